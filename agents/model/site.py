"""A building's data turned into the coefficients of its model, and the value of a plan under them."""

import copy
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from msgspec import UNSET
from msgspec.structs import replace

from agents.building import Building
from agents.devices import battery, kinds, purchase, pv, solar_thermal
from agents.model.plan import CHARGE, DISCHARGE, OTHER_FLOWS, PV, TANK, VEHICLE, Plan
from agents.parameters import GAS
from protocol import resources
from protocol.economy.curve import Curve
from protocol.lp.program import Values
from protocol.rules import HOURS_PER_DAY, Array, Rules


def _by_hour(values: Sequence[Values], hours: int) -> Array:
    """A row for each. Where all are numbers it is a view that takes no memory."""
    rows = np.array(np.broadcast_arrays(*values), dtype=float).reshape(len(values), -1)
    return np.broadcast_to(rows, (len(values), hours))


class Site:
    def __init__(self, building: Building, rules: Rules, envelope: int = 0) -> None:
        self.building, self.rules, self.envelope = building, rules, envelope
        choice = building.envelopes() if building.offered else ()
        self.envelopes = tuple(Site(each, rules, number) for number, each in enumerate(choice))
        """Empty unless there are retrofits to choose from. The site itself is the building as it is."""
        works = building.retrofitted
        self.works_eur = 0.0 if works is UNSET else works.capital_eur + works.upkeep_eur
        self.electricity_kw, self.heat_kw = np.array(building.electricity_kw), np.array(building.heat_kw)
        self.pv_kw_m2, self.solar_kw_m2 = pv.yield_kw_m2(building), solar_thermal.yield_kw_m2(building)
        self.names = names = building.devices.names
        self.smallest, self.largest = np.array([building.size_range(name) for name in names]).T
        self.required = np.array([building.must_keep(name) for name in names])
        self.required[TANK] |= self.smallest[TANK] > 0  # a tank of size 0 is none, and has no fixed cost
        self.fixed_eur, self.unit_eur = np.array([purchase.annual_cost_eur(building, n) for n in names]).T
        surcharges = [purchase.annual_surcharge(building, name) for name in names]
        self.surcharge_from, self.surcharge_eur = np.array(surcharges).T.copy()
        """Beyond the first, each unit of size costs the second on top of `unit_eur`."""
        self.unpriced_fixed_eur = self.fixed_eur
        """No price changes it, so it ranks the devices alike in every request."""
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
        self.output = _by_hour([each.output for each in records], rules.hours)
        self.firm = self.output.min(axis=1)
        """The share of each generator's size that counts towards the design heat load."""
        self.running_eur = _by_hour([each.running_eur for each in records], rules.hours)
        used = dict.fromkeys(
            [resources.CO2, resources.HEAT, *(name for each in records for name in each.uses)]
        )
        self.uses = {
            name: _by_hour([each.uses.get(name, 0.0) for each in records], rules.hours) for name in used
        }
        """By resource, generator and hour: for a kWh of heat."""
        self.substations = np.array([name in building.devices.substations for name in names])
        standing_eur = {each.fuel: each.standing_eur for each in records if each.fuel is not None}
        self.standing_eur = np.array(list(standing_eur.values()))
        self.burners = np.array([[each.fuel == fuel for each in records] for fuel in standing_eur])
        """For each fuel, the generators that burn it."""
        self.power = np.zeros((len(self.flow_names), rules.hours))
        """Equation (A.27): what each flow adds to the net load."""
        self.power[self.heat] = _by_hour([each.power_kwh for each in records], rules.hours)
        self.power[[PV, CHARGE, DISCHARGE, VEHICLE]] = [[-1.0], [1.0], [-1.0], [1.0]]
        self.waste_may_pay = rules.waste_may_pay

    def of(self, plan: Plan) -> "Site":
        """The plan's own envelope. All methods that take a plan value it there."""
        return self.envelopes[plan.envelope] if self.envelopes else self

    def _twin(self, change: Callable[["Site"], "Site"]) -> "Site":
        """A copy to be changed, with that change already made in its envelopes."""
        twin = copy.copy(self)
        twin.envelopes = tuple(map(change, self.envelopes))
        return twin

    def days(self, first: int, count: int = 1) -> "Site":
        """The same site on some of its days alone."""
        hours = slice(first * HOURS_PER_DAY, (first + count) * HOURS_PER_DAY)
        part = self._twin(lambda each: each.days(first, count))
        series = ("electricity_kw", "heat_kw", "pv_kw_m2", "solar_kw_m2", "charger_kw")
        for name in (*series, "power", "output", "running_eur"):
            setattr(part, name, getattr(self, name)[..., hours])
        part.uses = {name: amounts[:, hours] for name, amounts in self.uses.items()}
        hourly = ("import_eur_kwh", "export_eur_kwh", "sharing_fee_eur_kwh")
        tariffs = {name: getattr(self.rules, name)[hours] for name in hourly}
        weights = self.rules.day_weights[first : first + count]
        part.rules = replace(self.rules, day_weights=weights, futures=(), **tariffs)
        return part

    def priced(self, prices: Mapping[str, Values]) -> "Site":
        """With these annuities on top for each unit of a resource. They may be negative.

        The price of CO2 falls on the fuels only: that of the grid's CO2 belongs in the price of electricity.
        """
        twin = self._twin(lambda each: each.priced(prices))
        for name, price in prices.items():
            if name in self.uses and np.any(price):
                twin.running_eur = twin.running_eur + price * self.uses[name]
        twin.fixed_eur = self.fixed_eur + prices.get(resources.CONNECTION, 0.0) * self.substations
        twin.unit_eur = self.unit_eur + prices.get(resources.CONTRACTED, 0.0) * self.substations
        return twin

    def costless(self) -> "Site":
        twin = self._twin(Site.costless)
        for name in ("works_eur", "fixed_eur", "unit_eur", "surcharge_eur", "running_eur", "standing_eur"):
            setattr(twin, name, 0 * getattr(self, name))
        return twin

    def without(self, *devices: str) -> "Site":
        """Even if the building has them already."""
        twin = self._twin(lambda each: each.without(*devices))
        kept = np.array([name not in devices for name in self.names])
        twin.smallest, twin.largest = np.where(kept, [self.smallest, self.largest], 0.0)
        twin.required = self.required & kept
        return twin

    def requiring(self, *devices: str) -> "Site":
        twin = self._twin(lambda each: each.requiring(*devices))
        chosen = np.array([name in devices for name in self.names])
        if np.count_nonzero(self.largest[chosen]) < len(set(devices)):
            raise ValueError(f"building {self.building.id} cannot have {', '.join(devices)}")
        twin.required = self.required | chosen
        return twin

    def empty_plan(self) -> Plan:
        return Plan.empty(len(self.names), self.rules.hours, self.envelope)

    def net_kw(self, plan: Plan) -> Array:
        own = self.of(plan)
        net: Array = own.electricity_kw + (own.power * plan.flows).sum(axis=0)
        return net

    def _over_generators(self, per_kwh: Array, plan: Plan) -> Array:
        return np.asarray(np.einsum("kt,kt->t", per_kwh, plan.flows[self.heat]))

    def usage(self, plan: Plan) -> dict[str, Values]:
        """Of each resource: kW or kg/h in each hour, or one figure. The CO2 is that of fuels and grid."""
        usage: dict[str, Values] = {
            name: self._over_generators(each, plan) for name, each in self.of(plan).uses.items()
        }
        usage[resources.CO2] += self.rules.grid_kg_kwh * self.net_kw(plan)
        contracted_kw = float(plan.sizes @ self.substations)
        return usage | {resources.CONNECTION: float(contracted_kw > 0), resources.CONTRACTED: contracted_kw}

    def spare_kw(self, sizes: Array) -> Array:
        """Equation (A.28), for one set of sizes or for each row: by how much they exceed the design load."""
        return np.asarray(sizes[..., self.heat] @ self.firm - self.building.design_heat_load_kw)

    def fixed_costs_eur(self, sizes: Array) -> Array:
        """For one set of sizes, or for each row: what does not depend on how large the devices are."""
        bought = sizes > 0
        standing_eur = (bought[..., self.heat] @ self.burners.T) @ self.standing_eur
        return np.asarray(bought @ self.fixed_eur + standing_eur + self.works_eur)

    def size_costs_eur(self, sizes: Array) -> float:
        """What does depend on it."""
        return float(self.unit_eur @ sizes + self.surcharge_eur @ purchase.excess(sizes, self.surcharge_from))

    def capital_eur(self, sizes: Array) -> float:
        return float(self.fixed_costs_eur(sizes) + self.size_costs_eur(sizes))

    def fuel_eur(self, plan: Plan) -> Array:
        """For each typical day."""
        return self.rules.daily_sum(self._over_generators(self.of(plan).running_eur, plan))

    def own_cost_eur(self, plan: Plan) -> float:
        """Equation (14): all that the building pays apart from electricity."""
        return self.of(plan).capital_eur(plan.sizes) + float(self.fuel_eur(plan).sum())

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

    def annual_fuel_kwh(self, plan: Plan) -> dict[str, float]:
        """Of each fuel that one of its generators could burn."""
        own = self.of(plan)
        return {
            fuel: self.rules.annual_kwh(self._over_generators(own.uses[resources.fuel(fuel)], plan))
            for fuel in dict.fromkeys(each.fuel for each in own.conversions)
            if fuel is not None
        }

    def annual_gas_kwh(self, plan: Plan) -> float:
        return self.annual_fuel_kwh(plan).get(GAS, 0.0)

    def fuel_co2_kg(self, plan: Plan) -> float:
        return self.rules.annual_kwh(self._over_generators(self.of(plan).uses[resources.CO2], plan))

    def daily_co2_kg(self, plan: Plan) -> Array:
        return self.rules.daily_sum(np.asarray(self.usage(plan)[resources.CO2]))

    def co2_kg(self, plan: Plan) -> float:
        return float(self.daily_co2_kg(plan).sum())
