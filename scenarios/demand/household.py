"""One apartment's electricity and hot water, as random uses of appliances and taps.

Each household has habits of its own, and the mean of many follows the standard rhythms.
"""

from typing import NamedTuple

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import DAYS, HOURS, Calendar
from scenarios.demand.rhythms import electricity_rhythm, hot_water_rhythm

ELECTRICITY_KWH_PER_APARTMENT = 1300
ELECTRICITY_KWH_PER_RESIDENT = 700
HOT_WATER_KWH_PER_RESIDENT = 500
_STANDBY_SHARE = 0.3
_BACKGROUND_SHARE = 0.2
"""Lights and small devices: too many and too small to draw one by one."""


class Use(NamedTuple):
    share: float
    kwh: float
    hours: float


_APPLIANCES = (
    Use(share=0.25, kwh=0.15, hours=0.1),  # kettle, microwave, hair dryer
    Use(share=0.20, kwh=0.35, hours=2.0),  # screens
    Use(share=0.25, kwh=1.0, hours=0.7),  # hob and oven
    Use(share=0.30, kwh=1.3, hours=1.5),  # washing, drying, dishes
)
_TAPS = (
    Use(share=0.35, kwh=0.15, hours=0.02),  # basin and sink
    Use(share=0.50, kwh=1.6, hours=0.1),  # shower
    Use(share=0.15, kwh=4.5, hours=0.2),  # bath
)


class Households:
    def __init__(self, calendar: Calendar) -> None:
        self.activity = np.maximum(electricity_rhythm(calendar) - _STANDBY_SHARE, 0.01)
        self.tapping = hot_water_rhythm(calendar)
        hour = np.arange(HOURS_PER_DAY)
        at_work = (calendar.weekdays[:, None] < 5) & (hour >= 8) & (hour < 16)
        self.working_hours = calendar.in_standard_time(at_work)

    def draw(self, residents: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Electricity and hot water in kW, for 8,760 hours."""
        if residents == 0:
            return np.zeros(HOURS), np.zeros(HOURS)
        thrift = random.lognormal(-0.02, 0.2, 2)
        electricity_kwh = (ELECTRICITY_KWH_PER_APARTMENT + ELECTRICITY_KWH_PER_RESIDENT * residents) * thrift[
            0
        ]
        hot_water_kwh = HOT_WATER_KWH_PER_RESIDENT * residents * thrift[1]
        presence = self._presence(random)
        later_h = int(random.choice((-1, 0, 1), p=(0.25, 0.5, 0.25)))
        activity, tapping = (
            np.roll(rhythm * presence, later_h).ravel() for rhythm in (self.activity, self.tapping)
        )
        standby = _STANDBY_SHARE * random.uniform(0.8, 1.2)
        appliances_kwh = electricity_kwh * (1 - standby - _BACKGROUND_SHARE)
        electricity_kw = _uses(_APPLIANCES, appliances_kwh, activity, random)
        electricity_kw += electricity_kwh * (standby / HOURS + _BACKGROUND_SHARE * activity / activity.sum())
        return electricity_kw, _uses(_TAPS, hot_water_kwh, tapping, random)

    def _presence(self, random: np.random.Generator) -> Array:
        """How much goes on at home in each hour, around 1."""
        days = random.gamma(12, 1 / 12, DAYS)
        for length in (random.integers(7, 15), *random.integers(2, 5, 2)):
            days[(random.integers(DAYS) + np.arange(length)) % DAYS] = 0
        presence: Array = days[:, None] * np.where(self.working_hours, random.uniform(0.4, 1.6), 1)
        return presence


def _uses(uses: tuple[Use, ...], annual_kwh: float, likelihood: Array, random: np.random.Generator) -> Array:
    counts = [max(1, round(annual_kwh * use.share / use.kwh)) for use in uses]
    cumulative = np.r_[0, np.cumsum(likelihood)]
    # Sorted within each kind of use, because interpolation is several times faster then.
    draws = np.concatenate([np.sort(random.random(count)) for count in counts]) * cumulative[-1]
    middle = np.interp(draws, cumulative, np.arange(HOURS + 1))
    hours = np.repeat([use.hours for use in uses], counts)
    power_kw = np.repeat([use.kwh for use in uses], counts) * random.uniform(0.6, 1.4, len(hours)) / hours
    start = middle - hours / 2
    first = np.floor(start)
    energy_kwh = np.zeros(HOURS)
    for hour in (first + step for step in range(int(np.ceil(hours.max())) + 1)):
        overlap = np.maximum(np.minimum(start + hours, hour + 1) - np.maximum(start, hour), 0)
        energy_kwh += np.bincount(hour.astype(int) % HOURS, power_kw * overlap, HOURS)
    return energy_kwh * (annual_kwh / float(energy_kwh.sum()))
