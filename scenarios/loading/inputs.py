"""Everything that a scenario's keys and files say, before it is reduced to typical days."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agents.building import Building
from protocol.rules import Array, Rules
from scenarios.buildings.equipment import existing_devices, forbidden_devices, resolve_devices
from scenarios.buildings.roster import Entry, read_roster
from scenarios.buildings.vehicles import resolve_vehicles
from scenarios.days.calendar_year import Calendar
from scenarios.days.typical_days import Days, select_days
from scenarios.demand.combined import Demand, typical_day_demand, year_demand
from scenarios.demand.generated import DemandGenerator
from scenarios.demand.measured import read_measured
from scenarios.files.series import SeriesReader
from scenarios.keys.place import Place
from scenarios.keys.schema import ScenarioKeys
from scenarios.prices.economics import resolve_economics
from scenarios.prices.tariffs import (
    Tariffs,
    checked,
    co2_eur_kwh,
    every_hour,
    fuel_tariffs,
    gas_tariff,
    on_days,
    read_tariff,
)
from scenarios.weather.source import read_weather

DEFAULT_TYPICAL_DAYS = 12


class Reduced(NamedTuple):
    entry: Entry
    building: Building
    demand: Demand


class Inputs:
    """Holds the public series. A building's year is made or read when needed, and not kept."""

    def __init__(self, keys: ScenarioKeys, folder: Path, place: Place) -> None:
        if keys.day_weights is not None and keys.typical_days is not None:
            raise place.error("both typical_days and day_weights are given. Keep one.")
        if keys.day_weights is not None and not 0 < len(keys.day_weights) <= 366:
            raise place.error(f"day_weights has {len(keys.day_weights)} entries. Give 1 to 366.")
        self.keys, self.folder, self.place = keys, folder, place
        self.warnings: list[str] = []
        self.given_days = len(keys.day_weights) if keys.day_weights else None
        self.economics = resolve_economics(keys.economics, place, self.warnings)
        self.gas = gas_tariff(keys.tariff, keys.emissions, place)
        self.fuels = fuel_tariffs(keys.fuels, keys.emissions)
        self.devices = resolve_devices(keys.devices, self.fuels, place)
        self.roster = read_roster(keys.buildings, folder, place, self.warnings)
        self.weather = read_weather(keys, folder, place, self.warnings)
        self.file_days = Days.given(keys.day_weights) if keys.day_weights else Days.whole_year()

        reader = self._reader()
        prices = [read_tariff(keys.tariff, f"{way}_eur_kwh", reader, place) for way in ("import", "export")]
        self.tariff_sources = [series.source for series in prices]
        first_day = self.weather.first_day or prices[0].first_day or prices[1].first_day
        if first_day is None and not self.given_days:
            measured = (read_measured(entry.keys, reader, entry.place) for entry in self.roster)
            first_day = next((s.first_day for found in measured for s in found.values() if s.first_day), None)
        self.calendar = Calendar(first_day)
        hourly = Tariffs(*(every_hour(series, self.calendar, self.given_days) for series in prices))
        self.tariffs = checked(hourly, self.file_days, place)
        fee = read_tariff(keys.tariff, "sharing_fee_eur_kwh", reader, place)
        self.fee_eur_kwh = every_hour(fee, self.calendar, self.given_days)
        self._warm_reader: SeriesReader | None = reader

    def _reader(self) -> SeriesReader:
        return SeriesReader(self.folder, self.weather.zone, self.given_days, self.warnings)

    def typical_days(self) -> Days:
        if self.given_days:
            return self.file_days
        count, weather = self.keys.typical_days or DEFAULT_TYPICAL_DAYS, self.weather
        return select_days(count, weather.temperature_c, weather.irradiance_w_m2, self.tariffs, self.calendar)

    def rules(self, days: Days) -> Rules:
        emissions, transformer = self.keys.emissions, self.keys.transformer
        tariffs = (
            self.tariffs if days.medoids is None else checked(on_days(self.tariffs, days), days, self.place)
        )
        levy = co2_eur_kwh(emissions, emissions.grid_kg_kwh)
        return Rules(
            day_weights=days.weights.tolist(),
            import_eur_kwh=(tariffs.buy + levy).tolist(),
            export_eur_kwh=(tariffs.sell + levy).tolist(),
            electricity_factor=self.economics.capital_recovery_factor
            * self.economics.price_factor_electricity,
            grid_kg_kwh=emissions.grid_kg_kwh,
            gas_kg_kwh=emissions.gas_kg_kwh,
            import_limit_kw=transformer.import_limit_kw,
            export_limit_kw=transformer.export_limit_kw,
            sharing_fee_eur_kwh=tuple(days.scaled(self.fee_eur_kwh).tolist())
            if self.fee_eur_kwh.any()
            else (),
            peak_eur_kw_a=self.keys.tariff.peak_eur_kw_a,
            cap_kg_a=emissions.cap_kg_a,
        )

    def buildings(self, days: Days) -> Iterator[Reduced]:
        # The tables that are already open serve the first pass, and are let go after it.
        reader, self._warm_reader = self._warm_reader or self._reader(), None
        generator = DemandGenerator(self.keys.seed, self.calendar, self.weather)
        temperature_c = days.shifted(self.weather.temperature_c).tolist()

        @lru_cache(maxsize=1000)
        def irradiance_w_m2(tilt_deg: float | None, azimuth_deg: float | None) -> list[float]:
            return _floats(days.scaled(self.weather.on_roof(tilt_deg, azimuth_deg)))

        for entry in self.roster:
            keys, place = entry
            self.weather.check_roof(keys.tilt_deg, keys.azimuth_deg, place)
            devices = (
                resolve_devices(keys.devices, self.fuels, place, self.keys.devices)
                if keys.devices
                else self.devices
            )
            measured = read_measured(keys, reader, place)
            if self.given_days:
                demand = typical_day_demand(keys, measured, place)
            else:
                demand = year_demand(keys, measured, generator, place)
            building = Building(
                id=keys.id,
                design_heat_load_kw=keys.design_heat_load_kw,
                roof_area_m2=keys.roof_area_m2,
                electricity_kw=_floats(days.scaled(demand.electricity_kw)),
                heat_kw=_floats(days.scaled(demand.heat_kw)),
                temperature_c=temperature_c,
                irradiance_w_m2=irradiance_w_m2(keys.tilt_deg, keys.azimuth_deg),
                devices=devices,
                economics=self.economics,
                gas=self.gas,
                existing=existing_devices(keys, devices, place),
                forbidden=forbidden_devices(keys, devices, place),
                fuels=self.fuels,
                vehicles=resolve_vehicles(keys.vehicles, len(days.weights), place),
            )
            yield Reduced(entry, building, demand)


def _floats(values: Array) -> list[float]:
    """Without the crumbs of rounding, such as 1e-17, which only upset a solver's numerics."""
    floats: list[float] = np.where(values < 1e-9, 0.0, values).tolist()
    return floats
