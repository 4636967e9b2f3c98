"""The kinds of heat generator: from a record of parameters to what a kWh of heat takes."""

from dataclasses import replace

import numpy as np

from agents.building import Building
from agents.devices.conversion import Conversion, burning
from agents.parameters import AnyGenerator, Boiler, Chp, Heater, HeatPump, Substation
from protocol.rules import Rules


def conversion(building: Building, rules: Rules, unit: AnyGenerator) -> Conversion:
    ones = np.ones(len(building.heat_kw))
    match unit:
        case Boiler():
            gas_eur_kwh = building.gas.gas_boiler_eur_kwh
            return burning(building, rules, unit.fuel, gas_eur_kwh, 1 / unit.efficiency, 0 * ones)
        case Chp():  # `heat_to_power` is heat over electricity, `efficiency` both together over fuel
            made_kwh, economics, gas = 1 / unit.heat_to_power, building.economics, building.gas
            fuel_kwh = (1 + made_kwh) / unit.efficiency
            burnt = burning(building, rules, unit.fuel, gas.gas_chp_eur_kwh, fuel_kwh, -made_kwh * ones)
            factor = economics.capital_recovery_factor * economics.price_factor_general
            return replace(burnt, running_eur=burnt.running_eur - factor * gas.chp_subsidy_eur_kwh * made_kwh)
        case Heater():
            return Conversion(ones / unit.efficiency)
        case HeatPump():  # the COP is linear between the points of its curve and flat outside them
            return Conversion(1 / np.interp(building.temperature_c, unit.cop_temperatures_c, unit.cop))
        case Substation():
            return Conversion(0 * ones)
