"""A CSV file or a worksheet as rows of cells, each with the number that its user sees."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from scenarios.files.tables.headers import is_unit
from scenarios.files.tables.workbook import Cell, HeaderTest, Row, worksheet
from scenarios.files.text import decode, read_bytes
from scenarios.keys.limits import MAX_CELLS, MAX_ROWS
from scenarios.keys.place import Place

_DELIMITERS = ";\t|,"
_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r" *[-+]?[\d.]+(,\d+([eE][-+]?\d+)?)? *")
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"\s*[-+−]?[\d'\s]*[.,]?\d[\d.,]*([eE][-+]?\d+)?\s*")
_SPACED_NUMBERS = re.compile(r" *[-+\d.,eE]+( +[-+\d.,eE]+)+ *")
_GROUPED_BY_SPACE = re.compile(r" *-?\d{1,3}( \d{3})+([.,]\d+)? *")
_ONE_COLUMN = "\x1f"


@dataclass(frozen=True)
class Rows:
    """Without the empty ones."""

    file: Place
    cells: list[Row]
    numbers: list[int]
    delimiter: str

    def place(self, index: int) -> Place:
        return self.file._replace(line=self.numbers[index])

    def only(self, indices: Sequence[int]) -> "Rows":
        cells, numbers = [self.cells[i] for i in indices], [self.numbers[i] for i in indices]
        return Rows(self.file, cells, numbers, self.delimiter)

    def with_cells(self, cells: list[Row]) -> "Rows":
        return Rows(self.file, cells, self.numbers, self.delimiter)

    def sample(self, count: int) -> "Rows":
        """From all over the file. An odd stride does not keep meeting the same hour or register."""
        return self.only(range(0, len(self.cells), (len(self.cells) // count) | 1))

    def run(self, count: int) -> "Rows":
        """Neighbours, from the middle."""
        start = max(len(self.cells) - count, 0) // 2
        return self.only(range(start, min(start + count, len(self.cells))))

    def column(self, index: int) -> list[Cell]:
        return [row[index] if index < len(row) else "" for row in self.cells]


def read_rows(
    path: Path, sheet: str | None, warnings: list[str], is_header: HeaderTest | None = None
) -> Rows:
    data = read_bytes(path)
    if is_workbook(data):
        place, cells = worksheet(data, path, sheet, warnings, is_header)
        return _collect(place, enumerate(cells, 1), "")
    if sheet is not None:
        raise Place(str(path)).error("a sheet is named, but this is no xlsx workbook. Remove the key sheet.")
    return split_rows(decode(data, path, holds_names=is_header is not None), path, is_header)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def split_rows(text: str, path: Path, is_header: HeaderTest | None = None) -> Rows:
    place = Place(str(path), line_word="row")
    if text.count("\n") > MAX_ROWS or max(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise _too_large(place)
    if declared := _SEPARATOR_LINE.match(text):
        delimiter, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        lines = (line.rstrip("\n") for line in io.StringIO(text[:1_000_000]) if line.strip())
        delimiter = _delimiter(list(islice(lines, 400)), is_header)
    return _collect(place, _records(text, delimiter, place), delimiter)


def _records(text: str, delimiter: str, place: Place) -> Iterator[tuple[int, Row]]:
    if delimiter == " ":
        yield from enumerate((line.split() for line in text.split("\n")), 1)
        return
    start = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            if reader.line_num - start > 20 or (reader.line_num > start and text.count('"') % 2):
                raise csv.Error("a quote is not closed")
            yield start, row
            start = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise place._replace(line=start).error(f"not valid CSV ({error}). Check the quotes here.") from None


def _delimiter(lines: list[str], is_header: HeaderTest | None) -> str:
    if is_header:
        for mark in (mark for line in lines for mark in _DELIMITERS if is_header(_cells(line, mark))):
            return mark
    unquoted = [_QUOTED.sub("0", line[:100_000]) for line in lines]
    parted = {mark: sum(mark in line for line in unquoted) for mark in _DELIMITERS}
    common = [mark for mark in _DELIMITERS if parted[mark] >= 0.8 * max(parted.values())]
    # A mark within a cell, as in the bidding zone BZN|DE, sets no number apart.
    body, values = lines[len(lines) // 2 :], unquoted[len(lines) // 2 :][:50]
    numeric = (m for m in common if any(_NUMBER.fullmatch(cell) for v in values for cell in v.split(m)))
    best = next(numeric, common[0])
    if is_header:
        return best
    spaced = all(map(_SPACED_NUMBERS.fullmatch, body)) and not all(map(_GROUPED_BY_SPACE.fullmatch, body))
    if spaced and (best == "," or not parted[best]) and not any(", " in line for line in body):
        return " "
    return _ONE_COLUMN if best == "," and _commas_are_decimal(lines) else best


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))


def _commas_are_decimal(lines: list[str]) -> bool:
    """`0,25` is one number, unless a header names two columns or the first of them counts the rows."""
    values = [line for line in lines if _DECIMAL_COMMA.fullmatch(line)]
    if len(values) < 0.7 * len(lines):
        return False
    first = lines.index(values[0])
    counted = len({line.split(",")[0] for line in values}) == len(values) and "," in values[0]
    ragged = any("," not in line for line in values)
    header = _cells(lines[first - 1], ",") if first else []
    two_names = len(header) == 2 and not is_unit(header[1])
    return ragged or not (two_names or (counted and values[0].split(",")[0] in ("0", "1")))


def _collect(place: Place, records: Iterable[tuple[int, Row]], delimiter: str) -> Rows:
    cells, numbers, total = [], [], 0
    for number, row in records:
        total += len(row)
        if number > MAX_ROWS or total > MAX_CELLS:
            raise _too_large(place)
        for cell in row:
            if not isinstance(cell, str) or cell.strip():
                cells.append(row)
                numbers.append(number)
                break
    if not cells:
        raise place.error("the table is empty. Check that it was saved in full.")
    return Rows(place, cells, numbers, delimiter)


def _too_large(place: Place) -> Exception:
    return place.error(f"above the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split the table.")
