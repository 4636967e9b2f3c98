"""Finds the header and the data of a time series among title rows, unit rows and footers."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scenarios.files.tables.headers import (
    is_total,
    is_unit,
    is_unit_row,
    quantity_of,
    spoken,
    squashed,
    words,
)
from scenarios.files.tables.numbers import is_missing, readings
from scenarios.files.tables.preamble import legend, lines_of
from scenarios.files.tables.reshaping import unfolded, with_dates_filled_down, with_serial_dates
from scenarios.files.tables.rows import Rows
from scenarios.files.tables.workbook import Cell, Row, cell_text
from scenarios.files.timestamps.date_parts import date_parts
from scenarios.files.timestamps.stamps import Minutes, looks_like_date, looks_like_time
from scenarios.keys.place import quoted, suggestion

_COUNTERS = re.compile(
    r"(year|jahr|month|monat|day|tag|hour|stunde|minute|time|timestep|timestamp|zeit|zeitstempel|date|datum"
    r"|step|index|nr|no|id|h|hourofyear|unnamed0)"
)
_WEATHER = ("temperature", "irradiance")
_TITLE_ROWS = 200
_JOINT = " // "
_FOOTER_ROWS = 60
_MOST_TOTALS = 1200
_MONTH = re.compile(r"[^\W\d]{3,9}\.? \d{4}|20\d\d-\d\d|\d\d/20\d\d")


@dataclass(frozen=True)
class Table:
    rows: Rows
    headers: list[str]
    """One for each column, empty where the file has none."""
    kinds: list[str]
    """For each column: date, time, number, text or empty."""
    first_number: int
    """The number of the row below the header, even if that row is empty."""
    titles: list[str]
    """The lines above the header."""
    legends: list[str]
    """For each column, what the titles, the footer or the glossary say of it."""
    chosen_by: tuple[int, ...] = ()
    kept: str = ""
    """The columns that the key `rows` names, and the values that it kept."""

    def only(self, indices: list[int]) -> "Table":
        return self if len(indices) == len(self.rows.cells) else replace(self, rows=self.rows.only(indices))

    @cached_property
    def registers(self) -> Minutes:
        """For each row, a number for its values in the columns that the key `rows` names."""
        if not self.chosen_by:
            return np.zeros(len(self.rows.cells), dtype=np.int64)
        seen: dict[tuple[Cell, ...], int] = {}
        values = zip(*map(self.rows.column, self.chosen_by), strict=True)
        return np.array([seen.setdefault(value, len(seen)) for value in values])

    @cached_property
    def date_parts(self) -> dict[str, int]:
        return date_parts(self.rows, self.headers, self.kinds)

    def about(self, column: int) -> str:
        return f"{spoken(self.headers[column])} {spoken(self.legends[column])}".strip()

    def quantity(self, column: int) -> str | None:
        """Only weather services explain their columns in a legend."""
        explained = quantity_of(self.legends[column])
        return quantity_of(self.headers[column]) or (explained if explained in _WEATHER else None)

    def label(self, column: int) -> str:
        return f"column {quoted(self.headers[column]) if self.headers[column] else column + 1}"

    @cached_property
    def value_columns(self) -> list[int]:
        return [i for i, kind in enumerate(self.kinds) if kind == "number" and not self._counts(i)]

    def _counts(self, column: int) -> bool:
        if column in self.date_parts.values():
            return True
        if self.headers[column]:
            return bool(_COUNTERS.fullmatch(squashed(self.headers[column])))
        start = [readings(row[0]).get(".") for row in self.rows.cells[:20]]
        return column == 0 and len(self.kinds) > 1 and start in (list(range(20)), list(range(1, 21)))

    def holding(self, quantity: str) -> list[int]:
        """The columns whose header names the quantity; of several, those that name nothing else."""
        found = [i for i, kind in enumerate(self.kinds) if self.quantity(i) == quantity and kind != "date"]
        found = [i for i in found if self.kinds[i] == "number"] or found
        return [i for i in found if self.is_called(i, quantity)] or found

    def is_called(self, column: int, quantity: str) -> bool:
        name, own = squashed(self.headers[column]), quantity.replace("_", "")
        return name == own or (name.startswith(own) and is_unit(name.removeprefix(own)))

    def matching(self, name: str) -> list[int]:
        """The columns with this header, which may be given without its unit."""
        wanted = words(name)

        def with_unit(header: str) -> bool:
            parts = words(header)
            return parts[: len(wanted)] == wanted and is_unit(" ".join(parts[len(wanted) :]))

        def in_either_row(header: str) -> bool:
            return any(squashed(part) == squashed(name) or with_unit(part) for part in header.split(_JOINT))

        for matches in (
            name.strip().__eq__,
            lambda header: squashed(header) == squashed(name),
            in_either_row,
        ):
            if found := [i for i, header in enumerate(self.headers) if header and matches(header)]:
                return found
        return []

    def find(self, name: str) -> int:
        found = self.matching(name)
        if len(found) > 1:
            raise self.rows.file.error(f"several columns are called {quoted(name)}. Rename them.")
        if found:
            return found[0]
        if not any(self.headers):
            raise self.rows.file.error(f"there is no header row to find {quoted(name)} in. Add one.")
        advice = suggestion(name, filter(None, self.headers))
        raise self.rows.file.error(f"there is no column {quoted(name)}. {advice}")


def find_table(rows: Rows) -> Table:
    rows = _without_labelled_totals(with_dates_filled_down(with_serial_dates(rows)))
    kinds = _column_kinds(rows)
    if "number" not in kinds:
        raise rows.file.error(
            "found no column of numbers. A time series needs a row for each time step, with plain numbers "
            "in columns parted by commas, semicolons or tabs."
        )
    shape = _Shape(kinds)
    start = _first_data_row(rows.cells, shape)
    end = len(rows.cells)
    while end > max(start + 1, len(rows.cells) - _FOOTER_ROWS) and shape.is_footer(rows.cells[end - 1]):
        end -= 1
    header = rows.cells[start - 1] if start else None
    body = [i for i in range(start, end) if rows.cells[i] != header and not _is_comment(rows.cells[i])]
    data = rows.only(body)
    headers = _headers(rows.cells[:start], len(kinds))
    _check_widths(data, len(kinds), header)
    data, headers, kinds = unfolded(data, headers, kinds)
    titles = lines_of(rows.cells[: max(start - 1, 0)][:_TITLE_ROWS])
    lines = titles + lines_of(rows.cells[end:])
    legends = [legend(name, lines) for name in headers]
    return Table(data, headers, kinds, rows.numbers[start - 1] + 1 if start else 1, titles, legends)


def _without_labelled_totals(rows: Rows) -> Rows:
    """Sums and means, wherever they stand. A label that comes in every step is a register's."""

    leading = Counter(cell for row in rows.cells for cell in row[:3] if isinstance(cell, str))
    rare = (cell for cell, count in leading.items() if count <= min(_MOST_TOTALS, len(rows.cells) / 4))
    labels = {cell for cell in rare if _MONTH.fullmatch(cell) or (cell[:1].isalpha() and is_total(cell))}

    def sums_up(row: Row) -> bool:
        rest = {_kind(cell) for cell in row if cell not in labels and not is_unit(str(cell))}
        return "number" in rest and "text" not in rest

    steps = [i for i, row in enumerate(rows.cells) if labels.isdisjoint(row[:3]) or not sums_up(row)]
    return rows.only(steps) if 0.5 * len(rows.cells) < len(steps) < len(rows.cells) else rows


def _kind(cell: Cell) -> str:
    if is_missing(cell):
        return "empty"
    if looks_like_date(cell):
        return "date"
    return "number" if readings(cell) else "time" if looks_like_time(cell) else "text"


def _column_kinds(rows: Rows) -> list[str]:
    sample = rows.cells[len(rows.cells) // 4 :: 1 + len(rows.cells) // 23]
    sample += rows.run(4).cells if len(rows.cells) > 100 else []
    width = Counter(map(len, sample)).most_common(1)[0][0]
    kinds = []
    for column in range(width):
        seen = Counter(_kind(row[column]) for row in sample if column < len(row))
        del seen["empty"]
        kind = seen.most_common(1)[0][0] if seen else "empty"
        # A meter's number or the day of the export may look like a date, but it never changes.
        constant = len(sample) > 5 and len({row[column] for row in sample if column < len(row)}) == 1
        kinds.append("text" if kind in ("date", "time") and constant else kind)
    return kinds


class _Shape:
    """Tells data rows by their dates or, in a table without dates, by their numbers."""

    def __init__(self, kinds: list[str]) -> None:
        self.date = [kinds.index("date")] if "date" in kinds else []
        self.numeric = [i for i, kind in enumerate(kinds) if kind == "number"][:20]

    def is_data(self, row: Row) -> bool:
        values = _kinds(row, self.numeric)
        if self.date:
            return _kinds(row, self.date) == {"date"} and "number" in values
        return values <= {"number", "empty"} and ("number" in values or all(map(is_missing, row)))

    def is_damaged_data(self, row: Row, above: Row | None) -> bool:
        if self.date:
            return _kinds(row, self.date) == {"date"} and len(row) > self.numeric[0]
        # With nothing like a header above it, this is the header, and its numbers are names.
        return "number" in _kinds(row, self.numeric) and above is not None and len(above) == len(row)

    def is_footer(self, row: Row) -> bool:
        if self.date:
            return _kinds(row, self.date) != {"date"}
        return not self.is_data(row) and _kind(row[0]) == "text" and not re.search(r"^\W*\d", str(row[0]))


def _kinds(row: Row, columns: list[int]) -> set[str]:
    return {_kind(row[i]) if i < len(row) else "empty" for i in columns}


def _names_something(row: Row) -> bool:
    return any(isinstance(cell, str) and (quantity_of(cell) or is_unit(cell)) for cell in row)


def _first_data_row(cells: list[Row], shape: _Shape) -> int:
    """Titles may hold a number or a date, so it takes three data rows in a row to begin."""
    start = next((i for i in range(len(cells)) if all(map(shape.is_data, cells[i : i + 3]))), 0)
    # A damaged row near the top must be reported as such, not pass for a title or the header.
    while start > 0:
        row, above = cells[start - 1], cells[start - 2] if start > 1 else None
        if shape.is_data(row) or shape.is_damaged_data(row, above):
            start -= 1
        elif above is not None and shape.is_data(above) and not _names_something(row):
            start -= 2
        else:
            break
    return start


def _is_comment(row: Row) -> bool:
    return isinstance(row[0], str) and row[0].startswith("# ")


def _headers(above: list[Row], width: int) -> list[str]:
    """The last row above the data, joined with the one before where it only says more about that."""
    texts = [[*map(cell_text, row[:width]), *[""] * (width - len(row))] for row in above[-_TITLE_ROWS:]]
    texts = [row for row in texts if any(words(cell) for cell in row)]
    if not texts:
        return [""] * width
    # Some grid operators name the meter point in a row between the header and the data.
    while len(texts) > 1 and _is_remark(texts[-1]) and any(map(_is_header, texts[-4:-1])):
        texts.pop()
    below_names = len(texts) > 1 and width > 1 and all(texts[-2]) and not texts[-1][0]
    if len(texts) > 1 and is_unit_row(texts[-1]):
        return [f"{name} {unit}".strip() for name, unit in zip(texts[-2], texts[-1], strict=True)]
    if below_names and not any(map(readings, texts[-2])):
        return [_JOINT.join(filter(None, pair)) for pair in zip(texts[-2], texts[-1], strict=True)]
    return texts[-1]


def _is_remark(row: list[str]) -> bool:
    """Such as `Zählpunkt: AT001`, in one cell or two."""
    rest = list(filter(None, row[1:]))
    is_labelled = row[0].endswith(":") and len(rest) == 1 and bool(re.search(r"\d{3}", rest[0]))
    return len(row) > 1 and (is_labelled or not rest)


def _is_header(row: list[str]) -> bool:
    return all(row) and ":" not in row[0] and {*map(_kind, row)} == {"text"}


def _check_widths(data: Rows, width: int, header: Row | None) -> None:
    """Too many cells shift the values into wrong columns, as unquoted decimal commas do."""
    if header is not None and len(header) > 1 and data.delimiter:
        width = len(header)
    elif not data.delimiter:
        return
    for index, row in enumerate(data.cells):
        if len(row) > width and not all(map(is_missing, row[width:])):
            raise data.place(index).error(
                f"the row has {len(row)} cells, but the table has {width} columns. "
                "If the numbers have decimal commas, part the columns with semicolons."
            )
