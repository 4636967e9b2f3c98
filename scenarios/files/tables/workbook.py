"""The cells of one sheet of an xlsx workbook."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, repeat
from pathlib import Path
from typing import Any, TypeAlias
from warnings import catch_warnings

from protocol.errors import InputError
from scenarios.keys.limits import MAX_UNPACKED_BYTES
from scenarios.keys.place import Place, quoted, suggestion

Cell: TypeAlias = str | float
"""A float where the workbook holds a number, so that no decimal mark has to be guessed."""
Row: TypeAlias = Sequence[Cell]
HeaderTest: TypeAlias = Callable[[Row], bool]

_UNREADABLE = "not a readable xlsx workbook. Save it as xlsx without a password, or as CSV."
_FORMULA_WITHOUT_RESULT = re.compile(rb"</f>(<v ?/>|<v></v>|</c>)")


def cell_text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def worksheet(
    data: bytes, path: Path, name: str | None, warnings: list[str], is_header: HeaderTest | None
) -> tuple[Place, Iterator[Row]]:
    place = Place(str(path))
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise place.error(
                f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Split it."
            )
        sheets = _sheets(data, results=True)
        # A workbook that a script wrote has formulas but no results. They must not pass for empty cells.
        parts = (archive.read(part) for part in archive.namelist() if "worksheets/" in part)
        formulas = _sheets(data, results=False) if any(map(_FORMULA_WITHOUT_RESULT.search, parts)) else {}
        name = name or _likeliest(sheets, is_header, place, warnings)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever zipfile and the XML parser raise
        raise place.error(_UNREADABLE) from None
    title = next((title for title in sheets if title.strip().lower() == name.strip().lower()), None)
    if title is None:
        raise place.error(f"there is no sheet {quoted(name)}. {suggestion(name, sheets)}")
    place = Place(f"{path}, sheet {title}", line_word="row")
    return place, _rows(sheets[title], formulas.get(title), place)


def _sheets(data: bytes, results: bool) -> dict[str, Any]:
    import openpyxl

    with catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
    sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        # Some programs store a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
    return sheets


def _likeliest(
    sheets: dict[str, Any], is_header: HeaderTest | None, place: Place, warnings: list[str]
) -> str:
    """The first long visible sheet, with the wanted header if there is one. Others are covers and notes."""
    ranks = {}
    for title, sheet in sheets.items():
        top = [row for row in islice(_rows(sheet, None, place), 200) if any(cell != "" for cell in row)]
        fits = any(map(is_header, top)) if is_header else len(top) >= 24
        ranks[title] = (sheet.sheet_state == "visible", fits, len(top) // 24)
    best = max(ranks, key=ranks.__getitem__)
    if sum(visible and fits for visible, fits, _ in ranks.values()) > 1:
        warnings.append(place.note(f"read the sheet {quoted(best)}. For another, set the key sheet."))
    return best


def _rows(sheet: Any, formulas: Any, place: Place) -> Iterator[Row]:
    try:
        written = repeat(None) if formulas is None else formulas.iter_rows()
        for row, twins in zip(sheet.iter_rows(), written, strict=False):
            pairs = zip(row, twins or row, strict=True)
            yield [
                _cell(twin if cell.value is None and cell.data_type == "n" else cell) for cell, twin in pairs
            ]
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
    if isinstance(value, dt.datetime) and value.year <= 1900:
        # The hour 24:00 of a column with times of day.
        return "24:00" if value.time() == dt.time() else str(value.time())
    return str(value)
