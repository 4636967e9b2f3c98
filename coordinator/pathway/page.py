"""A pathway's report: the timeline, a map for each year, and each owner's dates."""

from typing import NamedTuple

import pandas as pd

from agents.output.sheet.words import LANGUAGES
from coordinator.pathway import timeline
from coordinator.pathway.folder import PAGE, YEARS, Pathway
from coordinator.pathway.stock import PIPES, PLANT, SHARED, Action
from coordinator.study import figures
from coordinator.study.devices import Device
from coordinator.study.report import page, sides
from coordinator.study.report.exports import gis
from coordinator.study.report.sections import answer, street_map
from coordinator.study.report.sections.answer import Answer, Card
from coordinator.study.report.sides import Side
from coordinator.study.wording import DASH, Figure, counted, percent, rough, tabulated
from protocol.files import write_whole

NO_BOUND = (
    "The sequence as a whole has no bound: a year sees the prices ahead, but not the later caps, so another "
    "sequence may cost less."
)


class Dates(NamedTuple):
    name: str
    sheet: str | None
    cells: list[str]


def write(pathway: Pathway) -> None:
    years = [sides.named(str(year), result) for year, result in pathway.years.items()]
    streets = [gis.read(year.result.folder) for year in years]
    drawn = {year.name: street_map.of(year, street) for year, street in zip(years, streets, strict=True)}
    maps = {year: drawing for year, drawing in drawn.items() if drawing}
    content = {
        "answer": _answer(pathway, years),
        "charts": {"timeline": timeline.charts(pathway, years)},
        "overview": overview(pathway),
        "folders": {year.name: f"{YEARS}/{year.name}" for year in years},
        "maps": maps,
        "fills": list(dict.fromkeys(fill for drawing in maps.values() for fill, _ in drawing.legend)),
        "labels": streets[0].labels,
        "dates": _dates(pathway, streets[0]),
    }
    seconds = sum(year.result.summary["wall_time_s"] for year in years)
    text = page.framed("pathway.html", years[0].result, years, content, seconds)
    write_whole(pathway.folder / PAGE, text.encode())


def overview(pathway: Pathway) -> list[list[str]]:
    """A column a year. The first row is the header."""
    table, acting = pathway.table, [year for building, year in _steps(pathway) if building != SHARED]
    rows = [
        (Figure("Buildings that act"), pd.Series([acting.count(year) for year in table.index])),
        (Figure("Investment", "EUR"), table["investment_eur"]),
        (Figure("CO₂", "t/a", 1), table["co2_kg"] / 1000),
        (Figure("Cap", "t/a", 1), table["cap_kg_a"] / 1000),
        (Figure("Annual cost", "EUR/a"), table["annual_cost_eur"]),
        (Figure("Proven gap", "%", 2), 100 * table["gap"]),
    ]
    known = [(figure, list(values)) for figure, values in rows if values.notna().all()]
    return tabulated(map(str, table.index), known, roughly=True)


def _answer(pathway: Pathway, years: list[Side]) -> Answer:
    table, first, last = pathway.table, years[0], years[-1]
    invested_eur, co2_t = table["investment_eur"], [rough(kg / 1000, decimals=1) for kg in table["co2_kg"]]
    sentence = f"By {last.name} the neighbourhood invests {rough(invested_eur.sum())} EUR."
    sentence += f" It then emits {co2_t[-1]} t of CO₂ a year"
    if before := figures.carrying_on(first.result):
        sentence += (
            f", against {rough(before['co2_kg'] / 1000, decimals=1)} t if it carried on in {first.name}"
        )
    sentence += "."
    granted_eur = sum(year.result.summary.get("grant_eur") or 0.0 for year in years)
    cards = [
        Card("Investment", rough(invested_eur.sum()), "EUR", f"of which grants pay {rough(granted_eur)}"),
        Card("Busiest year", str(invested_eur.idxmax()), "", f"{rough(invested_eur.max())} EUR"),
        Card(f"CO₂ in {last.name}", co2_t[-1], "t/a", "with a credit for exports"),
        Card("Proven gap", percent(table["gap"].max(), 2)[:-1], "%", "the largest of a single year"),
    ]
    missed = [year.name for year in years if year.result.summary["status"] != "gap_reached"]
    asked = percent(first.result.summary["asked_gap"], 2)
    status = f"Each year's plan is proven to be within {asked} of the cheapest from what stands then."
    if missed:
        status = f"Every year's plan works, but not all are proven to be within {asked}: {', '.join(missed)}."
    about = [
        counted(len(first.result.summary["buildings"]), "building"),
        f"pathway of {counted(len(years), 'step')}",
    ]
    warnings = [*filter(None, [pathway.failure]), *answer.year_warnings(years)]
    title = answer.title(first.result)
    return Answer(title, about, sentence, cards, f"{status} {NO_BOUND}", not missed, warnings)


def _steps(pathway: Pathway) -> dict[tuple[str, int], list[Action]]:
    """By building and year."""
    steps: dict[tuple[str, int], list[Action]] = {}
    for action in map(Action._make, pathway.actions.itertuples(index=False)):
        if not action.is_trifle:
            steps.setdefault((action.building, action.year), []).append(action)
    return steps


def _dates(pathway: Pathway, street: gis.Street) -> list[Dates]:
    results = list(pathway.years.values())
    devices, steps = {each.name: each for each in figures.devices(results)}, _steps(pathway)

    def cells(building: str) -> list[str]:
        return [_told(steps.get((building, year), []), devices) for year in pathway.years]

    rows = [Dates("Networks", None, cells(SHARED))] if any(name == SHARED for name, _ in steps) else []
    for name in results[0].summary["buildings"]:
        sheet = (results[0].building_folder(name) / LANGUAGES[0].file_name).relative_to(pathway.folder)
        rows.append(Dates(street.labels.get(name, name), sheet.as_posix(), cells(name)))
    return rows


def _told(actions: list[Action], devices: dict[str, Device]) -> str:
    parts = []
    for verb in ("retrofit", "retire", "buy"):
        if items := [_item(each, devices) for each in actions if each.action == verb]:
            parts.append(f"{verb.capitalize()}: {', '.join(items)}.")
    return " ".join(parts) or DASH


def _item(action: Action, devices: dict[str, Device]) -> str:
    if action.action == "retrofit":
        return action.item
    if action.building != SHARED:
        label, unit = devices[action.item].label, devices[action.item].unit
    elif action.item.startswith(PLANT):
        return action.item
    else:
        label, unit = action.item, "m" if action.item == PIPES else "kW"
    return label if action.action == "retire" else f"{label} {rough(action.size, 2, 2)}\N{NBSP}{unit}"
