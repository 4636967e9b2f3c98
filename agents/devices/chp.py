"""A gas-fired combined heat and power unit. Its size is its heat output."""

import numpy as np

from agents.building import Building
from agents.devices.generator import Conversion


def conversion(building: Building) -> Conversion:
    """`heat_to_power` is heat over electricity, `efficiency` both together over gas."""
    unit, economics = building.devices.chp, building.economics
    power_kwh = 1 / unit.heat_to_power
    gas_kwh = (1 + power_kwh) / unit.efficiency
    gas_eur = economics.price_factor_gas * building.gas.gas_chp_eur_kwh * gas_kwh
    subsidy_eur = economics.price_factor_general * building.gas.chp_subsidy_eur_kwh * power_kwh
    running_eur = economics.capital_recovery_factor * (gas_eur - subsidy_eur)
    return Conversion(np.full(len(building.heat_kw), -power_kwh), gas_kwh, running_eur)
