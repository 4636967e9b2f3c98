"""Completes what is measured with what is generated, and scales both to the bills."""

from typing import NamedTuple

import numpy as np

from protocol.rules import Array
from scenarios.demand.daily_shapes import with_daily_shape
from scenarios.demand.generated import DemandGenerator, occupants
from scenarios.demand.uses import Business
from scenarios.files.series import Series
from scenarios.keys.place import Place
from scenarios.keys.schema import BuildingKeys


class Demand(NamedTuple):
    electricity_kw: Array
    heat_kw: Array
    source: str
    hot_water_kw: Array | None = None
    """The part of the heat, unless only all of it is measured."""


def typical_day_demand(keys: BuildingKeys, measured: dict[str, Series], place: Place) -> Demand:
    """In the `day_weights` form nothing is generated or scaled."""
    if "electricity" not in measured or not (
        "heat" in measured or measured.keys() > {"space_heat", "hot_water"}
    ):
        raise place.error(
            "with day_weights, demand cannot be generated. Give a profile with electricity_kw and heat_kw, "
            "or use typical_days."
        )
    if keys.annual_electricity_kwh is not None or keys.annual_heat_kwh is not None:
        raise place.error("with day_weights, profiles are used as they are. Remove the annual kWh.")
    heat = [series.values for name, series in measured.items() if name != "electricity"]
    sources = {name: series.source for name, series in measured.items()}
    hot_water_kw = measured["hot_water"].values if "hot_water" in measured else None
    return Demand(measured["electricity"].values, sum(heat[1:], heat[0]), _described(sources), hot_water_kw)


def year_demand(
    keys: BuildingKeys, measured: dict[str, Series], generator: DemandGenerator, place: Place
) -> Demand:
    business = generator.businesses.get(keys.use or "")
    household = business is None and (keys.apartments, keys.residents) != (None, None)
    if "electricity" not in measured and keys.annual_electricity_kwh is None and not household:
        raise place.error(
            "nothing says how much electricity it needs. "
            f"Give {'' if business else 'apartments and residents, '}floor_area_m2, annual_electricity_kwh, "
            "a profile or an electricity file."
        )
    parts = {name: generator.calendar.by_weekday(series) for name, series in measured.items()}
    covered = set(parts) | ({"space_heat", "hot_water"} if "heat" in parts else set())
    if business:
        drawn = _standard(business, keys, parts, generator)
        origin = (
            f"BDEW profiles {business.electricity_profile.upper()} and {business.heat_profile} ({keys.use})"
        )
    else:
        drawn = _household(keys, covered, generator)
        origin = "generated (apartments: {}, residents: {})".format(*occupants(keys))
    drawn = {name: power_kw for name, power_kw in drawn.items() if name not in covered}
    sources = {name: series.source for name, series in measured.items()}
    sources |= dict.fromkeys(drawn, origin)
    parts |= drawn
    if "space_heat" in drawn and keys.annual_heat_kwh:
        parts["space_heat"] = _rest_of_bill(parts["space_heat"], parts["hot_water"], keys.annual_heat_kwh)
    heat_kw = parts["heat"] if "heat" in parts else parts["space_heat"] + parts["hot_water"]
    bills = [key for key in ("annual_electricity_kwh", "annual_heat_kwh") if getattr(keys, key) is not None]
    electricity_kw = _scaled(
        parts["electricity"], keys.annual_electricity_kwh, "annual_electricity_kwh", place
    )
    heat_kw = _scaled(heat_kw, keys.annual_heat_kwh, "annual_heat_kwh", place)
    if not business and "electricity" in drawn:
        electricity_kw = with_daily_shape(electricity_kw, generator.daily_shapes.electricity)
    if not business and drawn.keys() >= {"space_heat", "hot_water"}:
        heat_kw = with_daily_shape(heat_kw, generator.daily_shapes.heat, keys.design_heat_load_kw or 0.0)
    scaling = f"; scaled to {' and '.join(bills)}" if bills else ""
    hot_water_kw = None
    if "heat" not in parts:
        hot_water_kw = (
            heat_kw * parts["hot_water"] / np.maximum(parts["space_heat"] + parts["hot_water"], 1e-9)
        )
    return Demand(electricity_kw, heat_kw, _described(sources) + scaling, hot_water_kw)


def _standard(
    business: Business, keys: BuildingKeys, measured: dict[str, Array], generator: DemandGenerator
) -> dict[str, Array]:
    heat_kwh, share = keys.annual_heat_kwh or 0.0, business.hot_water_share
    if keys.annual_heat_kwh is None and "space_heat" in measured:
        heat_kwh = float(measured["space_heat"].sum()) / (1 - share)
    annual_kwh = {
        "electricity": keys.annual_electricity_kwh or 0.0,
        "hot_water": heat_kwh * share,
        "space_heat": heat_kwh * (1 - share),
    }
    return {name: kwh * generator.business_shapes(business)[name] for name, kwh in annual_kwh.items()}


def _household(keys: BuildingKeys, covered: set[str], generator: DemandGenerator) -> dict[str, Array]:
    drawn = {}
    if not covered >= {"electricity", "hot_water"}:
        drawn["electricity"], drawn["hot_water"] = generator.electricity_and_hot_water(keys)
        # A building without a design heat load has no heating system to warm its water.
        drawn["hot_water"] *= bool(keys.design_heat_load_kw)
    drawn["space_heat"] = generator.space_heat(keys)
    return drawn


def _rest_of_bill(space_heat_kw: Array, hot_water_kw: Array, annual_kwh: float) -> Array:
    """A bill says more about the envelope than about the showers, unless it hardly covers those."""
    rest_kwh = annual_kwh - float(hot_water_kw.sum())
    if rest_kwh < annual_kwh / 3 or space_heat_kw.sum() < 1e-9:
        return space_heat_kw
    return space_heat_kw * (rest_kwh / float(space_heat_kw.sum()))


def _scaled(power_kw: Array, annual_kwh: float | None, key: str, place: Place) -> Array:
    if annual_kwh is None:
        return power_kw
    if power_kw.sum() < 1e-9 < annual_kwh:
        raise place.error(
            f"{key} is {annual_kwh:g}, but the demand to be scaled to it is zero all year. "
            "Check residents, design_heat_load_kw and the profile."
        )
    return power_kw * (annual_kwh / max(float(power_kw.sum()), 1e-9))


def _described(sources: dict[str, str]) -> str:
    names: dict[str, list[str]] = {}
    for name, source in sources.items():
        names.setdefault(source, []).append(name.replace("_", " "))
    return "; ".join(f"{', '.join(quantities)}: {source}" for source, quantities in names.items())
