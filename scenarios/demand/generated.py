"""A building's demand from its apartments, residents and design heat load, or from its use."""

import hashlib
from functools import cache, cached_property

import numpy as np

from protocol.rules import Array
from scenarios.days.calendar_year import HOURS, Calendar
from scenarios.demand.business import business_shapes
from scenarios.demand.household import Households
from scenarios.demand.space_heat import Habits, space_heat_per_kw
from scenarios.demand.uses import BUSINESSES, FIRST_BUSINESSES, Business
from scenarios.keys.schema import BuildingKeys, DailyShapes
from scenarios.weather.source import Weather

_RESIDENTS_PER_APARTMENT = 2.5
_LARGEST_HOUSEHOLD = 5
_BILL_KWH_PER_APARTMENT = 3500
_USUAL_HABITS = Habits(time_constant_h=55.0, room_c=20.0, wakes_at=6)
_FEWEST_FULL_LOAD_H = 300.0
"""Where there is hardly a winter, a bill would otherwise suggest a huge heating system."""


def occupants(keys: BuildingKeys) -> tuple[int, int]:
    """Apartments and residents. What the scenario leaves out follows from what it gives."""
    apartments, residents = keys.apartments, keys.residents
    if apartments is None and residents is not None:
        apartments = 1 if residents <= _LARGEST_HOUSEHOLD else round(residents / _RESIDENTS_PER_APARTMENT)
    if apartments is None:
        apartments = int(np.clip((keys.annual_electricity_kwh or 0) // _BILL_KWH_PER_APARTMENT, 1, 100))
    return apartments, int(apartments * _RESIDENTS_PER_APARTMENT + 0.5) if residents is None else residents


class DemandGenerator:
    """The draws depend on the seed and the id alone, so adding a building changes no other."""

    def __init__(
        self, seed: int, calendar: Calendar, weather: Weather, daily_shapes: DailyShapes, demand_model: int
    ) -> None:
        self.seed, self.weather, self.daily_shapes = seed, weather, daily_shapes
        self.calendar = calendar if demand_model == 1 else Calendar(calendar.first_day, weather.zone)
        self.businesses = FIRST_BUSINESSES if demand_model == 1 else BUSINESSES
        self._per_kw = cache(self._simulate)
        self.business_shapes = cache(self._business_shapes)

    @cached_property
    def _households(self) -> Households:
        return Households(self.calendar)

    @property
    def full_load_hours(self) -> float:
        """Of the space heating, in this weather."""
        return max(float(self._per_kw(_USUAL_HABITS).sum()), _FEWEST_FULL_LOAD_H)

    def _business_shapes(self, business: Business) -> dict[str, Array]:
        return business_shapes(business, self.calendar, self.weather.temperature_c)

    def _simulate(self, habits: Habits) -> Array:
        return space_heat_per_kw(habits, self.weather.temperature_c, self.weather.irradiance_w_m2)

    def _random(self, keys: BuildingKeys, stream: int) -> np.random.Generator:
        return np.random.default_rng([*hashlib.sha256(keys.id.encode()).digest()[:16], stream, self.seed])

    def electricity_and_hot_water(self, keys: BuildingKeys) -> tuple[Array, Array]:
        apartments, residents = occupants(keys)
        random = self._random(keys, 0)
        lived_in = min(apartments, residents)
        electricity_kw, hot_water_kw = np.zeros(HOURS), np.zeros(HOURS)
        if lived_in:
            for size in 1 + random.multinomial(residents - lived_in, np.full(lived_in, 1 / lived_in)):
                electricity, hot_water = self._households.draw(int(size), random)
                electricity_kw += electricity
                hot_water_kw += hot_water
        return electricity_kw, hot_water_kw

    def space_heat(self, keys: BuildingKeys) -> Array:
        return (keys.design_heat_load_kw or 0.0) * self._per_kw(Habits.drawn(self._random(keys, 1)))
