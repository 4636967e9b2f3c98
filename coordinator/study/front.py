"""The folder of a front, read back as pandas tables."""

from functools import cached_property
from pathlib import Path

import pandas as pd

from coordinator.study.result import Result, read_csv
from protocol.errors import InputError


class Front:
    """Plans from the cheapest to the one with the least CO2. The tables count the points from 1."""

    def __init__(self, folder: str | Path) -> None:
        whole = Result(folder)
        if "front" not in whole.summary:
            raise InputError(f"{folder} holds no front. Open it as a Result, or run `kiezgrid front`.")
        self.folder, self.summary, self.points = whole.folder, whole.summary, whole.sides
        self._index = pd.RangeIndex(1, len(self.points) + 1, name="point")

    def __repr__(self) -> str:
        first, last = (self.points[k].summary["co2_kg"] for k in (0, -1))
        return (
            f"<Front {self.summary['name']!r}: {len(self.points)} points, {first:,.0f} to {last:,.0f} kg/a>"
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        return read_csv(self.folder / "front.csv").set_axis(self._index)

    @cached_property
    def capacities(self) -> pd.DataFrame:
        """A row a point: each device's size, summed over the buildings."""
        return pd.DataFrame([point.capacities for point in self.points], index=self._index)
