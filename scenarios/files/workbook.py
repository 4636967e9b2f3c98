"""The cells of one sheet of an xlsx workbook."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias
from warnings import catch_warnings

from protocol.errors import InputError
from scenarios.limits import MAX_UNPACKED_BYTES
from scenarios.place import Place, quoted, suggestion

Cell: TypeAlias = str | float
"""A float where the workbook holds a number, so that no decimal mark has to be guessed."""

_UNREADABLE = "not a readable xlsx workbook. Save it as xlsx without a password, or as CSV."


def worksheet(
    data: bytes, path: Path, name: str | None, warnings: list[str]
) -> tuple[Place, Iterator[list[Cell]]]:
    """Without a name, the visible sheet with the most rows: the others tend to be covers and notes."""
    import openpyxl

    place = Place(str(path))
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise place.error(
                f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Split it."
            )
        with catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if name is None:
            heights = {title: _height(s) for title, s in sheets.items() if s.sheet_state == "visible"}
            name = max(heights, key=heights.__getitem__)
            if sum(height > 1 for height in heights.values()) > 1:
                warnings.append(place.note(f"read the sheet {quoted(name)}. For another, set the key sheet."))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever zipfile and the XML parser raise
        raise place.error(_UNREADABLE) from None
    title = next((title for title in sheets if title.strip().lower() == name.strip().lower()), None)
    if title is None:
        raise place.error(f"there is no sheet {quoted(name)}. {suggestion(name, sheets)}")
    place = Place(f"{path}, sheet {title}", line_word="row")
    return place, _rows(sheets[title], place)


def _height(sheet: Any) -> int:
    # Some programs store a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    rows = sheet.iter_rows(max_row=200, values_only=True)
    return sum(any(value is not None for value in row) for row in rows)


def _rows(sheet: Any, place: Place) -> Iterator[list[Cell]]:
    try:
        sheet.reset_dimensions()
        for row in sheet.iter_rows():
            yield [_cell(cell) for cell in row]
    except Exception:
        raise place.error(_UNREADABLE) from None


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        padded = isinstance(value, int) and re.fullmatch("00+", cell.number_format or "")
        return f"{value:0{len(padded[0])}d}" if padded else float(value)
    if isinstance(value, dt.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value)
