"""A flat-plate solar collector."""

import numpy as np

from agents.building import Building
from protocol.rules import Array


def yield_kw_m2(building: Building) -> Array:
    """The factor of equation (A.12), from the collector's efficiency curve."""
    collector = building.devices.solar_thermal
    lift_k = np.maximum(collector.fluid_temperature_c - np.array(building.temperature_c), 0)
    loss_w_m2 = collector.loss_w_m2k * lift_k + collector.loss_w_m2k2 * lift_k**2
    heat: Array = np.maximum(collector.efficiency * np.array(building.irradiance_w_m2) - loss_w_m2, 0) / 1000
    return heat
