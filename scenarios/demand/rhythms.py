"""When electricity and hot water are used in Germany on average: BDEW's profiles and VDI 4655."""

import csv
from functools import cache

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import DAYS, Calendar
from scenarios.loading.shipped import demandlib_file

_DAY_NUMBERS = np.arange(1, DAYS + 1)
_SEASONS = ("winter", "transition", "summer", "transition", "winter")
_SEASON_STARTS = (80, 135, 258, 305)
"""21 March, 15 May, 15 September and 1 November."""
_H0_DYNAMISATION = (-3.916649251e-10, 3.2e-7, -7.02e-5, 0.0021, 1.24)


def standard_year(profile: str, calendar: Calendar) -> Array:
    """One of BDEW's profiles for electricity, in the shape (365, 24)."""
    days = _standard_days(profile)
    seasons = np.searchsorted(_SEASON_STARTS, _DAY_NUMBERS, side="right")
    year = [days[_SEASONS[s], weekday] for s, weekday in zip(seasons, calendar.weekdays, strict=True)]
    return calendar.in_standard_time(np.array(year))


def electricity_rhythm(calendar: Calendar) -> Array:
    """Of households. Shape (365, 24), with a mean of 1."""
    year = standard_year("h0", calendar)
    year *= np.polyval(_H0_DYNAMISATION, _DAY_NUMBERS)[:, None]
    return year / float(year.mean())


def hot_water_rhythm(calendar: Calendar) -> Array:
    """Shape (365, 24), with a mean of 1. Mains water is coldest in February, and takes most heat then."""
    workday, sunday = _tapping_days()
    year = np.where(calendar.weekdays[:, None] == 6, sunday, workday)
    year[calendar.weekdays == 5] = (workday + sunday) / 2
    year *= 1 + 0.1 * np.cos(2 * np.pi * (_DAY_NUMBERS[:, None] - 45) / DAYS)
    rhythm: Array = calendar.in_standard_time(year) / float(year.mean())
    return rhythm


@cache
def _standard_days(profile: str) -> dict[tuple[str, int], Array]:
    days: dict[tuple[str, int], Array] = {}
    with demandlib_file("bdew/bdew_data/selp_series.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            day = days.setdefault((row["period"], int(row["weekday"]) - 1), np.zeros(HOURS_PER_DAY))
            day[int(row[""][11:13])] += float(row[profile])
    return days


@cache
def _tapping_days() -> tuple[Array, Array]:
    """The mean of the guideline's workdays, and of its Sundays, in a multi-family house."""
    days = {"W": np.zeros(HOURS_PER_DAY), "S": np.zeros(HOURS_PER_DAY)}
    with demandlib_file("vdi/vdi_data/VDI_4655_Typtage.csv").open(encoding="utf-8") as file:
        for house, day_type, time, _, _, share in csv.reader(file):
            if house == "MFH":
                days[day_type[1]][int(time[:2])] += float(share)
    return days["W"] / days["W"].sum(), days["S"] / days["S"].sum()
