"""Lays a column's values out over one whole year, by their stamps or by their order."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.files.tables.table import Table
from scenarios.files.tables.workbook import cell_text
from scenarios.files.timestamps.clock import Timeline
from scenarios.files.timestamps.stamps import MINUTES_PER_DAY, Minutes, day_of, midnight, shown
from scenarios.keys.place import quoted

_UNDATED_YEAR = 2018
_YEAR_STEPS = {days * MINUTES_PER_DAY // step: step for days in (365, 366) for step in (60, 30, 15)}


class Layout(NamedTuple):
    values: Array
    """Whole days from midnight on, with NaN where a value is missing."""
    step_minutes: int
    first_day: dt.date | None
    """None where the year runs from 1 January and its weekdays are unknown."""
    moment: Callable[[int], str]


def by_order(table: Table, values: Array, days: int | None) -> Layout:
    """A column without stamps, for so many days or else a year.

    Empty rows in it are gaps only if they make up the right length.
    """
    # Typical days are hourly, or else a file with twice the days would pass for half-hours.
    steps = {days * HOURS_PER_DAY: 60} if days else _YEAR_STEPS
    numbers = np.array(table.rows.numbers)
    if len(values) - 1 in steps and np.isnan(values[0]):
        # A row of dashes below the header.
        values, numbers = values[1:], numbers[1:]
    if len(values) not in steps:
        firsts = (first for first in (numbers[0], table.first_number) if numbers[-1] - first + 1 in steps)
        if (first := next(firsts, None)) is None:
            needed = (
                f"{days} day weights take {days * HOURS_PER_DAY:,}. Correct the file or day_weights."
                if days
                else "a year takes 8,760 or 8,784, or 2 or 4 times as many in steps of 30 or 15 minutes. "
                "Complete the file or add time stamps; for typical days, set day_weights."
            )
            raise table.rows.file.error(
                f"there are {len(values):,} rows of values (rows {numbers[0]} to {numbers[-1]}), but {needed}"
            )
        spread = np.full(numbers[-1] - first + 1, np.nan)
        spread[numbers - first] = values
        values, numbers = spread, np.arange(first, numbers[-1] + 1)
    return Layout(values, steps[len(values)], None, lambda index: f"row {numbers[index]}")


def by_stamps(
    table: Table, timeline: Timeline, values: Array, per_step: bool, adds_up: bool, warnings: list[str]
) -> Layout:
    """With `adds_up`, the registers that the key `rows` kept are summed."""
    step = timeline.step_minutes
    starts, dated = _in_one_year(timeline.starts, step)
    dated = dated and timeline.has_year
    starts, values = _without_doubles(table, starts, values, table.registers * adds_up, warnings)
    starts, values = _in_even_steps(starts, values, step, per_step)
    first_day = _first_day(starts)
    begin, end = midnight(first_day), midnight(_year_later(first_day))
    year = np.full((end - begin) // step, np.nan)
    inside = (starts >= begin) & (starts < end)
    # A year in UTC overhangs the local one at one end by as much as it lacks at the other.
    overhang = ~inside & (starts >= begin - MINUTES_PER_DAY) & (starts < end + MINUTES_PER_DAY)
    for part in (overhang, inside):
        year[(starts[part] - begin) // step % len(year)] = values[part]
    if not (inside | overhang).all():
        warnings.append(
            table.rows.file.note(f"the file spans more than a year. Used {first_day} to {day_of(end - 1)}.")
        )
    return Layout(year, step, first_day if dated else None, lambda index: shown(begin + index * step))


def _in_one_year(starts: Minutes, step: int) -> tuple[Minutes, bool]:
    """A typical meteorological year takes each month from another year."""
    days, day_of_row = np.unique(starts // MINUTES_PER_DAY, return_inverse=True)
    dates = [day_of(day * MINUTES_PER_DAY) for day in days]
    if len({date.year for date in dates}) < 4 or len(starts) * step > 366 * MINUTES_PER_DAY:
        return starts, True
    # An hour that the clock change pushed into 29 February belongs to 1 March.
    moved = [midnight(dt.date(_UNDATED_YEAR, d.month, 1)) + (d.day - 1) * MINUTES_PER_DAY for d in dates]
    return np.array(moved)[day_of_row] + starts % MINUTES_PER_DAY, False


def _without_doubles(
    table: Table, starts: Minutes, values: Array, registers: Minutes, warnings: list[str]
) -> tuple[Minutes, Array]:
    order = np.lexsort((registers, starts))
    starts, values = starts[order], values[order]
    doubles = np.flatnonzero((np.diff(starts) == 0) & (np.diff(registers[order]) == 0)) + 1
    for at in doubles:
        if not np.array_equal(values[at], values[at - 1], equal_nan=True):
            raise table.rows.place(order[at]).error(
                f"this row repeats the time stamp of row {table.rows.numbers[order[at - 1]]} with another "
                f"value. {_remedy_for_doubles(table, order[at - 1], order[at], len(doubles), starts[at])}"
            )
    if len(doubles):
        place = table.rows.place(order[doubles[0]])
        warnings.append(place.note(f"left out {len(doubles):,} repeated rows, the first of them here."))
    starts, firsts = np.unique(np.delete(starts, doubles), return_index=True)
    return starts, np.add.reduceat(np.delete(values, doubles), firsts)


def _remedy_for_doubles(table: Table, first: int, second: int, count: int, start: int) -> str:
    """Many doubles are the rows of several registers, and some column tells those apart."""
    for column in sorted(range(len(table.headers)), key=lambda i: table.kinds[i] != "text"):
        cells = table.rows.column(column) if count > 100 and table.headers[column] else []
        if (
            cells
            and cells[first] != cells[second]
            and len(names := dict.fromkeys(cells)) <= len(cells) / 1000
        ):
            listed = ", ".join(quoted(cell_text(name)) for name in list(names)[:12])
            return (
                f"The rows differ in {table.label(column)}, which holds {listed}. Choose with the key rows, "
                f"as in rows: {{{quoted(table.headers[column])}: [{quoted(cell_text(cells[first]))}]}}."
            )
    if day_of(start).month in (3, 4) and count <= 4 and start % MINUTES_PER_DAY < 4 * 60:
        return (
            "Keep one of them. If the clocks went forward that spring night, the hour that they skipped does "
            "not exist: remove its rows."
        )
    return "Keep one of them or, if the clocks went back then, set time_zone."


def _in_even_steps(starts: Minutes, values: Array, step: int, per_step: bool) -> tuple[Minutes, Array]:
    """Splits the values of a stretch in longer steps, such as hourly prices before quarter-hourly ones."""
    lengths = np.r_[np.diff(starts), step]
    lengths[-1] = lengths[-2]
    run = np.r_[0, np.cumsum(np.diff(lengths) != 0)]
    parts = np.where((lengths <= 60) & (np.bincount(run)[run] >= 24), lengths // step, 1)
    within = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    return np.repeat(starts, parts) + within * step, np.repeat(values / parts if per_step else values, parts)


def _year_later(day: dt.date) -> dt.date:
    return dt.date(day.year + 1, day.month, 1) + dt.timedelta(days=day.day - 1)


def _first_day(starts: Minutes) -> dt.date:
    """Of the best covered year; of equally good ones, the latest calendar year."""
    first, after = (day_of(minute + MINUTES_PER_DAY // 2) for minute in (starts[0], starts[-1]))
    candidates = [dt.date(year, 1, 1) for year in range(after.year, first.year - 1, -1)]
    candidates += [first, dt.date(after.year - 1, after.month, 1) + dt.timedelta(days=after.day - 1)]
    step = np.diff(starts).min()

    def days_lacking(day: dt.date) -> float:
        begin, end = midnight(day), midnight(_year_later(day))
        held = np.searchsorted(starts, end) - np.searchsorted(starts, begin)
        return round(float(end - begin - held * step) / MINUTES_PER_DAY)

    return min(candidates, key=days_lacking)
