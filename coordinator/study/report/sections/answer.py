"""The top of the page: what to build, what that costs against carrying on, and what to be careful about."""

import math
from dataclasses import dataclass
from typing import Any

from coordinator.output.comparison import burdens, what_saves
from coordinator.study import figures
from coordinator.study.figures import Values
from coordinator.study.report.sections import works
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import against, counted, listed, number, percent, rough, rough_difference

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
    summary, before = result.summary, figures.carrying_on(result)
    status, warnings = _status(sides[0]), [*_warnings(summary, sides), *year_warnings(sides)]
    parts = (works.sentence(sides[0]), _cost(summary, before), _trading(summary), _futures(summary))
    sentence, reached = " ".join(filter(None, parts)), summary["status"] == "gap_reached"
    cards = _cards(summary, before)
    return Answer(title(result), about(result, sides[0]), sentence, cards, status, reached, warnings)


def title(result: Result) -> str:
    name = str(result.summary["name"])
    return f"Neighbourhood {name}" if name.isdigit() else name  # a bare number would read as a result


def about(result: Result, side: Side) -> list[str]:
    summary = result.summary
    futures = len(summary.get("futures", ()))
    return [
        counted(len(summary["buildings"]), "building"),
        counted(side.days // max(futures, 1), "typical day"),
        *([counted(futures, "future")] if futures else []),
        METHODS[summary["method"]],
        *(["secure sums"] if summary["privacy"] == "secure" else []),
    ]


def _cost(summary: Values, before: Values | None) -> str:
    cost_eur = summary["annual_cost_eur"]
    if summary.get("carrying_on"):
        return (
            f"If every building carries on as it is, heat and electricity cost {rough(cost_eur)} EUR a year."
        )
    opening = "Heat and electricity then"
    if not summary["connected"]:
        opening = "With every building behind its own meter, heat and electricity then"
    if before is None:
        return f"{opening.removesuffix(' then')} cost {rough(cost_eur)} EUR a year."
    extra_eur = rough_difference(cost_eur, before["annual_cost_eur"])
    return f"{opening} cost {against(extra_eur, 'carrying on')}."


def _futures(summary: Values) -> str:
    if len(summary.get("futures", ())) > 1:
        return f"Costs are the weighted mean of {len(summary['futures'])} futures."
    if (future := summary.get("future")) is None:
        return ""
    if future["certain"]:
        return f"This is the plan if the future “{future['name']}” were certain."
    return f"This is the plan for all futures, as it runs in “{future['name']}”."


def _trading(summary: Values) -> str:
    if "comparison" not in summary:
        return ""
    saving_eur, together = summary["comparison"]["saving_eur"], what_saves(summary)
    if round(saving_eur) == 0:
        return f"{together} saves nothing here."
    if saving_eur < 0:
        return f"The connected plan costs {rough(-saving_eur, 2)} EUR a year more than going alone."
    fees = ", after fees" if summary.get("fees_eur") else ""
    return f"{together} saves {rough(saving_eur, 2)} EUR a year against going alone{fees}."


def _cards(summary: Values, before: Values | None) -> list[Card]:
    """The first four of those that the result can fill."""
    cost_eur, cards = summary["annual_cost_eur"], []
    cost_detail, co2_detail = "equipment, upkeep, fuel and electricity", "less a credit for exports"
    if before:
        before_eur = before["annual_cost_eur"]
        extra_eur = rough_difference(cost_eur, before_eur)
        share = percent(abs(cost_eur - before_eur) / max(abs(before_eur), 1e-9), 0)
        label, how = ("Extra cost", "more") if extra_eur > 0 else ("Saving", "less")
        detail = f"{share} {how} than carrying on" if extra_eur else "against carrying on"
        cards.append(Card(label, number(abs(extra_eur)), "EUR/a", detail))
        cost_detail = f"carrying on: {rough(before_eur)} EUR/a"
        co2_detail = f"carrying on: {rough(before['co2_kg'] / 1000, decimals=1)} t/a"
    cards.append(Card("Annual cost", rough(cost_eur), "EUR/a", cost_detail))
    if (investment_eur := summary.get("investment_eur")) is not None:
        detail = "the annual cost includes it"
        if summary["grant_eur"]:
            detail = f"{rough(investment_eur - summary['grant_eur'])} EUR after grants"
        cards.append(Card("Investment", rough(investment_eur), "EUR", detail))
    exported = f"and {rough(summary['grid_export_kwh'] / 1000, decimals=1)} MWh/a fed in"
    return [
        *cards,
        Card("CO₂", rough(summary["co2_kg"] / 1000, decimals=1), "t/a", co2_detail),
        Card("Proven gap", number(100 * summary["gap"], 2), "%", "to the best plan on the typical days"),
        Card("From the grid", rough(summary["grid_import_kwh"] / 1000, decimals=1), "MWh/a", exported),
    ][:4]


def _slack_eur(summary: dict[str, Any]) -> int:
    return math.ceil(max(float(summary["annual_cost_eur"] - summary["lower_bound_eur"]), 0.0))


def _status(side: Side) -> str:
    summary = side.result.summary
    gap, asked = percent(summary["gap"], 2), percent(summary["asked_gap"], 2)
    proof = f"no plan is more than {number(_slack_eur(summary))} EUR a year cheaper"
    status = f"On the typical days, the plan is proven to be within {gap} of the best: {proof}."
    if "future" in summary and not summary["future"]["certain"]:
        status = (
            f"With this design, no dispatch is more than {number(_slack_eur(summary))} EUR a year cheaper in "
            "this future. Another design may be. The search and its rounds are those for all futures."
        )
    elif summary["status"] != "gap_reached":
        late = summary["status"] == "time_limit"
        why = "the time limit came first" if late else "the search could gain no more"
        status += f" The plan works, but that is not the {asked} asked for: {why}."
    if check := figures.year_check(side.result):
        return f"{status} Through all 8,760 hours it costs {rough(check.year['annual_cost_eur'])} EUR."
    return f"{status} {summary.get('year_skipped', '')}".strip()


def _warnings(summary: dict[str, Any], sides: list[Side]) -> list[str]:
    warnings = [
        f"{_whose(side, sides)}The plan exceeds the transformer limit in {counted(hours, 'hour')} a year."
        for side in sides
        if (hours := side.result.summary["hours_over_limit"])
    ]
    if len(sides) > 1:
        alone = sides[1].result.summary
        kept = [each.replace("CO2", "CO₂") for each in burdens(summary, alone)]
        if kept and round(summary["comparison"]["saving_eur"]) < 0:
            warnings.append(
                f"The connected plan keeps {listed(kept)}, and that costs more than "
                f"{what_saves(summary).lower()} saves. So the bills are above the cost of going alone."
            )
        if alone["status"] != "gap_reached":
            warnings.append(
                f"The unconnected plan's proven gap is {percent(alone['gap'], 2)}, "
                f"so the saving may be overstated by up to {number(_slack_eur(alone))} EUR a year."
            )
    return warnings


def year_warnings(sides: list[Side]) -> list[str]:
    of_the_year = [
        f"{_whose(side, sides)}The whole year {listed(check.faults)}."
        for side in sides
        if (check := figures.year_check(side.result)) and check.faults
    ]
    return of_the_year + [
        f"{_whose(side, sides)}In the power flow the plan {listed(faults)}."
        for side in sides
        if (faults := side.result.summary.get("power_flow", {}).get("faults"))
    ]


def _whose(side: Side, sides: list[Side]) -> str:
    return f"{side.name}: " if len(sides) > 1 else ""
