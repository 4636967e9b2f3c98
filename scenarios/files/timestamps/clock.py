"""Brings a table's time stamps to the model's clock: standard time, each step named by its start."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from protocol.rules import Array
from scenarios.files.tables.table import Table
from scenarios.files.timestamps.stamps import MINUTES_PER_DAY, Minutes, day_of, shown

_MINUTE = dt.timedelta(minutes=1)


class Written(NamedTuple):
    """A stamp for each row, as the file has it."""

    minutes: Minutes
    offsets: Array
    """From UTC, and NaN where a stamp states none."""
    zone: dt.tzinfo | None
    ends: bool | None
    """Whether a stamp names the end of its step. None where nothing says."""
    has_year: bool


class Timeline(NamedTuple):
    rows: NDArray[np.intp]
    """Those that are time steps and have a value."""
    starts: Minutes
    step_minutes: int
    zone_is_stated: bool
    has_year: bool
    side_is_open: bool
    """Whether the stamps could as well name the end of their steps, since they include both midnights."""
    notes: list[str]
    """How the stamps were understood."""


def _offsets_minutes(zone: dt.tzinfo) -> list[int]:
    moments = (dt.datetime(2025, month, 1, tzinfo=zone) for month in (1, 7))
    return [(moment.utcoffset() or 0 * _MINUTE) // _MINUTE for moment in moments]


def standard_offset_minutes(zone: dt.tzinfo) -> int:
    return min(_offsets_minutes(zone))


def zone_named(name: str) -> dt.tzinfo | None:
    if fixed := re.fullmatch(r"UTC(?:([-+])(0?\d|1[0-4])(?::([0-5]\d))?)?", name.upper()):
        minutes = int(fixed[2] or 0) * 60 + int(fixed[3] or 0)
        return dt.timezone(_MINUTE * (-minutes if fixed[1] == "-" else minutes))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def read_timeline(
    table: Table, written: Written, values: Array, zone: dt.tzinfo, warnings: list[str]
) -> Timeline:
    everything = _with_closing_midnights(written.minutes)
    own_zone = _own_zone(table, written, zone)
    rows = np.flatnonzero(~_placeholders(everything, values, own_zone or zone))
    minutes, offsets, standard = everything[rows], written.offsets[rows], standard_offset_minutes(zone)
    step = _step(minutes, table)
    in_utc = own_zone is not None and _offsets_minutes(own_zone) == [0, 0]
    late = any(_one_step_late(each, step, in_utc) for each in (minutes, everything))
    if np.ptp(offsets) > 0:  # not so with a NaN among them
        moved, lowest, usual = minutes - offsets.astype(np.int64) + standard, offsets.min(), [0, standard]
        summer_time = False
    else:
        moved, summer_time, by_ends = _best_reading(minutes, table.registers[rows], step, own_zone, zone)
        # An export made in summer may keep that offset all year.
        lowest = standard_offset_minutes(own_zone or zone)
        usual = [0, *(_offsets_minutes(zone) if isinstance(own_zone, dt.timezone) else [standard])]
        late = late or by_ends
    if lowest not in usual:
        warnings.append(
            table.rows.file.note(
                f"its stamps are in UTC{lowest / 60:+g}, but the scenario's clock is "
                f"UTC{standard / 60:+g}. If they are local time, set time_zone."
            )
        )
    ends = late if written.ends is None else written.ends
    notes = ["stamps mark the end of a step"] if ends else []
    if (moved != minutes).any():
        notes.append("summer time moved to standard time" if summer_time else "moved to standard time")
    starts = _on_grid(moved, step, table, rows) - (step if ends else 0)
    stated = own_zone is not None or not np.isnan(offsets).any()
    year_and_a_step = len(minutes) - 1 in (days * MINUTES_PER_DAY // step for days in (365, 366))
    side_is_open = written.ends is None and not (ends or summer_time) and year_and_a_step
    return Timeline(rows, starts, step, stated, written.has_year, side_is_open, notes)


def _own_zone(table: Table, written: Written, zone: dt.tzinfo) -> dt.tzinfo | None:
    """Some files name the offset only around a change of the clocks, which the stamps show anyway."""
    offsets, lacking = written.offsets, np.isnan(written.offsets)
    if np.ptp(offsets) == 0 and abs(offsets[0]) < MINUTES_PER_DAY:
        return dt.timezone(_MINUTE * float(offsets[0]))
    if lacking.any() and not np.isin(offsets[~lacking], _offsets_minutes(written.zone or zone)).all():
        raise table.rows.place(int(np.argmax(lacking != lacking[0]))).error(
            "some stamps have a UTC offset and some do not. Write all alike."
        )
    return written.zone


def _with_closing_midnights(minutes: Minutes) -> Minutes:
    """Some meters close a day with 00:00 under that day's own date, where they mean 24:00."""
    firsts = np.r_[True, np.diff(minutes) != 0]  # a stamp repeats where each register has a row
    back = -np.diff(minutes[firsts], prepend=minutes[0])
    closing = (
        (minutes[firsts] % MINUTES_PER_DAY == 0) & (back >= MINUTES_PER_DAY - 60) & (back < MINUTES_PER_DAY)
    )
    result: Minutes = minutes + MINUTES_PER_DAY * closing[np.cumsum(firsts) - 1]
    return result


def _placeholders(minutes: Minutes, values: Array, zone: dt.tzinfo) -> NDArray[np.bool_]:
    """Rows without a value, zeros in the hour that spring lacks, and a reading that opens the year."""
    void, zeros = np.isnan(values), values == 0
    if void.all():
        return ~void
    telling = zeros & (zeros.mean() < 0.01)
    if telling.any():
        skipped = [np.less(*_ahead(minutes[telling] - back, zone).T) for back in (0, 1)]
        lacking = max(skipped, key=np.count_nonzero)
        whole_hour = lacking.sum() * np.diff(np.unique(minutes)).min(initial=60) >= 60
        # Zeros that go on beyond that hour are a power cut.
        if (
            whole_hour
            and (abs(minutes[telling] - minutes[telling][lacking][0]) <= 120).sum() == lacking.sum()
        ):
            void[np.flatnonzero(telling)[lacking]] = True
    first, last = minutes.argmin(), minutes.argmax()
    if minutes[first] % MINUTES_PER_DAY == minutes[last] % MINUTES_PER_DAY == 0 and not void[last]:
        opens = values[first] > 20 * np.nanpercentile(values, 99) > 0
        void[first] |= opens or (telling[first] and not telling[last])
    result: NDArray[np.bool_] = void
    return result


def _step(minutes: Minutes, table: Table) -> int:
    """The shortest common step, since a file may change from hours to quarter-hours on the way."""
    steps, counts = np.unique(np.diff(np.unique(minutes)), return_counts=True)
    step = int(steps[counts >= 0.1 * counts.max()][0]) if len(steps) else 0
    if not step or 60 % step:
        raise table.rows.file.error(
            f"the stamps are {step:,} minutes apart. Export the values in steps of 15, 30 or 60 minutes."
        )
    return step


def _one_step_late(minutes: Minutes, step: int, in_utc: bool) -> bool:
    """In UTC, a local midnight may be any whole hour."""
    period = 60 if in_utc and step < 60 else MINUTES_PER_DAY
    return bool(minutes.min() % period == step and minutes.max() % period == 0)


def _best_reading(
    minutes: Minutes, registers: Minutes, step: int, own_zone: dt.tzinfo | None, zone: dt.tzinfo
) -> tuple[Minutes, bool, bool]:
    """On the model's clock; whether the file has summer time; whether it changes to that at a step's end.

    A file that follows summer time gives itself away: only the right reading has no hole or double.
    """
    fixed = isinstance(own_zone, dt.timezone)
    local = zone if own_zone is None or fixed else own_zone
    standard = standard_offset_minutes(zone)
    plain = (minutes - standard_offset_minutes(own_zone or zone) + standard, False, False)
    if not _flaws(minutes, registers, step):
        return plain
    summer = [
        (_in_utc(minutes - back, registers, local) + back + standard, True, back > 0) for back in (0, step)
    ]
    readings = [plain, *summer] if fixed else [*summer, plain]
    return min(readings, key=lambda reading: _flaws(reading[0], registers, step))


def _ahead(minutes: Minutes, zone: dt.tzinfo) -> Minutes:
    """Of UTC, for each stamp: before and after a change of the clocks, which differ only in that hour."""
    hours, hour_of_row = np.unique(minutes // 60, return_inverse=True)
    result: Minutes = _ahead_in_hours(hours.tobytes(), zone)[hour_of_row]
    return result


@lru_cache(maxsize=8)
def _ahead_in_hours(hours: bytes, zone: dt.tzinfo) -> Minutes:
    epoch = dt.datetime(1970, 1, 1, tzinfo=zone)
    moments = [epoch + dt.timedelta(hours=hour) for hour in np.frombuffer(hours, np.int64).tolist()]
    return np.array(
        [[(m.utcoffset() or 0 * _MINUTE) // _MINUTE for m in (at, at.replace(fold=1))] for at in moments]
    )


def _in_utc(minutes: Minutes, registers: Minutes, zone: dt.tzinfo) -> Minutes:
    """Of a stamp that occurs twice in autumn, the earlier one is still in summer time."""
    direction = 1 if (np.diff(minutes) > 0).sum() >= (np.diff(minutes) < 0).sum() else -1
    repeated = np.ones(len(minutes), dtype=int)
    repeated[np.unique(_with_register(minutes, registers)[::direction], return_index=True)[1]] = 0
    result: Minutes = minutes - _ahead(minutes, zone)[np.arange(len(minutes)), repeated[::direction]]
    return result


def _with_register(minutes: Minutes, registers: Minutes) -> Minutes:
    result: Minutes = minutes * (registers.max() + 1) + registers
    return result


def _flaws(minutes: Minutes, registers: Minutes, step: int) -> int:
    """A hole counts beside its length, or a lost day in March would pass for the start of summer time."""
    doubles = len(minutes) - len(np.unique(_with_register(minutes, registers)))
    missing = np.maximum(np.diff(np.unique(minutes)) // step - 1, 0)
    return int(2 * doubles + missing.sum() + np.count_nonzero(missing))


def _on_grid(minutes: Minutes, step: int, table: Table, rows: NDArray[np.intp]) -> Minutes:
    """Stamps in the middle of their step, or drifting as solar time does, still name one step each."""
    turn = np.exp(2j * np.pi * (minutes % step) / step).mean()
    phase = round(float(np.angle(turn)) / (2 * np.pi) * step) % step
    nearest: Minutes = (minutes - phase + step // 2) // step * step
    merged = len(np.unique(nearest)) < len(np.unique(minutes))
    astray = np.flatnonzero(abs(minutes - phase - nearest) > (step // 10 if merged else step // 3))
    if len(astray):
        raise table.rows.place(rows[astray[0]]).error(
            f"the stamp {shown(minutes[astray[0]])} does not fit the steps of {step} minutes that the file "
            f"has from {day_of(minutes.min())} on. Export it in even steps."
        )
    return nearest
