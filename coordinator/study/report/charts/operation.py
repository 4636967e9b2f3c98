"""One day's electricity, hour by hour (the paper's Figs. 5, 7 and 9)."""

from collections.abc import Callable

import numpy as np

from coordinator.study.report.charts import chart
from coordinator.study.report.charts.chart import Chart, Json
from coordinator.study.report.sides import Side
from coordinator.study.wording import counted
from protocol.rules import HOURS_PER_DAY, Array

Series = list[tuple[str, Array, str]]
"""Each with a name, its power in kW and a colour."""


def charts(sides: list[Side]) -> list[Chart]:
    dashed = " Dotted lines: unconnected." if len(sides) > 1 else ""
    balance, summary = _lines(sides, _balance), sides[0].result.summary
    for name, sign in (("Import", 1), ("Export", -1)):
        if (limit_kw := summary[f"{name.lower()}_limit_kw"]) is not None:
            level_kw = np.full(sides[0].days * HOURS_PER_DAY, sign * limit_kw)
            balance.append(chart.line(f"{name} limit", level_kw, chart.INK, "kW", dash="dash", width=1))
    if summary["connected"] and summary.get("peak_cost_eur"):
        level_kw = np.full(sides[0].days * HOURS_PER_DAY, summary["peak_kw"])
        balance.append(chart.line("Charged peak", level_kw, chart.PURPLE, "kW", dash="dash", width=1))
    layout = {
        "xaxis": chart.axis(
            "Hour of the day", range=[0, 24], dtick=3, tickangle=0, zeroline=False, showgrid=False
        ),
        "yaxis": chart.axis("kW", rangemode="tozero"),
    }
    note = "Above zero the neighbourhood draws from the grid, below zero it feeds in."
    if not sides[0].flows:
        return [Chart("balance", "Grid balance", note + dashed, balance, layout, by_day=True)]
    cars = "vehicle_kw" in sides[0].flows
    note += f" Demand includes {'cars and ' if cars else ''}electric heating."
    found = [Chart("balance", "Demand and grid balance", note + dashed, balance, layout, by_day=True)]
    if devices := _lines(sides, _devices):
        note = "The electricity that each device makes or uses."
        if any(trace["name"] == "Batteries" for trace in devices):
            note += " Batteries charge below zero."
        found.append(Chart("devices", "Devices", note + dashed, devices, layout, by_day=True))
    return found


def day_names(side: Side) -> list[str]:
    weights = side.hourly("day_weight")[::HOURS_PER_DAY].tolist()
    dates, extremes = side.result.summary.get("day_names"), side.result.summary.get("extreme_days", {})
    names = []
    for day, weight in enumerate(weights):
        date = f", {dates[day]}" if dates and dates[day] != f"day {day}" else ""
        reason = f" ({extremes[dates[day]]})" if dates and dates[day] in extremes else ""
        names.append(f"Day {day}{date}{reason}: {counted(weight, 'day')} a year")
    if not side.flows:
        return names
    heat_kwh = _daily(side.flows["heat_kw"])
    return [f"{name}, {kwh:,.0f} kWh heat" for name, kwh in zip(names, heat_kwh, strict=True)]


def first_day(side: Side) -> int:
    """Like the paper, a day between the seasons: then both the sun and the heating are at work."""
    if not side.flows:
        return 0
    heat_kwh, pv_kwh = _daily(side.flows["heat_kw"]), _daily(side.flows["pv_kw"])
    weights = side.hourly("day_weight")[::HOURS_PER_DAY]  # so that it is no extreme day
    return int(np.argmax(weights * heat_kwh * (pv_kwh + 1e-6)))


def _daily(power_kw: Array) -> Array:
    energy_kwh: Array = power_kw.reshape(-1, HOURS_PER_DAY).sum(axis=1)
    return energy_kwh


def _balance(side: Side) -> Series:
    grid = [("Grid balance", side.hourly("net_kw"), chart.BLUE)]
    if not side.flows:
        return grid
    drawn = [f"{each.name}_power_kw" for each in side.result.devices if not each.makes_electricity]
    demand_kw = np.sum([side.flow(column) for column in ("electricity_kw", "vehicle_kw", *drawn)], axis=0)
    return [("Demand", demand_kw + _plant_kw(side).clip(0), chart.RED), *grid]


def _plant_kw(side: Side) -> Array:
    """The net load of the heat network's plant."""
    return side.network.dispatch["net_kw"] if side.network else np.zeros(len(side.result.grid))


def _devices(side: Side) -> Series:
    devices = side.result.devices
    colours, generators = chart.colours(devices), [each for each in devices if each.is_generator]
    series = [
        ("PV", side.flow("pv_kw"), colours["pv"]),
        *((each.plural, side.flow(f"{each.name}_power_kw"), colours[each.name]) for each in generators),
        ("Heat plant", _plant_kw(side), chart.DEVICE_COLOURS["substation"]),
        ("Cars", side.flow("vehicle_kw"), chart.INK),
        ("Batteries", side.flow("battery_discharge_kw") - side.flow("battery_charge_kw"), colours["battery"]),
    ]
    return [each for each in series if each[1].any()]


def _lines(sides: list[Side], pick: Callable[[Side], Series]) -> list[Json]:
    traces, named = [], set[str]()
    for position, side in enumerate(sides):
        for name, power_kw, colour in pick(side):
            if position == 0:
                trace = chart.line(name, power_kw, colour, "kW", shape="hv")
            else:
                trace = chart.line(
                    f"{name}, unconnected", power_kw, colour, "kW", shape="hv", dash="dot", width=1.3
                )
            traces.append(trace | {"legendgroup": name, "showlegend": name not in named})
            named.add(name)
    return traces
