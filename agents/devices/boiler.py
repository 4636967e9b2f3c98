"""A gas boiler."""

import numpy as np

from agents.building import Building
from agents.devices.generator import Conversion


def conversion(building: Building) -> Conversion:
    economics = building.economics
    gas_kwh = 1 / building.devices.boiler.efficiency
    gas_eur = economics.price_factor_gas * building.gas.gas_boiler_eur_kwh * gas_kwh
    return Conversion(np.zeros(len(building.heat_kw)), gas_kwh, economics.capital_recovery_factor * gas_eur)
