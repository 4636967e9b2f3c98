"""The charts of a pathway: heat sources, CO2 against the cap, and the investment of each year."""

import numpy as np
import pandas as pd

from coordinator.pathway.folder import Pathway
from coordinator.pathway.stock import PIPES, PLANT, SHARED
from coordinator.study import figures
from coordinator.study.report.charts import chart, equipment
from coordinator.study.report.charts.chart import Chart, Json
from coordinator.study.report.sides import Side

_RETROFITS, _NETWORK, _FEEDERS = "Retrofits", "Heat network", "Feeders"
_COLOURS = {_RETROFITS: "#c9b79c", _NETWORK: "#5c1020", _FEEDERS: "#1b2f5e"}


def charts(pathway: Pathway, years: list[Side]) -> list[Chart]:
    return [equipment.heat_coverage(years), _co2(pathway.table), _investment(pathway), _cost(pathway.table)]


def _bars(name: str, values: "pd.Series[float]", colour: str, unit: str, decimals: int) -> Json:
    return {
        "type": "bar",
        "name": chart.text(name),
        "x": [str(year) for year in values.index],
        "y": chart.values(np.asarray(values, dtype=float), decimals),
        "hovertemplate": f"%{{y:,.{decimals}f}} {unit}",
        "marker": {"color": colour},
    }


def _marks(name: str, values: "pd.Series[float]", unit: str, decimals: int) -> Json:
    marker = {"symbol": "line-ew-open", "size": 34, "color": chart.RED, "line": {"width": 3}}
    return _bars(name, values, chart.RED, unit, decimals) | {
        "type": "scatter",
        "mode": "markers",
        "marker": marker,
        "cliponaxis": False,
    }


def _layout(unit: str) -> Json:
    return {
        "barmode": "stack",
        "bargap": 0.4,
        "xaxis": chart.axis("", fixedrange=True, type="category"),
        "yaxis": chart.axis(unit, fixedrange=True, rangemode="tozero"),
    }


def _co2(table: pd.DataFrame) -> Chart:
    traces, capped = [_bars("Plan", table["co2_kg"] / 1000, chart.GREY, "t/a", 1)], table["cap_kg_a"].notna()
    if capped.any():
        traces.append(_marks("Cap", table["cap_kg_a"] / 1000, "t/a", 1))
    note = "At each year's emission factors, with a credit for exports."
    return Chart("co2", "CO₂ against the cap" if capped.any() else "CO₂", note, traces, _layout("t/a"))


def _cost(table: pd.DataFrame) -> Chart:
    traces = [
        _bars("Plan", table["annual_cost_eur"], chart.GREEN, "EUR/a", 0),
        _marks("Proven bound", table["lower_bound_eur"], "EUR/a", 0),
    ]
    note = "It falls where earlier purchases no longer count, so it does not compare the years."
    return Chart("cost", "Annual cost from that year on", note, traces, _layout("EUR/a"))


def _investment(pathway: Pathway) -> Chart:
    devices = figures.devices(list(pathway.years.values()))
    plurals, by_name = {each.name: each.plural for each in devices}, chart.colours(devices)
    colours = {each.plural: by_name[each.name] for each in devices} | _COLOURS

    def group(building: str, action: str, item: str) -> str:
        if building == SHARED:
            return _NETWORK if item == PIPES or item.startswith(PLANT) else _FEEDERS
        return _RETROFITS if action == "retrofit" else plurals[item]

    paid = pathway.actions[pathway.actions["investment_eur"] > 0]
    groups = np.array([group(*row) for row in paid[["building", "action", "item"]].to_numpy()], dtype=object)
    traces = []
    for name, colour in colours.items():
        if (own := groups == name).any():
            by_year = paid[own].groupby("year")["investment_eur"].sum()
            traces.append(_bars(name, by_year.reindex(list(pathway.years), fill_value=0), colour, "EUR", 0))
    return Chart("investment", "Investment", "Before grants.", traces, _layout("EUR"))
