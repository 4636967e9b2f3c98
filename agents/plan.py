"""A building's design and dispatch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from agents.parameters import DEVICES, GENERATORS
from protocol.rules import HOURS_PER_DAY, Array

BOILER, CHP, HEATER, HEAT_PUMP, PV, SOLAR, TANK, BATTERY = range(len(DEVICES))
CHARGE, DISCHARGE = BATTERY + 1, BATTERY + 2
HEAT = slice(0, len(GENERATORS))

FLOWS = (
    *(f"{name}_kw" for name in DEVICES[:TANK]),
    "tank_kwh",
    "battery_kwh",
    "battery_charge_kw",
    "battery_discharge_kw",
)
"""Rows of `Plan.flows`. A device's output or level has the same index as its size."""

NOTHING = 1e-6
"""Flows and sizes below this are solver noise."""


@dataclass(frozen=True)
class Plan:
    sizes: Array
    flows: Array

    @property
    def running(self) -> NDArray[np.bool_]:
        return self.flows[HEAT] > NOTHING

    def with_days(self, other: "Plan", days: NDArray[np.bool_]) -> "Plan":
        """Take the chosen days from a plan of the same sizes."""
        return Plan(self.sizes, np.where(np.repeat(days, HOURS_PER_DAY), other.flows, self.flows))
