"""A building's data turned into the coefficients of its model, and the value of a plan under them."""

import copy

import numpy as np
from msgspec.structs import replace

from agents.building import Building
from agents.devices import battery, kinds, purchase, pv, solar_thermal
from agents.model.plan import BATTERY, CHARGE, DISCHARGE, OTHER_FLOWS, PV, TANK, VEHICLE, Plan
from agents.parameters import GAS
from protocol.economy.curve import Curve
from protocol.rules import HOURS_PER_DAY, Array, Rules


class Site:
    def __init__(self, building: Building, rules: Rules) -> None:
        self.building, self.rules = building, rules
        self.electricity_kw, self.heat_kw = np.array(building.electricity_kw), np.array(building.heat_kw)
        self.pv_kw_m2, self.solar_kw_m2 = pv.yield_kw_m2(building), solar_thermal.yield_kw_m2(building)
        self.names = names = building.devices.names
        self.smallest, self.largest = np.array([building.size_range(name) for name in names]).T
        self.required = np.array([name in building.existing for name in names])
        self.required[TANK] |= self.smallest[TANK] > 0  # a tank of size 0 is none, and has no fixed cost
        self.fixed_eur, self.unit_eur = np.array([purchase.annual_cost_eur(building, n) for n in names]).T
        self.tank_kwh_m3 = building.devices.tank.kwh_per_m3
        self.tank_keeps = 1 - building.devices.tank.loss_per_hour
        self.battery = battery.of(building)
        cars = building.vehicles
        self.charger_kw = np.array(cars.charger_kw) if cars else np.zeros(rules.hours)
        self.vehicle_kwh = cars.daily_kwh if cars else 0.0

        generators = building.devices.generators
        self.heat = slice(0, len(generators))
        """The generators' places among sizes and flows."""
        self.flow_names = (*(f"{name}_kw" for name in generators), *OTHER_FLOWS)
        self.min_load = np.array([unit.min_load for unit in generators.values()])
        self.conversions = records = [kinds.conversion(building, rules, unit) for unit in generators.values()]
        self.running_eur = np.array([each.running_eur for each in records])
        self.fuel_kg_kwh = np.array([each.co2_kg for each in records])
        """The CO2 of each generator's fuel, for a kWh of heat."""
        standing_eur = {each.fuel: each.standing_eur for each in records if each.fuel is not None}
        self.standing_eur = np.array(list(standing_eur.values()))
        self.burners = np.array([[each.fuel == fuel for each in records] for fuel in standing_eur])
        """For each fuel, the generators that burn it."""
        self.power = np.zeros((len(self.flow_names), rules.hours))
        """Equation (A.27): what each flow adds to the net load."""
        self.power[self.heat] = [each.power_kwh for each in records]
        self.power[[PV, CHARGE, DISCHARGE, VEHICLE]] = [[-1.0], [1.0], [-1.0], [1.0]]
        self.waste_may_pay = bool(rules.sell.min() < 0) or rules.export_limit_kw is not None
        """Whether electricity can have a negative price, so that curtailing PV can be right."""

    def days(self, first: int, count: int = 1) -> "Site":
        """The same site on some of its days alone."""
        hours, part = slice(first * HOURS_PER_DAY, (first + count) * HOURS_PER_DAY), copy.copy(self)
        for name in ("electricity_kw", "heat_kw", "pv_kw_m2", "solar_kw_m2", "charger_kw", "power"):
            setattr(part, name, getattr(self, name)[..., hours])
        hourly = ("import_eur_kwh", "export_eur_kwh", "sharing_fee_eur_kwh")
        tariffs = {name: getattr(self.rules, name)[hours] for name in hourly}
        part.rules = replace(self.rules, day_weights=self.rules.day_weights[first : first + count], **tariffs)
        return part

    def taxed(self, co2_eur_kg: float) -> "Site":
        """With this price on the CO2 of its fuels. That of the grid belongs in the price of electricity."""
        twin = copy.copy(self)
        twin.running_eur = self.running_eur + co2_eur_kg * self.fuel_kg_kwh
        return twin

    def costless(self) -> "Site":
        twin = copy.copy(self)
        for name in ("fixed_eur", "unit_eur", "running_eur", "standing_eur"):
            setattr(twin, name, 0 * getattr(self, name))
        return twin

    def without_battery(self) -> "Site":
        twin = copy.copy(self)
        twin.smallest, twin.largest, twin.required = (
            self.smallest.copy(),
            self.largest.copy(),
            self.required.copy(),
        )
        twin.smallest[BATTERY] = twin.largest[BATTERY] = twin.required[BATTERY] = 0
        return twin

    def empty_plan(self) -> Plan:
        return Plan.empty(len(self.names), self.rules.hours)

    def net_kw(self, plan: Plan) -> Array:
        net: Array = self.electricity_kw + (self.power * plan.flows).sum(axis=0)
        return net

    def fixed_costs_eur(self, sizes: Array) -> Array:
        """For one set of sizes, or for each row: what does not depend on how large the devices are."""
        bought = sizes > 0
        return np.asarray(
            bought @ self.fixed_eur + (bought[..., self.heat] @ self.burners.T) @ self.standing_eur
        )

    def capital_eur(self, sizes: Array) -> float:
        return float(self.fixed_costs_eur(sizes) + self.unit_eur @ sizes)

    def fuel_eur(self, plan: Plan) -> Array:
        """For each typical day."""
        return self.rules.daily_sum(self.running_eur @ plan.flows[self.heat])

    def own_cost_eur(self, plan: Plan) -> float:
        """Equation (14): all that the building pays apart from electricity."""
        return self.capital_eur(plan.sizes) + float(self.fuel_eur(plan).sum())

    def fee_eur(self, plan: Plan) -> Array:
        """For each typical day: the sharing fee on all that the building draws."""
        rules = self.rules
        return rules.electricity_factor * rules.daily_sum(rules.fee * np.maximum(self.net_kw(plan), 0))

    def market_cost_eur(self, plan: Plan) -> float:
        """All that a connected building pays apart from the local price."""
        return self.own_cost_eur(plan) + float(self.fee_eur(plan).sum())

    def daily_eur(self, plan: Plan, curve: Curve) -> Array:
        return self.fuel_eur(plan) + curve.daily_eur(self.rules, self.net_kw(plan))

    def cost_eur(self, plan: Plan, curve: Curve) -> float:
        return self.own_cost_eur(plan) + curve.annual_eur(self.rules, self.net_kw(plan))

    def annual_gas_kwh(self, plan: Plan) -> float:
        gas_kwh = np.array([each.fuel_kwh * (each.fuel == GAS) for each in self.conversions])
        return self.rules.annual_kwh(gas_kwh @ plan.flows[self.heat])

    def fuel_co2_kg(self, plan: Plan) -> float:
        return self.rules.annual_kwh(self.fuel_kg_kwh @ plan.flows[self.heat])

    def daily_co2_kg(self, plan: Plan) -> Array:
        fuels_kg = self.fuel_kg_kwh @ plan.flows[self.heat]
        return self.rules.daily_sum(fuels_kg + self.rules.grid_kg_kwh * self.net_kw(plan))

    def co2_kg(self, plan: Plan) -> float:
        return float(self.daily_co2_kg(plan).sum())
