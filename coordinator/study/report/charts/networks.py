"""The heat network and the feeders through the year."""

import numpy as np

from coordinator.study.heat_network import Network
from coordinator.study.report.charts import chart
from coordinator.study.report.charts.chart import Chart, Json
from coordinator.study.report.sections.feeders import APART_EUR_KWH, Feeder
from coordinator.study.report.sides import Side
from coordinator.study.wording import number
from protocol.resources import HEAT
from protocol.rules import HOURS_PER_DAY, Array


def heat_charts(side: Side) -> list[Chart]:
    if (network := side.network) is None:
        return []
    price = side.result.local_prices.get(HEAT)
    return [_supply(side, network), *([] if price is None else [_heat_price(side, network, price)])]


def _hours(side: Side) -> list[str]:
    return chart.hour_names(list(range(side.days)))


def _year_axis(side: Side) -> Json:
    """The typical days end to end, under their dates if they have any."""
    axis: Json = chart.day_axis(list(range(side.days)))
    axis |= {"type": "category", "range": [0, len(side.result.grid) - 1]}
    names = side.result.summary.get("day_names")
    if names and names[0] != "day 0":
        dates = [chart.text(names[hour // HOURS_PER_DAY], 12) for hour in axis["tickvals"]]
        axis |= {"ticktext": dates, "tickangle": -45}
    return axis


def _supply(side: Side, network: Network) -> Chart:
    colours, traces = chart.colours(list(network.plant)), []
    for source in sorted(network.heat_kwh, key=lambda each: -network.heat_kwh[each]):
        colour, heat_kw = colours[source.name], network.dispatch[f"{source.name}_kw"]
        trace = chart.line(source.label, heat_kw, colour, "kW", 0, width=0, shape="hv")
        traces.append(trace | {"x": _hours(side), "stackgroup": "heat", "fillcolor": colour})
    needed = chart.line(
        "Sold and lost", network.dispatch["heat_kw"], chart.INK, "kW", 0, width=1.3, shape="hv"
    )
    traces.append(needed | {"x": _hours(side)})
    layout = {"xaxis": _year_axis(side), "yaxis": chart.axis("kW", rangemode="tozero")}
    note = (
        "The heat that each of the plant's sources makes, on each typical day. A tank takes the difference."
    )
    return Chart("plant", "The plant through the year", note, traces, layout)


def _heat_price(side: Side, network: Network, price_eur_kwh: Array) -> Chart:
    price = 1000 * price_eur_kwh
    made_kwh = side.hourly("day_weight") * sum(
        network.dispatch[f"{each.name}_kw"] for each in network.heat_kwh
    )
    mean = float(price @ made_kwh / max(made_kwh.sum(), 1e-9))
    note = (
        f"What a further MWh costs the plant in each hour, at the first year's prices: {number(mean)} EUR "
        "on average. The pipes and the plant's fixed costs come on top."
    )
    # An hour that sizes the plant bears the whole cost of a further kW.
    top = min(float(price.max()), 3 * max(float(np.percentile(price, 90)), abs(mean), 10.0))
    if top < price.max():
        note += f" In the hours that size the plant it goes off the scale, up to {number(price.max())} EUR."
    trace = chart.line("Heat", price, chart.RED, "EUR/MWh", 0, shape="hv", width=1.6) | {"x": _hours(side)}
    layout = {
        "xaxis": _year_axis(side),
        "yaxis": chart.axis("EUR/MWh", range=[min(float(price.min()), 0.0), 1.08 * top + 1]),
        "showlegend": False,
    }
    return Chart("heat-price", "The price of heat", note, [trace], layout)


def feeder_charts(side: Side, feeders: list[Feeder]) -> list[Chart]:
    """None if all feeders have one price."""
    weights = side.hourly("day_weight")
    apart = [each for each in feeders if np.abs(each.premium_eur_kwh).max() >= APART_EUR_KWH]
    if not apart:
        return []
    shown = sorted(apart, key=lambda each: -float(weights @ np.abs(each.premium_eur_kwh)))[
        : len(chart.LINE_COLOURS)
    ]
    lines = [
        *(
            (each.name, side.result.local_prices[each.name], colour)
            for each, colour in zip(shown, chart.LINE_COLOURS, strict=False)
        ),
        ("Transformer", side.hourly("price_eur_kwh"), chart.INK),
    ]
    traces = [
        chart.line(name, 100 * price, colour, "ct/kWh", shape="hv", width=1.5) | {"x": _hours(side)}
        for name, price, colour in lines
    ]
    note = "Above the transformer's price a feeder can take no more load, and below it no more feed-in."
    if len(shown) < len(apart):
        note += f" Shown are the {len(shown)} of {len(apart)} feeders whose prices part most."
    cents, reach = (
        100 * np.array([price for _, price, _ in lines]),
        300 * side.hourly("import_eur_kwh").max() + 5,
    )
    low, high = max(float(cents.min()), -reach), min(float(cents.max()), reach)
    if low > cents.min() or high < cents.max():
        note += " Prices far from the tariffs are off the scale."
    margin = 0.05 * (high - low) + 0.1
    layout = {"xaxis": _year_axis(side), "yaxis": chart.axis("ct/kWh", range=[low - margin, high + margin])}
    return [Chart("feeder-prices", "The feeders' final prices", note, traces, layout)]
