"""The local price: how it moved from round to round, and where it ended."""

from itertools import cycle

import numpy as np

from coordinator.study import figures
from coordinator.study.report.charts import chart
from coordinator.study.report.charts.chart import LINE_COLOURS, Chart
from coordinator.study.report.sides import Side, numbers
from coordinator.study.wording import counted, number
from protocol import resources
from protocol.rules import HOURS_PER_DAY, Array

MOST_ROUNDS = 100
MOST_DAYS = 24
UNIT = "ct/kWh"
COLOURS = [[0, "#f6f3d5"], [0.35, "#8fcdb4"], [0.7, "#2a86a8"], [1, "#1b2f5e"]]


def charts(side: Side) -> list[Chart]:
    """None where no market set a price."""
    if np.isnan(side.hourly("price_eur_kwh")).all():
        return []
    return [*([_trace(side)] if len(side.result.prices) else []), _final(side), *_co2(side), *_others(side)]


def _co2(side: Side) -> list[Chart]:
    """None without a cap."""
    table, final = side.result.convergence, side.result.summary.get("co2_price_eur_t")
    if final is None or np.isnan(price := numbers(table, "co2_price_eur_t")).all():
        return []
    note = (
        "The coordinator raises this price until the buildings' plans keep the cap together, and nobody "
        f"pays it. It ends at {number(final)} EUR/t"
    )
    note += "." if round(final) else ": the plan keeps the cap unaided."
    # A round whose proposals cannot keep the cap yet has the price of a penalty.
    top = min(np.nanmax(price), 3 * max(np.nanpercentile(price, 75), final, 10.0))
    if top < np.nanmax(price):
        note += " Values far above that are off the scale."
    trace = chart.line("CO₂ price", price, chart.GREEN, "EUR/t", 1, shape="hv") | {
        "x": table["round"].tolist()
    }
    layout = {
        "xaxis": chart.axis("Round", showgrid=False, zeroline=False),
        "yaxis": chart.axis("EUR/t", range=[-0.03 * float(top + 1), 1.05 * float(top + 1)]),
        "showlegend": False,
    }
    return [Chart("co2-price", "CO₂ price by round", note, [trace], layout, height_px=240)]


def _others(side: Side) -> list[Chart]:
    """The traces of the feeders, of heat and of limited fuels, with one figure for each round."""
    weights, table = side.hourly("day_weight"), side.result.prices
    at_transformer = numbers(table, "price_eur_kwh").reshape(-1, len(weights))
    feeders, others = {}, {}
    for name, trace in side.result.resource_prices.items():
        (kind, whose), price = resources.parts(name), trace.to_numpy()
        if kind == resources.ELECTRICITY:
            feeders[whose] = np.average(np.abs(price - at_transformer), axis=1, weights=weights)
        elif kind == resources.HEAT:
            others["Heat, mean"] = np.average(price, axis=1, weights=weights)
        elif resources.is_fuel(name):
            others[f"Limit on {whose}"] = price[:, 0]
    parted = sorted(
        (name for name in feeders if feeders[name].max() > 1e-5), key=lambda n: -feeders[n].mean()
    )
    found = (
        _by_round(
            side,
            "feeder-trace",
            "The feeders' prices by round",
            "How far each is from the transformer's price, as a mean over the year.",
            {name: feeders[name] for name in parted[: len(LINE_COLOURS)]},
        ),
        _by_round(
            side,
            "resource-trace",
            "Other prices by round",
            "Heat is sold at its price. That of a fuel's limit steers the plan to it, and nobody pays it.",
            others,
        ),
    )
    return [each for each in found if each.traces]


def _by_round(side: Side, key: str, title: str, note: str, eur_kwh: dict[str, Array]) -> Chart:
    rounds = side.result.prices["round"].unique().tolist()
    traces = [
        chart.line(name, 100 * price, colour, UNIT, shape="hv") | {"x": rounds}
        for (name, price), colour in zip(eur_kwh.items(), cycle(LINE_COLOURS))
    ]
    # A round whose proposals cannot keep a limit yet has the price of a penalty.
    cents = 100 * np.concatenate([[0.0], *eur_kwh.values()])
    top = float(min(cents.max(), 3 * max(np.percentile(cents, 90), 1.0)))
    if top < cents.max():
        note += " Values far above the rest are off the scale."
    layout = {
        "xaxis": chart.axis("Round", showgrid=False, zeroline=False),
        "yaxis": chart.axis(UNIT, range=[-0.03 * top - 0.01, 1.05 * top + 0.01]),
    }
    return Chart(key, title, note, traces, layout, height_px=260)


def _spread(count: int, most: int) -> list[int]:
    """Evenly spaced positions, the first and the last among them."""
    return [round(position) for position in np.linspace(0, count - 1, min(count, most)).tolist()]


def _cents(side: Side) -> tuple[Array, Array, Array]:
    price, buy, sell = (100 * side.hourly(f"{name}_eur_kwh") for name in ("price", "import", "export"))
    return price, buy, sell


def _scale(side: Side) -> tuple[float, float]:
    """The tariffs, and the final price as far as it leaves them readable: a full transformer can lift it
    a thousandfold.
    """
    price, buy, sell = _cents(side)
    reach = 1.5 * max(buy.max() - sell.min(), 5.0)
    low, high = min(price.min(), sell.min()), max(price.max(), buy.max())
    return float(max(low, sell.min() - reach)), float(min(high, buy.max() + reach))


def _trace(side: Side) -> Chart:
    table = side.result.prices
    price = 100 * numbers(table, "price_eur_kwh").reshape(-1, side.days, HOURS_PER_DAY)
    rounds = table["round"].to_numpy()[:: side.days * HOURS_PER_DAY]
    rows, days = _spread(len(rounds), MOST_ROUNDS), _spread(side.days, MOST_DAYS)
    shown, (low, high) = price[rows][:, days].reshape(len(rows), -1), _scale(side)
    note = (
        "Each row is one round's price for every hour. Where the rows stop changing, the market has settled."
    )
    if len(rows) < len(rounds):
        note += f" Shown are {len(rows)} of {number(len(rounds))} rounds."
    if len(days) < side.days:
        note += f" Shown are {len(days)} of {side.days} days."
    if shown.min() < low - 0.01 or shown.max() > high + 0.01:
        note += " Prices beyond the scale take the colour of its end."
    heatmap = {
        "type": "heatmap",
        "z": [chart.values(row) for row in shown],
        "x": chart.hour_names(days),
        "y": rounds[rows].tolist(),
        "zmin": low,
        "zmax": max(high, low + 0.01),
        "colorscale": COLOURS,
        "colorbar": {"title": {"text": UNIT, "side": "right"}, "thickness": 10, "outlinewidth": 0, "xpad": 4},
        "hovertemplate": f"round %{{y}}, %{{x}}<br>%{{z:.2f}} {UNIT}<extra></extra>",
    }
    layout = {
        "xaxis": chart.day_axis(days) | {"type": "category", "showgrid": False},
        "yaxis": chart.axis(
            "Round", showgrid=False, zeroline=False, **({"dtick": 1} if len(rows) < 9 else {})
        ),
        "showlegend": False,
        "hovermode": "closest",
    }
    return Chart("price-trace", "Price trace, hour by round", note, [heatmap], layout)


def _lines(side: Side, shape: str) -> list[chart.Json]:
    price, buy, sell = _cents(side)
    return [
        chart.line("Import tariff", buy, chart.RED, UNIT, dash="dot", width=1.5, shape=shape),
        chart.line("Export tariff", sell, chart.ORANGE, UNIT, dash="dot", width=1.5, shape=shape),
        chart.line("Local price", price, chart.BLUE, UNIT, width=1.6, shape=shape),
    ]


def _final(side: Side) -> Chart:
    price, (low, high), days = _cents(side)[0], _scale(side), list(range(side.days))
    weights, hours = side.hourly("day_weight"), chart.hour_names(days)
    summary = side.result.summary
    less_fee = " less the sharing fee, which a buyer pays on top," if summary.get("fees_eur") else ""
    note = (
        "Neighbours trade at the local price. It falls to the export tariff when they have electricity to "
        f"spare, and rises to the import tariff{less_fee} when they are short. "
        f"Its mean over the year is {number(float(np.average(price, weights=weights)), 1)} {UNIT}."
    )
    traces = [each | {"x": hours} for each in _lines(side, "hv")]
    if len(beyond := np.flatnonzero((price > high) | (price < low))):
        furthest = float(price[np.argmax(np.abs(price - (low + high) / 2))])
        causes = ["the transformer limit"] if figures.has_limit(summary) else []
        if summary.get("peak_cost_eur"):
            causes.append("the peak charge")
        note += (
            f" In {counted(weights[beyond].sum(), 'hour')} a year {' or '.join(causes) or 'the market'} "
            f"drives it off the scale, as far as {number(furthest)} {UNIT}."
        )
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": "Off the scale",
                "x": [hours[t] for t in beyond],
                "y": chart.values(price[beyond].clip(low, high)),
                "marker": {"color": chart.INK, "symbol": "diamond", "size": 7},
                "hoverinfo": "skip",
            }
        )
    margin = 0.06 * (high - low) + 0.1
    layout = {
        "xaxis": chart.day_axis(days) | {"type": "category", "range": [0, len(hours) - 1]},
        "yaxis": chart.axis(UNIT, range=[low - margin, high + margin]),
    }
    return Chart("final-prices", "Final prices against the two tariffs", note, traces, layout)
