"""Dates and times of day, in the spellings of meters, exchanges and spreadsheets."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from protocol.rules import Array
from scenarios.files.tables.rows import Rows
from scenarios.files.tables.workbook import Cell
from scenarios.keys.place import quoted

Minutes: TypeAlias = NDArray[np.int64]
MINUTES_PER_DAY = 1440
EPOCH = dt.date(1970, 1, 1)

_MONTHS = (
    "jan|jän",
    "feb",
    "mar|mär|mrz",
    "apr",
    "ma[yi]",
    "jun",
    "jul",
    "aug",
    "sep",
    "o[ck]t",
    "nov",
    "de[cz]",
)
_DATE = re.compile(
    r"(?:[a-z]{2,10}\.?,? )??"
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.]) ?\d\d?\2(?: ?\d{4}|\d\d)|(?:19|20)\d\d[01]\d[0-3]\d(?![.,])"
    r"|\d\d?\.?[- ][a-zä]{3,9}\.?[- ](?:\d{4}|\d\d)|[a-z]{3,9}\.? \d\d?,? \d{4})"
    r"(?:[t:_, ]+|$|(?<=\d{8})(?=\d\d(?::?\d\d){0,2}z?$))(.*)",
    re.DOTALL,
)
_TIME = re.compile(
    r"(\d\d?)[ab]?(?:[:.h]?(\d\d)(?:[:.]?(\d\d)(?:[.,]\d+)?)?)? ?([ap]\.?m\.?|uhr|h)?(?: ?[ab]\b)? ?(.*)"
)
_OFFSET = re.compile(r"\(?([a-z]{1,4})? ?(?:([-+])(\d\d?):?(\d\d)?)?\)?(?: [a-z]{3,4}| ?\[[\w/]+])?")
_UNTIL = re.compile(
    r"(?:^| )(?:-|bis|to|à) | ?– ?|/(?=\d{4}-)|(?<=^\d\d:\d\d)-(?=\d\d:\d\d$)|(?<=^\d:\d\d)-(?=\d\d?:\d\d$)"
    r"|(?<=^\d\d)-(?=\d\d?$)|(?<=^\d)-(?=\d\d?$)"
)
_HOURS_FROM_TO = re.compile(r"[012]?\d ?[-–] ?[012]?\d")
_UNIX = re.compile(r"1[0-8]\d{8}(\d{3}){0,3}(\.\d+)?")
"""Until 2030. Beyond that it would be taken for YYYYMMDDHH."""
_NAMED_OFFSETS = {
    name: hours * 60
    for hours, names in {
        -8: "pst",
        -7: "pdt mst",
        -6: "mdt cst",
        -5: "cdt est",
        -4: "edt",
        0: "z utc gmt wet",
        1: "cet mez bst west",
        2: "cest mesz eet",
        3: "eest",
    }.items()
    for name in names.split()
}


class Stamps(NamedTuple):
    minutes: Minutes
    """Since 1970, on the file's own clock."""
    offsets: Array
    """Of that clock from UTC, and NaN where a stamp states none."""


def _text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell[:100].lower().split()).lstrip("'")


def looks_like_date(cell: Cell) -> bool:
    return bool(_DATE.match(_text(cell)) or _UNIX.fullmatch(_text(cell)))


def looks_like_time(cell: Cell) -> bool:
    text = _text(cell)
    return (":" in text or bool(_HOURS_FROM_TO.fullmatch(text))) and _time_of_day(text) is not None


def has_time_of_day(cell: Cell) -> bool:
    """Whether a date has one, other than midnight."""
    clock = _time_of_day(_split(cell)[1])
    return clock is not None and clock[0] > 0


def span_minutes(cells: Sequence[Cell]) -> int:
    """From the first to the last stamp in these cells. If day and month can be swapped, the shorter span."""
    spans = ([moment for cell in cells for moment in _moments(cell, order)] for order in ("dmy", "mdy"))
    full = [moments for moments in spans if len(moments) > 1]
    return min((max(moments) - min(moments) for moments in full), default=0)


def day_in(cell: Cell) -> dt.date | None:
    """To the nearest midnight."""
    moments = _moments(cell, "dmy") or _moments(cell, "mdy")
    return day_of(moments[0] + MINUTES_PER_DAY // 2) if moments else None


def _moments(cell: Cell, order: str) -> list[int]:
    """The start of a span and its end, or one stamp alone."""
    day, time = _split(cell)
    moments: list[int] = []
    for part in _UNTIL.split(time, maxsplit=1):
        day, part = _split(part) if _DATE.match(part) else (day, part)
        start, clock = _midnight(day, order), _time_of_day(part)
        if start is not None and clock is not None:
            closes_the_day = bool(moments) and clock[0] == 0 and start <= moments[0]
            moments.append(start + clock[0] + (MINUTES_PER_DAY if closes_the_day else 0))
    return moments


def named_offset(cell: Cell) -> int | None:
    """In minutes, for a text such as CEST, UTC+1 or -05:00."""
    found = _OFFSET.fullmatch(_text(cell))
    if found and found[2]:
        return int(found[2] + "1") * (int(found[3]) * 60 + int(found[4] or 0))
    return _NAMED_OFFSETS.get(found[1]) if found else None


def day_of(minute: int) -> dt.date:
    return EPOCH + dt.timedelta(days=int(minute) // MINUTES_PER_DAY)


def midnight(day: dt.date) -> int:
    return (day - EPOCH).days * MINUTES_PER_DAY


def shown(minute: int) -> str:
    return "{} {:02}:{:02}".format(day_of(minute), *divmod(int(minute) % MINUTES_PER_DAY, 60))


def from_serial(days: float) -> str:
    """A date that a spreadsheet has saved as its count of days."""
    return shown(midnight(dt.date(1899, 12, 30)) + round(days * MINUTES_PER_DAY))


def parse_stamps(rows: Rows, dates: Sequence[Cell], times: Sequence[Cell] | None) -> Stamps:
    """`times` is the column with the time of day, where the dates have one of their own."""
    parts = [_split(cell) for cell in dates]
    if times is not None:
        parts = [(day, _text(time)) for (day, _), time in zip(parts, times, strict=True)]
    # In 00:00-05:00 the second half is an offset if it hardly changes, and otherwise the end of a span.
    elif len(tails := {time[5:] for _, time in parts}) <= 2 < len(parts) and all(t[:1] == "-" for t in tails):
        parts = [(day, f"{time[:5]}:00{time[5:]}") for day, time in parts]
    days = dict.fromkeys(day for day, _ in parts)
    order = _field_order(list(days))
    midnights = {day: _midnight(day, order) for day in days}
    minutes, offsets = [], []
    for index, (day, time) in enumerate(parts):
        start, clock = midnights[day], _time_of_day(time)
        if start is None or clock is None:
            text = dates[index] if times is None else f"{dates[index]} {times[index]}"
            raise rows.place(index).error(
                f"{quoted(text)} is not a time stamp. Write it as 2025-01-31 13:00."
            )
        minutes.append(start + clock[0])
        offsets.append(clock[1])
    return Stamps(np.array(minutes), np.array(offsets, dtype=float))


def _split(cell: Cell) -> tuple[str, str]:
    text = _text(cell)
    if _UNIX.fullmatch(text):
        day, time = shown(int(text[:10]) // 60).split()
        return day, time + "z"
    found = _DATE.match(text)
    if not found:
        return "", ""
    from_pvgis = len(text) == 13 and text[8] == ":"
    return found[1], found[3] + ("z" if from_pvgis else "")


@lru_cache(maxsize=4096)
def _time_of_day(text: str) -> tuple[int, int | None] | None:
    """Minutes since midnight, and the UTC offset. Of a span such as `00:00 - 00:15`, its start."""
    start, *rest = _UNTIL.split(text, maxsplit=1)
    if not start and rest and not _DATE.match(rest[0]):  # a dash between the date and the time
        return _time_of_day(rest[0])
    found = _TIME.fullmatch(start if start and start[0] != "-" else "0")
    if not found:
        return None
    hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
    if found[4] and found[4][0] in "ap":
        hour = hour % 12 + (12 if found[4][0] == "p" else 0)
    offset = named_offset(found[5])
    if minute > 59 or second > 60 or hour * 60 + minute > MINUTES_PER_DAY or (found[5] and offset is None):
        return None
    return hour * 60 + minute + (second >= 30), offset


def _field_order(days: list[str]) -> str:
    """Day or month first? A year of dates settles it: only one reading fits them all and keeps them close."""

    def misfit(order: str) -> tuple[int, int]:
        found = [minute for day in days if (minute := _midnight(day, order)) is not None]
        return -len(found), max(found, default=0) - min(found, default=0)

    return min(("dmy", "mdy", "ymd"), key=misfit)


def _midnight(text: str, order: str) -> int | None:
    fields = re.findall(r"\d+", text)
    if name := re.search(r"[a-zä]+", text):
        month = next((i for i, pattern in enumerate(_MONTHS, 1) if re.match(pattern, name[0])), 0)
        fields, order = [*fields, str(month)], "dym"
    elif len(fields) == 1:
        fields, order = [text[:4], text[4:6], text[6:]], "ymd"
    elif fields and len(fields[0]) == 4:
        order = "ymd"
    try:
        year, month, day = (int(fields[order.index(letter)]) for letter in "ymd")
        date = dt.date(year + 2000 if year < 100 else year, month, day)
    except (ValueError, IndexError):
        return None
    return midnight(date) if 1900 < date.year < 2200 else None
