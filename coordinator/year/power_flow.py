"""pandapower's AC power flow on a plan's hardest hours, and the limits that would mend what it finds.

Buildings draw at the scenario's power factor and feed in at 1, with their load spread evenly over the phases.
"""

import copy
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from coordinator.output import tables
from coordinator.study import replay
from coordinator.study.result import Result
from protocol.rules import Array
from scenarios import Scenario
from scenarios.networks.grid.file import quiet_pandapower
from scenarios.networks.grid.grid import Grid
from scenarios.networks.grid.tree import Section

HOURS_OF_A_KIND = 4
"""For the whole grid. Each cable from the busbar also gets its own worst hour of each kind."""
MARGIN = 0.97
"""A tightened limit stays this far inside, since the next plan spreads its load differently."""


class Flows(NamedTuple):
    """A row for each of the grid's sections, and a column for each hour."""

    power_kw: Array
    """The sum of the net loads behind it."""
    loading_percent: Array
    voltage_pu: Array
    """At its far end."""


def of(result: Result, scenario: Scenario, grid: Grid) -> dict[str, Any]:
    """Over the whole year where the scenario has one."""
    if scenario.has_year:
        by_building, plant_kw = replay.net_loads_kw(result, scenario)
    else:
        by_building = {name: result.dispatch["net_kw"][name].to_numpy(dtype=float) for name in grid.buses}
        plant = result.folder / "network/plant/dispatch.csv"
        plant_kw = np.array(tables.read_column(plant, "net_kw")) if plant.exists() else None
    loads_kw = [(grid.buses[name], net_kw) for name, net_kw in by_building.items()]
    if plant_kw is not None:
        loads_kw.append((grid.plant_bus, plant_kw))
    by_bus: dict[int, Array] = {}
    for bus, net_kw in loads_kw:
        by_bus[bus] = by_bus.get(bus, 0.0) + net_kw
    found = PowerFlow(grid, by_bus, {*result.summary.get("reinforced", ()), *grid.reinforced}).summary()
    return {"whole_year": scenario.has_year, **found}


class PowerFlow:
    def __init__(self, grid: Grid, net_kw: Mapping[int, Array], reinforced: Collection[str]) -> None:
        """`net_kw` has each bus's net load, in all hours."""
        self._grid, self._net_kw, self._sections = grid, net_kw, grid.tree.sections
        self._rows = {section: row for row, section in enumerate(self._sections)}
        bundles = (grid.bundles or {}).items()
        self._doubled = {line for head, lines in bundles if head.name in reinforced for line in lines}
        self._cables: dict[Section, list[int]] = {}
        """Each line from the busbar, with the rows of all lines that it feeds."""
        for section, row in self._rows.items():
            if lines := [each for each in section.path if each.table == "line"]:
                self._cables.setdefault(lines[-1], []).append(row)

    def summary(self) -> dict[str, Any]:
        """For summary.json."""
        power_kw = self._summed_kw()
        hours = self._hardest_hours(power_kw)
        flows, collapses = self._solve(hours, power_kw)
        found: dict[str, Any] = {"hours": len(hours), "voltage_pu": list(self._grid.keys.voltage_pu)}
        parts = {section: [row] for section, row in self._rows.items() if section.table == "trafo"}
        return found | {
            **self._extremes(flows, list(self._rows.values())),
            "sections": [
                {"name": head.name, "kind": "transformer" if head.table == "trafo" else "cable"}
                | self._extremes(flows, rows)
                for head, rows in (parts | self._cables).items()
            ],
            "faults": list(self._faults(flows, collapses)),
            "tighter": {key: limits for key, limits in self._tighter_limits(flows).items() if limits},
        }

    def _summed_kw(self) -> Array:
        power_kw = np.zeros((len(self._sections), len(next(iter(self._net_kw.values())))))
        for bus, net_kw in self._net_kw.items():
            if (section := self._grid.tree.feeding[bus]) is not None:
                power_kw[self._rows[section]] += net_kw
        for section in reversed(self._sections):
            if section.parent is not None:
                power_kw[self._rows[section.parent]] += power_kw[self._rows[section]]
        return power_kw

    def _cable_count(self, section: Section) -> int:
        return 2 if section in self._doubled else 1

    def _hardest_hours(self, power_kw: Array) -> list[int]:
        """By the loading, the drop and the rise of voltage that active power alone would cause."""
        loading, drop = np.empty_like(power_kw), np.empty_like(power_kw)
        for section, row in self._rows.items():
            each_kw = power_kw[row] / self._cable_count(section)
            loading[row] = np.abs(each_kw) / section.rated_kva
            above = 0.0 if section.parent is None else drop[self._rows[section.parent]]
            drop[row] = above + section.resistance_ohm * each_kw
        total_kw = np.sum(list(self._net_kw.values()), axis=0)
        hours = {int(total_kw.argmax()), int(total_kw.argmin())}
        for strain in (loading, drop, -drop):
            hours.update(np.argsort(-strain.max(axis=0), kind="stable")[:HOURS_OF_A_KIND].tolist())
            hours.update(int(strain[rows].max(axis=0).argmax()) for rows in self._cables.values())
        return sorted(hours)

    def _solve(self, hours: list[int], power_kw: Array) -> tuple[Flows, int]:
        """With the number of hours in which the voltage collapses. Theirs are the figures of a smaller load,
        scaled up, which errs on the mild side.
        """
        buses = [each.bus for each in self._sections]
        loading, voltage, collapses = [], [], 0
        with quiet_pandapower() as pandapower:
            net = copy.deepcopy(self._grid.net)
            idle_pu = net.res_bus.vm_pu[buses].to_numpy()
            net.line.loc[[line.row for line in self._doubled], "parallel"] *= 2
            loads = pandapower.create_loads(net, list(self._net_kw), p_mw=0.0)
            for hour in hours:
                share = 1.0
                while not self._converges(pandapower, net, loads, hour, share):
                    share /= 2  # the net has a solution without any load
                collapses += share < 1
                percent = [net[f"res_{each.table}"].loading_percent[each.row] for each in self._sections]
                loading.append(np.array(percent) / share)
                voltage.append(
                    np.maximum(idle_pu + (net.res_bus.vm_pu[buses].to_numpy() - idle_pu) / share, 0)
                )
        return Flows(power_kw[:, hours], np.transpose(loading), np.transpose(voltage)), collapses

    def _converges(self, pandapower: Any, net: Any, loads: Any, hour: int, share: float) -> bool:
        power_mw = share * np.array([net_kw[hour] for net_kw in self._net_kw.values()]) / 1000
        net.load.loc[loads, "p_mw"] = power_mw
        net.load.loc[loads, "q_mvar"] = power_mw.clip(0) * math.tan(math.acos(self._grid.keys.power_factor))
        try:
            pandapower.runpp(net, numba=False)
        except pandapower.LoadflowNotConverged:
            return False
        return True

    def _extremes(self, flows: Flows, rows: list[int]) -> dict[str, Any]:
        loading, voltage = flows.loading_percent[rows].max(axis=1), flows.voltage_pu[rows]
        return {
            "highest_loading_percent": round(float(loading.max()), 2),
            "most_loaded": self._sections[rows[int(loading.argmax())]].name,
            "lowest_voltage_pu": round(float(voltage.min()), 4),
            "highest_voltage_pu": round(float(voltage.max()), 4),
        }

    def _faults(self, flows: Flows, collapses: int) -> Iterator[str]:
        if collapses:
            yield f"makes the voltage collapse in {collapses} of the hardest hours"
        loading, (lowest_pu, highest_pu) = flows.loading_percent.max(axis=1), self._grid.keys.voltage_pu
        if others := int((loading > 100).sum()):
            more = f" ({others} sections are beyond 100%)" if others > 1 else ""
            yield f"loads {self._sections[int(loading.argmax())].name} to {loading.max():.1f}%{more}"
        low, high = flows.voltage_pu.min(axis=1), flows.voltage_pu.max(axis=1)
        if low.min() < lowest_pu:
            name = self._sections[int(low.argmin())].name
            yield f"drops the voltage to {low.min():.1%} at the end of {name}, below {lowest_pu:.0%}"
        if high.max() > highest_pu:
            name = self._sections[int(high.argmax())].name
            yield f"raises the voltage to {high.max():.1%} at the end of {name}, above {highest_pu:.0%}"

    def _bearable_kw(self, flows: Flows) -> Iterator[tuple[Section, float]]:
        """For each cable its most overloaded line, and its first one if its voltage leaves the band.

        Loading and the change from the idle grid's voltage are about proportional to the power.
        """
        transformers = [[row] for section, row in self._rows.items() if section.table == "trafo"]
        for rows in (*transformers, *self._cables.values()):
            loading = flows.loading_percent[rows]
            if loading.max() > 100:
                place, hour = divmod(int(loading.argmax()), loading.shape[1])
                yield (
                    self._sections[rows[place]],
                    abs(flows.power_kw[rows[place], hour]) * 100 / loading.max(),
                )
        for head, rows in self._cables.items():
            for sign, edge_pu in zip((-1, 1), self._grid.keys.voltage_pu, strict=True):
                worst_pu = (sign * flows.voltage_pu[rows]).max(axis=0)
                hour = int(worst_pu.argmax())
                idle_pu = sign * self._grid.net.res_bus.vm_pu[head.bus]
                if worst_pu[hour] > sign * edge_pu > idle_pu:
                    share = (sign * edge_pu - idle_pu) / (worst_pu[hour] - idle_pu)
                    yield head, share * abs(flows.power_kw[self._rows[head], hour])

    def _tighter_limits(self, flows: Flows) -> dict[str, dict[str, float]]:
        """As keys of `feeders`. A reinforced feeder keeps its limit for a single cable, if it can."""
        grid, single_kw, double_kw = self._grid, dict[str, float](), dict[str, float]()
        for section, bearable_kw in sorted(self._bearable_kw(flows), key=lambda each: -each[1]):
            limit_kw, is_feeder = math.floor(10 * MARGIN * bearable_kw) / 10, section in (grid.bundles or {})
            if section in self._doubled and limit_kw < grid.reinforced_limit_kw(section):
                double_kw[section.name] = limit_kw
            if limit_kw < grid.limit_kw(section) or not is_feeder:
                single_kw[section.name] = min(limit_kw / self._cable_count(section), grid.limit_kw(section))
        return {"limits_kw": single_kw, "reinforced_limits_kw": double_kw}
