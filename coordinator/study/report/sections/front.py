"""The page of a front: what less CO2 costs, and which devices change on the way."""

from itertools import pairwise

import numpy as np

from coordinator.study import figures
from coordinator.study.report.charts import chart, equipment
from coordinator.study.report.charts.chart import Chart
from coordinator.study.report.sections import answer
from coordinator.study.report.sections.answer import Answer, Card
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import DASH, Figure, Row, counted, number, percent, rough

NOTICEABLE = 0.02
"""A device has changed if its size moves by this share of its largest."""


def of(result: Result, points: list[Side]) -> Answer:
    first, last = points[0].result.summary, points[-1].result.summary
    extra_eur, avoided_t = _step(points[0], points[-1])
    sentence = f"Cutting CO₂ by {rough(avoided_t, decimals=1)} t a year costs {rough(extra_eur)} EUR a year."
    if round(avoided_t, 1) <= 0:
        sentence = "No plan was found with clearly less CO₂ than the cheapest."
    gap = max(point.result.summary["gap"] for point in points)
    cards = [
        *(
            Card(
                label,
                rough(each["annual_cost_eur"]),
                "EUR/a",
                f"{rough(each['co2_kg'] / 1000, decimals=1)} t CO₂ a year",
            )
            for label, each in (("Cheapest plan", first), ("Least CO₂", last))
        ),
        Card("A tonne avoided", _per_tonne(extra_eur, avoided_t), "EUR", "on average, from end to end"),
        Card("Proven gap", number(100 * gap, 2), "%", f"the largest of {counted(len(points), 'point')}"),
    ]
    missed = [point for point in points if point.result.summary["status"] != "gap_reached"]
    asked = percent(first["asked_gap"], 2)
    status = f"On the typical days, each plan is proven to be within {asked} of the cheapest under its cap."
    if missed:
        status = f"Every plan works, but {len(missed)} of {len(points)} are not proven to be within {asked}."
    about, warnings = answer.about(result, points[0]), answer.year_warnings(points)
    if (before := figures.carrying_on(result)) is not None:
        sentence += (
            f" Carrying on costs {rough(before['annual_cost_eur'])} EUR and emits "
            f"{rough(before['co2_kg'] / 1000, decimals=1)} t a year."
        )
    return Answer(answer.title(result), about, sentence, cards, status, not missed, warnings)


def _step(before: Side, after: Side) -> tuple[float, float]:
    """The extra cost in EUR and the avoided CO2 in tonnes."""
    old, new = before.result.summary, after.result.summary
    return new["annual_cost_eur"] - old["annual_cost_eur"], (old["co2_kg"] - new["co2_kg"]) / 1000


def _per_tonne(extra_eur: float, avoided_t: float) -> str:
    return rough(extra_eur / avoided_t) if avoided_t >= 0.001 else DASH


def cost_chart(points: list[Side]) -> Chart:
    cost_eur, bound_eur, co2_kg = (
        np.array([point.result.summary[key] for point in points])
        for key in ("annual_cost_eur", "lower_bound_eur", "co2_kg")
    )
    co2_t = chart.values(co2_kg / 1000, 3)
    hover = "<br>%{x:,.1f} t/a, %{y:,.0f} EUR/a<extra></extra>"
    plans = chart.line("Plan", cost_eur, chart.GREEN, "", 0) | {
        "x": co2_t,
        "mode": "lines+markers+text",
        "text": [str(k) for k in range(1, len(points) + 1)],
        "textposition": "top right",
        "cliponaxis": False,
        "marker": {"size": 9},
        "hovertemplate": "Point %{text}" + hover,
    }
    bounds = chart.line("Proven bound", bound_eur, chart.ORANGE, "", 0) | {
        "x": co2_t,
        "mode": "markers",
        "marker": {"symbol": "line-ew-open", "size": 20, "color": chart.ORANGE, "line": {"width": 2.5}},
        "hovertemplate": "Proven bound" + hover,
    }
    layout = {
        "xaxis": chart.axis("CO₂, t/a"),
        "yaxis": chart.axis("EUR/a", tickformat=",.0f"),
        "hovermode": "closest",
    }
    note = (
        "No plan with as little CO₂ as a point costs less than the bound beneath it. "
        "The lines between the points only guide the eye."
    )
    return Chart("front", "Annual cost against CO₂", note, [bounds, plans], layout)


def device_charts(points: list[Side]) -> list[Chart]:
    if not all(point.flows for point in points):
        return []
    installed = [(figure, np.array(sizes)) for figure, sizes in _capacities(points) if any(sizes)]
    cells = {
        "type": "heatmap",
        "x": list(range(1, len(points) + 1)),
        "z": [chart.values(sizes / sizes.max()) for _, sizes in installed],
        "text": [
            [number(size, figure.decimals if sizes.max() < 100 else 0) for size in sizes.tolist()]
            for figure, sizes in installed
        ],
        "texttemplate": "%{text}",
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, "#f4f6f5"], [1, "#5fbfa5"]],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "skip",
    }
    names = [f"{chart.text(figure.name, equipment.LONGEST_TICK)}, {figure.unit}" for figure, _ in installed]
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True}
    layout = {
        "xaxis": chart.axis("Point", type="category", **plain),
        "yaxis": chart.axis(
            "", autorange="reversed", tickvals=list(range(len(names))), ticktext=names, **plain
        ),
        "showlegend": False,
    }
    note = "All buildings together; kW are of heat. The colour is deepest where a device is largest."
    return [Chart("capacities", "Installed capacity", note, [cells], layout), equipment.heat_coverage(points)]


def _capacities(points: list[Side]) -> list[Row]:
    """With the number of buildings at each level of retrofit, and the length of any network."""
    rows = figures.capacities([point.result for point in points])
    for level in sorted({level for point in points for level in point.retrofits if level}):
        counts: list[float | None] = [point.retrofits.count(level) for point in points]
        rows.append((Figure(f"Retrofit: {level}", "buildings"), counts))
    if any(point.network for point in points):
        lengths_m: list[float | None] = [point.network.trench_m if point.network else 0 for point in points]
        rows.append((Figure("Heat network", "m"), lengths_m))
    return rows


def steps(points: list[Side]) -> list[list[str]]:
    """From each point to the next. The first row is the header, and the last column is prose."""
    known = all(point.flows for point in points)
    sizes = _capacities(points) if known else []
    rows = [["", "Less CO₂, t/a", "Extra cost, EUR/a", "EUR a tonne"]]
    if known:
        rows[0].append("What changes")
    for k, (before, after) in enumerate(pairwise(points)):
        extra_eur, avoided_t = _step(before, after)
        changes = []
        for figure, values in sizes:
            totals = np.array(values, dtype=float)
            if abs(change := totals[k + 1] - totals[k]) > max(NOTICEABLE * totals.max(), 0.05):
                amount = ("+" if change > 0 else "") + number(change, figure.decimals)
                unit = "building" if figure.unit == "buildings" and abs(change) == 1 else figure.unit
                changes.append(f"{figure.name} {amount}\N{NBSP}{unit}")
        cells = [
            f"{k + 1} to {k + 2}",
            number(avoided_t, 1),
            number(extra_eur),
            _per_tonne(extra_eur, avoided_t),
        ]
        if known:
            cells.append(", ".join(changes) or "Little but the schedules")
        rows.append(cells)
    return rows
