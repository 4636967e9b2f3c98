"""What the buildings install, and where their heat comes from (the paper's Figs. 4, 6 and 8)."""

from coordinator.study.devices import total_size
from coordinator.study.report import chart
from coordinator.study.report.chart import Chart
from coordinator.study.report.sides import Side
from coordinator.study.report.wording import listed, number, percent


def charts(sides: list[Side]) -> list[Chart]:
    return [_capacities(sides), _heat_coverage(sides)] if all(side.flows for side in sides) else []


def _capacities(sides: list[Side]) -> Chart:
    devices = sides[0].result.devices
    totals = [{key: total_size(side.result.design_files, key) for key in devices} for side in sides]
    present = [key for key in devices if any(total[key] > 0 for total in totals)]
    longest = {
        unit: max(total[key] for total in totals for key in present if key.unit == unit)
        for unit in {key.unit for key in present}
    }
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": side.name,
            "y": [chart.text(key.plural) for key in present],
            "x": [round(total[key] / longest[key.unit], 4) for key in present],
            "text": [f"{number(total[key], 1)} {key.unit}" for key in present],
            "textposition": "outside",
            "cliponaxis": False,
            "constraintext": "none",
            "marker": {"color": chart.SIDE_COLOURS[side.name]},
            "hoverinfo": "skip",
        }
        for side, total in zip(sides, totals, strict=True)
    ]
    note = "All buildings together; kW are of heat. Bars with the same unit share a scale."
    if absent := [key.plural for key in devices if key not in present]:
        names = [name if name[:2].isupper() else name.lower() for name in absent]
        note += f" Not installed: {listed(names)}."
    layout = {
        "xaxis": {"visible": False, "range": [0, 1.55], "fixedrange": True},
        "yaxis": chart.axis("", autorange="reversed", showgrid=False, fixedrange=True, ticklabelstandoff=6),
        "showlegend": len(sides) > 1,
        "bargap": 0.25,
    }
    return Chart("capacities", "Installed capacity", note, traces, layout)


def _heat_coverage(sides: list[Side]) -> Chart:
    sources = [each for each in sides[0].result.devices if each.is_generator or each.kind == "solar_thermal"]
    heat_kwh = [
        {key: float(side.hourly("day_weight") @ side.flow(f"{key.name}_kw")) for key in sources}
        for side in sides
        if side.flows
    ]
    traces = []
    for key in sources:
        shares = [each[key] / max(sum(each.values()), 1e-9) for each in heat_kwh]
        if max(shares) > 0:
            traces.append(
                {
                    "type": "bar",
                    "name": chart.text(key.plural),
                    "x": [side.name for side in sides],
                    "y": [round(100 * share, 2) for share in shares],
                    "text": [percent(share, 0) if share >= 0.04 else "" for share in shares],
                    "textposition": "inside",
                    "insidetextanchor": "middle",
                    "textangle": 0,
                    "constraintext": "none",
                    "customdata": [round(each[key] / 1000, 1) for each in heat_kwh],
                    "hovertemplate": "%{y:.1f}%, %{customdata:,.1f} MWh/a",
                    "marker": {"color": chart.colours(sources)[key.name]},
                }
            )
    made_mwh = number(sum(heat_kwh[0].values()) / 1000, 1)
    whose = "The connected plan" if len(sides) > 1 else "The plan"
    note = f"Each source's share of the heat for rooms and hot water. {whose} makes {made_mwh} MWh a year."
    layout = {
        "barmode": "stack",
        "bargap": 0.4 if len(sides) > 1 else 0.65,
        "xaxis": chart.axis("", fixedrange=True, type="category"),
        "yaxis": chart.axis("% of the heat", range=[0, 100], fixedrange=True),
    }
    return Chart("heat", "Heat coverage", note, traces, layout)
