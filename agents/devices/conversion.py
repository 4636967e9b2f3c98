"""A heat generator as data. Whatever plans, bounds or checks a building reads this, and not its kind."""

from dataclasses import dataclass

from agents.building import Building
from agents.parameters import GAS, Fuel
from protocol.rules import Array, Rules


@dataclass(frozen=True)
class Conversion:
    """For each kWh of heat."""

    power_kwh: Array
    """Electricity drawn in each hour; negative if the device produces it (A.18)."""
    fuel: str | None = None
    fuel_kwh: float = 0.0
    """Equation (A.19)."""
    running_eur: float = 0.0
    """Fuel (A.6) less subsidy (A.8), as an annuity."""
    co2_kg: float = 0.0
    """Of the fuel."""
    standing_eur: float = 0.0
    """Equation (A.7), for a year and not a kWh: paid once for all devices that burn this fuel."""


def burning(
    building: Building, rules: Rules, name: str, gas_eur_kwh: float, fuel_kwh: float, power_kwh: Array
) -> Conversion:
    """`gas_eur_kwh` is the gas tariff for this kind of device. Every fuel's price grows like that of gas."""
    gas = Fuel(
        price_eur_kwh=gas_eur_kwh, co2_kg_kwh=rules.gas_kg_kwh, standing_eur_a=building.gas.gas_meter_eur_a
    )
    fuel, economics = ({GAS: gas} | building.fuels)[name], building.economics
    recovery = economics.capital_recovery_factor
    return Conversion(
        power_kwh,
        name,
        fuel_kwh,
        running_eur=recovery * economics.price_factor_gas * fuel.price_eur_kwh * fuel_kwh,
        co2_kg=fuel.co2_kg_kwh * fuel_kwh,
        standing_eur=recovery * economics.price_factor_general * fuel.standing_eur_a,
    )
