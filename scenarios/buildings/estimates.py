"""Completes a building's keys from little: an outline or a floor area, a year and a use.

A bill or a meter goes before the design heat load, and that before the floor area.
docs/buildings.md has the sources and the assumptions.
"""

from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.buildings.entry import Entry
from scenarios.buildings.roofs import suggested_keys
from scenarios.catalogues.offer import USUAL_SUPPLY_C
from scenarios.days.calendar_year import DAYS
from scenarios.demand.generated import DemandGenerator, occupants
from scenarios.demand.household import HOT_WATER_KWH_PER_RESIDENT
from scenarios.demand.space_heat import ENVELOPE_SHARE
from scenarios.demand.uses import BUSINESSES, known_use
from scenarios.files.series import Series
from scenarios.keys.schema import BuildingKeys
from scenarios.weather.source import Weather

USUAL_YEAR = 1970
FROM_ANNUAL_HEAT = "annual heat"
POTSDAM_DEGREE_DAYS = 2377.0
"""Germany's reference climate, which the figures for each m² are taken to hold for."""

# The last year of each class, and the useful heat in kWh/m² a year: KWW sheets 55, 56 and 53.
_HOUSE = ((1918, 1948, 1978, 1994, 2011, 2020), (113, 103, 93, 87, 62, 48, 39))
_BLOCK = ((1918, 1948, 1978, 1994, 2009, 2020), (98, 94, 86, 80, 67, 43, 42))
_BUSINESS_YEARS = (1978, 2009)
_SUPPLY_C = ((1978, 1994, 2009), (65.0, 55.0, 45.0, 35.0))

_NO_LOAD = "design_heat_load_kw is missing. Add it, or floor_area_m2 to estimate it from."
_HOME_HOT_WATER_KWH_M2 = 12.5
_HOT_WATER_FULL_LOAD_H = 2500
_HEATING_LIMIT_C = 15.0
_FLOOR_SHARE = 0.7
_ROOF_SHARE = 0.4
_USUAL_STOREYS = 2.0
_M2_PER_RESIDENT = 45
_M2_PER_APARTMENT = 80
_LARGEST_HOUSE_M2 = 200


class Completed(NamedTuple):
    keys: BuildingKeys
    """With all that could be estimated filled in."""
    design_heat_load_kw: float
    roof_area_m2: float
    supply_temperature_c: float
    estimated: dict[str, str]
    """For each key that was not given, what it comes from."""

    @property
    def dwellings(self) -> int:
        """A business counts as the dwellings that its floor area would hold."""
        area_m2 = self.keys.floor_area_m2
        if self.keys.apartments is None and self.keys.use in BUSINESSES and area_m2:
            return max(int(area_m2 // _M2_PER_APARTMENT), 1)
        return occupants(self.keys)[0]


def degree_days(temperature_c: Array) -> float:
    daily_c = temperature_c.reshape(-1, HOURS_PER_DAY).mean(axis=1)
    return float(np.maximum(_HEATING_LIMIT_C - daily_c, 0).sum())


def usual_storeys(use: str | None) -> float:
    return BUSINESSES[use].storeys if use in BUSINESSES else _USUAL_STOREYS


def floor_area_m2(footprint_m2: float, storeys: float) -> float:
    return _FLOOR_SHARE * footprint_m2 * storeys


class Estimate:
    """One building's keys, while they are being completed."""

    def __init__(self, entry: Entry, roof_under: Weather | None = None) -> None:
        """`roof_under` is given where the roof is to be taken from the map."""
        keys, place, estimated = entry.keys, entry.place, entry.mapped.estimated
        self.use = known_use(keys.use, place)
        self.business = BUSINESSES.get(self.use)
        self.keys = keys if keys.use is None else structs.replace(keys, use=self.use)
        self.estimated, self.place = dict(estimated), place
        self.lacks_footprint = entry.mapped.lacks_footprint
        if roof_under:
            self._roof(*suggested_keys(entry.mapped, roof_under))
        self._areas()

    def _fill(self, key: str, value: Any, origin: str) -> None:
        if getattr(self.keys, key) is None:
            self.keys = structs.replace(self.keys, **{key: value})
            self.estimated[key] = origin

    def need_load_or_area(self) -> None:
        """Under the paper's catalogue a missing load is an oversight, and no request to guess from a bill."""
        if self.keys.design_heat_load_kw is None and self.keys.floor_area_m2 is None:
            raise self.place.error(_NO_LOAD)

    def _roof(self, suggested: dict[str, float], origin: str) -> None:
        stated_plane = (self.keys.tilt_deg, self.keys.azimuth_deg) != (None, None)
        for key, value in suggested.items():
            if key == "roof_area_m2":
                self._fill(key, max(value, self._covered_m2), origin)
            elif not stated_plane:
                self._fill(key, value, origin)

    @property
    def _covered_m2(self) -> float:
        return sum(self.keys.existing_size(name) for name in ("pv", "solar_thermal"))

    def _areas(self) -> None:
        keys, usual = self.keys, usual_storeys(self.use)
        if keys.footprint_m2 is not None and keys.floor_area_m2 is None:
            self._fill("storeys", usual, "use")
            area_m2 = floor_area_m2(keys.footprint_m2, keys.storeys or usual)
            self._fill("floor_area_m2", max(round(area_m2, 1), 0.1), "footprint and storeys")
        footprint_m2, origin = keys.footprint_m2, "footprint"
        if footprint_m2 is None and keys.floor_area_m2 is not None:
            footprint_m2 = keys.floor_area_m2 / _FLOOR_SHARE / (keys.storeys or usual)
            origin = "floor area and storeys"
        if footprint_m2 is not None:
            self._fill("roof_area_m2", max(round(_ROOF_SHARE * footprint_m2, 1), self._covered_m2), origin)

    def completed(self, measured: dict[str, Series], generator: DemandGenerator | None) -> Completed:
        """There is no generator where the files hold typical days."""
        if generator:
            self.business = generator.businesses.get(self.use)
            if self.lacks_footprint:
                self._area_from_heat(measured, generator)
            self._occupants(measured)
        if self.lacks_footprint:
            self._fill("roof_area_m2", self._covered_m2, "the lack of an outline")
        self._heat(measured, generator)
        if self.keys.year_built is not None:
            self._fill("supply_temperature_c", _by_year(*_SUPPLY_C, self.keys.year_built), "year")
        keys = self.keys
        if keys.design_heat_load_kw is None:
            raise self.place.error(_NO_LOAD)
        if keys.roof_area_m2 is None:
            raise self.place.error("roof_area_m2 is missing. Add it, or floor_area_m2 to estimate it from.")
        supply_c = keys.supply_temperature_c or USUAL_SUPPLY_C
        return Completed(keys, keys.design_heat_load_kw, keys.roof_area_m2, supply_c, self.estimated)

    def _area_from_heat(self, measured: dict[str, Series], generator: DemandGenerator) -> None:
        """A map's point may have a bill and no more, and needs a roof and electricity all the same."""
        keys = self.keys
        is_household = self.business is None and (keys.apartments, keys.residents) != (None, None)
        has_electricity = is_household or "electricity" in measured or keys.annual_electricity_kwh is not None
        if keys.floor_area_m2 is not None or (has_electricity and keys.roof_area_m2 is not None):
            return
        annual_kwh = (
            keys.annual_heat_kwh
            or sum(float(series.values.sum()) for name, series in measured.items() if name != "electricity")
            or (keys.design_heat_load_kw or 0) * generator.full_load_hours
        )
        if annual_kwh:
            area_m2 = annual_kwh / self._annual_kwh(1.0, generator)
            self._fill("floor_area_m2", max(round(area_m2, 1), 0.1), "its heat")
            self._areas()

    def _occupants(self, measured: dict[str, Series]) -> None:
        area_m2 = self.keys.floor_area_m2
        if area_m2 is None:
            return
        if self.business is None and self.keys.apartments is None and self.keys.residents is None:
            apartments = 1 if area_m2 <= _LARGEST_HOUSE_M2 else min(int(area_m2 // _M2_PER_APARTMENT), 1000)
            self._fill("apartments", apartments, "floor area")
            self._fill("residents", min(max(round(area_m2 / _M2_PER_RESIDENT), 1), 5000), "floor area")
        if self.business and "electricity" not in measured:
            annual_kwh = round(self.business.electricity_kwh_m2 * area_m2, 1)
            self._fill("annual_electricity_kwh", annual_kwh, "floor area and use")

    def _heat(self, measured: dict[str, Series], generator: DemandGenerator | None) -> None:
        keys = self.keys
        metered = "heat" in measured or "space_heat" in measured
        if keys.design_heat_load_kw is not None:
            if self.business and not metered and generator:
                annual_kwh = keys.design_heat_load_kw / self._load_kw(1.0, generator)
                self._fill("annual_heat_kwh", round(annual_kwh, 1), "design heat load")
        elif metered:
            heat_kw = [series.values for name, series in measured.items() if name != "electricity"]
            self._fill("design_heat_load_kw", self._metered_load_kw(heat_kw), "measured heat")
        elif generator:
            if keys.floor_area_m2 is not None:
                known = "floor area, use and " + (
                    "year" if keys.year_built else f"an assumed year of {USUAL_YEAR}"
                )
                self._fill("annual_heat_kwh", round(self._annual_kwh(keys.floor_area_m2, generator)), known)
            if self.keys.annual_heat_kwh is not None:
                self._fill(
                    "design_heat_load_kw",
                    round(self._load_kw(self.keys.annual_heat_kwh, generator), 2),
                    FROM_ANNUAL_HEAT,
                )

    def _annual_kwh(self, area_m2: float, generator: DemandGenerator) -> float:
        year = self.keys.year_built or USUAL_YEAR
        if self.business:
            kwh_m2 = _by_year(_BUSINESS_YEARS, self.business.heat_kwh_m2, year)
            hot_water_kwh_m2 = self.business.hot_water_share * kwh_m2
        else:
            kwh_m2 = _by_year(*(_HOUSE if occupants(self.keys)[0] <= 2 else _BLOCK), year)
            hot_water_kwh_m2 = _HOME_HOT_WATER_KWH_M2
        climate = degree_days(generator.weather.temperature_c) / POTSDAM_DEGREE_DAYS
        return area_m2 * (hot_water_kwh_m2 + (kwh_m2 - hot_water_kwh_m2) * climate)

    def _load_kw(self, annual_kwh: float, generator: DemandGenerator) -> float:
        """The load at which generated demand comes to this much a year."""
        if self.business:
            shapes, share = generator.business_shapes(self.business), self.business.hot_water_share
            heat_kw = annual_kwh * (share * shapes["hot_water"] + (1 - share) * shapes["space_heat"])
            return max(_serving_load_kw(heat_kw), float(heat_kw.max()))
        hot_water_kwh = min(HOT_WATER_KWH_PER_RESIDENT * occupants(self.keys)[1], annual_kwh * 2 / 3)
        space_kw = (annual_kwh - hot_water_kwh) / generator.full_load_hours
        return space_kw + hot_water_kwh / _HOT_WATER_FULL_LOAD_H

    def _metered_load_kw(self, heat_kw: list[Array]) -> float:
        hours = min(map(len, heat_kw))
        total_kw = np.sum([series[:hours] for series in heat_kw], axis=0)
        if self.keys.annual_heat_kwh is not None and hours >= DAYS * HOURS_PER_DAY:
            total_kw *= self.keys.annual_heat_kwh / max(float(total_kw.sum()), 1e-9)
        return round(_serving_load_kw(total_kw), 2)


def _serving_load_kw(heat_kw: Array) -> float:
    """The coldest day's mean, with a design heat load's reserve. The tank takes single hours."""
    return float(heat_kw.reshape(-1, HOURS_PER_DAY).mean(axis=1).max()) / ENVELOPE_SHARE


def _by_year(last_years: tuple[int, ...], values: tuple[float, ...], year: int) -> float:
    return values[bisect_left(last_years, year)]
