"""The small tables under the answer: the whole year, the investment, and what sharing and the rules cost."""

from dataclasses import dataclass

from coordinator.study import figures
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import Row, more_or_less, number, tabulated


@dataclass(frozen=True)
class Brief:
    key: str
    title: str
    table: list[list[str]]
    note: str


def of(result: Result, sides: list[Side]) -> list[Brief]:
    found = (
        _year(sides),
        _ways(result, sides),
        _sharing(result),
        _investment(sides[0]),
        _rules(result, sides[0]),
    )
    return [brief for brief in found if brief]


def _year(sides: list[Side]) -> Brief | None:
    if (check := figures.year_check(sides[0].result)) is None:
        return None
    table = tabulated(check.columns, figures.rows(check.columns.values(), figures.CHECKED))
    whose = "The connected plan" if len(sides) > 1 else "The plan"
    return Brief("year", f"{whose} through the year", table, figures.GAP_OF_THE_DAYS)


def _ways(result: Result, sides: list[Side]) -> Brief | None:
    if (saving_eur := figures.saving_on_carrying_on_eur(result)) is None:
        return None
    keys = ("annual_cost_eur", "co2_kg", "investment_eur", "after_grants_eur")
    rows = figures.rows(figures.columns([side.result for side in sides]), keys)
    note = (
        f"The connected plan costs {more_or_less(-saving_eur, 'EUR a year')} than carrying on, where each "
        "building keeps what it has, or else gets a gas boiler."
    )
    return Brief("ways", "Against carrying on", tabulated([side.name for side in sides], rows), note)


def _sharing(result: Result) -> Brief | None:
    if "comparison" not in result.summary or result.summary.get("shared_kwh") is None:
        return None
    note = (
        "A kWh is shared if one building draws it while another feeds it in. Savings are against going alone."
    )
    return Brief("sharing", "What sharing is worth", _listed(figures.savings(result)), note)


def _investment(side: Side) -> Brief | None:
    values, count = figures.of(side.result), len(side.result.summary["buildings"])
    if "investment_eur" not in values:
        return None
    own_eur = values.get("after_grants_eur", values["investment_eur"])
    note = "The first purchase of all new equipment" + ("." if "grant_eur" in values else ", with no grants.")
    if count > 1:
        note += f" The owners pay {number(own_eur / count)} EUR a building on average."
    rows = figures.rows([values], ("investment_eur", "grant_eur", "after_grants_eur"))
    return Brief(
        "investment", "What it takes to build", _listed(rows), f"{note} The annual cost includes it."
    )


def _rules(result: Result, side: Side) -> Brief | None:
    values, keys, notes = figures.of(side.result), list[str](), list[str]()
    if "fees_eur" in values and "comparison" not in result.summary:
        keys += ["shared_kwh", "fees_eur"]
        notes.append("The fee is paid on each kWh that passes between neighbours.")
    if "peak_cost_eur" in values:
        keys += ["peak_kw", "peak_cost_eur"]
        meter = "the shared meter" if side.result.summary["connected"] else "each building's meter"
        notes.append(f"The peak charge is on the highest hourly import of {meter}.")
    if "cap_kg_a" in values:
        keys += ["cap_kg_a", "co2_price_eur_t"]
        notes.append("The CO₂ price steers the plan to the cap, and nobody pays it.")
    if not keys:
        return None
    return Brief("rules", "Under the rules", _listed(figures.rows([values], keys)), " ".join(notes))


def _listed(rows: list[Row]) -> list[list[str]]:
    return tabulated([""], rows)
