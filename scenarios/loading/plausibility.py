"""Questions values that are allowed but look a thousand times off, as W for kW or ct for EUR would."""

from collections.abc import Iterator

import numpy as np
from msgspec import structs

from agents.building import Building
from agents.parameters import Devices, HeatPump, Substation
from scenarios.days.calendar_year import DAYS
from scenarios.days.typical_days import Days
from scenarios.keys.place import Place
from scenarios.keys.schema import BuildingKeys, ScenarioKeys
from scenarios.loading.inputs import Inputs, Reduced
from scenarios.loading.setting import Setting

_KW_PER_APARTMENT = 15
_UNIT = "Is it in another unit, or a factor of 1,000 off?"
_COLUMN = "Is it the right figure, in the right column?"
_DEVICE_RANGES = {"efficiency": (0.05, 1.2), "heat_to_power": (0.2, 30), "spread_k": (2, 120)}


def _question(
    name: str, value: float, unit: str, low: float, high: float, place: Place, advice: str = _UNIT
) -> Iterator[str]:
    """Zero is always deliberate."""
    if value and not low <= abs(value) <= high:
        shown = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
        yield place.note(
            f"{name} is {shown}{f' {unit}' if unit else ''}, which is implausibly "
            f"{'high' if abs(value) > high else 'low'}. {advice}"
        )


def question_setting(inputs: Inputs, days: Days) -> Iterator[str]:
    setting = inputs.setting
    keys, place = setting.keys, setting.place
    for way, prices in zip(("import", "export"), inputs.tariffs, strict=True):
        yield from _question(f"the mean {way} tariff", float(abs(prices).mean()), "EUR/kWh", 0.002, 2, place)
    for key in ("gas_boiler_eur_kwh", "gas_chp_eur_kwh", "chp_subsidy_eur_kwh"):
        yield from _question(f"tariff.{key}", getattr(keys.tariff, key), "EUR/kWh", 0.001, 1, place)
    yield from _question("tariff.gas_meter_eur_a", keys.tariff.gas_meter_eur_a, "EUR/a", 1, 20_000, place)
    yield from _question(
        "the mean sharing fee", float(inputs.fee_eur_kwh.mean()), "EUR/kWh", 0.0005, 1, place
    )
    yield from _question("tariff.peak_eur_kw_a", keys.tariff.peak_eur_kw_a, "EUR/kW a year", 0.5, 2000, place)
    for name, fuel in keys.fuels.items():
        yield from _question(f"fuels.{name}.price_eur_kwh", fuel.price_eur_kwh, "EUR/kWh", 0.001, 1, place)
        yield from _question(f"fuels.{name}.co2_kg_kwh", fuel.co2_kg_kwh, "kg/kWh", 0.001, 2, place)
        yield from _question(f"fuels.{name}.standing_eur_a", fuel.standing_eur_a, "EUR/a", 1, 20_000, place)
    for key in ("grid_kg_kwh", "gas_kg_kwh"):
        yield from _question(f"emissions.{key}", getattr(keys.emissions, key), "kg/kWh", 0.002, 2, place)
    yield from _question("emissions.co2_price_eur_t", keys.emissions.co2_price_eur_t, "EUR/t", 1, 5000, place)
    sun_w_m2 = float(setting.weather.irradiance_w_m2.max())
    yield from _question("the highest irradiance", sun_w_m2, "W/m²", 10, 1800, place)
    if not 0.95 < days.weights.sum() / DAYS < 1.05:
        yield place.note(
            f"day_weights add up to {days.weights.sum():g}, not {DAYS}. They are used as they are, so "
            "running costs cover that many days while investments cover a year."
        )
    yield from _question_devices(setting.devices, None, setting, place)
    offer = setting.offer
    unstated = [name for name, own in offer.sections.items() if own.get("lifetime_years") is None]
    if taken := [f"{name} {years:g}" for name in unstated if (years := offer.lifetime_years(name))]:
        yield place.note(
            f"economics.period_years is {offer.rates.period_years}, so replacements and residual values "
            f"follow from the paper's lifetimes ({', '.join(taken)} years). Set "
            "devices.<name>.lifetime_years to change one."
        )


def question_limits(keys: ScenarioKeys, buildings: list[Building], place: Place) -> Iterator[str]:
    peaks_kw = sum(max(building.electricity_kw) + building.design_heat_load_kw for building in buildings)
    for key, limit_kw in structs.asdict(keys.transformer).items():
        yield from _question(f"transformer.{key}", limit_kw or 0, "kW", peaks_kw / 500, peaks_kw * 50, place)
    yield from _question(
        "emissions.cap_kg_a", keys.emissions.cap_kg_a or 0, "kg/a", peaks_kw, peaks_kw * 1e5, place
    )


def _question_devices(
    devices: Devices, usual: Devices | None, setting: Setting, place: Place
) -> Iterator[str]:
    """Only what differs from `usual`, so that a scenario's value is not questioned for every building."""
    catalogue, general = setting.catalogue_devices, setting.finance.economics.price_factor_general
    for name in devices.names:
        device = devices[name]
        if usual and name in usual.names and device == usual[name]:
            continue
        listed = name if name in catalogue.names else devices.further[name].kind
        default = catalogue[listed] if listed in catalogue.names else Substation()
        before = usual[name] if usual and name in usual.names else default
        for key in ("fixed_cost_eur", "unit_cost_eur", "min_size", "max_size"):
            value, typical = getattr(device, key), getattr(default, key)
            if value != getattr(before, key) and 0 < typical < 1e9:
                yield from _question(f"devices.{name}.{key}", value, "", typical / 300, typical * 300, place)
        for key, (low, high) in _DEVICE_RANGES.items():
            yield from _question(f"devices.{name}.{key}", getattr(device, key, 0), "", low, high, place)
        if isinstance(device, HeatPump) and device.cop != getattr(before, "cop", None):
            percent = "Is it in percent?" if max(device.cop) > 100 else _UNIT
            yield from _question(
                f"the least of devices.{name}.cop", min(device.cop), "", 0.9, 10, place, percent
            )
            yield from _question(
                f"the highest of devices.{name}.cop", max(device.cop), "", 1.2, 25, place, percent
            )
        if device.grant + device.residual_value > 1 + device.replacements + general * device.maintenance:
            yield place.note(
                f"the grant and the residual value of {name} are above all that it costs, so the plan will "
                f"buy the largest for the money alone. Check devices.{name}.grant."
            )


def _question_stated(keys: BuildingKeys, year: int, place: Place) -> Iterator[str]:
    """Each figure by itself, and against those beside it. Our own estimates follow from these."""
    yield from _question("design_heat_load_kw", keys.design_heat_load_kw or 0, "kW", 0.5, 2000, place)
    yield from _question("roof_area_m2", keys.roof_area_m2 or 0, "m²", 0.5, 9000, place)
    yield from _question("floor_area_m2", keys.floor_area_m2 or 0, "m²", 10, 50_000, place)
    yield from _question("footprint_m2", keys.footprint_m2 or 0, "m²", 1, 30_000, place, _COLUMN)
    yield from _question("storeys", keys.storeys or 0, "", 0.5, 30, place, _COLUMN)
    if keys.year_built is not None and not 1200 <= keys.year_built <= year + 10:
        yield place.note(f"year_built is {keys.year_built}, which is implausible. {_COLUMN}")
    floor_m2, ground_m2 = keys.floor_area_m2, keys.footprint_m2
    ratios = (
        ("annual_heat_kwh", keys.annual_heat_kwh, floor_m2, "m² of floor", 3, 1000),
        (
            "annual_heat_kwh",
            keys.annual_heat_kwh,
            None if floor_m2 else ground_m2,
            "m² of footprint",
            3,
            10_000,
        ),
        ("design_heat_load_kw", keys.design_heat_load_kw, floor_m2, "m² of floor", 0.003, 0.5),
        ("floor_area_m2", floor_m2, ground_m2, "m² of footprint", 0.05, 30),
        ("floor_area_m2", floor_m2, keys.apartments, "apartment", 10, 2000),
        ("residents", keys.residents, keys.apartments, "apartment", 0, 20),
    )
    for key, value, per, what, low, high in ratios:
        if value and per:
            yield from _question(f"{key} for each {what}", value / per, "", low, high, place, _COLUMN)


def question_building(reduced: Reduced, setting: Setting, days: Days) -> Iterator[str]:
    building, keys, place = reduced.building, reduced.completed.keys, reduced.entry.place
    load_kw, to_year = building.design_heat_load_kw, DAYS / float(days.weights.sum())
    electricity_kwh, heat_kwh = (
        days.annual(np.array(power)) * to_year for power in (building.electricity_kw, building.heat_kw)
    )
    size = max(keys.apartments or 1, load_kw / _KW_PER_APARTMENT)
    yield from _question("the electricity demand", electricity_kwh, "kWh/a", 100 * size, 1e5 * size, place)
    yield from _question_stated(reduced.entry.keys, setting.keys.first_year, place)
    if load_kw:
        name = f"for a design heat load of {load_kw:g} kW, the heat demand"
        yield from _question(name, heat_kwh, "kWh/a", 50 * load_kw, 8760 * load_kw, place)
    yield from setting.weather.question_roof(keys.tilt_deg, keys.azimuth_deg, place)
    for device, existing in building.existing.items():
        smallest, largest = building.devices[device].min_size, building.devices[device].max_size
        unit = building.devices.unit(device)
        yield from _question(f"existing.{device}", existing, unit, smallest / 50, largest * 30, place)
    if keys.vehicles:
        yield from _question("vehicles.daily_kwh", keys.vehicles.daily_kwh, "kWh", 0.1, 500, place)
        yield from _question("vehicles.charger_kw", keys.vehicles.charger_kw, "kW", 0.1, 500, place)
    if keys.devices:
        yield from _question_devices(building.devices, setting.devices, setting, place)
    elif reduced.entry.keys.supply_temperature_c and not setting.offer.follows_supply_temperature:
        yield setting.place.note(
            "supply_temperature_c has no effect, since every heat pump has a fixed COP curve. "
            "Use catalogue: de-2026, or give a heat pump a cop_by_lift."
        )
