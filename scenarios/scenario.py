"""A loaded scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from agents.building import Building
from agents.parameters import GasTariff
from protocol.rules import Rules
from scenarios.bundled import locate
from scenarios.conform import conform
from scenarios.document import merged, plain_data, read_document
from scenarios.economics import resolve_economics
from scenarios.equipment import existing_devices, forbidden_devices, resolve_devices
from scenarios.feasibility import check_servable
from scenarios.place import Place
from scenarios.schema import BuildingKeys, ScenarioKeys


@dataclass(frozen=True)
class Scenario:
    name: str
    path: Path
    changes: dict[str, Any]
    rules: Rules
    buildings: tuple[Building, ...]
    warnings: tuple[str, ...]


def load(path: str | Path, changes: Mapping[str, Any] | None = None) -> Scenario:
    file = locate(path)
    place, warnings = Place(str(file)), []
    changes = plain_data(changes or {}, place)
    keys = conform(merged(read_document(file), changes), ScenarioKeys, place)
    economics = resolve_economics(keys.economics, place, warnings)
    days = len(keys.day_weights)
    rules = Rules(
        day_weights=keys.day_weights,
        import_eur_kwh=np.resize(keys.tariff.import_eur_kwh, days * 24).tolist(),
        export_eur_kwh=np.resize(keys.tariff.export_eur_kwh, days * 24).tolist(),
        electricity_factor=economics.capital_recovery_factor * economics.price_factor_electricity,
        grid_kg_kwh=keys.emissions.grid_kg_kwh,
        gas_kg_kwh=keys.emissions.gas_kg_kwh,
        import_limit_kw=keys.transformer.import_limit_kw,
        export_limit_kw=keys.transformer.export_limit_kw,
    )
    weather = np.genfromtxt(file.parent / keys.weather, delimiter=",", names=True)
    buildings = []
    for section in keys.buildings:
        own = conform(section, BuildingKeys, place)
        here = place._replace(building=own.id)
        demand = np.genfromtxt(file.parent / own.profile, delimiter=",", names=True)
        building = Building(
            id=own.id,
            design_heat_load_kw=own.design_heat_load_kw,
            roof_area_m2=own.roof_area_m2,
            **{name: table[name].tolist() for table in (weather, demand) for name in table.dtype.names},
            devices=resolve_devices(own.devices or {}, here, keys.devices),
            economics=economics,
            gas=GasTariff(**{key: getattr(keys.tariff, key) for key in GasTariff.__struct_fields__}),
            existing=existing_devices(own, here),
            forbidden=forbidden_devices(own, here),
        )
        check_servable(building, [f"day {day}" for day in range(days)], here)
        buildings.append(building)
    return Scenario(keys.name or file.stem, file.resolve(), changes, rules, tuple(buildings), tuple(warnings))
