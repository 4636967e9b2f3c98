"""An electric resistance heater."""

import numpy as np

from agents.building import Building
from agents.devices.generator import Conversion


def conversion(building: Building) -> Conversion:
    return Conversion(np.full(len(building.heat_kw), 1 / building.devices.heater.efficiency))
