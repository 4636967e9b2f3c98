"""The figures of a result with futures, for its page, its workbook and the tables that end a run."""

from coordinator.output.regret import Regret
from coordinator.study import figures
from coordinator.study.result import Result
from coordinator.study.wording import Figure, Row, number

MEAN = "Weighted mean"
_SHOWN = ("annual_cost_eur", "co2_kg", "grid_import_kwh", "gas_kwh", "peak_cost_eur")


def rows(result: Result) -> list[Row]:
    """Of the plan in each future, and then of the mean."""
    plans = [*result.futures.values(), result]
    found = [row for row in figures.rows(map(figures.of, plans), _SHOWN) if any(row[1])]
    if all(before := [figures.carrying_on(plan) for plan in plans]):
        found.insert(
            1, (Figure("Carrying on", "EUR/a"), [each["annual_cost_eur"] for each in before if each])
        )
    if all(checks := [figures.year_check(plan) for plan in plans]):
        costs_eur = [each.year["annual_cost_eur"] if each else None for each in checks]
        found.insert(1, (Figure("Through the whole year", "EUR/a"), costs_eur))
    return found


def designs(regret: Regret) -> list[str]:
    return ["For all futures (the plan)", *(f"For {name} alone" for name in regret.futures)]


def regret_heads(regret: Regret) -> list[str]:
    return [*(f"In {name}" for name in regret.futures), "Expected", "Worst regret"]


def regret_rows(regret: Regret) -> list[Row]:
    each = zip(designs(regret), regret.costs_eur, regret.expected_eur, regret.worst_eur, strict=True)
    return [(Figure(name, "EUR/a"), [*costs, float(mean), float(worst)]) for name, costs, mean, worst in each]


def regret_table(regret: Regret) -> list[list[str]]:
    cells = ([design.name, *map(number, values)] for design, values in regret_rows(regret))
    return [["Design, EUR/a", *regret_heads(regret)], *cells]
