"""How the plan fares in each future, and in a comparison what it gives away against knowing the future."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import cycle
from urllib.parse import quote

from coordinator.output.regret import Regret
from coordinator.study import futures
from coordinator.study.report.charts import chart
from coordinator.study.report.exports.gis import Street
from coordinator.study.report.sections import street_map
from coordinator.study.report.sections.street_map import Fill, Map
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import counted, number, percent, rough, tabulated

Table = list[list[str]]

SAME = Fill("The same choice: can act now", (chart.GREEN,))
SAME_HEATING = Fill("The same heating and retrofit; other devices differ", ("#9fd3c0",))
DIFFERENT = Fill("The heating or retrofit depends on the future", (chart.ORANGE,))


@dataclass(frozen=True)
class Choices:
    verdict: str
    table: Table
    map: Map | None


@dataclass(frozen=True)
class Section:
    verdict: str
    table: Table
    pages: dict[str, str]
    """By future, the link to its folder."""
    regret_verdict: str
    regret_table: Table
    foresight_pages: dict[str, str]
    choices: Choices | None


def of(result: Result, own: Side, street: Street) -> Section | None:
    if not (plans := result.futures):
        return None
    costs_eur = {name: plan.summary["annual_cost_eur"] for name, plan in plans.items()}
    least, most = min(costs_eur, key=costs_eur.__getitem__), max(costs_eur, key=costs_eur.__getitem__)
    verdict = f"The plan costs {rough(costs_eur[least])} EUR a year in every future."
    if rough(costs_eur[least]) != rough(costs_eur[most]):
        verdict = (
            f"The plan costs from {rough(costs_eur[least])} EUR a year in “{least}” "
            f"to {rough(costs_eur[most])} in “{most}”."
        )
    regret = Regret.stated(result.summary)
    return Section(
        verdict,
        _table(result),
        _links(result, plans),
        _regret_verdict(regret) if regret else "",
        futures.regret_table(regret) if regret else [],
        _links(result, result.foresight),
        _choices(result, own, street) if regret and own.shows_buildings else None,
    )


def _links(result: Result, plans: dict[str, Result]) -> dict[str, str]:
    return {name: quote(plan.folder.relative_to(result.folder).as_posix()) for name, plan in plans.items()}


def _table(result: Result) -> Table:
    header, *cells = tabulated([*result.futures, futures.MEAN], futures.rows(result), roughly=True)
    weights = [percent(each["weight"], 0) for each in result.summary["futures"].values()]
    return [header, ["Weight", *weights, ""], *cells]


def _regret_verdict(regret: Regret) -> str:
    worst_eur, share = regret.worst_eur, regret.certainty_eur / max(abs(regret.expected_eur[0]), 1e-9)
    at_most = f"It is proven to be worth no more than {number(math.ceil(regret.certainty_at_most_eur))} EUR."
    if round(worst_eur.max()) == 0:
        return f"No future alone leads to a cheaper design, so certainty would be worth nothing. {at_most}"
    riskiest = regret.futures[int(worst_eur[1:].argmax())]
    return (
        f"Knowing the future would be worth {rough(regret.certainty_eur)} EUR a year, or {percent(share)}. "
        f"{at_most} The plan's worst regret is {rough(worst_eur[0])} EUR a year; "
        f"betting on “{riskiest}” risks {rough(worst_eur[1:].max())} EUR a year."
    )


def charts(result: Result) -> list[chart.Chart]:
    if (regret := Regret.stated(result.summary)) is None or round(regret.worst_eur.max()) == 0:
        return []
    positions = list(range(len(regret.costs_eur)))
    columns = zip(regret.futures, regret.regrets_eur.T, zip(*regret.costs_eur, strict=True), strict=True)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": chart.text(f"In {name}"),
            "y": positions,
            "x": chart.values(regrets_eur, 0),
            "text": [f"+{rough(eur)}" if round(eur) else "0" for eur in regrets_eur.tolist()],
            "textposition": "outside",
            "cliponaxis": False,
            "constraintext": "none",
            "customdata": [round(eur) for eur in costs_eur],
            "hovertemplate": "costs %{customdata:,} EUR/a",
            "marker": {"color": colour},
        }
        for (name, regrets_eur, costs_eur), colour in zip(columns, cycle(chart.LINE_COLOURS))
    ]
    ticks = {"tickvals": positions, "ticktext": list(map(chart.text, futures.designs(regret)))}
    layout = {
        "xaxis": chart.axis("EUR/a", range=[0, 1.15 * float(regret.worst_eur.max())], fixedrange=True),
        "yaxis": chart.axis("", autorange="reversed", showgrid=False, zeroline=False, fixedrange=True)
        | {"ticklabelstandoff": 6, **ticks},
        "hovermode": "closest",
        "bargap": 0.25,
    }
    note = "What each design costs beyond the cheapest of them in that future."
    height_px = max(240, 90 + 19 * len(traces) * len(positions))
    return [chart.Chart("regret", "Regret", note, traces, layout, height_px=height_px)]


def _choice(plan: Result, row: int) -> tuple[list[str], list[str]]:
    """A building's heating with its retrofit, and its other devices. Sizes and the tank do not count."""
    design = plan.design_files[row]
    owned = [each for each in plan.devices if design["sizes"].get(each.name) and each.name != "tank"]
    heating = [each for each in owned if each.is_generator and each.kind != "heater"]
    retrofit = [f"retrofit {design['retrofit']}"] if design.get("retrofit") else []
    return [each.source for each in heating] + retrofit, [
        each.source for each in owned if each not in heating
    ]


def _choices(result: Result, own: Side, street: Street) -> Choices:
    names, plans, fills, rows = result.summary["buildings"], [result, *result.foresight.values()], [], []
    for row, name in enumerate(names):
        first, *others = chosen = [_choice(plan, row) for plan in plans]
        same_heating = all(each[0] == first[0] for each in others)
        fills.append(
            SAME if all(each == first for each in others) else SAME_HEATING if same_heating else DIFFERENT
        )
        cells = [", ".join([*heating, *rest]) for heating, rest in chosen]
        rows.append(
            [
                street.labels.get(name, name),
                cells[0],
                *("the same" if c == cells[0] else c for c in cells[1:]),
            ]
        )
    if (drawing := street_map.of(own, street)) is not None:
        shapes = [replace(shape, fill=fills[shape.row], rim=None) for shape in drawing.shapes]
        drawn = Counter(shape.fill for shape in shapes)
        legend = [(fill, drawn[fill]) for fill in (SAME, SAME_HEATING, DIFFERENT) if drawn[fill]]
        drawing = replace(drawing, shapes=shapes, legend=legend, rims=[], pipes=[], plant=None)
    alike = f"{fills.count(SAME)} of {counted(len(names), 'building')}"
    verdict = f"The choice is the same in every future for {alike}."
    if SAME_HEATING in fills:
        verdict += f" For {fills.count(SAME_HEATING)} more, the heating and any retrofit are."
    return Choices(
        verdict,
        [["Building", "The plan", *(f"For {name} alone" for name in result.foresight)], *rows],
        drawing,
    )
