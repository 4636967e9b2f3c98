"""The one or two plans that a page shows, with their buildings added up."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from coordinator.study.result import Result
from protocol.errors import InputError
from protocol.names import folder_name, spreadsheet_text
from protocol.rules import HOURS_PER_DAY, Array


@dataclass(frozen=True)
class Side:
    result: Result
    flows: dict[str, Array] | None
    """Each column of dispatch.csv, summed over the buildings. None where they keep their own files."""

    @property
    def connected(self) -> bool:
        return bool(self.result.summary["connected"])

    @property
    def name(self) -> str:
        return "Connected" if self.connected else "Unconnected"

    @property
    def days(self) -> int:
        return len(self.result.grid) // HOURS_PER_DAY

    def flow(self, column: str) -> Array:
        """Zero if no building has this column."""
        return (self.flows or {}).get(spreadsheet_text(column), np.zeros(len(self.result.grid)))

    def hourly(self, column: str) -> Array:
        """A column of grid.csv."""
        return np.asarray(self.result.grid[column], dtype=float)


def of(result: Result) -> list[Side]:
    """The run's own plan first."""
    if result.unconnected is None:
        return [_side(result, result.folder)]
    return [_side(result, result.folder / "connected"), _side(result.unconnected, result.unconnected.folder)]


def _side(result: Result, folder: Path) -> Side:
    if not result.has_buildings:
        return Side(result, None)
    # One building at a time: `Result.dispatch` would hold gigabytes for a large fleet with many days.
    flows: dict[str, Array] = {}
    for building in result.summary["buildings"]:
        path = folder / "buildings" / folder_name(building) / "dispatch.csv"
        try:
            with path.open(encoding="utf-8") as file:
                header, table = next(csv.reader(file)), np.loadtxt(file, delimiter=",", ndmin=2)
            for name, column in zip(header, table.T, strict=True):
                flows[name] = flows.get(name, 0.0) + column
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be read ({error}). Run the scenario again.") from None
    return Side(result, flows)


def numbers(table: pd.DataFrame, column: str) -> Array:
    """Empty cells become NaN."""
    return np.asarray(table[column], dtype=float)
