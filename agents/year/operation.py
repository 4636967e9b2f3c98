"""A design's tank, cars and battery, each run in turn against the same prices."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.model.plan import BATTERY, CHARGE, DISCHARGE, NOTHING, PV, SOLAR, TANK, VEHICLE, Plan
from agents.model.site import Site
from agents.scheduling.merit_order import Sources
from agents.year import prices, store
from agents.year.prices import HeatPrices, MarginalPrices
from agents.year.store import Store
from protocol.economy import year as years
from protocol.economy.days import Indices
from protocol.rules import HOURS_PER_DAY, Array

_UNFELT_KW = 1e-4
"""A design that just serves an hour may lack this much there, once its sizes are rounded."""


@dataclass(frozen=True)
class Operation:
    """A plan for the whole year. Its arrays change in place."""

    site: Site
    plan: Plan
    unmet_heat_kw: Array

    @classmethod
    def unshifted(cls, site: Site, sizes: Array, marginal: MarginalPrices) -> "Operation":
        """Heat is made when it is needed, the cars charge evenly, and the stores rest half full."""
        operation = cls(site, Plan(sizes, site.empty_plan().flows, site.envelope), np.zeros(site.rules.hours))
        spell = _Spell(operation, marginal, np.arange(site.rules.hours), 0)
        charger_kw = site.charger_kw.reshape(-1, HOURS_PER_DAY)
        shares = charger_kw / np.maximum(charger_kw.sum(axis=1, keepdims=True), NOTHING)
        spell.flows[VEHICLE] = site.vehicle_kwh * shares.ravel()
        spell.run_heating(0.0)
        operation.plan.flows[:], operation.unmet_heat_kw[:] = spell.flows, spell.unmet_heat_kw
        operation.plan.flows[[TANK, BATTERY]] = [[operation.tank_kwh / 2], [sizes[BATTERY] / 2]]
        return operation

    @property
    def tank_kwh(self) -> float:
        return float(self.plan.sizes[TANK] * self.site.tank_kwh_m3)

    @property
    def flexible_kw(self) -> float:
        """Roughly by how much it can move its net load for some hours."""
        site, sizes = self.site, self.plan.sizes
        power_kw = sizes[site.heat] @ np.abs(site.power[site.heat]).mean(axis=1)
        heating_kw = min(power_kw, site.heat_kw.mean() + self.tank_kwh / 4) / 2
        curtailed_kw = sizes[PV] * site.pv_kw_m2.mean() if site.waste_may_pay else 0.0
        return float(heating_kw + sizes[BATTERY] / 3 + site.vehicle_kwh / 4 + curtailed_kw)

    def respond(
        self, marginal: MarginalPrices, hours: Indices, paths: int, heat: HeatPrices | None = None
    ) -> None:
        """Runs these consecutive hours anew. The stores begin with what they held before, and end no lower
        than they did. What they hold beyond that is given up, so that all other hours stay as they are.
        """
        spell, flows, stores = _Spell(self, marginal, hours, paths), self.plan.flows, [TANK, BATTERY]
        spell.run_heating(self.tank_kwh, heat)
        if self.site.vehicle_kwh:
            spell.run_cars()
        if self.plan.sizes[BATTERY]:
            spell.run_battery()
        spell.curtail()
        colder = spell.unmet_heat_kw.sum() > self.unmet_heat_kw[hours].sum() + NOTHING
        emptier = spell.flows[TANK, -1] < flows[TANK, hours[-1]] - NOTHING
        if len(hours) == self.site.rules.hours or not (colder or emptier):
            spell.flows[stores, -1] = np.minimum(spell.flows[stores, -1], flows[stores, hours[-1]])
            flows[:, hours], self.unmet_heat_kw[hours] = spell.flows, spell.unmet_heat_kw


class _Source(NamedTuple):
    """A generator, or the part of a substation's heat that has one price."""

    generator: int
    most_kw: Array
    running_eur: Array


class _Spell:
    """A working copy of some hours of an operation."""

    def __init__(self, operation: Operation, marginal: MarginalPrices, hours: Indices, paths: int) -> None:
        site, plan = operation.site, operation.plan
        self._site, self._sizes, self._marginal, self._hours, self._paths = (
            site,
            plan.sizes,
            marginal,
            hours,
            paths,
        )
        self.flows, self._power = plan.flows[:, hours], site.power[:, hours]
        self.flows[PV] = marginal.pv_kw[hours]
        self._before, self._after = plan.flows[:, hours[0] - 1], plan.flows[:, hours[-1]]
        self._none = self.unmet_heat_kw = self._cheapest_kw = np.zeros(len(hours))
        # Heat comes before what is stored at the end, and that comes before the transformer's limit.
        self._end_eur = 10 * years.STEEPEST * years.overload_eur_kwh(site.rules)
        self._unmet_eur = 10 * self._end_eur

    def _net_kw(self, without: list[int]) -> Array:
        self.flows[without] = 0.0
        return np.asarray(
            self._site.electricity_kw[self._hours] + np.einsum("ft,ft->t", self._power, self.flows)
        )

    def _table(self, *columns: Array | float) -> Array:
        return np.column_stack([self._none + column for column in columns])

    def _operate(self, each: Store) -> tuple[Array, Array]:
        sources, ones = each.sources, np.ones(each.sources.most_kw.shape[1])
        ends_kw = sources.power * np.minimum(sources.least_kw, 0), sources.power * sources.most_kw
        lowest_kw = sources.other_kw + np.minimum(*ends_kw) @ ones - NOTHING
        highest_kw = sources.other_kw + np.maximum(*ends_kw) @ ones + NOTHING
        found = prices.within(self._marginal, self._hours, lowest_kw, highest_kw)
        self._cheapest_kw = found.cheapest_kw
        inflows_kw, level_kwh = store.operate(each, found.pieces, self._paths)
        return inflows_kw.T, level_kwh

    def _sources(self, generator: int, heat: HeatPrices | None) -> list[_Source]:
        site, size, hours = self._site, self._sizes[generator], self._hours
        most_kw = size * site.output[generator, hours]
        running_eur = site.running_eur[generator, hours] / site.rules.electricity_factor
        if heat is None or not site.substations[generator]:
            return [_Source(generator, most_kw, running_eur)]
        steps_kw = size * heat.steps_kw[:, hours]
        prices_eur = running_eur + np.vstack([heat.prices_eur[:, hours], self._none + self._end_eur / 2])
        if site.min_load[generator]:  # it runs as a whole or not at all, so it has one price
            step = (steps_kw < 0).sum(axis=0)
            return [_Source(generator, most_kw, prices_eur[step, np.arange(len(hours))])]
        reach_kw = np.clip(self.flows[generator] + steps_kw, 0, most_kw)
        widths_kw = np.diff(np.vstack([self._none, reach_kw, most_kw]), axis=0)
        return [_Source(generator, *each) for each in zip(widths_kw, prices_eur, strict=True)]

    def run_heating(self, tank_kwh: float, heat: HeatPrices | None = None) -> None:
        site, sizes, demand_kw = self._site, self._sizes, self._site.heat_kw[self._hours]
        bought = np.flatnonzero(sizes[site.heat]).tolist()
        sources = [source for generator in bought for source in self._sources(generator, heat)]
        generators, most_kw = [each.generator for each in sources], [each.most_kw for each in sources]
        tank = Store(
            capacity_kwh=self._none + tank_kwh,
            outflow_kw=demand_kw,
            keeps=site.tank_keeps,
            start_kwh=self._before[TANK],
            end_kwh=self._after[TANK],
            end_eur=self._end_eur,
            sources=Sources(
                least_kw=self._table(
                    *(site.min_load[each.generator] * each.most_kw for each in sources), 0.0, 0.0
                ),
                most_kw=self._table(*most_kw, sizes[SOLAR] * site.solar_kw_m2[self._hours], demand_kw),
                own_eur=self._table(*(each.running_eur for each in sources), 0.0, self._unmet_eur),
                power=self._table(*self._power[generators], 0.0, 0.0),
                other_kw=self._net_kw(without=bought),
            ),
        )
        inflows_kw, self.flows[TANK] = self._operate(tank)
        self.flows[SOLAR] = inflows_kw[-2]
        for generator, inflow_kw in zip(generators, inflows_kw, strict=False):
            self.flows[generator] += inflow_kw
        self.unmet_heat_kw = np.where(inflows_kw[-1] > _UNFELT_KW, inflows_kw[-1], 0.0)

    def run_cars(self) -> None:
        """The cars are a store that must give up a day's energy at midnight."""
        due_kwh = np.where(self._hours % HOURS_PER_DAY == HOURS_PER_DAY - 1, self._site.vehicle_kwh, 0.0)
        cars = Store(
            capacity_kwh=self._site.vehicle_kwh - due_kwh,
            outflow_kw=due_kwh,
            keeps=1.0,
            start_kwh=0.0,
            end_kwh=0.0,
            end_eur=self._end_eur,
            sources=Sources(
                least_kw=self._table(0.0, 0.0),
                most_kw=self._table(self._site.charger_kw[self._hours], due_kwh),
                own_eur=self._table(0.0, self._unmet_eur),
                power=self._table(1.0, 0.0),
                other_kw=self._net_kw(without=[VEHICLE]),
            ),
        )
        self.flows[VEHICLE] = self._operate(cars)[0][0]

    def run_battery(self) -> None:
        battery, size_kwh = self._site.battery, float(self._sizes[BATTERY])
        into, out = battery.charge_efficiency, battery.discharge_efficiency
        most_in_kw, most_out_kw = battery.rates_kw(size_kwh)
        cells = Store(
            capacity_kwh=self._none + size_kwh,
            outflow_kw=self._none,
            keeps=1.0 - battery.loss_per_hour,
            start_kwh=self._before[BATTERY],
            end_kwh=self._after[BATTERY],
            end_eur=self._end_eur,
            sources=Sources(
                least_kw=self._table(0.0, -most_out_kw / out),
                most_kw=self._table(most_in_kw * into, 0.0),
                own_eur=self._table(0.0, 0.0),
                power=self._table(1 / into, out),
                other_kw=self._net_kw(without=[CHARGE, DISCHARGE]),
            ),
        )
        inflows_kw, self.flows[BATTERY] = self._operate(cells)
        stored_kw = inflows_kw.sum(axis=0)  # a negative price would pay for going both ways at once
        self.flows[[CHARGE, DISCHARGE]] = np.maximum(stored_kw, 0) / into, np.maximum(-stored_kw, 0) * out

    def curtail(self) -> None:
        self.flows[PV] -= np.clip(self._cheapest_kw - self._net_kw(without=[]), 0, self.flows[PV])
