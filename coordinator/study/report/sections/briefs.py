"""The small tables under the answer: what is bought, what it costs and burns, and what the rules cost."""

from collections import Counter
from dataclasses import dataclass

from agents.parameters import GAS
from coordinator.output.comparison import saving_title
from coordinator.study import figures
from coordinator.study.report.heating import HYBRID_SHARE
from coordinator.study.report.sections import works
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import Figure, Row, number, percent, rough, tabulated


@dataclass(frozen=True)
class Brief:
    key: str
    title: str
    table: list[list[str]]
    note: str


AGAINST = ("annual_cost_eur", "investment_eur", "after_grants_eur", "co2_kg")
ENERGY = ("gas_kwh", "grid_import_kwh", "grid_export_kwh")
PELLETS_KWH_T = 4800


def of(result: Result, sides: list[Side], has_map: bool) -> list[Brief]:
    names, columns = [side.name for side in sides], figures.columns([side.result for side in sides])
    if len(sides) == 1:
        names = ["This plan"]
    if result.carrying_on is None and (before := figures.carrying_on(result)):
        names, columns = [*names, "Carrying on"], [*columns, before]
    found = (
        _works(sides[0]),
        _ways(names, columns),
        _energy(names, columns, sides[0]),
        None if has_map else _heating(sides[0]),
        _sharing(result),
        _rules(result, sides[0]),
    )
    return [brief for brief in found if brief]


def _works(side: Side) -> Brief | None:
    if not (table := works.table(side)):
        return None
    return Brief("works", "What is bought", table, "What is there already is left out. kW are of heat.")


def _ways(names: list[str], columns: list[dict[str, float]]) -> Brief:
    keys = [key for key in AGAINST if key != "after_grants_eur" or "grant_eur" in columns[0]]
    title, note = "What it costs", "The annual cost spreads the investment over the years."
    if "Carrying on" in names[1:]:
        title = "Against carrying on"
        note += " Carrying on, each building keeps and renews what it has, or else gets a gas boiler."
    return Brief(
        "ways", title, tabulated(names, _in_thousands(figures.rows(columns, keys)), roughly=True), note
    )


def _energy(names: list[str], columns: list[dict[str, float]], side: Side) -> Brief:
    rows = _in_thousands([row for row in figures.rows(columns, ENERGY) if any(row[1])])
    note = "Import and export are electricity."
    if pellets_kwh := columns[0].get(figures.FUEL + "pellets"):
        note += f" The plan's pellets weigh about {rough(pellets_kwh / PELLETS_KWH_T, 2, 1)} t a year."
    if side.flows and not figures.fuel_kwh(side.result):  # an older result has no figure but that of gas
        for each in side.result.devices:
            heat_mwh = float(side.hourly("day_weight") @ side.flow(f"{each.name}_kw")) / 1000
            if each.fuel not in (None, GAS) and heat_mwh:
                note += f" Not listed: the {each.fuel} for {rough(heat_mwh, decimals=1)} MWh of heat a year."
    return Brief("energy", "Fuels and electricity", tabulated(names, rows, roughly=True), note)


def _in_thousands(rows: list[Row]) -> list[Row]:
    larger = {"kWh/a": "MWh/a", "kg/a": "t/a"}
    return [
        (Figure(figure.name, larger[figure.unit], 1), [each and each / 1000 for each in values])
        if figure.unit in larger
        else (figure, values)
        for figure, values in rows
    ]


def _heating(side: Side) -> Brief | None:
    if not side.shows_buildings:
        return None
    counts = Counter(heating.label for heating in side.heating).most_common()
    note = f"In a hybrid, the second source gives at least {percent(HYBRID_SHARE, 0)} of the heat."
    return Brief(
        "heating", "How many heat with what", [["", ""], *([name, number(n)] for name, n in counts)], note
    )


def _sharing(result: Result) -> Brief | None:
    if "comparison" not in result.summary or result.summary.get("shared_kwh") is None:
        return None
    note = (
        "A kWh is shared if one building draws it while another feeds it in. Savings are against going alone."
    )
    return Brief("sharing", saving_title(result.summary), _listed(figures.savings(result)), note)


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
    return tabulated([""], rows, roughly=True)
