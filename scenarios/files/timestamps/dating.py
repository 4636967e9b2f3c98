"""Which columns of a table hold its time stamps, and which of its rows are no time steps."""

import datetime as dt
import re

import numpy as np

from scenarios.files.tables.headers import POWER, is_total, spoken, unit_in
from scenarios.files.tables.numbers import column_values, is_missing
from scenarios.files.tables.table import Table
from scenarios.files.tables.workbook import Cell, Row, cell_text
from scenarios.files.timestamps.clock import Written
from scenarios.files.timestamps.stamps import (
    MINUTES_PER_DAY,
    Minutes,
    Stamps,
    day_in,
    day_of,
    has_time_of_day,
    looks_like_date,
    named_offset,
    parse_stamps,
    span_minutes,
)
from scenarios.files.timestamps.zones import stated_zone, zone_in

_STARTS = re.compile(r"\b(from|von|start\w*|begin\w*|ab|anfang|debut|van|fra|fran|desde|inicio)\b")
_ENDS = re.compile(r"\b(to|bis|until|end(e|ing|datum|zeit|uhrzeit|time|date)?|fin|tot|till?|hasta|eind\w*)\b")
_ENDS_IN_PREAMBLE = re.compile(
    r"(stamp|stempel|zeitangabe)\w* .*\b(ende?|ending|intervallende)\b|(interval|period|hour) ending\b"
)
_WITHOUT_YEAR = re.compile(r"(\d\d?([-./])\d\d?)\.?(?= +\d\d?:\d\d|$)")
_NEW_YEAR = re.compile(r"0?1[-./]0?1\b|0?1\W*jan|jan\w*(\W+0?1\b|$)", re.IGNORECASE)
_LIKE_A_DATE = re.compile(
    r"\d:\d\d|\d[-./]\d+[-./]|^\d{4}[-/]\d|\b(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])"
    r"(uary?|ruary?|ch|z|il|e|i|y|ust|tember|ober|ember)?\b",
    re.IGNORECASE,
)
_PACKED_DATE = re.compile(r"(?!\d\d0101)\d{7,}([.,]\d+)?")
_CLOCK_NAME = re.compile(r"\b(date|datum|datetime|time|timestamp|zeit|zeitstempel|hour|stunde)\b")
_PERIOD_LINE = re.compile(r"\b(from|von|vom|start\w*|begin\w*|period|zeitraum|ab)\b")
_LONGEST_STEP_MINUTES = 120
"""An hour, as a clock that goes forward shows it."""


def read_stamps(table: Table, zone: dt.tzinfo) -> tuple[Table, Written] | None:
    """The rows that are time steps, and their stamps. None for a table without dates."""
    table = table.only([i for i, row in enumerate(table.rows.cells) if not all(map(is_missing, row))] or [0])
    found = _dates(table)
    if found is None:
        _refuse_hidden_dates(table)
        return None
    dates, columns, has_year = found
    time = None if any(map(has_time_of_day, _around_the_middle(dates))) else _time_column(table, columns)
    columns += [] if time is None else [time]
    own_zone, ends = stated_zone(table, columns), _says_end(table, columns)
    if time is None or table.kinds[time] == "time":
        stamps = parse_stamps(table.rows, dates, None if time is None else table.rows.column(time))
    else:
        stamps, from_one = _by_slots(table, dates, time, own_zone or zone)
        ends = True if from_one else ends
    offsets = stamps.offsets
    if np.isnan(offsets).all() and (named := _zone_column(table, columns[-1])) is not None:
        cells = table.rows.column(named)
        offsets = np.array([named_offset(cell) for cell in cells], dtype=float)
        own_zone = zone_in(cell_text(cells[0]))
    steps = np.flatnonzero(
        ~_totals(table, stamps.minutes, dates if time is None else table.rows.column(time))
    )
    written = Written(stamps.minutes[steps], offsets[steps], own_zone, ends, has_year)
    return table if len(steps) == len(dates) else table.only(steps.tolist()), written


def _around_the_middle(cells: list[Cell]) -> list[Cell]:
    return cells[len(cells) // 2 :][:100]


def _is_end(table: Table, column: int) -> bool:
    header = spoken(table.headers[column])
    return bool(_ENDS.search(header) and not _STARTS.search(header))


def _says_end(table: Table, columns: list[int]) -> bool | None:
    if any(_STARTS.search(spoken(table.headers[column])) for column in columns[-1:]):
        return False
    rules = (spoken(line) for line in table.titles if not re.search(r"\d{4}", line))
    in_preamble = any(_ENDS_IN_PREAMBLE.search(line) and "start" not in line for line in rules)
    return any(_is_end(table, column) for column in columns) or in_preamble or None


def _dates(table: Table) -> tuple[list[Cell], list[int], bool] | None:
    """Each row's date, the columns that give it, and whether they name the year."""
    run, parts = table.rows.run(100), table.date_parts

    def rank(column: int) -> tuple[bool, bool, bool]:
        """The finest column, the start of a span, and a clock that has no hour twice."""
        cells = run.column(column)
        fine = any(map(has_time_of_day, cells)) and len(set(cells)) > len(cells) / 8
        zone = stated_zone(table, [column])
        return not fine, _is_end(table, column), not isinstance(zone, dt.timezone)

    if columns := [i for i, kind in enumerate(table.kinds) if kind == "date"]:
        column = min(columns, key=rank)
        return table.rows.column(column), [column], True
    if parts.keys() >= {"month", "day"} or "day_of_year" in parts:
        return _dates_from_parts(table)
    for column in range(len(table.kinds)):
        cells = (
            [cell_text(cell) for cell in table.rows.column(column)] if table.kinds[column] == "text" else []
        )
        if cells and all(map(_WITHOUT_YEAR.match, cells)) and not _NEW_YEAR.match(cells[0]):
            year = _stand_in_year(any(re.match(r"29\D0?2\b|0?2\D29", cell) for cell in cells))
            return [_WITHOUT_YEAR.sub(rf"\1\g<2>{year}", cell, 1) for cell in cells], [column], False
    return None


def _stand_in_year(leap: bool) -> int:
    return 2020 if leap else 2018


def _dates_from_parts(table: Table) -> tuple[list[Cell], list[int], bool] | None:
    parts = {name: i for name, i in table.date_parts.items() if name not in ("slot", "minute")}
    values = {
        name: np.nan_to_num(column_values(table.rows, i, table.label(i)), nan=-1).clip(-1, 9999).astype(int)
        for name, i in parts.items()
    }
    by_month = values.keys() >= {"month", "day"}
    days = values["day" if by_month else "day_of_year"]
    months = values["month"] if by_month else np.ones_like(days)
    if "year" in values:
        years = values["year"] + 2000 * (values["year"] < 100)
    elif months[0] == days[0] == 1:
        return None  # their order says more than stamps whose summer time is unknown
    else:
        years = np.full_like(days, _stand_in_year(bool(((months == 2) & (days == 29) | (days == 366)).any())))
    dates: list[Cell] = [f"{y}-{m}-{d}" for y, m, d in zip(years, months, days, strict=True)]
    if not by_month:
        dates = list(
            ((years - 1970).astype("datetime64[Y]") + (days - 1).astype("timedelta64[D]")).astype(str)
        )
    return dates, list(parts.values()), "year" in values


def _time_column(table: Table, date_columns: list[int]) -> int | None:
    """Of a `from` and a `to` column, the former; of two clocks, the one that follows the date."""
    times = [i for i, kind in enumerate(table.kinds) if kind == "time"]
    best = min(times, key=lambda i: (_is_end(table, i), i < date_columns[-1]), default=None)
    return table.date_parts.get("slot") if best is None else best


def _by_slots(table: Table, dates: list[Cell], column: int, zone: dt.tzinfo) -> tuple[Stamps, bool]:
    """For a time of day that is a number. Also whether it counts from 1, and so names a step's end."""
    stamps = parse_stamps(table.rows, dates, [""] * len(dates))
    # Exchanges call the hour that autumn has twice 3A and 3B.
    cells = [[re.sub(r"(?<=\d) ?[abAB]$", "", cell_text(cell))] for cell in table.rows.column(column)]
    slots = column_values(table.rows.with_cells(list(cells)), 0, table.label(column))
    for index in np.flatnonzero(~((slots >= 0) & (slots <= 2400)))[:1]:
        raise table.rows.place(index).error(f"{table.label(column)} gives no time of day. Correct the cell.")
    days, day_of_row = np.unique(stamps.minutes, return_inverse=True)
    last = np.zeros(len(days))
    np.maximum.at(last, day_of_row, slots)
    usual, from_one = float(np.median(last)), bool(slots.min() == 1)
    count = usual + (not from_one)
    if usual >= 2300:
        minutes, from_one = slots // 100 * 60 + slots % 100, False
    elif usual <= 1 or (slots % 1).any():
        minutes, from_one = slots * (MINUTES_PER_DAY if usual <= 1 else 60), False
    elif "minute" in table.date_parts:
        within = table.date_parts["minute"]
        past = np.nan_to_num(column_values(table.rows, within, table.label(within))).clip(0, 60)
        # Hours from 1 to 24 name the hour that the minutes lie in.
        minutes, from_one = (slots - (from_one and bool(past.any()))) * 60 + past, from_one and not past.any()
    else:
        step = MINUTES_PER_DAY // count if count in (48, 96, 144, 288) else 60
        minutes = (slots - from_one) * step
        for day in np.flatnonzero(abs(last - usual) * step == 60):
            minutes[day_of_row == day] = _on_the_clock(int(days[day]), minutes[day_of_row == day], zone)
        if from_one:
            minutes += step
    return stamps._replace(minutes=stamps.minutes + minutes.round().astype(np.int64)), from_one


def _on_the_clock(midnight: int, elapsed: np.ndarray, zone: dt.tzinfo) -> list[float]:
    """A day of 23 or 25 hours counts its periods through, whatever the clock does."""
    start = dt.datetime.combine(day_of(midnight), dt.time(), zone)
    moments = [
        (start.astimezone(dt.UTC) + dt.timedelta(minutes=m)).astimezone(zone) for m in elapsed.tolist()
    ]
    return [(moment - start) / dt.timedelta(minutes=1) for moment in moments]


def _zone_column(table: Table, stamps: int) -> int | None:
    """The first that holds only zones, looking to the right of the stamps first."""
    run = table.rows.run(20)
    for column in sorted(range(len(table.kinds)), key=lambda i: i < stamps):
        cells = set(map(cell_text, run.column(column))) if table.kinds[column] == "text" else set()
        if cells and all(" " not in cell and (zone_in(cell) or named_offset(cell)) for cell in cells):
            return column
    return None


def _totals(table: Table, minutes: Minutes, times: list[Cell]) -> np.ndarray:
    """Rows that sum others up. Each shares its stamp with a step, or stands first or last."""
    _, of_row, counts = np.unique(minutes, return_inverse=True, return_counts=True)
    shared = counts[of_row] > 1
    totals = np.zeros(len(minutes), dtype=bool)
    # Other dates in a row, such as that of a reading's validation, are no span.
    run = table.rows.run(30).cells
    has_spans = np.mean([_span_minutes(table, row) <= _LONGEST_STEP_MINUTES for row in run]) > 0.8
    usual = {cell for row in run for cell in row}
    if shared.mean() > 0.3:  # a row for each register
        shared[:] = False
    for index in {0, len(minutes) - 1, *np.flatnonzero(shared).tolist()}:
        row = table.rows.cells[index]
        totals[index] = (
            any(isinstance(cell, str) and cell not in usual and is_total(cell) for cell in row)
            or (has_spans and _span_minutes(table, row) > _LONGEST_STEP_MINUTES)
            or (shared[index] and _is_bare_day(times, index, of_row))
        )
    return totals & ~totals.all()


def _span_minutes(table: Table, row: Row) -> int:
    """Each date goes with the times of day that follow it."""
    stamps: list[list[str]] = []
    for cell, kind in zip(map(cell_text, row), table.kinds, strict=False):
        if kind == "date":
            stamps.append([cell])
        elif kind == "time" and stamps and cell:
            stamps[-1].append(cell)
    return span_minutes(
        [f"{day.split(' 00:00:00')[0] if times else day} {' - '.join(times)}" for day, *times in stamps]
    )


def _is_bare_day(times: list[Cell], index: int, of_row: np.ndarray) -> bool:
    twins = np.flatnonzero(of_row == of_row[index])
    return ":" not in str(times[index]) and any(":" in str(times[twin]) for twin in twins)


def _refuse_hidden_dates(table: Table) -> None:
    """Taking such a table for a bare column could put July's values into January."""
    remedy = "Write the stamps as 2025-01-31 13:00."
    for column, cell in enumerate(table.rows.cells[0][: len(table.kinds)]):
        if _starts_later(table, column, cell_text(cell)):
            raise table.rows.place(0).error(f"cannot tell the date from {table.label(column)}. {remedy}")
    for line in (line for line in [*table.titles, *table.headers] if _PERIOD_LINE.search(spoken(line))):
        first = next((word for word in re.split(r"[\s=]|: ", line) if looks_like_date(word)), None)
        if (day := day_in(first or "")) and (day.month, day.day) != (1, 1):
            raise table.rows.file.error(
                f"the rows have no date, and the file begins on {first}, not on 1 January. {remedy}"
            )


def _starts_later(table: Table, column: int, first: str) -> bool:
    """Whether a column is like a date or a clock, and its first cell is not the year's first step."""
    kind, parts = table.kinds[column], {i: part for part, i in table.date_parts.items()}
    if kind == "text":
        varies = len(set(table.rows.sample(50).column(column))) > 1
        year_first = re.sub(r"^\d{4}\W", "", first)
        return varies and bool(_LIKE_A_DATE.search(first)) and not _NEW_YEAR.match(year_first)
    if kind == "time":
        return not re.match(r"0?[01]\D|12:.*am", first.lower())
    if kind == "number" and _PACKED_DATE.fullmatch(first) and not unit_in(table.headers[column], POWER):
        return len(table.kinds) > 1 and len(set(table.rows.run(100).column(column))) > 2
    if kind != "number" or parts.get(column) in ("year", "minute"):
        return False
    if column not in parts and (
        column in table.value_columns or not _CLOCK_NAME.search(spoken(table.headers[column]))
    ):
        return False
    # Counted in steps, minutes or seconds, the first stamp is at most one step after zero.
    values = column_values(
        table.rows.only(range(min(100, len(table.rows.cells)))), column, table.label(column)
    )
    return bool(values[0] > max(1, np.diff(values).max(initial=0) if column not in parts else 1))
