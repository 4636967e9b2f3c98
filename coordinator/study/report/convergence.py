"""How the master's objective, the best plan and the proven bound closed in on one another."""

import html

import numpy as np

from coordinator.study.report import chart
from coordinator.study.report.chart import Chart, Json
from coordinator.study.report.sides import Side, numbers
from coordinator.study.report.wording import counted

FEW_ROUNDS = 15


def charts(side: Side) -> list[Chart]:
    """None for a result that was reached in one step."""
    table, summary = side.result.convergence, side.result.summary
    if len(table) < 2:
        return []
    rounds = table["round"].tolist()
    shared: Json = {"x": rounds} | ({"mode": "lines+markers"} if len(rounds) <= FEW_ROUNDS else {})
    series = {
        "Master": (numbers(table, "master_eur"), chart.BLUE, "linear"),
        "Best plan": (numbers(table, "plan_eur"), chart.GREEN, "hv"),
        "Proven bound": (numbers(table, "lower_bound_eur"), chart.ORANGE, "hv"),
    }
    note = "The optimum lies between the best plan and the bound."
    if summary["method"] == "compact":
        del series["Master"]
    else:
        note += " The master is the market's own estimate"
        appraised = table["round"][table["phase"] == "appraise"].tolist()
        note += f", which counts the on/off rules from round {appraised[0]}." if appraised else "."
    traces = [
        chart.line(name, cost_eur, colour, "EUR/a", 0, shape=shape) | shared
        for name, (cost_eur, colour, shape) in series.items()
    ]
    # Early rounds can be far off, and would squeeze the part that matters into one line.
    cost_eur, bound_eur = summary["annual_cost_eur"], summary["lower_bound_eur"]
    reach_eur = max(4 * (cost_eur - bound_eur), 0.02 * abs(cost_eur), 1.0)
    known = np.concatenate([[cost_eur, bound_eur], *(each[0] for each in series.values())])
    low, high = max(np.nanmin(known), bound_eur - reach_eur), min(np.nanmax(known), cost_eur + reach_eur)
    if low > np.nanmin(known) or high < np.nanmax(known):
        note += " Values far from the result are off the scale."
    margin_eur = 0.05 * (high - low) + 1
    step = "Progress report" if summary["method"] == "compact" else "Round"
    x_axis = chart.axis(step, showgrid=False, zeroline=False, **({"dtick": 1} if "mode" in shared else {}))
    y_axis = chart.axis("EUR/a", range=[float(low - margin_eur), float(high + margin_eur)], tickformat=",.0f")

    gap = 100 * numbers(table, "gap")
    phases = {
        "text": [html.escape(str(phase)) for phase in table["phase"]],
        "hovertemplate": "%{y:.3f}% (%{text})",
    }
    asked = np.full(len(rounds), 100 * summary["asked_gap"])
    gaps = [
        chart.line("Gap", gap, chart.INK, "%", 3, shape="hv") | shared | phases,
        chart.line("Asked for", asked, chart.GREY, "%", 3, dash="dot") | {"x": rounds},
    ]
    top = 1.05 * min(float(np.nanmax([*gap, asked[0]])), 8 * max(100 * summary["gap"], asked[0])) + 1e-3
    effort = f"How far the cost is above the bound, in each of {counted(len(rounds), step.lower())}."
    if np.isnan(series["Best plan"][0][0]) and "Master" in series:
        effort += " Until there is a plan, the gap is the master's."
    gap_axis = chart.axis("% of the cost", range=[0, float(top)])
    return [
        Chart("convergence", "Cost and bound", note, traces, {"xaxis": x_axis, "yaxis": y_axis}),
        Chart("gap", "Gap", effort, gaps, {"xaxis": x_axis, "yaxis": gap_axis}),
    ]
