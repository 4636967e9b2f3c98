"""A plan's totals under their names, for the closing table, the report and the workbook alike."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from agents.parameters import GAS
from coordinator.study.devices import Device, among
from coordinator.study.result import WITHOUT_NETWORK, Result
from coordinator.study.wording import Figure, Row, titled

Values = Mapping[str, Any]

FIGURES = {
    "annual_cost_eur": Figure("Annual cost", "EUR/a"),
    "lower_bound_eur": Figure("Proven bound", "EUR/a"),
    "gap_percent": Figure("Proven gap", "%", 2),
    "investment_eur": Figure("Investment", "EUR"),
    "grant_eur": Figure("Grants", "EUR"),
    "after_grants_eur": Figure("After grants", "EUR"),
    "co2_kg": Figure("CO₂", "kg/a"),
    "cap_kg_a": Figure("CO₂ cap", "kg/a"),
    "co2_price_eur_t": Figure("CO₂ price", "EUR/t"),
    "grid_import_kwh": Figure("Import", "kWh/a"),
    "grid_export_kwh": Figure("Export", "kWh/a"),
    "shared_kwh": Figure("Shared", "kWh/a"),
    "fees_eur": Figure("Sharing fees", "EUR/a"),
    "gas_kwh": Figure("Gas", "kWh/a"),
    "peak_import_kw": Figure("Peak import", "kW", 1),
    "peak_export_kw": Figure("Peak export", "kW", 1),
    "peak_kw": Figure("Charged peak", "kW", 1),
    "peak_cost_eur": Figure("Peak charge", "EUR/a"),
    "unmet_heat_kwh": Figure("Unmet heat", "kWh/a"),
    "hours_with_unmet_heat": Figure("Hours with unmet heat"),
    "hours_over_limit": Figure("Hours over the transformer limit"),
}
FUEL = "fuel_kwh:"
"""Starts the key of each fuel but gas."""
CHECKED = ("annual_cost_eur", "co2_kg", "peak_import_kw", "peak_export_kw")
"""What is set beside the whole year's first."""
GAP_OF_THE_DAYS = (
    "The proven gap belongs to the typical days. The whole year runs the same equipment through all "
    "8,760 hours, and no gap is proven for it."
)


@dataclass(frozen=True)
class YearCheck:
    days: Values
    year: Values
    faults: list[str]
    """Each goes on from the words "The whole year"."""

    @property
    def columns(self) -> dict[str, Values]:
        return {"Typical days": self.days, "Whole year": self.year}


def names(result: Result) -> list[str]:
    """Of `result.sides`."""
    if "front" in result.summary:
        return [f"Point {k}" for k in range(1, len(result.sides) + 1)]
    return [name(side) for side in result.sides]


def name(plan: Result) -> str:
    if plan.summary.get("carrying_on"):
        return "Back to boilers" if plan.has_network_today else "Carrying on"
    if plan.folder.name == WITHOUT_NETWORK:
        return "No network"
    return "Connected" if plan.summary["connected"] else "Unconnected"


def of(plan: Result) -> dict[str, float]:
    """Without what the plan's rules do not know, and what an earlier release did not write."""
    summary, net_kw = plan.summary, plan.grid["net_kw"]
    values = summary | {
        "gap_percent": 100 * summary["gap"],
        "peak_import_kw": max(float(net_kw.max()), 0.0),
        "peak_export_kw": max(-float(net_kw.min()), 0.0),
    }
    if summary.get("grant_eur"):
        values["after_grants_eur"] = summary["investment_eur"] - summary["grant_eur"]
    applies = {
        ("grant_eur",): summary.get("grant_eur"),
        ("fees_eur",): summary.get("fees_eur"),
        ("peak_kw", "peak_cost_eur"): summary.get("peak_cost_eur"),
        ("shared_kwh", "cap_kg_a"): summary["connected"],
        ("hours_over_limit",): has_limit(summary),
    }
    void = {key for keys, holds in applies.items() if not holds for key in keys}
    found = {key: values[key] for key in FIGURES if key not in void and values.get(key) is not None}
    return found | _fuel_figures(fuel_kwh(plan))


def fuel_kwh(plan: Result) -> dict[str, float]:
    """A year's use of each fuel, as far as the result states it."""
    if plan.summary.get("fuel_kwh") is not None:
        return dict(plan.summary["fuel_kwh"])
    if plan.has_buildings and all("fuel_kwh" in design for design in plan.design_files):
        return _summed(design["fuel_kwh"] for design in plan.design_files)
    return {}


def _summed(amounts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    total: dict[str, float] = {}
    for each in amounts:
        for key, amount in each.items():
            total[key] = total.get(key, 0.0) + amount
    return total


def _fuel_figures(use_kwh: Mapping[str, float]) -> dict[str, float]:
    return {"gas_kwh" if fuel == GAS else FUEL + fuel: kwh for fuel, kwh in use_kwh.items() if kwh > 0}


def carrying_on(result: Result) -> dict[str, float] | None:
    """The figures if nobody plans: a comparison's own side, or else the sum of the buildings' accounts."""
    if result.has_network_today:
        return None
    if result.carrying_on is not None:
        return of(result.carrying_on)
    if result.summary.get("carrying_on") or result.accounts is None:
        return None
    ways = [account.carrying_on for account in result.accounts if account.carrying_on]
    if len(ways) < len(result.accounts):
        return None
    return {"gas_kwh": 0.0} | _summed(
        {
            "annual_cost_eur": way.alone_eur,
            "investment_eur": sum(item.investment_eur for item in way.items),
            "after_grants_eur": sum(item.investment_eur - item.grant_eur for item in way.items),
            "co2_kg": way.co2_kg,
            "grid_import_kwh": way.drawn_kwh,
            "grid_export_kwh": way.fed_in_kwh,
            **_fuel_figures(way.fuel_kwh),
        }
        for way in ways
    )


def columns(plans: list[Result]) -> list[dict[str, float]]:
    """Where one plan gets grants, the others state their investment after grants too."""
    found = [of(plan) for plan in plans]
    if any("grant_eur" in each for each in found):
        for each in found:
            if "investment_eur" in each:
                each["after_grants_eur"] = each["investment_eur"] - each.setdefault("grant_eur", 0.0)
    return found


def has_limit(summary: Values) -> bool:
    return summary["import_limit_kw"] is not None or summary["export_limit_kw"] is not None


def rows(columns: Iterable[Values], keys: Iterable[str] = FIGURES) -> list[Row]:
    """A row for each figure that some column has. The other fuels follow the gas."""
    columns = list(columns)
    found: list[Row] = []
    for key in keys:
        if any(column.get(key) is not None for column in columns):
            found.append((FIGURES[key], [column.get(key) for column in columns]))
        if key == "gas_kwh":
            found += fuel_rows(columns)
    return found


def fuel_rows(columns: list[Values]) -> list[Row]:
    """Of all fuels but gas."""
    keys = dict.fromkeys(key for column in columns for key in column if key.startswith(FUEL))
    return [
        (Figure(titled(key.removeprefix(FUEL)), "kWh/a"), [column.get(key, 0.0) for column in columns])
        for key in keys
    ]


def devices(plans: list[Result]) -> list[Device]:
    return among(design for plan in plans for design in plan.design_files)


def capacities(plans: list[Result]) -> list[Row]:
    return [
        (Figure(each.plural, each.unit, 1), [plan.capacities.get(each.name, 0.0) for plan in plans])
        for each in devices(plans)
    ]


def year_check(plan: Result) -> YearCheck | None:
    """From `kiezgrid replay` if it has run, or else from the run's own check."""
    if found := plan.replay:
        days = found["typical_days"]
    elif "year" in (found := plan.summary):
        days = found["days"]
    else:
        return None
    void = () if has_limit(plan.summary) else ("hours_over_limit",)
    days, year = ({key: each[key] for key in each if key not in void} for each in (days, found["year"]))
    return YearCheck(days, year, found.get("year_faults", []))


def savings(comparison: Result) -> list[Row]:
    """What sharing is worth: against the unconnected plans, and against carrying on."""
    summary, saving_eur = comparison.summary, comparison.summary["comparison"]["saving_eur"]
    found: list[Row] = []
    if summary.get("shared_kwh") is not None:
        found += [
            (FIGURES["shared_kwh"], [summary["shared_kwh"]]),
            (Figure("Saving before fees", "EUR/a"), [saving_eur + summary["fees_eur"]]),
            (Figure("Fees paid", "EUR/a"), [summary["fees_eur"]]),
        ]
    return [*found, (Figure("Saving after fees" if found else "Saving", "EUR/a"), [saving_eur])]


def saving_on_carrying_on_eur(result: Result) -> float | None:
    if (before := carrying_on(result)) is None:
        return None
    return float(before["annual_cost_eur"] - result.summary["annual_cost_eur"])
