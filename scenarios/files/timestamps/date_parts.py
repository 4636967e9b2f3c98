"""Finds the columns of numbers that together give a stamp: by their names, or else by how they count."""

import re

import numpy as np

from protocol.rules import Array
from scenarios.files.tables.headers import POWER, quantity_of, spoken, unit_in
from scenarios.files.tables.rows import Rows
from scenarios.files.tables.workbook import cell_text

_NAMES = {
    "year": r"year|yr|yyyy|yy|jahr|jjjj",
    "month": r"month|mon?|mm|monat",
    "day": r"day|dy|dd|day of month|tag|tt",
    "day_of_year": r"doy|day of year|julian day",
    "slot": r"(\w+ )?(hour|hr|stunde|period|periode|hora|ora|heure|uur)( ending| beginning| of day)?|h|hh|he",
    "minute": r"minutes?|min?|mn|mm",
}
_ZONE_WORDS = re.compile(r" (utc|gmt|ces?t|mes?z|lst|local)\b.*")
_TIME_OF_DAY = re.compile(r"time|zeit|uhrzeit|hhmm|von|from|start|bis|to|end")


def date_parts(rows: Rows, headers: list[str], kinds: list[str]) -> dict[str, int]:
    """The column of each part that there is. A slot is an hour, or a period of the day."""
    numeric = [i for i, kind in enumerate(kinds) if kind == "number"]
    free = [i for i in numeric if not quantity_of(headers[i]) and not unit_in(headers[i], POWER)]
    names = {i: _ZONE_WORDS.sub("", spoken(headers[i])) for i in free}
    parts: dict[str, int] = {}
    for part, pattern in _NAMES.items():
        if "date" not in kinds or part in ("slot", "minute"):
            after = parts.get("slot", len(kinds)) if part == "minute" else -1
            named = (i for i in free if i > after and re.fullmatch(pattern, names[i]))
            # A tariff register may be called Day too.
            named = (i for i in named if part in ("slot", "minute") or _holds_for_days(rows, i))
            parts |= dict(zip([part], named, strict=False))
    free = [i for i in free if i not in parts.values()][:12] if len(numeric) > 1 else []
    if "date" not in kinds and not parts.keys() >= {"month", "day"}:
        parts |= _counting_days(rows, free, parts)
    if "slot" not in parts and "time" not in kinds:
        free = [i for i in free if i not in parts.values()]
        dated = "date" in kinds or "day" in parts
        slots = (i for i in free if (dated and _TIME_OF_DAY.fullmatch(names[i])) or _counts_slots(rows, i))
        parts |= dict(zip(["slot"], slots, strict=False))
    return parts


def _holds_for_days(rows: Rows, column: int) -> bool:
    cells = {cell_text(cell) for cell in rows.run(100).column(column)}
    return len(cells) <= 6 and all(re.fullmatch(r"\d+([.,]0+)?", cell) for cell in cells)


def _whole_numbers(rows: Rows, column: int) -> Array | None:
    try:
        return np.array([int(cell_text(cell)) for cell in rows.column(column)], dtype=float)
    except (ValueError, OverflowError):
        return None


def _counting_days(rows: Rows, columns: list[int], known: dict[str, int]) -> dict[str, int]:
    """A month's or a day's column takes all its values, and changes at most once a day."""
    found: dict[str, int] = {}
    for column in columns:
        values = _whole_numbers(rows, column)
        if values is None or np.count_nonzero(np.diff(values)) > len(values) / 20:
            continue
        taken = set(values.tolist())
        for part, last in (("month", 12), ("day", 31), ("day_of_year", 365)):
            if taken - {366} == set(range(1, last + 1)):
                found.setdefault(part, column)
        if min(taken) >= 1950 and max(taken) <= 2100:
            found.setdefault("year", column)
    found |= known
    return found if found.keys() >= {"month", "day"} or "day_of_year" in found else {}


def _counts_slots(rows: Rows, column: int) -> bool:
    values = _whole_numbers(rows.run(400), column)
    if values is None or values.min() not in (0, 1) or not 23 <= values.max() <= 100:
        return False
    changes = np.diff(values)[np.diff(values) != 0]
    return bool((abs(changes) == 1).mean() > 0.9 and abs(changes).max() >= 22)
