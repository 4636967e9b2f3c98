"""Equations (A.4) to (A.28): one building, written into a program.

Every method uses this one model. They differ only in what they have already decided (`Fixings`).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from agents.devices import battery, generator, purchase, tank, vehicles
from agents.devices.generator import Running
from agents.model.plan import BATTERY, CHARGE, DISCHARGE, NOTHING, PV, SOLAR, TANK, VEHICLE, Plan
from agents.model.site import Site
from protocol import resources
from protocol.economy import storage
from protocol.lp.program import Index, Program, Term, Values
from protocol.rules import Array


@dataclass(frozen=True)
class Fixings:
    smallest: Array
    largest: Array
    """0 for a device that is left out."""
    running: Running = "relaxed"
    charging: Running = "relaxed"
    optional: NDArray[np.bool_] | None = None
    """Devices whose purchase is still open."""
    heated: bool = True
    with_vehicles: bool = True
    """At a flat price heating, cars and battery are separate questions, so a model may leave some out."""

    @classmethod
    def complete(cls, site: Site) -> "Fixings":
        """Nothing decided: the paper's subproblem."""
        charging: Running = "binary" if site.waste_may_pay or site.rules.sell.min() == 0 else "relaxed"
        return cls(site.smallest, site.largest, "binary", charging, ~site.required)

    @classmethod
    def relaxed(cls, site: Site) -> "Fixings":
        """Nothing decided, and no on/off rule. As a linear program it bounds every plan."""
        return cls(site.smallest, site.largest, optional=~site.required)

    @classmethod
    def battery_alone(cls, site: Site) -> "Fixings":
        largest = np.zeros(len(site.largest))
        largest[BATTERY] = site.largest[BATTERY]
        return cls(site.smallest, largest, heated=False, with_vehicles=False)


class BuildingModel:
    def __init__(self, program: Program, site: Site, fixings: Fixings) -> None:
        self.program, self.site = program, site
        self._flows: dict[int, Term] = {}
        self.heat: dict[int, Index] = {}
        self.switches: dict[int, Index] = {}
        """The on/off variables of each generator that has them."""
        self.demands: list[tuple[Index, Values]] = []
        """The rows that ask for heat, power or the cars' energy, and their sides."""
        self.purchases = {
            k: purchase.add(
                program,
                site.names[k] if k < 0 else f"generator{k}",  # a user's name may not suit a solver's file
                (fixings.smallest[k], fixings.largest[k]),
                (site.fixed_eur[k], site.unit_eur[k]),
                purchase.Surcharge(site.surcharge_from[k], site.surcharge_eur[k]),
                sure=fixings.optional is None or not fixings.optional[k],
            )
            for k in (*range(site.heat.stop), PV, SOLAR, TANK, BATTERY)
            if fixings.largest[k] > 0
        }
        self._add_collectors()
        self.heat_rows = self._add_heating(fixings.running) if fixings.heated else None
        self.battery_rows = self._add_battery(fixings) if BATTERY in self.purchases else None
        if fixings.with_vehicles and site.vehicle_kwh:
            charging = self._flow(VEHICLE, upper=site.charger_kw)
            self.demands.append(
                (vehicles.require_energy(program, charging, site.vehicle_kwh), site.vehicle_kwh)
            )
        self.net_terms: list[Term] = [
            (variables, scale * site.power[k])
            for k, (variables, scale) in self._flows.items()
            if site.power[k].any()
        ]
        """Equation (A.27), without the household's demand."""

    def _flow(self, k: int, cost: Values = 0.0, upper: Values = np.inf) -> Index:
        name = self.site.flow_names[k] if k < 0 else f"generator{k}_kw"
        variables = self.program.variables(name, self.site.rules.hours, upper=upper, cost=cost)
        self._flows[k] = (variables, 1.0)
        return variables

    def _add_collectors(self) -> None:
        """Equations (A.10) to (A.12). The yields are upper limits."""
        site, areas = self.site, list[Term]()
        for k, yield_kw_m2 in ((PV, site.pv_kw_m2), (SOLAR, site.solar_kw_m2)):
            if k in self.purchases:
                area = self.purchases[k].size
                areas.append((area, 1.0))
                if k == PV and not site.waste_may_pay:
                    self._flows[k] = (area, yield_kw_m2)
                else:
                    flow = self._flow(k)
                    rows = self.program.require(site.rules.hours, [(flow, -1.0), (area, yield_kw_m2)], 0.0)
                    self.program.settle_by(rows, flow)
        if areas:
            self.program.require(1, areas, upper=site.building.roof_area_m2 + NOTHING / 10)

    def _add_heating(self, running: Running) -> Index:
        program, site, rules = self.program, self.site, self.site.rules
        generators = [k for k in self.purchases if k >= 0]
        supplies = [np.asarray(self._flows[SOLAR][0])] if SOLAR in self.purchases else []
        for k in generators:
            heat = self.heat[k] = self._flow(k, rules.hour_weights * site.running_eur[k])
            rule = running[k] if isinstance(running, np.ndarray) else running
            on = generator.limit_heat(
                program, heat, self.purchases[k], site.output[k], site.min_load[k], rule
            )
            if on is not None:
                self.switches[k] = on
            supplies.append(heat)
        program.offset += site.works_eur
        if load_kw := site.building.design_heat_load_kw:
            sizes: list[Term] = [(self.purchases[k].size, site.firm[k]) for k in generators]
            self.demands.append((program.require(1, sizes, lower=load_kw), load_kw))  # (A.28)
        for fuel, (burns, standing_eur) in enumerate(zip(site.burners, site.standing_eur, strict=True)):
            if bought := [self.purchases[k].bought for k in generators if burns[k]]:
                supplied = int(program.variables(f"fuel{fuel}", 1, upper=1.0, cost=standing_eur)[0])
                program.require(len(bought), [(supplied, 1.0), (np.array(bought), -1.0)], lower=0.0)
        level = self._flow(TANK)
        vessel = site.building.devices.tank
        rows = tank.balance(program, vessel, self.purchases.get(TANK), level, supplies, site.heat_kw)
        self.demands.append((rows, site.heat_kw))
        usual_eur = rules.electricity_factor * (rules.buy + rules.sell).mean() / 2
        for k in sorted(generators, key=lambda k: (site.running_eur[k] + usual_eur * site.power[k]).mean()):
            program.settle_by(rows, self.heat[k])
        program.settle_by(rows, level)
        return rows

    def _add_battery(self, fixings: Fixings) -> Index:
        program, unit, bought = self.program, self.site.battery, self.purchases[BATTERY]
        flows = self._flow(CHARGE), self._flow(DISCHARGE), self._flow(BATTERY)
        rows = storage.battery_balance(
            program, unit, bought.bought, bought.size, flows, self.site.waste_may_pay
        )
        battery.keep_one_direction(program, unit, flows[0], flows[1], fixings.charging)
        return rows

    def costs_at(self, own_costs: Array, site: Site, price_eur_kwh: Array | None) -> Array:
        """Equation (A.35): the costs for the same site under other prices, and the net load at a flat one."""
        costs, rules = own_costs.copy(), self.site.rules
        for k, heat in self.heat.items():
            costs[heat] = rules.hour_weights * site.running_eur[k]
            costs[self.purchases[k].bought], costs[self.purchases[k].size] = (
                site.fixed_eur[k],
                site.unit_eur[k],
            )
        if price_eur_kwh is not None:
            for variables, coefficients in self.net_terms:
                paid_eur = rules.annuity * price_eur_kwh * coefficients
                costs[variables] += paid_eur.sum() if isinstance(variables, int) else paid_eur
        return costs

    def usage_each(self, resource: str) -> Array:
        """The year's use of a resource, as a coefficient for each of the program's variables.

        For CO2 that is equation (16), without the household's own demand.
        """
        rules, counting = self.site.rules, self.site.costless().priced({resource: 1.0})
        grid = np.full(rules.hours, rules.co2_eur_kwh(1.0)) if resource == resources.CO2 else None
        return self.costs_at(np.zeros(self.program.columns), counting, grid)

    def plan(self, values: Array) -> Plan:
        plan = self.site.empty_plan()
        for k, bought in self.purchases.items():
            plan.sizes[k] = values[bought.size] if values[bought.size] > NOTHING else 0.0
        for k, (variables, scale) in self._flows.items():
            flow = values[variables] * scale
            plan.flows[k] = np.where(flow > NOTHING / 100, flow, 0.0)
        return plan

    def values(self, plan: Plan) -> Array:
        """The inverse of `plan`, for a model in which all purchases and running hours are settled."""
        values = np.ones(self.program.columns)
        for k, (variables, _) in self._flows.items():
            if not isinstance(variables, int):
                values[variables] = plan.flows[k]
        for k, bought in self.purchases.items():
            values[bought.size] = plan.sizes[k]
            if bought.excess is not None:
                values[bought.excess] = purchase.excess(plan.sizes[k], self.site.surcharge_from[k])
        return values
