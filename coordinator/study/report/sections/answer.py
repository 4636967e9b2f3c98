"""The top of the page: the result in a sentence, four figures, and what to be careful about."""

import math
from dataclasses import dataclass
from typing import Any

from coordinator.study import figures
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import counted, listed, number, percent

METHODS = {
    "market": "market of building agents",
    "paper": "the paper's algorithm",
    "compact": "compact model",
}


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    unit: str
    detail: str


@dataclass(frozen=True)
class Answer:
    title: str
    about: list[str]
    sentence: str
    cards: list[Card]
    status: str
    gap_reached: bool
    warnings: list[str]


def of(result: Result, sides: list[Side]) -> Answer:
    summary = result.summary
    alone = sides[1].result.summary if len(sides) > 1 else None
    status, warnings = _status(summary), [*_warnings(summary, sides), *year_warnings(sides)]
    if summary.get("year_skipped") and not figures.year_check(result):
        status += f" {summary['year_skipped']}"
    reached = summary["status"] == "gap_reached"
    sentence, cards = _sentence(summary, alone), _cards(summary, alone)
    return Answer(title(result), about(result, sides[0]), sentence, cards, status, reached, warnings)


def title(result: Result) -> str:
    name = str(result.summary["name"])
    return f"Neighbourhood {name}" if name.isdigit() else name  # a bare number would read as a result


def about(result: Result, side: Side) -> list[str]:
    summary = result.summary
    return [
        counted(len(summary["buildings"]), "building"),
        counted(side.days, "typical day"),
        METHODS[summary["method"]],
        *(["secure sums"] if summary["privacy"] == "secure" else []),
    ]


def _sentence(summary: dict[str, Any], alone: dict[str, Any] | None) -> str:
    if alone is None:
        how = (
            "Sharing one grid connection"
            if summary["connected"]
            else "With every building behind its own meter"
        )
        if summary.get("carrying_on"):
            how = "If every building carries on as it is"
        return f"{how}, heat and electricity cost {number(summary['annual_cost_eur'])} EUR a year."
    saving_eur = summary["comparison"]["saving_eur"]
    if round(saving_eur) == 0:
        return "Trading electricity saves nothing here: connected or not, the cost is the same."
    if saving_eur < 0:
        return f"The connected plan costs {number(-saving_eur)} EUR a year more than going alone."
    fees = ", after fees" if summary.get("fees_eur") else ""
    return f"Trading electricity saves the neighbourhood {number(saving_eur)} EUR a year{fees}."


def _cards(summary: dict[str, Any], alone: dict[str, Any] | None) -> list[Card]:
    cost_eur, count = summary["annual_cost_eur"], len(summary["buildings"])
    proof = f"on the typical days, no plan costs less than {number(summary['lower_bound_eur'])} EUR/a"
    gap = Card("Proven gap", number(100 * summary["gap"], 2), "%", proof)
    co2_t = number(summary["co2_kg"] / 1000, 1)
    if alone is None:
        exported = f"and {number(summary['grid_export_kwh'] / 1000, 1)} MWh/a fed in"
        return [
            Card("Annual cost", number(cost_eur), "EUR/a", "equipment, upkeep, fuel and electricity"),
            gap,
            Card("CO₂", co2_t, "t/a", "fuel and imports, less a credit for exports"),
            Card("From the grid", number(summary["grid_import_kwh"] / 1000, 1), "MWh/a", exported),
        ]
    saving_eur = summary["comparison"]["saving_eur"]
    share = percent(abs(saving_eur) / max(abs(alone["annual_cost_eur"]), 1e-9))
    detail = f"{share}, or {number(abs(saving_eur) / count)} EUR per building"
    return [
        Card("Extra cost" if round(saving_eur) < 0 else "Saving", number(abs(saving_eur)), "EUR/a", detail),
        Card(
            "Annual cost", number(cost_eur), "EUR/a", f"unconnected: {number(alone['annual_cost_eur'])} EUR/a"
        ),
        gap,
        Card("CO₂", co2_t, "t/a", f"unconnected: {number(alone['co2_kg'] / 1000, 1)} t/a"),
    ]


def _slack_eur(summary: dict[str, Any]) -> int:
    return math.ceil(max(float(summary["annual_cost_eur"] - summary["lower_bound_eur"]), 0.0))


def _status(summary: dict[str, Any]) -> str:
    proof = f"A better plan could be at most {number(_slack_eur(summary))} EUR a year cheaper."
    asked = percent(summary["asked_gap"], 2)
    if summary["status"] == "gap_reached":
        return f"On the typical days, the plan is proven to be within {asked} of the best, as asked. {proof}"
    why = (
        "the time limit came first" if summary["status"] == "time_limit" else "the search could gain no more"
    )
    return f"The plan works, but it is not proven to be within the {asked} asked for: {why}. {proof}"


def _warnings(summary: dict[str, Any], sides: list[Side]) -> list[str]:
    warnings = [
        f"{_whose(side, sides)}The plan exceeds the transformer limit in {counted(hours, 'hour')} a year."
        for side in sides
        if (hours := side.result.summary["hours_over_limit"])
    ]
    if len(sides) > 1:
        alone, cap_kg = sides[1].result.summary, summary.get("cap_kg_a")
        kept = ["the transformer limit"] * bool(alone["hours_over_limit"])
        if cap_kg is not None and alone["co2_kg"] > cap_kg:
            kept.append("the CO₂ cap")
        if kept and round(summary["comparison"]["saving_eur"]) < 0:
            warnings.append(
                f"The connected plan keeps {listed(kept)}, and that costs more than trading saves. "
                "So the bills are above the cost of going alone."
            )
        if alone["status"] != "gap_reached":
            warnings.append(
                f"The unconnected plan's proven gap is {percent(alone['gap'], 2)}, "
                f"so the saving may be overstated by up to {number(_slack_eur(alone))} EUR a year."
            )
    return warnings


def year_warnings(sides: list[Side]) -> list[str]:
    return [
        f"{_whose(side, sides)}The whole year {listed(check.faults)}."
        for side in sides
        if (check := figures.year_check(side.result)) and check.faults
    ]


def _whose(side: Side, sides: list[Side]) -> str:
    return f"{side.name}: " if len(sides) > 1 else ""
