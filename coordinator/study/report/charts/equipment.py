"""What the buildings install, and where their heat comes from (the paper's Figs. 4, 6 and 8)."""

from dataclasses import replace

from coordinator.study import figures
from coordinator.study.devices import Device
from coordinator.study.report.charts import chart
from coordinator.study.report.charts.chart import Chart
from coordinator.study.report.sides import Side
from coordinator.study.wording import listed, number, percent

LONGEST_TICK = 18


def charts(sides: list[Side]) -> list[Chart]:
    if not all(side.flows for side in sides):
        return []
    capacities = _capacities(sides)
    return [capacities, replace(heat_coverage(sides), height_px=capacities.height_px)]


def further_generators(side: Side) -> list[Device]:
    """Those with a name of their own, which the page explains."""
    return [each for each in side.result.devices if each.name != each.kind] if side.flows else []


def _capacities(sides: list[Side]) -> Chart:
    devices = figures.devices([side.result for side in sides])
    totals = [{each: side.result.capacities.get(each.name, 0.0) for each in devices} for side in sides]
    present = [each for each in devices if any(total[each] > 0 for total in totals)]
    longest = {
        unit: max(total[each] for total in totals for each in present if each.unit == unit)
        for unit in {each.unit for each in present}
    }
    positions = list(range(len(present)))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": side.name,
            "y": positions,
            "x": [round(total[each] / longest[each.unit], 4) for each in present],
            "text": [f"{number(total[each], 1)} {each.unit}" for each in present],
            "textposition": "outside",
            "cliponaxis": False,
            "constraintext": "none",
            "marker": {"color": chart.SIDE_COLOURS.get(side.name, chart.GREEN)},
            "hoverinfo": "skip",
        }
        for side, total in zip(sides, totals, strict=True)
    ]
    note = "All buildings together; kW are of heat. Bars with the same unit share a scale."
    if absent := [each.plural for each in devices if each not in present]:
        note += f" Not installed: {listed(absent)}."
    ticks = {"tickvals": positions, "ticktext": [chart.text(each.plural, LONGEST_TICK) for each in present]}
    layout = {
        "xaxis": {"visible": False, "range": [0, 1.55], "fixedrange": True},
        "yaxis": chart.axis("", autorange="reversed", showgrid=False, zeroline=False, fixedrange=True)
        | {"ticklabelstandoff": 6, **ticks},
        "showlegend": len(sides) > 1,
        "bargap": 0.25,
    }
    height_px = max(chart.HEIGHT_PX, 60 + 19 * len(sides) * len(present))
    return Chart("capacities", "Installed capacity", note, traces, layout, height_px=height_px)


def heat_coverage(sides: list[Side]) -> Chart:
    sources = [each for each in figures.devices([side.result for side in sides]) if each.makes_heat]
    heat_kwh = [
        {each: float(side.hourly("day_weight") @ side.flow(f"{each.name}_kw")) for each in sources}
        for side in sides
    ]
    traces, colours = [], chart.colours(sources)
    for source in sources:
        shares = [each[source] / max(sum(each.values()), 1e-9) for each in heat_kwh]
        if max(shares) > 0:
            traces.append(
                {
                    "type": "bar",
                    "name": chart.text(source.plural),
                    "x": [side.name for side in sides],
                    "y": [round(100 * share, 2) for share in shares],
                    "text": [percent(share, 0) if share >= 0.05 else "" for share in shares],
                    "textposition": "inside",
                    "insidetextanchor": "middle",
                    "textangle": 0,
                    "constraintext": "none",
                    "customdata": [round(each[source] / 1000, 1) for each in heat_kwh],
                    "hovertemplate": "%{y:.1f}%, %{customdata:,.1f} MWh/a",
                    "marker": {"color": colours[source.name]},
                }
            )
    note = "Each source's share of the heat for rooms and hot water"
    note += "." if len(sides) > 1 else f", which is {number(sum(heat_kwh[0].values()) / 1000, 1)} MWh a year."
    layout = {
        "barmode": "stack",
        "bargap": 0.4 if len(sides) > 1 else 0.65,
        "xaxis": chart.axis("", fixedrange=True, type="category"),
        "yaxis": chart.axis("% of the heat", range=[0, 100], fixedrange=True),
    }
    return Chart("heat", "Heat coverage", note, traces, layout)
