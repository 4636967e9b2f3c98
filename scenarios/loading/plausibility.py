"""Questions values that are allowed but look a thousand times off, as W for kW or ct for EUR would."""

from collections.abc import Iterator

import numpy as np
from msgspec import structs

from agents.building import Building
from agents.parameters import DEVICES, UNITS, Devices
from protocol.rules import Array
from scenarios.days.calendar_year import DAYS
from scenarios.days.typical_days import Days
from scenarios.keys.place import Place
from scenarios.keys.schema import ScenarioKeys
from scenarios.prices.tariffs import Tariffs

_KW_PER_APARTMENT = 15


def _question(name: str, value: float, unit: str, low: float, high: float, place: Place) -> Iterator[str]:
    """Zero is always deliberate."""
    if value and not low <= abs(value) <= high:
        shown = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
        yield place.note(
            f"{name} is {shown}{f' {unit}' if unit else ''}, which is implausibly "
            f"{'high' if abs(value) > high else 'low'}. Is it in another unit, or a factor of 1,000 off?"
        )


def question_market(
    keys: ScenarioKeys, tariffs: Tariffs, irradiance_w_m2: Array, days: Days, place: Place
) -> Iterator[str]:
    for way, prices in zip(("import", "export"), tariffs, strict=True):
        yield from _question(f"the mean {way} tariff", float(abs(prices).mean()), "EUR/kWh", 0.002, 2, place)
    for key in ("gas_boiler_eur_kwh", "gas_chp_eur_kwh", "chp_subsidy_eur_kwh"):
        yield from _question(f"tariff.{key}", getattr(keys.tariff, key), "EUR/kWh", 0.001, 1, place)
    yield from _question("tariff.gas_meter_eur_a", keys.tariff.gas_meter_eur_a, "EUR/a", 1, 20_000, place)
    for key in ("grid_kg_kwh", "gas_kg_kwh"):
        yield from _question(f"emissions.{key}", getattr(keys.emissions, key), "kg/kWh", 0.002, 2, place)
    yield from _question("emissions.co2_price_eur_t", keys.emissions.co2_price_eur_t, "EUR/t", 1, 5000, place)
    yield from _question("the highest irradiance", float(irradiance_w_m2.max()), "W/m²", 10, 1800, place)
    if not 0.95 < days.weights.sum() / DAYS < 1.05:
        yield place.note(
            f"day_weights add up to {days.weights.sum():g}, not {DAYS}. They are used as they are, so "
            "running costs cover that many days while investments cover a year."
        )


def question_transformer(keys: ScenarioKeys, buildings: list[Building], place: Place) -> Iterator[str]:
    peaks_kw = sum(max(building.electricity_kw) + building.design_heat_load_kw for building in buildings)
    for key, limit_kw in structs.asdict(keys.transformer).items():
        yield from _question(f"transformer.{key}", limit_kw or 0, "kW", peaks_kw / 500, peaks_kw * 50, place)


def question_devices(devices: Devices, usual: Devices, place: Place) -> Iterator[str]:
    """Only what differs from `usual`, so that a scenario's value is not questioned for every building."""
    defaults = Devices()
    for name in DEVICES:
        for key in ("fixed_cost_eur", "unit_cost_eur", "min_size", "max_size"):
            value, default = getattr(devices[name], key), getattr(defaults[name], key)
            if value != getattr(usual[name], key) and 0 < default < 1e9:
                yield from _question(f"devices.{name}.{key}", value, "", default / 300, default * 300, place)


def question_building(building: Building, apartments: int | None, days: Days, place: Place) -> Iterator[str]:
    load_kw, to_year = building.design_heat_load_kw, DAYS / float(days.weights.sum())
    electricity_kwh, heat_kwh = (
        days.annual(np.array(power)) * to_year for power in (building.electricity_kw, building.heat_kw)
    )
    size = max(apartments or 1, load_kw / _KW_PER_APARTMENT)
    yield from _question("the electricity demand", electricity_kwh, "kWh/a", 100 * size, 1e5 * size, place)
    yield from _question("design_heat_load_kw", load_kw, "kW", 0.5, 2000, place)
    if load_kw:
        name = f"for a design heat load of {load_kw:g} kW, the heat demand"
        yield from _question(name, heat_kwh, "kWh/a", 50 * load_kw, 8760 * load_kw, place)
    yield from _question("roof_area_m2", building.roof_area_m2, "m²", 0.5, 9000, place)
    for device, existing in building.existing.items():
        smallest, largest = building.devices[device].min_size, building.devices[device].max_size
        yield from _question(
            f"existing.{device}", existing, UNITS.get(device, "kW"), smallest / 50, largest * 30, place
        )
