"""The time zone that a table states for its stamps: in their header, a column, a legend or the preamble."""

import datetime as dt
import re

from scenarios.files.tables.headers import parted
from scenarios.files.tables.preamble import stated_number, stated_position
from scenarios.files.tables.table import Table
from scenarios.files.timestamps.clock import zone_named

# Exports say CET for the local clock with its summer time. The stamps show whether they follow that.
_REGIONS = {
    "Europe/Berlin": "CET CEST MEZ MESZ",
    "Europe/Helsinki": "EET EEST OEZ",
    "Europe/London": "WET BST",
    "America/New_York": "EST EDT EPT",
    "America/Chicago": "CST CDT",
    "America/Denver": "MST MDT",
    "America/Los_Angeles": "PST PDT",
}
_BY_ABBREVIATION = {name: region for region, names in _REGIONS.items() for name in names.split()}
_ZONE = re.compile(
    r"\b(?P<region>(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[A-Za-z_/-]+)"
    r"|(?<![A-Za-z])(?:(?P<utc>(?i:utc|gmt|universal time)|UT)"
    r"(?:\s?(?P<offset>[-+]\d\d?)(?::?(?P<minutes>\d\d))?)?"
    rf"|(?P<short>{'|'.join(_BY_ABBREVIATION)}|(?i:ces?t|mes?z)))(?![A-Za-z])"
)
_ZONE_LINE = re.compile(
    r"time.?zone|zeitzone|tijdzone|fuseau|zona horaria|\btz\b|time (reference|standard)", re.I
)
_ABOUT_STAMPS = re.compile(r"\b(times?|timestamps?|stamps?|dates?|hours?|\w*zeit\w*|datum|heures?)\b", re.I)
_ABOUT_THE_EXPORT = re.compile(
    r"\d:\d\d(?<![-+]\d\d:\d\d)|creat|generat|erstellt|download|lo[ck]al.*(utc|gmt)", re.I
)


def zone_in(text: str) -> dt.tzinfo | None:
    found = _ZONE.search(text) or _ZONE.search(parted(text))
    if found is None:
        return None
    if found["utc"]:
        return zone_named(f"UTC{found['offset']}:{found['minutes'] or '00'}" if found["offset"] else "UTC")
    return zone_named(found["region"] or _BY_ABBREVIATION[found["short"].upper()])


def stated_zone(table: Table, columns: list[int]) -> dt.tzinfo | None:
    """Of the stamps in these columns."""
    own = [table.headers[column] for column in columns] + [table.legends[column] for column in columns]
    if zone := next(filter(None, map(zone_in, own)), None):
        return zone
    if any(re.search("local|lokal|ortszeit", table.headers[column], re.I) for column in columns):
        return None
    return _in_preamble(table.titles)


def _in_preamble(lines: list[str]) -> dt.tzinfo | None:
    # An offset goes before a region's name: it holds all year where a file gives both.
    if (seconds := stated_number(lines, "utc.offset.seconds")) is not None:
        return _fixed(seconds / 3600)
    if (hours := stated_number(lines, "utc.offset|(?<!local )time.?zone|zeitzone")) is not None:
        return _fixed(hours)
    about_stamps = [
        line for line in lines if _ABOUT_STAMPS.search(line) and not _ABOUT_THE_EXPORT.search(line)
    ]
    for line in [*filter(_ZONE_LINE.search, lines), *about_stamps]:
        if zone := zone_in(line):
            return zone
        if re.search(r"\bLST\b", line) and (position := stated_position(lines)):
            return _fixed(round(position[1] / 15))
    return None


def _fixed(hours: float) -> dt.tzinfo | None:
    return dt.timezone(dt.timedelta(minutes=round(hours * 60))) if abs(hours) <= 14 else None
