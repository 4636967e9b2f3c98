"""The plans that a page shows, with their buildings added up."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from agents.output import results
from coordinator.study import figures, heat_network
from coordinator.study.heat_network import Network
from coordinator.study.report.heating import Heating
from coordinator.study.result import Result
from protocol.rules import HOURS_PER_DAY, Array


@dataclass(frozen=True)
class Side:
    name: str
    result: Result
    flows: dict[str, Array]
    """Each column of dispatch.csv, summed over the buildings. Empty where they keep their own files."""
    heating: list[Heating]
    """This and the next have an entry for each building, or none where there are no `flows`."""
    retrofits: list[str | None]
    network: Network | None

    @property
    def days(self) -> int:
        return len(self.result.grid) // HOURS_PER_DAY

    @property
    def shows_buildings(self) -> bool:
        """Never in secure mode, where what we write here is among the coordinator's files."""
        return bool(self.flows) and self.result.summary["privacy"] != "secure"

    def flow(self, column: str) -> Array:
        """Zero if no building has this column."""
        return self.flows.get(column, np.zeros(len(self.result.grid)))

    def hourly(self, column: str) -> Array:
        """A column of grid.csv."""
        return numbers(self.result.grid, column)


def of(result: Result) -> list[Side]:
    """The run's own plan first."""
    return [named(name, plan) for name, plan in zip(figures.names(result), result.sides, strict=True)]


def named(name: str, result: Result) -> Side:
    side = Side(name, result, {}, [], [], heat_network.of(result))
    if not result.has_buildings:
        return side
    weights, sources = side.hourly("day_weight"), [each for each in result.devices if each.makes_heat]
    # One building at a time: `Result.dispatch` would hold gigabytes for a large fleet with many days.
    for building in result.summary["buildings"]:
        flows = results.read_dispatch(result.building_folder(building), len(weights))
        for column, values in flows.items():
            side.flows[column] = side.flows.get(column, 0.0) + values
        heat_kwh = {each: float(np.sum(weights * flows.get(f"{each.name}_kw", 0))) for each in sources}
        side.heating.append(Heating.of(heat_kwh))
    side.retrofits.extend(design.get("retrofit") for design in result.design_files)
    return side


def numbers(table: pd.DataFrame, column: str) -> Array:
    """Empty cells become NaN."""
    return np.asarray(table[column], dtype=float)
