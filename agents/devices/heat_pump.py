"""An air-source heat pump."""

import numpy as np

from agents.building import Building
from agents.devices.generator import Conversion


def conversion(building: Building) -> Conversion:
    """The COP is linear between the points of its curve and flat outside them."""
    pump = building.devices.heat_pump
    return Conversion(1 / np.interp(np.array(building.temperature_c), pump.cop_temperatures_c, pump.cop))
