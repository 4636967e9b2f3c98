"""A result folder, read back as pandas tables."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from coordinator.output import tables
from coordinator.study.devices import Device, among
from protocol.errors import InputError
from protocol.names import folder_name


class Result:
    """The files of one run. For a comparison, `unconnected` and `bills` are set, and the rest is
    the connected side.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.summary: dict[str, Any] = tables.read_json(self.folder / "summary.json")
        self._side = self.folder / "connected" if "comparison" in self.summary else self.folder

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<Result {summary['name']!r}: {summary['annual_cost_eur']:,.0f} EUR/a, gap {summary['gap']:.2%}>"
        )

    def _csv(self, path: Path) -> pd.DataFrame:
        try:
            return pd.read_csv(path)
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be read ({error}). Run the scenario again.") from None

    def _building(self, building: str) -> Path:
        return self._side / "buildings" / folder_name(building)

    @cached_property
    def unconnected(self) -> "Result | None":
        return Result(self.folder / "unconnected") if "comparison" in self.summary else None

    @cached_property
    def convergence(self) -> pd.DataFrame:
        return self._csv(self._side / "convergence.csv")

    @cached_property
    def prices(self) -> pd.DataFrame:
        return self._csv(self._side / "prices.csv")

    @cached_property
    def grid(self) -> pd.DataFrame:
        return self._csv(self._side / "grid.csv")

    @property
    def has_buildings(self) -> bool:
        """Not so after `serve`, where each agent keeps its own folder."""
        return all(
            (self._building(building) / "design.json").exists() for building in self.summary["buildings"]
        )

    @cached_property
    def design_files(self) -> list[dict[str, Any]]:
        """Each building's design.json."""
        return [tables.read_json(self._building(name) / "design.json") for name in self.summary["buildings"]]

    @cached_property
    def devices(self) -> list[Device]:
        return among(self.design_files)

    @cached_property
    def designs(self) -> pd.DataFrame:
        """A row a building: the size of each device, `own_cost_eur` and `gas_kwh`."""
        rows = [
            {each.name: design["sizes"].get(each.name, 0.0) for each in self.devices}
            | {key: design[key] for key in ("own_cost_eur", "gas_kwh")}
            for design in self.design_files
        ]
        return pd.DataFrame(rows, index=pd.Index(self.summary["buildings"], name="building"))

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """Indexed by building, day and hour."""
        frames = {
            name: self._csv(self._building(name) / "dispatch.csv") for name in self.summary["buildings"]
        }
        table: pd.DataFrame = pd.concat(frames, names=["building"]).droplevel(1).fillna(0.0)
        return table.set_index(["day", "hour"], append=True)

    @cached_property
    def bills(self) -> pd.DataFrame | None:
        if "comparison" not in self.summary:
            return None
        bills = self._csv(self.folder / "bills.csv").drop(columns="building")
        return bills.set_axis(pd.Index(self.summary["buildings"], name="building"))

    def _optional(self, name: str) -> dict[str, Any] | None:
        return tables.read_json(self._side / name) if (self._side / name).exists() else None

    @property
    def replay(self) -> dict[str, Any] | None:
        """What `kiezgrid replay` found, if it has run."""
        return self._optional("replay.json")

    @property
    def leak(self) -> dict[str, Any] | None:
        """What `kiezgrid leak` found, if it has run."""
        return self._optional("leak.json")
