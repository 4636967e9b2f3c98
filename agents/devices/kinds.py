"""The kinds of heat generator: from a record of parameters to what a kWh of heat takes."""

from dataclasses import replace

import numpy as np

from agents.building import Building
from agents.devices.conversion import Conversion, burning, by_hour
from agents.parameters import AnyGenerator, Boiler, Chp, Heater, HeatPump, Substation
from protocol import resources
from protocol.rules import Rules


def conversion(building: Building, rules: Rules, unit: AnyGenerator) -> Conversion:
    return replace(_of_kind(building, rules, unit), output=unit.output_at(building.temperature_c))


def _of_kind(building: Building, rules: Rules, unit: AnyGenerator) -> Conversion:
    match unit:
        case Boiler():
            return burning(
                building, rules, unit.fuel, lambda gas: gas.gas_boiler_eur_kwh, 1 / unit.efficiency
            )
        case Chp():  # `heat_to_power` is heat over electricity, `efficiency` both together over fuel
            made_kwh, economics = 1 / unit.heat_to_power, building.economics
            fuel_kwh = (1 + made_kwh) / unit.efficiency
            burnt = burning(building, rules, unit.fuel, lambda gas: gas.gas_chp_eur_kwh, fuel_kwh)
            factor = economics.capital_recovery_factor * economics.price_factor_general
            subsidy_eur = factor * by_hour(building, lambda prices: prices.gas.chp_subsidy_eur_kwh) * made_kwh
            return replace(burnt, power_kwh=-made_kwh, running_eur=burnt.running_eur - subsidy_eur)
        case Heater():
            return Conversion(1 / unit.efficiency)
        case HeatPump():  # the COP is linear between the points of its curve and flat outside them
            return Conversion(1 / np.interp(building.temperature_c, unit.cop_temperatures_c, unit.cop))
        case Substation():
            return Conversion(uses={resources.HEAT: 1.0})
