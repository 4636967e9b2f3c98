"""What buildings use and a market may put a price on. A resource's name is its kind, and perhaps whose."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

ELECTRICITY = "electricity"
"""kWh at the transformer, hour by hour."""
CO2 = "co2"
"""kg."""
GAS = "gas"
"""The fuel that every catalogue has."""
FUELS = "fuels"
"""kWh burnt, of all fuels together."""
HEAT = "heat"
"""kWh from the heat network, hour by hour."""
CONNECTION = "connection"
"""1 for a building with a substation."""
CONTRACTED = "contracted"
"""kW: the size of that substation."""
A_BUILDINGS = (CONNECTION, CONTRACTED)
"""The kinds of which each building has its own resource."""


def named(kind: str, whose: str) -> str:
    return f"{kind}:{whose}"


def parts(name: str) -> tuple[str, str]:
    """The inverse of `named`. The second is empty for a resource that is only a kind."""
    kind, _, whose = name.partition(":")
    return kind, whose


def fuel(name: str) -> str:
    """kWh burnt."""
    return named("fuel", name)


def of_fuels(names: Iterable[str]) -> tuple[str, ...]:
    """All fuels together, and each of these."""
    return FUELS, *map(fuel, names)


def electricity(feeder: str | None) -> str:
    """Of the zone that hangs on this feeder directly."""
    return ELECTRICITY if feeder is None else named(ELECTRICITY, feeder)


def is_electricity(name: str) -> bool:
    return parts(name)[0] == ELECTRICITY


def is_fuel(name: str) -> bool:
    return parts(name)[0] == "fuel"


@dataclass(frozen=True, eq=False)
class Resource:
    """It has a price for each hour, for the year's sum, or for what one building has all year."""

    span: Literal["hour", "year", "building"]
    worth: NDArray[np.float64]
    """For each of its prices: the annuity of a unit of use, at a price of 1."""
    usual_price: float
    """An order of magnitude, by which the search sizes its steps."""

    def amounts(self, use: NDArray[np.float64]) -> NDArray[np.float64]:
        """One for each price, from the use by hour or by day."""
        return use if self.span == "hour" else np.asarray(use.reshape(len(self.worth), -1).sum(axis=1))
