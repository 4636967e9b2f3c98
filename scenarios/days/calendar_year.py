"""The model's year: 365 days from 1 January, with one set of weekdays for all buildings."""

import datetime as dt
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.files.series import Series

Indices: TypeAlias = NDArray[np.int64]

DAYS = 365
HOURS = DAYS * HOURS_PER_DAY
PLAIN_YEAR = 2018
"""It begins on a Monday and has no 29 February."""
_LEAP_DAY = 59
_WRONG_WEEKDAY_COST = 1000
"""As bad as moving a day by a month, in days squared."""


def day_name(day: int) -> str:
    date = dt.date(PLAIN_YEAR, 1, 1) + dt.timedelta(days=int(day))
    return f"{date.day} {date:%B}"


def hour_name(hour: int) -> str:
    return f"{day_name(hour // HOURS_PER_DAY)} {hour % HOURS_PER_DAY:02}:00"


class Calendar:
    """Takes its weekdays from the year that begins on `first_day`, so that year's files never move."""

    def __init__(self, first_day: dt.date | None = None, wall_clock: dt.tzinfo = dt.UTC) -> None:
        self.first_day, self.wall_clock = first_day or dt.date(PLAIN_YEAR, 1, 1), wall_clock

    def in_standard_time(self, by_wall_clock: NDArray[Any]) -> NDArray[Any]:
        """Both in the shape (365, 24). In summer time, what people do at 7 happens in the model's hour 6."""
        noons = (dt.datetime(PLAIN_YEAR, 1, 1, 12) + dt.timedelta(days=day) for day in range(DAYS))
        offsets = np.array([self.wall_clock.utcoffset(noon) for noon in noons])
        summer = offsets > offsets.min()
        return np.where(summer[:, None], np.roll(by_wall_clock, -1, axis=1), by_wall_clock)

    @cached_property
    def weekdays(self) -> Indices:
        """Monday is 0."""
        return (self.first_day.weekday() + _same_dates(self.first_day)) % 7

    def by_date(self, series: Series) -> Array:
        days = series.values.reshape(-1, HOURS_PER_DAY)
        if series.first_day is not None:
            return days[_same_dates(series.first_day)].ravel()
        return np.delete(days, _LEAP_DAY, axis=0).ravel() if len(days) > DAYS else series.values

    def by_weekday(self, series: Series) -> Array:
        """Moves days by up to about three, so that Sundays fall on Sundays. No day is used twice."""
        if series.first_day in (None, self.first_day):
            return self.by_date(series)
        order = _same_weekdays(series.first_day, tuple(self.weekdays.tolist()))
        return series.values.reshape(-1, HOURS_PER_DAY)[order].ravel()


@cache
def _same_dates(first_day: dt.date) -> Indices:
    """For each day of the model's year, how many days after `first_day` its date next comes."""
    dates = [first_day + dt.timedelta(days=day) for day in range(DAYS + 1)]
    offsets = {(date.month, date.day): day for day, date in reversed(list(enumerate(dates)))}
    return np.array([offsets[date] for date in sorted(offsets) if date != (2, 29)])


@cache
def _same_weekdays(first_day: dt.date, weekdays: tuple[int, ...]) -> Indices:
    from scipy.optimize import linear_sum_assignment

    same_dates = _same_dates(first_day)
    position = np.full(same_dates.max() + 1, _LEAP_DAY - 0.5)
    position[same_dates] = np.arange(DAYS)
    apart = abs(np.arange(DAYS)[:, None] - position)
    own, wanted = (first_day.weekday() + np.arange(len(position))) % 7, np.array(weekdays)[:, None]
    wrong = (own != wanted).astype(int) + ((own >= 5) != (wanted >= 5))
    order: Indices = linear_sum_assignment(
        np.minimum(apart, DAYS - apart) ** 2 + _WRONG_WEEKDAY_COST * wrong
    )[1]
    return order
