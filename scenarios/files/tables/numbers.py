"""Numbers with either decimal mark, and with or without marks between the thousands."""

import math
import re
from collections.abc import Iterable
from itertools import islice

import numpy as np

from protocol.rules import Array
from scenarios.files.tables.rows import Rows
from scenarios.files.tables.workbook import Cell
from scenarios.keys.place import Place, quoted

_MISSING = {"", "nan", "na", "n/a", "n.a.", "n/e", "#n/a", "#nv", "null", "none", "unavailable", "unknown"}
_MISSING |= {"-", "--", "---", "–", "?"}
_PLAIN = str.maketrans({"−": "-", "'": None, "\u2019": None, "\xa0": " ", "\u202f": " ", "\u2009": " "})
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group} ]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?", re.ASCII
    )
    for mark, group in (".,", ",.")
}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _MISSING


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that it can be read with. `1.234` has two."""
    if not isinstance(cell, str):
        return {".": cell, ",": cell}
    text = cell.translate(_PLAIN).strip().removeprefix('="').removesuffix('"')
    return {
        mark: float(text.replace(" ", "").replace(group, "").replace(mark, "."))
        for mark, group in (".,", ",.")
        if _SPELLINGS[mark].fullmatch(text)
    }


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark that the cells agree on, among those that can be read in one way only."""
    marks = {next(iter(found)) for cell in cells if len(found := readings(cell)) == 1}
    return marks.pop() if len(marks) == 1 else None


def number(cell: Cell, mark: str | None, label: str, place: Place) -> float:
    found = readings(cell)
    values = set(found.values())
    if not values or not all(map(math.isfinite, values)):
        raise place.error(f"{label} is {quoted(cell)}, which is not a number. Correct the cell.")
    if len(values) == 1:
        return values.pop()
    if mark is None:
        raise place.error(
            f"{label} is {quoted(cell)}, which may mean {min(values, key=abs):g} or "
            f"{max(values, key=abs):.0f}. Save the file without marks between the thousands, "
            "or with another number of decimals than three."
        )
    return found[mark]


def usual_mark(rows: Rows, cells: Iterable[Cell]) -> str | None:
    """Where no cell settles it: points go with commas between the cells, and commas with semicolons."""
    mark = {",": ".", ";": ","}.get(rows.delimiter)
    other = "," if mark == "." else "."
    return None if any(other in str(cell) for cell in cells if isinstance(cell, str)) else mark


def column_values(rows: Rows, index: int, label: str) -> Array:
    """A column of a time series, with NaN for a missing value."""
    cells = rows.column(index)
    if (values := _clean_values(cells, rows.delimiter)) is not None:
        return values
    distinct = dict.fromkeys(cells)
    neighbours = (cell for row in rows.cells[:: 1 + len(cells) // 200] for cell in row[:20])
    mark = decimal_mark(distinct) or decimal_mark(neighbours) or _only_mark(distinct)
    mark = mark or usual_mark(rows, distinct)
    known: dict[Cell, float] = {}
    for row, cell in enumerate(cells):
        if cell not in known:
            known[cell] = math.nan if is_missing(cell) else number(cell, mark, label, rows.place(row))
    return np.array([known[cell] for cell in cells])


def _clean_values(cells: list[Cell], delimiter: str) -> Array | None:
    """The fast way, for a column whose points are certainly decimal."""
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    points = (cell for cell in cells if isinstance(cell, str) and "." in cell)
    if np.isinf(values).any():
        return None
    return values if delimiter == "," or decimal_mark(islice(points, 20)) else None


def _only_mark(cells: Iterable[Cell]) -> str | None:
    """A mark between thousands comes with smaller values that have none; a decimal mark does not."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str) and not is_missing(cell)]
    marks = {mark for mark in ".," for text in texts if mark in text}
    hundreds = any(len(text) == 3 and text.isdigit() for text in texts)
    return marks.pop() if len(marks) == 1 and not hundreds else None
