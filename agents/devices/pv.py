"""Photovoltaic modules."""

import numpy as np

from agents.building import Building
from protocol.rules import Array


def yield_kw_m2(building: Building) -> Array:
    """The factor of equation (A.11), with the cell temperature from the NOCT model."""
    pv, sun = building.devices.pv, np.array(building.irradiance_w_m2)
    cell_c = np.array(building.temperature_c) + (pv.noct_c - 20) * sun / 800
    derating = np.maximum(1 + pv.power_per_kelvin * (cell_c - 25), 0)
    power: Array = sun / 1000 * pv.efficiency * pv.inverter_efficiency * derating
    return power
