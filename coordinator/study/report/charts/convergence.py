"""How the master's objective, the best plan and the proven bound closed in on one another."""

import numpy as np

from coordinator.study.report.charts import chart
from coordinator.study.report.charts.chart import Chart, Json
from coordinator.study.report.sides import Side, numbers
from coordinator.study.wording import counted

FEW_ROUNDS = 15
LEAST_GAP_PERCENT = 0.001
"""A logarithmic axis has no place for 0."""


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
    if "mode" not in shared:  # a plan that comes in the last round would be a line without length
        last = {"size": [0] * (len(rounds) - 1) + [9], "opacity": 1}
        traces[-2] |= {"mode": "lines+markers", "marker": last}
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

    cost = Chart("convergence", "Cost and bound", note, traces, {"xaxis": x_axis, "yaxis": y_axis})
    return [cost, _gap(side, step, shared, x_axis)]


def _gap(side: Side, step: str, shared: Json, x_axis: Json) -> Chart:
    """On a logarithmic axis. A comparison starts from plans whose gap is a hundred times the last."""
    table, summary = side.result.convergence, side.result.summary
    gap = 100 * numbers(table, "gap")
    asked = np.full(len(table), max(100 * summary["asked_gap"], LEAST_GAP_PERCENT))
    shown = np.maximum(gap, LEAST_GAP_PERCENT)
    hover = {
        "text": [chart.text(str(phase)) for phase in table["phase"]],
        "customdata": chart.values(gap, 3),
        "hovertemplate": "%{customdata:.3f}% (%{text})",
    }
    traces = [
        chart.line("Gap", shown, chart.INK, "%", 4, shape="hv") | shared | hover,
        chart.line("Asked for", asked, chart.GREY, "%", 3, dash="dot") | {"x": shared["x"]},
    ]
    note = f"How far the cost is above the bound, in each of {counted(len(table), step.lower())}."
    if np.isnan(numbers(table, "plan_eur")[0]) and summary["method"] != "compact":
        note += " Until there is a plan, the gap is the master's."
    decades = np.log10([*shown, asked[0]])
    low, high = float(np.nanmin(decades)) - 0.2, float(np.nanmax(decades)) + 0.2
    y_axis = chart.axis("% of the cost", type="log", range=[low, high], dtick=1 if high - low > 2.5 else "D2")
    return Chart(
        "gap", "Gap", note, traces, {"xaxis": x_axis, "yaxis": y_axis | {"minorloglabels": "complete"}}
    )
