"""Brings a table's time stamps to the model's clock: standard time, each step named by its start."""

import datetime as dt
import re
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from scenarios.files.headers import words
from scenarios.files.numbers import column_values
from scenarios.files.stamps import MINUTES_PER_DAY, Minutes, Stamps, day_of, parse_stamps, shown
from scenarios.files.table import Table

_MINUTE = dt.timedelta(minutes=1)
_STARTS = re.compile(r"\b(from|von|start|begin|beginn|beginning|ab|anfang)\b")
_ENDS = re.compile(r"\b(to|bis|until|end|ende|ending)\b")


class Timeline(NamedTuple):
    starts: Minutes
    step_minutes: int
    notes: list[str]
    """How the stamps were understood."""


def standard_offset_minutes(zone: dt.tzinfo) -> int:
    return min(
        (dt.datetime(2025, month, 1, tzinfo=zone).utcoffset() or 0 * _MINUTE) // _MINUTE for month in (1, 7)
    )


def zone_named(name: str) -> dt.tzinfo | None:
    if fixed := re.fullmatch(r"UTC(?:([-+])(0?\d|1[0-4])(?::([0-5]\d))?)?", name.upper()):
        minutes = int(fixed[2] or 0) * 60 + int(fixed[3] or 0)
        return dt.timezone(_MINUTE * (-minutes if fixed[1] == "-" else minutes))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def read_timeline(
    table: Table, zone: dt.tzinfo, convention: str | None, warnings: list[str]
) -> Timeline | None:
    """None for a table without dates."""
    found = _stamps(table)
    if found is None:
        return None
    stamps, header = found
    offsets = stamps.offsets
    if offsets is None and re.search(r"\b(utc|gmt)\b", " ".join(words(header))):
        stated = re.search(r"(?:utc|gmt) ?([-+]\d\d?)", header.lower())
        offsets = np.full_like(stamps.minutes, int(stated[1]) * 60 if stated else 0)
    written = _with_closing_midnights(stamps.minutes)
    step = _step(written, table)
    ends = (convention or _convention(written, step, header)) == "end"
    notes = ["stamps mark the end of a step"] if ends else []
    minutes = written
    if offsets is not None:
        if offsets.min() not in (0, standard_offset_minutes(zone)):
            warnings.append(
                table.rows.file.note(
                    f"its stamps are in UTC{offsets.min() / 60:+g}, but the scenario's clock is "
                    f"UTC{standard_offset_minutes(zone) / 60:+g}. If they are local time, set time_zone."
                )
            )
        minutes = minutes - offsets + standard_offset_minutes(zone)
        notes.append("moved to standard time")
    else:
        # A file that follows summer time gives itself away: only the right reading has no hole or double.
        candidates = (
            _without_summer_time(minutes, zone),
            _without_summer_time(minutes - step, zone) + step,
            minutes,
        )
        minutes = min(candidates, key=lambda candidate: _flaws(candidate, step))
        if (minutes != written).any():
            notes.append("summer time moved to standard time")
    return Timeline(_on_grid(minutes, step, table) - step * ends, step, notes)


def _stamps(table: Table) -> tuple[Stamps, str] | None:
    rows = table.rows
    hour = table.named("hour", "stunde", "h", "hh")
    if "date" in table.kinds:
        date = _opening(table, "date")
        dates = rows.column(date)
        stamps = parse_stamps(rows, dates, None)
        time = _opening(table, "time") if "time" in table.kinds else hour
        if time is None or (stamps.minutes % MINUTES_PER_DAY).any():
            return stamps, table.headers[date]
        return parse_stamps(rows, dates, rows.column(time)), f"{table.headers[date]} {table.headers[time]}"
    year, month, day = table.named("year", "jahr"), table.named("month", "monat"), table.named("day", "tag")
    if year is not None and month is not None and day is not None and hour is not None:
        columns = [column for column in (year, month, day, hour, table.named("minute")) if column is not None]
        fields = [column_values(rows, column, table.label(column)) for column in columns]
        layout = "{:.0f}-{:.0f}-{:.0f} {:.0f}" + ":{:02.0f}" * (len(columns) == 5)
        return parse_stamps(rows, [layout.format(*row) for row in zip(*fields, strict=True)], None), ""
    _refuse_hidden_dates(table, month)
    return None


def _with_closing_midnights(minutes: Minutes) -> Minutes:
    """Some meters close a day with 00:00 under that day's own date, where they mean 24:00."""
    back = -np.diff(minutes, prepend=minutes[0])
    closing = (minutes % MINUTES_PER_DAY == 0) & (back >= MINUTES_PER_DAY - 60) & (back < MINUTES_PER_DAY)
    result: Minutes = minutes + MINUTES_PER_DAY * closing
    return result


def _opening(table: Table, kind: str) -> int:
    """Of a `from` and a `to` column, the former."""
    columns = [i for i, other in enumerate(table.kinds) if other == kind]
    return min(columns, key=lambda i: bool(_ENDS.search(" ".join(words(table.headers[i])))))


def _refuse_hidden_dates(table: Table, month: int | None) -> None:
    """Taking such a table for a bare column could put July's values into January."""
    first = table.rows.cells[0]
    for column, kind in enumerate(table.kinds[: len(first)]):
        unread = kind == "text" and re.search(r"\d:\d\d|\d[-./]\d+[-./]", str(first[column]))
        if re.match(r"\s*0?1[-./]0?1\b", str(first[column])):
            continue
        if unread or (column == month and str(first[column]).strip() not in ("1", "01", "1.0")):
            raise table.rows.place(0).error(
                f"cannot tell the date from {table.label(column)}. Write the stamps as 2025-01-31 13:00."
            )


def _step(minutes: Minutes, table: Table) -> int:
    """The shortest common step, since a file may change from hours to quarter-hours on the way."""
    steps, counts = np.unique(np.diff(np.unique(minutes)), return_counts=True)
    step = int(steps[counts >= 0.1 * counts.max()][0]) if len(steps) else 0
    if not step or 60 % step:
        raise table.rows.file.error(
            f"the stamps are {step:,} minutes apart. Export the values in steps of 15, 30 or 60 minutes."
        )
    return step


def _convention(minutes: Minutes, step: int, header: str) -> str:
    text = " ".join(words(header))
    if _STARTS.search(text):
        return "start"
    one_step_late = minutes.min() % MINUTES_PER_DAY == step and minutes.max() % MINUTES_PER_DAY == 0
    return "end" if one_step_late or _ENDS.search(text) else "start"


def _without_summer_time(minutes: Minutes, zone: dt.tzinfo) -> Minutes:
    """Of a stamp that occurs twice in autumn, the earlier one is still in summer time."""
    standard = standard_offset_minutes(zone)
    hours, hour_of_row = np.unique(minutes // 60, return_inverse=True)
    moments = [dt.datetime(1970, 1, 1, tzinfo=zone) + dt.timedelta(hours=hour) for hour in hours.tolist()]
    ahead = np.array(
        [[(m.utcoffset() or 0 * _MINUTE) // _MINUTE for m in (at, at.replace(fold=1))] for at in moments]
    )
    direction = 1 if minutes[0] <= minutes[-1] else -1
    repeated = np.ones(len(minutes), dtype=int)
    repeated[np.unique(minutes[::direction], return_index=True)[1]] = 0
    result: Minutes = minutes - ahead[hour_of_row, repeated[::direction]] + standard
    return result


def _flaws(minutes: Minutes, step: int) -> int:
    gaps = np.diff(np.sort(minutes))
    return int(2 * (gaps == 0).sum() + np.maximum(gaps // step - 1, 0).sum())


def _on_grid(minutes: Minutes, step: int, table: Table) -> Minutes:
    """Stamps in the middle of their step, or a minute off, still name one step each."""
    phase = int(np.bincount(minutes % step).argmax())
    nearest: Minutes = (minutes - phase + step // 2) // step * step
    astray = np.flatnonzero(abs(minutes - phase - nearest) > step // 10)
    if len(astray):
        raise table.rows.place(astray[0]).error(
            f"the stamp {shown(minutes[astray[0]])} does not fit the steps of {step} minutes that the file "
            f"has from {day_of(minutes.min())} on. Export it in even steps."
        )
    return nearest
