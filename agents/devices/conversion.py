"""A heat generator as data. Whatever plans, bounds or checks a building reads this, and not its kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from msgspec import UNSET

from agents.building import Building, FuelPrices
from agents.parameters import GAS, Fuel, GasTariff
from protocol import resources
from protocol.lp.program import Values
from protocol.rules import HOURS_PER_DAY, Rules


@dataclass(frozen=True)
class Conversion:
    """For each kWh of heat, hour by hour. A number holds in every hour."""

    power_kwh: Values = 0.0
    """Electricity drawn; negative if the device produces it (A.18)."""
    running_eur: Values = 0.0
    """Fuel (A.6) less subsidy (A.8), as an annuity."""
    uses: Mapping[str, Values] = field(default_factory=dict)
    """By resource: the fuel (A.19), the CO2 of that fuel, or heat from the network."""
    output: Values = 1.0
    """The share of its size that it can give."""
    fuel: str | None = None
    standing_eur: float = 0.0
    """Equation (A.7), for a year and not a kWh: paid once for all devices that burn this fuel."""


def by_hour(building: Building, value: Callable[[FuelPrices], float]) -> Values:
    """One figure of the prices that are in force in each hour."""
    if building.prices_by_day is UNSET:
        return value(FuelPrices(gas=building.gas, fuels=building.fuels))
    return np.repeat([value(day) for day in building.prices_by_day], HOURS_PER_DAY)


def burning(
    building: Building, rules: Rules, name: str, gas_eur_kwh: Callable[[GasTariff], float], fuel_kwh: float
) -> Conversion:
    """`gas_eur_kwh` picks this kind of device's gas tariff. Every fuel's price grows like that of gas."""

    def fuel(prices: FuelPrices) -> Fuel:
        gas = Fuel(
            price_eur_kwh=gas_eur_kwh(prices.gas),
            co2_kg_kwh=rules.gas_kg_kwh,
            standing_eur_a=prices.gas.gas_meter_eur_a,
        )
        return ({GAS: gas} | building.fuels | prices.fuels)[name]

    economics, recovery = building.economics, building.economics.capital_recovery_factor
    price_eur_kwh = by_hour(building, lambda prices: fuel(prices).price_eur_kwh)
    co2_kg_kwh = by_hour(building, lambda prices: fuel(prices).co2_kg_kwh)
    standing_eur_a = by_hour(building, lambda prices: fuel(prices).standing_eur_a)
    if isinstance(standing_eur_a, np.ndarray):
        standing_eur_a = float(np.average(standing_eur_a, weights=rules.hour_weights))
    return Conversion(
        running_eur=recovery * economics.price_factor_gas * price_eur_kwh * fuel_kwh,
        uses={resources.fuel(name): fuel_kwh, resources.CO2: co2_kg_kwh * fuel_kwh},
        fuel=name,
        standing_eur=recovery * economics.price_factor_general * standing_eur_a,
    )
