"""The heat network's plant. Its coefficients come from a building's own equations."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from msgspec import UNSET

from agents.building import Building
from agents.devices import kinds, purchase, solar_thermal
from agents.parameters import DEVICES
from agents.year.days import floats
from protocol import resources
from protocol.economy.network import Plant, PlantCollector, PlantGenerator, PlantTank
from protocol.rules import Array, Rules
from scenarios.buildings.ageing import aged, standing_devices
from scenarios.buildings.equipment import existing_devices
from scenarios.catalogues.device_names import known_name
from scenarios.catalogues.offer import Offer
from scenarios.days.typical_days import Days
from scenarios.keys.conform import conform, is_empty
from scenarios.keys.document import overlaid
from scenarios.keys.existing_keys import ExistingKeys
from scenarios.keys.network_keys import PlantKeys
from scenarios.keys.place import Place
from scenarios.loading.setting import Setting

_STORE_AND_SUN = ("tank", "solar_thermal")
_OF_HOUSES = ("radiators_", "grant_ceiling_", "max_size_by_dwellings")
"""A plant does not take over the catalogue's keys that begin like this."""


class PlantOffer:
    """`usual` are the devices of the catalogue's plant, from which those of the same name start."""

    def __init__(self, keys: PlantKeys, usual: dict[str, Any], setting: Setting, place: Place) -> None:
        self.keys, self.setting = keys, setting
        conform(keys.devices, dict[str, dict[str, Any] | None], place.under("devices"))
        listed = keys.devices if isinstance(keys.devices, dict) else usual
        sections = {
            name: overlaid(usual.get(name) or {}, {} if is_empty(own) else own)
            for name, own in listed.items()
        }
        for name, section in sections.items():
            if name in DEVICES[-4:] and name not in _STORE_AND_SUN:
                raise place.error(
                    f"a plant cannot have {name}. It takes heat generators, tank and solar_thermal."
                )
            if name not in _STORE_AND_SUN:
                section.setdefault("min_load", 0)
        offer = Offer.of(setting.catalogue, setting.finance, setting.fuels)
        starts = {
            name: {key: value for key, value in section.items() if not key.startswith(_OF_HOUSES)}
            for name, section in offer.sections.items()
        }
        offer = replace(offer, sections=starts, starts=starts)
        self.offer = offer.overlaid(sections, place, setting.warnings)
        self.devices = self.offer.devices(keys.supply_temperature_c)
        self.names = [str(name) for name in sections]
        self.generators = {
            name: self.devices.generators[name] for name in self.names if name not in _STORE_AND_SUN
        }
        for name, own in keys.existing.items():
            known_name(name, self.names, f"{place.key}.existing", place)
            if isinstance(own, ExistingKeys) and (own.size is None or own.extendable):
                raise place.error(
                    f"{place.key}.existing.{name} takes a size and a date alone. Give its size."
                )
        year = setting.keys.first_year
        self.standing = standing_devices(keys.existing, self.offer, self.devices, 0.0, year, place)
        self.existing = existing_devices(self.standing, year, math.inf, place)
        self._check(place)

    def _check(self, place: Place) -> None:
        if not self.generators:
            raise place.error(
                f"{place.key}.devices lists no heat generator. Add one, as in "
                "{large_boiler: {kind: boiler, max_size: 2000}}, or use catalogue: de-2026."
            )
        for name, generator in self.generators.items():
            if name in self.devices.substations:
                raise place.error(
                    f"{place.key}.devices.{name} is a substation, which makes no heat. Remove it."
                )
            if generator.min_load:
                raise place.error(
                    f"{place.key}.devices.{name}.min_load is {generator.min_load:g}, but a plant's "
                    "generators have no minimum load. Remove the key."
                )
        for name in self.names:
            if self.devices[name].grant_ceiling_eur is not UNSET:
                raise place.error(
                    f"{place.key}.devices.{name} has a ceiling on its grant, which a plant cannot take. "
                    "Remove it, and lower grant."
                )
        if "solar_thermal" in self.names and self.keys.roof_area_m2 < self.devices.solar_thermal.min_size:
            self.setting.warnings.append(
                place.note(f"the plant has no room for solar_thermal. Give {place.key}.roof_area_m2.")
            )

    def on(self, days: Days, rules: Rules, node: str, feeder: str | None) -> Plant:
        building, tank = self.building(days, rules), self.devices.tank
        store = collector = None
        if "tank" in self.names:
            store = PlantTank(
                **_purchase(building, "tank"), kwh_per_m3=tank.kwh_per_m3, loss_per_hour=tank.loss_per_hour
            )
        if "solar_thermal" in self.names and building.size_range("solar_thermal")[1] > 0:
            yield_kw_m2 = _hourly(solar_thermal.yield_kw_m2(building), rules)
            collector = PlantCollector(**_purchase(building, "solar_thermal"), yield_kw_m2=yield_kw_m2)
        generators = tuple(self._generator(building, rules, name) for name in self.generators)
        return Plant(node=node, feeder=feeder, generators=generators, tank=store, collector=collector)

    def building(self, days: Days, rules: Rules) -> Building:
        """It has no demand."""
        setting, weather, nothing = self.setting, self.setting.weather, [0.0] * rules.hours
        building = Building(
            id="plant",
            design_heat_load_kw=0.0,
            roof_area_m2=self.keys.roof_area_m2,
            electricity_kw=nothing,
            heat_kw=nothing,
            temperature_c=days.shifted(weather.temperature_c).tolist(),
            irradiance_w_m2=floats(days.scaled(weather.irradiance_w_m2)),
            devices=self.devices,
            economics=setting.finance.economics,
            gas=setting.gas,
            existing=self.existing,
            fuels=setting.fuels,
        )
        return aged(building, self.standing, self.offer, setting.keys.first_year)

    def _generator(self, building: Building, rules: Rules, name: str) -> PlantGenerator:
        unit = self.generators[name]
        conversion = kinds.conversion(building, rules, unit)
        return PlantGenerator(
            **_purchase(building, name),
            kind=unit.kind,
            output=_hourly(conversion.output, rules),
            power_kwh=_hourly(conversion.power_kwh, rules),
            running_eur=_hourly(conversion.running_eur, rules),
            fuel=conversion.fuel,
            fuel_kwh=float(np.mean(conversion.uses.get(resources.fuel(conversion.fuel or ""), 0.0))),
            co2_kg=float(np.mean(conversion.uses.get(resources.CO2, 0.0))),
            standing_eur=conversion.standing_eur,
        )


def _purchase(building: Building, name: str) -> dict[str, Any]:
    device, stands = building.devices[name], name in building.existing
    fixed_eur, unit_eur = purchase.annual_cost_eur(building, name)
    smallest, largest = building.size_range(name)
    return {
        "name": name,
        "smallest": smallest,
        "largest": largest,
        "existing": stands,
        "scrappable": name in building.owned.scrappable,
        "fixed_eur": fixed_eur,
        "unit_eur": unit_eur,
        "fixed_investment": 0.0 if stands else device.fixed_cost_eur,
        "unit_investment": 0.0 if stands else device.unit_cost_eur,
        "grant": device.grant,
    }


def _hourly(values: Array | float, rules: Rules) -> tuple[float, ...]:
    return tuple(np.broadcast_to(values, rules.hours).tolist())
