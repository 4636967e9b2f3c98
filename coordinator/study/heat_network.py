"""A result's heat network, read back: its pipes, its plant and its totals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from agents.output import results
from coordinator.output import tables
from coordinator.study import devices
from coordinator.study.devices import Device
from coordinator.study.result import Result, read_csv
from coordinator.study.wording import rough
from protocol.names import column_name
from protocol.rules import Array

FOLDER = "network"
CARRIES_KW = {
    **{20: 22, 25: 47, 32: 92, 40: 135, 50: 250, 65: 490, 80: 750},
    **{100: 1500, 125: 2600, 150: 4300, 200: 8700, 250: 15_700, 300: 24_700, 400: 46_000, 500: 84_000},
}
"""By nominal diameter, at a spread of 30 K and 150 Pa/m. It grows as the bore to the power 2.63."""


@dataclass(frozen=True)
class Pipe:
    start: str
    end: str
    length_m: float
    capacity_kw: float
    is_new: bool

    @property
    def diameter(self) -> int | None:
        """The least DN that carries its capacity. None if no single pipe does."""
        return next((dn for dn, kw in CARRIES_KW.items() if kw >= self.capacity_kw), None)


class Network:
    def __init__(self, plan: Result) -> None:
        self.totals: dict[str, Any] = plan.summary["network"]
        self._folder, self._weights = plan.folder / FOLDER, np.asarray(plan.grid["day_weight"], dtype=float)

    @cached_property
    def pipes(self) -> list[Pipe]:
        """Each leads away from the plant."""
        if not (self._folder / "pipes.csv").exists():
            return []
        table = read_csv(self._folder / "pipes.csv", texts=["from", "to"])
        table["new"] = table["investment_eur"] > 0
        rows = table[["from", "to", "length_m", "capacity_kw", "new"]].itertuples(index=False)
        return [Pipe(column_name(a), column_name(b), m, kw, new) for a, b, m, kw, new in rows]

    @property
    def trench_m(self) -> float:
        return sum(pipe.length_m for pipe in self.pipes)

    @property
    def new_trench_m(self) -> float:
        return sum(pipe.length_m for pipe in self.pipes if pipe.is_new)

    @property
    def is_built(self) -> bool:
        return bool(self.totals.get("contracted_kw"))

    @cached_property
    def plant(self) -> dict[Device, float]:
        """The size of each device that it has."""
        design = tables.read_json(self._folder / "plant" / "design.json")
        return {each: size for each in devices.of(design) if (size := design["sizes"][each.name]) > 0}

    @cached_property
    def dispatch(self) -> dict[str, Array]:
        return results.read_dispatch(self._folder / "plant", len(self._weights))

    @property
    def heat_kwh(self) -> dict[Device, float]:
        """What each of the plant's sources gives in a year."""
        sources = [each for each in self.plant if each.makes_heat]
        return {each: float(self._weights @ self.dispatch[f"{each.name}_kw"]) for each in sources}


def of(plan: Result) -> Network | None:
    """None unless one is built."""
    network = Network(plan) if plan.summary.get("network") else None
    return network if network and network.is_built else None


def why_none(totals: Mapping[str, Any]) -> str:
    """From summary.json's `network`."""
    none = "The plan builds no heat network"
    if "short_eur_a" not in totals:
        return f"{none}: none was found that costs less than heating each building itself."
    proven_eur = math.floor(totals.get("short_at_least_eur_a", 0.0))
    proof = f"Any is proven to cost at least {proven_eur:,} more." if proven_eur else "That is an estimate."
    return (
        f"{none}. The best that was found would cost {rough(totals['short_eur_a'], 2)} EUR a year more than "
        f"heating each building itself. {proof}"
    )
