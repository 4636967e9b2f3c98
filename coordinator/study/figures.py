"""A plan's totals under their names, for the closing table, the report and the workbook alike."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from coordinator.study.devices import Device, among
from coordinator.study.result import Result
from coordinator.study.wording import Figure, Row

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
        return "Carrying on"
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
    return {key: values[key] for key in FIGURES if key not in void and values.get(key) is not None}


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
    """A row for each figure that some column has."""
    columns = list(columns)
    found = ((FIGURES[key], [column.get(key) for column in columns]) for key in keys)
    return [(figure, values) for figure, values in found if any(value is not None for value in values)]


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


def saving_on_carrying_on_eur(comparison: Result) -> float | None:
    if comparison.carrying_on is None:
        return None
    return float(comparison.carrying_on.summary["annual_cost_eur"] - comparison.summary["annual_cost_eur"])
