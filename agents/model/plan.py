"""A building's design and dispatch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from protocol.rules import HOURS_PER_DAY, Array

VEHICLE, CHARGE, DISCHARGE, PV, SOLAR, TANK, BATTERY = range(-7, 0)
"""A building's generators come first, however many they are, so the rest is counted from the end. A
device's output or level has the same index in `Plan.flows` as its size in `Plan.sizes`.
"""
OTHER_FLOWS = (
    "vehicle_kw",
    "battery_charge_kw",
    "battery_discharge_kw",
    "pv_kw",
    "solar_thermal_kw",
    "tank_kwh",
    "battery_kwh",
)
BATTERY_FLOWS = [CHARGE, DISCHARGE, BATTERY]

NOTHING = 1e-6
"""Flows and sizes below this are solver noise."""


@dataclass(frozen=True)
class Plan:
    sizes: Array
    flows: Array
    envelope: int = 0
    """0 for the building as it is, or which of its retrofits, from 1 on."""

    @classmethod
    def empty(cls, devices: int, hours: int, envelope: int = 0) -> "Plan":
        return cls(np.zeros(devices), np.zeros((devices + PV - VEHICLE, hours)), envelope)

    @property
    def running(self) -> NDArray[np.bool_]:
        return self.flows[:VEHICLE] > NOTHING

    @property
    def battery_kw(self) -> Array:
        return np.asarray(self.flows[CHARGE] - self.flows[DISCHARGE])

    def plus(self, other: "Plan") -> "Plan":
        """With a plan for other devices of the same building."""
        return Plan(self.sizes + other.sizes, self.flows + other.flows, self.envelope)

    def without_battery(self) -> "Plan":
        sizes, flows = self.sizes.copy(), self.flows.copy()
        sizes[BATTERY] = flows[BATTERY_FLOWS] = 0.0
        return Plan(sizes, flows, self.envelope)

    def with_days(self, other: "Plan", days: NDArray[np.bool_]) -> "Plan":
        """Take the chosen days from a plan of the same sizes."""
        return Plan(
            self.sizes, np.where(np.repeat(days, HOURS_PER_DAY), other.flows, self.flows), self.envelope
        )
