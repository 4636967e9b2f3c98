"""Batteries that are alike, written out in the master as one.

At a flat price a battery is all or nothing, so as columns batteries answer the least noise in the price
with their largest size, and column generation stalls. With the pool in the master, its duals leave no
such profit from the first round on.
"""

from dataclasses import dataclass

import numpy as np

from coordinator.market.blocks.block import KG_PER_UNIT, CouplingRows
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol.economy import storage
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Index, Program
from protocol.rules import Array, Rules


class Fleet:
    """The batteries behind a pool, and what one of them is worth."""

    def __init__(
        self, rules: Rules, batteries: storage.Batteries, owned: bool, tickets: dict[int, Array]
    ) -> None:
        self.rules, self.batteries, self.owned = rules, batteries, owned
        self.tickets = tickets
        """For each group with such batteries, how many of its members hold each ticket."""
        self.wanted = owned
        """Once a price has made one pay. Until then the master is smaller without the pool."""
        program = Program()
        self._flows = _add(program, rules, batteries, (1.0, 1.0))[2:].reshape(2, -1)
        self._one = LinearProgram(program.matrix())

    def value_eur(self, prices: Prices) -> float:
        """The cost of one battery less its earnings."""
        rules, costs = self.rules, self._one.cost.copy()
        paid_eur = rules.annuity * (prices.electricity_eur_kwh + rules.co2_eur_kwh(prices.co2_eur_kg))
        costs[self._flows] += paid_eur, -paid_eur
        solution = self._one.solve(costs)
        assert solution is not None, "an idle battery is always feasible"
        self.wanted |= solution.objective < 0
        return solution.objective


@dataclass(frozen=True, eq=False)
class Storage:
    """How a solution of the master uses a pool."""

    fleet: Fleet
    count: float
    offer: Offer


@dataclass(frozen=True)
class Pool:
    fleet: Fleet
    fewest: int
    most: int

    def write(self, program: Program, rows: CouplingRows) -> Index:
        rules = self.fleet.rules
        variables = _add(program, rules, self.fleet.batteries, (self.fewest, self.most))
        for flow, sign in zip(variables[2:].reshape(2, -1), (1.0, -1.0), strict=True):
            program.extend(rows.electricity, (flow, sign))
            tonnes_kw = sign * rules.hour_weights * rules.grid_kg_kwh / KG_PER_UNIT
            if self.counts_co2:
                program.extend(rows.co2.repeat(rules.hours), (flow, tonnes_kw))
        return variables

    @property
    def counts_co2(self) -> bool:
        return self.fleet.rules.cap_kg_a is not None

    def margin_eur(self, prices: Prices) -> float:
        value_eur = self.fleet.value_eur(prices)
        return min(self.fewest * value_eur, self.most * value_eur)

    def read(self, values: Array) -> Storage:
        """From the values of the variables that `write` returned."""
        rules, batteries = self.fleet.rules, self.fleet.batteries
        (count, size_kwh), (charge_kw, discharge_kw) = values[:2], values[2:].reshape(2, -1)
        capital_eur = batteries.fixed_eur * count + batteries.unit_eur * size_kwh
        daily_eur = capital_eur / rules.days + rules.electricity_factor * rules.daily_sum(
            rules.fee * charge_kw
        )
        net_kw = charge_kw - discharge_kw
        daily_kg = self.counts_co2 * rules.grid_kg_kwh * rules.daily_sum(net_kw)
        return Storage(self.fleet, float(count), Offer(daily_eur, net_kw, {}, daily_kg))


def _add(program: Program, rules: Rules, batteries: storage.Batteries, counts: tuple[float, float]) -> Index:
    """Returns the number of batteries, their whole size, and each hour's charge and discharge.

    The pool pays the sharing fee on all that it charges. In a building a battery pays no more than that.
    """
    count = program.variables("batteries", 1, *counts, batteries.fixed_eur)
    size = program.variables("size_kwh", 1, cost=batteries.unit_eur)
    program.require(1, [(size, 1.0), (count, -batteries.smallest_kwh)], lower=0.0)
    program.require(1, [(size, 1.0), (count, -batteries.largest_kwh)], upper=0.0)
    charge = program.variables("charge_kw", rules.hours, cost=rules.annuity * rules.fee)
    discharge, level = (program.variables(name, rules.hours) for name in ("discharge_kw", "level_kwh"))
    rows = storage.battery_balance(
        program, batteries, int(count[0]), int(size[0]), (charge, discharge, level)
    )
    program.settle_by(rows, charge)
    return np.concatenate([count, size, charge, discharge])
