"""A result folder, read back as pandas tables."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agents.output import costs
from coordinator.output import tables
from coordinator.study.devices import Device, among
from protocol.errors import InputError
from protocol.names import FORESIGHT, FUTURES, column_name, folder_name
from protocol.rules import Array

SIDES = ("connected", "unconnected", "carrying-on")
WITHOUT_NETWORK = "no-network"


def read_csv(path: Path, texts: Sequence[str] = ()) -> pd.DataFrame:
    """The columns `texts` hold names, which may look like numbers or like an empty cell."""
    try:
        table = pd.read_csv(path, dtype=dict.fromkeys(texts, str))
        if lost := [name for name in texts if name in table and table[name].isna().any()]:
            table[lost] = pd.read_csv(path, usecols=lost, dtype=str, na_filter=False)[lost]
        return table
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Run the scenario again.") from None


class Result:
    """The files of one run. For a comparison, `unconnected`, `carrying_on` and `bills` are set, and the
    rest is the connected side. For a front it is the cheapest point.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.summary: dict[str, Any] = tables.read_json(self.folder / "summary.json")
        self._parts: list[str] = self.summary.get("front", [])
        if "comparison" in self.summary:  # the first release had no third side
            self._parts = list(SIDES if (self.folder / SIDES[2]).exists() else SIDES[:2])
            if (self.folder / WITHOUT_NETWORK).exists():
                self._parts.append(WITHOUT_NETWORK)
        self._side = self.folder / self._parts[0] if self._parts else self.folder

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<Result {summary['name']!r}: {summary['annual_cost_eur']:,.0f} EUR/a, gap {summary['gap']:.2%}>"
        )

    def building_folder(self, building: str) -> Path:
        return self._side / "buildings" / folder_name(building)

    @cached_property
    def sides(self) -> "list[Result]":
        """Each plan as a result of its own: a comparison's sides, a front's points, or just this one."""
        return [Result(self.folder / part) for part in self._parts] or [self]

    def _compared(self, name: str) -> "Result | None":
        return self.sides[self._parts.index(name)] if name in self._parts else None

    @property
    def unconnected(self) -> "Result | None":
        return self._compared(SIDES[1])

    @property
    def carrying_on(self) -> "Result | None":
        return self._compared(SIDES[2])

    @property
    def without_network(self) -> "Result | None":
        return self._compared(WITHOUT_NETWORK)

    @cached_property
    def futures(self) -> "dict[str, Result]":
        """By name, how the plan runs in each future. With any, this result is their weighted mean."""
        return {
            name: Result(self._side / FUTURES / folder_name(name)) for name in self.summary.get(FUTURES, ())
        }

    @cached_property
    def foresight(self) -> "dict[str, Result]":
        """By name, a comparison's plan for each future alone."""
        names = self.futures if "regret" in self.summary else ()
        return {name: Result(self._side / FORESIGHT / folder_name(name)) for name in names}

    @cached_property
    def convergence(self) -> pd.DataFrame:
        return read_csv(self._side / "convergence.csv")

    @cached_property
    def prices(self) -> pd.DataFrame:
        return read_csv(self._side / "prices.csv")

    @cached_property
    def grid(self) -> pd.DataFrame:
        return read_csv(self._side / "grid.csv")

    @cached_property
    def local_prices(self) -> dict[str, Array]:
        """The final price of each hour, by the name of a feeder or `heat`. Empty where there is neither."""
        if not (path := self._side / "local_prices.csv").exists():
            return {}
        markets = read_csv(path, texts=["market"]).groupby("market", sort=False)["price_eur_kwh"]
        return {column_name(str(name)): np.asarray(prices, dtype=float) for name, prices in markets}

    @cached_property
    def resource_prices(self) -> dict[str, pd.DataFrame]:
        """The trace of each price but the transformer's: a row a round, and a column an hour or the year."""
        if not (path := self._side / "resource_prices.csv").exists():
            return {}
        traces = {}
        for name, rows in read_csv(path, texts=["resource"]).groupby("resource", sort=False):
            rounds = rows["round"].unique()
            prices = np.asarray(rows["price_eur"], dtype=float).reshape(len(rounds), -1)
            traces[column_name(str(name))] = pd.DataFrame(prices, index=pd.Index(rounds, name="round"))
        return traces

    @cached_property
    def has_buildings(self) -> bool:
        """Not so after `serve`, where each agent keeps its own folder."""
        return all(
            (self.building_folder(building) / "design.json").exists()
            for building in self.summary["buildings"]
        )

    @cached_property
    def design_files(self) -> list[dict[str, Any]]:
        """Each building's design.json."""
        return [
            tables.read_json(self.building_folder(name) / "design.json") for name in self.summary["buildings"]
        ]

    @cached_property
    def accounts(self) -> list[costs.Account] | None:
        """Each building's costs.json. None unless all have one."""
        found = [costs.read(self.building_folder(name)) for name in self.summary["buildings"]]
        return [each for each in found if each] if all(found) else None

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
    def capacities(self) -> dict[str, float]:
        """Each device's size, summed over the buildings."""
        return {each.name: float(self.designs[each.name].sum()) for each in self.devices}

    @cached_property
    def investments(self) -> pd.DataFrame | None:
        """A row a building: `investment_eur`, `grant_eur` and `after_grants_eur`. None where the designs do
        not state them, as in the first release.
        """
        if not all("investment_eur" in design for design in self.design_files):
            return None
        table = pd.DataFrame(self.design_files, index=self.designs.index)[["investment_eur", "grant_eur"]]
        return table.assign(after_grants_eur=(table["investment_eur"] - table["grant_eur"]).round(2))

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """Indexed by building, day and hour. A column that a building lacks is 0 there."""
        frames = {
            name: read_csv(self.building_folder(name) / "dispatch.csv") for name in self.summary["buildings"]
        }
        table: pd.DataFrame = pd.concat(frames, names=["building"]).droplevel(1).fillna(0.0)
        return table.rename(columns=column_name).set_index(["day", "hour"], append=True)

    @cached_property
    def bills(self) -> pd.DataFrame | None:
        """None after `serve`, where each agent keeps its own bill."""
        if "comparison" not in self.summary or not (
            self.has_buildings or (self.folder / "bills.csv").exists()
        ):
            return None
        bills = read_csv(self.folder / "bills.csv").drop(columns="building")
        return bills.set_axis(pd.Index(self.summary["buildings"], name="building"))

    @property
    def has_network_today(self) -> bool:
        """Then the side that should carry on has a boiler in place of each substation."""
        return bool(self.summary.get("assumptions", {}).get("on_network_today"))

    @cached_property
    def carrying_on_eur(self) -> "pd.Series[float] | None":
        """What each building would pay in a year if nobody planned, to set beside its bill."""
        if self.carrying_on is None or self.bills is None or self.has_network_today:
            return None
        files = (self.building_folder(name) / "bill.json" for name in self.summary["buildings"])
        costs_eur = [tables.read_json(file)["carrying_on_eur"] for file in files]
        return pd.Series(costs_eur, index=self.bills.index, name="carrying_on_eur")

    def _optional(self, name: str) -> dict[str, Any] | None:
        files = (folder / name for folder in (self._side, self.folder))
        return next((tables.read_json(file) for file in files if file.exists()), None)

    @property
    def replay(self) -> dict[str, Any] | None:
        """What `kiezgrid replay` found, if it has run."""
        return self._optional("replay.json")

    @property
    def leak(self) -> dict[str, Any] | None:
        """What `kiezgrid leak` found, if it has run."""
        return self._optional("leak.json")
