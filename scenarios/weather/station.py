"""A year of horizontal irradiance at one site: what TRY, EPW and PVGIS files have in common."""

from typing import NamedTuple

import numpy as np

from protocol.rules import Array
from scenarios.days.calendar_year import HOURS, hour_name
from scenarios.files.gaps import filled
from scenarios.files.ranges import check_range
from scenarios.files.tables.rows import Rows

_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class Location(NamedTuple):
    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    """Of the file's clock."""
    lag_h: float = 0.0
    """How long after the middle of its hour an irradiance value applies, by the format's convention."""


class Station(NamedTuple):
    """Each series has 8,760 hours on the file's clock, from 1 January 00:00."""

    format_name: str
    site: Location
    temperature_c: Array
    global_w_m2: Array
    diffuse_w_m2: Array | None


def station(
    format_name: str, site: Location, rows: Rows, when: list[Array], series: list[Array], warnings: list[str]
) -> Station:
    """`when` is each row's month, day and starting hour; `series` its temperature, global and diffuse."""
    if not (abs(site.latitude_deg) <= 90 and abs(site.longitude_deg) <= 180 and abs(site.utc_offset_h) <= 14):
        raise rows.file.error("the header's position or time zone is not on Earth. Download the file again.")
    month, day, hour = (np.nan_to_num(field, nan=-1).clip(-1, 99).astype(int) for field in when)
    kept = (month != 2) | (day != 29)
    day_of_year = _MONTH_STARTS[(month - 1).clip(0, 11)] + day - 1
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day_of_year < _MONTH_STARTS[month.clip(0, 12)])
    for index in np.flatnonzero(kept & ~(valid & (hour >= 0) & (hour < 24)))[:1]:
        raise rows.place(index).error("the month, day or hour does not exist. Correct the row.")
    slots = day_of_year * 24 + hour
    hourly = []
    for name, values in zip(("temperature", "global irradiance", "diffuse irradiance"), series, strict=True):
        check_range(values, name.split()[-1], f"the {name}", rows)
        known = kept & ~np.isnan(values)
        count = np.bincount(slots[known], minlength=HOURS)
        mean = np.bincount(slots[known], values[known], HOURS) / np.where(count, count, np.nan)
        hourly.append(filled(mean, 1, f"the {name}", hour_name, rows.file, warnings))
    return Station(format_name, site, hourly[0], np.maximum(hourly[1], 0), np.maximum(hourly[2], 0))
