"""What a scenario assumes, as the rows of text that summary.json keeps for the report."""

from collections import Counter
from typing import Any

import numpy as np

from agents.parameters import GAS, Burner
from coordinator.study.devices import Device
from coordinator.study.wording import DASH, counted, number, percent, rough, titled
from protocol.rules import Array
from scenarios import Scenario
from scenarios.buildings.particulars import BILLED, METERED
from scenarios.loading.setting import Setting

Rows = list[list[str]]
CENTS = 100
_ESTIMATED = {
    "storeys": "Storeys",
    "year_built": "Year built",
    "use": "Use",
    "floor_area_m2": "Floor area",
    "apartments": "Dwellings",
    "design_heat_load_kw": "Design heat load",
    "supply_temperature_c": "Supply temperature",
    "roof_area_m2": "Usable roof",
}


def describe(scenario: Scenario, secure: bool) -> dict[str, Any]:
    """It names no building. In `secure` mode it has no kWh either, since a row may stand for one alone."""
    setting, demand = scenario.inputs.setting, _demand_kwh(scenario)
    heat_kwh = {origin: kwh for (what, origin), (_, kwh) in demand.items() if what == "Heat"}
    known_kwh = heat_kwh.get(METERED, 0.0) + heat_kwh.get(BILLED, 0.0)
    share = 1 - known_kwh / total if (total := sum(heat_kwh.values())) else 0.0
    on_network = any(building.is_on_network for building in scenario.buildings)
    return {
        **({"on_network_today": True} if on_network else {}),
        "catalogue": setting.catalogue.title,
        "vat_rate": scenario.vat_rate,
        "estimated_heat_share": round(share, 1 if secure else 4),
        "prices": _prices(scenario),
        "economics": [*_economics(setting), *_emissions(setting), *_network(scenario), *_repairs(scenario)],
        "devices": _devices(scenario),
        "retrofits": [row[:2] if secure else row for row in _retrofits(scenario)],
        "futures": _futures(setting),
        "demand": [row[:3] if secure else row for row in _demand(demand)],
        "estimates": _estimates(scenario),
        "sources": [
            f"{titled(name)}{f' ({source.year})' if source.year else ''}: {source.text}"
            for name, source in setting.catalogue.sources.items()
        ],
    }


def _stated(setting: Setting, key: str, value: float, unit: str, factor: float = 1, decimals: int = 0) -> str:
    """A figure, or the ends of the path that it stands for."""
    if (path := setting.keys.paths.get(key)) is None:
        return f"{number(factor * value, decimals)} {unit}"
    years = dict.fromkeys((setting.keys.first_year, max(path.years[-1], setting.keys.first_year)))
    steps = " to ".join(f"{number(factor * path.at(year), decimals)} ({year})" for year in years)
    return f"{steps} {unit}, in today's money" if path.indexed else f"{steps} {unit}"


def _hourly(setting: Setting, key: str) -> str:
    """As the scenario states it, before any other growth is levelled into it."""
    prices: Array = setting.prices[key].values
    mean = _stated(setting, f"tariff.{key}", float(prices.mean()), "ct/kWh", CENTS, 1)
    if prices.min() == prices.max():
        return mean
    return f"{mean} on average, {number(CENTS * prices.min(), 1)} to {number(CENTS * prices.max(), 1)}"


def _prices(scenario: Scenario) -> Rows:
    setting = scenario.inputs.setting
    tariff, keys = setting.keys.tariff, setting.keys

    def cents(key: str, value: float) -> str:
        return _stated(setting, key, value, "ct/kWh", CENTS, 1)

    fee = _hourly(setting, "sharing_fee_eur_kwh") if scenario.rules.fee.any() else "none, as behind one meter"
    rows = [
        ["Electricity from the grid", _hourly(setting, "import_eur_kwh")],
        ["Feed-in", _hourly(setting, "export_eur_kwh")],
        ["Fee on shared electricity", fee],
    ]
    if tariff.peak_eur_kw_a:
        rows.append(
            ["Peak charge", _stated(setting, "tariff.peak_eur_kw_a", tariff.peak_eur_kw_a, "EUR/kW a")]
        )
    if GAS not in keys.fuels:
        rows += [
            ["Gas for boilers", cents("tariff.gas_boiler_eur_kwh", tariff.gas_boiler_eur_kwh)],
            ["Gas for CHP", cents("tariff.gas_chp_eur_kwh", tariff.gas_chp_eur_kwh)],
            ["Gas meter", _stated(setting, "tariff.gas_meter_eur_a", tariff.gas_meter_eur_a, "EUR/a")],
        ]
    rows.append(["CHP subsidy", cents("tariff.chp_subsidy_eur_kwh", tariff.chp_subsidy_eur_kwh)])
    for name, fuel in keys.fuels.items():
        standing = f" and {number(fuel.standing_eur_a)} EUR/a" if fuel.standing_eur_a else ""
        rows.append([titled(name), cents(f"fuels.{name}.price_eur_kwh", fuel.price_eur_kwh) + standing])
    co2 = _stated(setting, "emissions.co2_price_eur_t", keys.emissions.co2_price_eur_t, "EUR/t")
    return [*rows, ["CO₂ price on top", co2]]


def _economics(setting: Setting) -> Rows:
    rates, factors = setting.finance.rates, setting.finance.economics
    if not setting.finance.from_rates:
        growth = (factors.price_factor_electricity, factors.price_factor_gas, factors.price_factor_general)
        return [
            ["Capital recovery factor", number(factors.capital_recovery_factor, 4)],
            ["Price factors: electricity, fuels, other", ", ".join(number(each, 2) for each in growth)],
        ]
    rows = [
        ["Period", counted(rates.period_years, "year")],
        ["Interest", percent(rates.interest_rate)],
        ["Electricity prices rise by", f"{percent(rates.electricity)} a year"],
        ["Fuel prices without a path rise by", f"{percent(rates.gas)} a year"],
        ["Other prices rise by", f"{percent(rates.general)} a year"],
    ]
    return rows if rates.export is None else [*rows, ["Feed-in rises by", f"{percent(rates.export)} a year"]]


def _emissions(setting: Setting) -> Rows:
    emissions = setting.keys.emissions
    factors = {"grid": emissions.grid_kg_kwh, GAS: emissions.gas_kg_kwh}
    factors |= {name: fuel.co2_kg_kwh for name, fuel in setting.keys.fuels.items()}
    return [["CO₂, g/kWh", ", ".join(f"{name} {number(1000 * kg)}" for name, kg in factors.items())]]


def _network(scenario: Scenario) -> Rows:
    if (network := scenario.rules.network) is None:
        return []
    rows = [["Simultaneity of the network's load", percent(network.simultaneity, 0)]]
    if any(building.is_on_network for building in scenario.buildings):
        rows.append(["Carrying on", "is not compared, as it would take buildings off the heat network"])
    if (heat := scenario.inputs.networks.heat) and heat.layout.plant_is_proposed:
        rows.append(["The plant's site", "only a proposal; state heat_network.plant.at"])
    new = [pipe for pipe in network.pipes if pipe.fixed_investment]
    if length_m := sum(pipe.length_m for pipe in new):
        price = rough(sum(pipe.fixed_investment for pipe in new) / length_m)
        grant = percent(max(pipe.grant for pipe in new), 0)
        rows.append(["A metre of trench, on average", f"from {price} EUR, grant {grant}"])
        rows.append(["Its loss", f"{number(1000 * sum(pipe.loss_kw for pipe in new) / length_m)} W"])
    return rows


def _repairs(scenario: Scenario) -> Rows:
    count = sum(any(level.works.energy_share_only for level in each.offered) for each in scenario.buildings)
    text = f"only the energy share for {counted(count, 'building')}, without the repairs that are due anyway"
    return [["A retrofit's price", text]] if count else []


def _devices(scenario: Scenario) -> Rows:
    """Those that some building may have, and those that the heat network's plant may buy."""
    setting = scenario.inputs.setting
    rows = [["", "Price, EUR", "Grant", "Upkeep a year", "Life, years"]]
    for name in setting.devices.names:
        if not any(name in each.devices.names and each.size_range(name)[1] for each in scenario.buildings):
            continue
        device = setting.devices[name]
        known = Device(name, setting.offer.kinds[name], device.fuel if isinstance(device, Burner) else None)
        ceiling = f" of up to {rough(device.grant_ceiling_eur)} EUR" if device.grant_ceiling_eur else ""
        fixed = f" + {rough(device.maintenance_eur_a)} EUR" if device.maintenance_eur_a else ""
        rows.append(
            [
                known.label,
                f"{rough(device.fixed_cost_eur)} + {rough(device.unit_cost_eur)} a {known.unit}",
                percent(device.grant, 0) + ceiling if device.grant else DASH,
                percent(device.maintenance) + fixed,
                number(setting.offer.lifetime_years(name)),
            ]
        )
    for unit in scenario.rules.network.plant.devices if scenario.rules.network else ():
        known = Device(unit.name, getattr(unit, "kind", unit.name))
        price = f"{rough(unit.fixed_investment)} + {rough(unit.unit_investment)} a {known.unit}"
        rows.append([f"Plant: {known.label}", price, percent(unit.grant, 0) if unit.grant else DASH, "", ""])
    return rows


def _retrofits(scenario: Scenario) -> Rows:
    """Each level on offer, as a mean over the buildings that may take it. Empty if there is none."""
    offers: dict[str, list[tuple[float, ...]]] = {}
    for building in scenario.buildings:
        for level in building.retrofits or ():
            heat_kwh = (scenario.rules.hour_weights @ each.heat_kw for each in (building, level))
            offer = (level.works.investment_eur, level.works.grant_eur, *map(float, heat_kwh))
            offers.setdefault(level.works.name, []).append(offer)
    rows = [["", "Buildings", "Price, EUR", "Grant", "Saves of the heat"]]
    for name, each in offers.items():
        price_eur, grant_eur, before_kwh, after_kwh = np.mean(each, axis=0).tolist()
        shares = grant_eur / max(price_eur, 1e-9), 1 - after_kwh / max(before_kwh, 1e-9)
        rows.append([name, number(len(each)), rough(price_eur), *(percent(share, 0) for share in shares)])
    return rows if offers else []


def _futures(setting: Setting) -> Rows:
    rows = [["", "Weight", "Electricity, ct/kWh", "Gas, ct/kWh", "CO₂, EUR/t"]]
    for name, future in setting.keys.future_prices.items():
        import_eur_kwh = float(setting.under(future).prices["import_eur_kwh"].values.mean())
        cents = (number(CENTS * eur, 1) for eur in (import_eur_kwh, future.keys.tariff.gas_boiler_eur_kwh))
        rows.append([name, percent(future.weight, 0), *cents, number(future.keys.emissions.co2_price_eur_t)])
    return rows if len(rows) > 1 else []


def _demand_kwh(scenario: Scenario) -> dict[tuple[str, str], tuple[int, float]]:
    """The number of buildings and their kWh a year, by the kind of demand and where it comes from."""
    found: dict[tuple[str, str], tuple[int, float]] = {}
    for building in scenario.buildings:
        told = scenario.particulars[building.id]
        for key, power_kw in (
            (("Heat", told.heat_from), building.heat_kw),
            (("Electricity", told.electricity_from), building.electricity_kw),
        ):
            count, kwh = found.get(key, (0, 0.0))
            found[key] = count + 1, kwh + float(scenario.rules.hour_weights @ power_kw)
    return found


def _demand(demand: dict[tuple[str, str], tuple[int, float]]) -> Rows:
    rows = [["", "From", "Buildings", "MWh/a", "Share"]]
    for what in ("Heat", "Electricity"):
        parts = sorted(((kwh, n, origin) for (kind, origin), (n, kwh) in demand.items() if kind == what))
        total_kwh = max(sum(kwh for kwh, _, _ in parts), 1e-9)
        for kwh, count, origin in reversed(parts):
            source = origin if origin in (METERED, BILLED) else f"estimated from {origin}"
            rows.append([what, source, number(count), rough(kwh / 1000), percent(kwh / total_kwh, 0)])
    return rows


def _estimates(scenario: Scenario) -> list[str]:
    lines = []
    for key, name in _ESTIMATED.items():
        origins = Counter(
            told.estimated[key] for told in scenario.particulars.values() if key in told.estimated
        )
        if origins:
            parts = (f"from {origin} for {counted(n, 'building')}" for origin, n in origins.most_common())
            lines.append(f"{name}: {'; '.join(parts)}.")
    return lines
