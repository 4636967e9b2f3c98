"""Brings the layouts of spreadsheets to a row for each time step."""

import re
from dataclasses import replace

import numpy as np

from scenarios.files.tables.numbers import is_missing, readings
from scenarios.files.tables.rows import Rows
from scenarios.files.tables.workbook import Cell, Row, cell_text
from scenarios.files.timestamps.stamps import from_serial, has_time_of_day, looks_like_date, looks_like_time

_SERIAL_DAYS = (25_000, 75_000)
_SLOT = re.compile(r"(?:hour|stunde|period|h[he]?|p)?[ _]?(\d{1,3}[ab]?)", re.IGNORECASE)


def with_serial_dates(rows: Rows) -> Rows:
    """Where the first column counts days since 1900, in even steps of at most an hour."""
    sample = rows.cells[len(rows.cells) // 4 : -30 : 1 + len(rows.cells) // 23]
    days = np.array([min(readings(row[0]).values(), default=0) for row in sample])
    if (
        len(days) < 10
        or len(sample[0]) < 2
        or not _SERIAL_DAYS[0] < days.min() < days.max() < _SERIAL_DAYS[1]
    ):
        return rows
    steps = abs(np.diff(days))
    if np.ptp(steps) >= 2 or steps.mean() >= len(rows.cells) / 23 / 20:
        return rows
    return rows.with_cells([[_serial_as_date(row[0]), *row[1:]] for row in rows.cells])


def _serial_as_date(cell: Cell) -> Cell:
    days = min(readings(cell).values(), default=0)
    return from_serial(days) if _SERIAL_DAYS[0] < days < _SERIAL_DAYS[1] else cell


def with_dates_filled_down(rows: Rows) -> Rows:
    """Where only a day's first row has the date, as merged cells leave it."""
    run = rows.run(300).column(0)
    filled = [cell for cell in run if cell_text(cell)]
    if not filled or len(filled) > len(run) / 20 or not all(map(looks_like_date, filled)):
        return rows
    cells: list[Row] = []
    date: Cell = ""
    for row in rows.cells:
        if cell_text(row[0]):
            date = row[0] if looks_like_date(row[0]) else ""
        cells.append([date, *row[1:]] if date else row)
    return rows.with_cells(cells)


def unfolded(rows: Rows, headers: list[str], kinds: list[str]) -> tuple[Rows, list[str], list[str]]:
    """A row for each day, with a column for each time of day, becomes a row for each of its values."""
    times = {i: header for i, header in enumerate(headers) if looks_like_time(header)}
    slots = times or {i: found[1] for i, header in enumerate(headers) if (found := _SLOT.fullmatch(header))}
    dates = rows.run(100).column(kinds.index("date")) if "date" in kinds else []
    if len(slots) < 24 or len(set(dates)) <= len(dates) / 12 or any(map(has_time_of_day, dates)):
        return rows, headers, kinds
    others = [i for i, kind in enumerate(kinds) if i not in slots and kind in ("date", "text")]
    cells: list[Row] = []
    numbers = []
    for row, number in zip(rows.cells, rows.numbers, strict=True):
        shared = [row[i] if i < len(row) else "" for i in others]
        held = [
            [*shared, slot, row[i]] for i, slot in slots.items() if i < len(row) and not is_missing(row[i])
        ]
        cells += held
        numbers += [number] * len(held)
    return (
        replace(rows, cells=cells, numbers=numbers),
        [*(headers[i] for i in others), "hour", "value"],
        [*(kinds[i] for i in others), "time" if times else "number", "number"],
    )
