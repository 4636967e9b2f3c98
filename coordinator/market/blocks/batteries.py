"""Batteries that are alike and in one zone, written out in the master as one pool.

At a flat price a battery is all or nothing, so as columns batteries answer the least noise in the price
with their largest size, and column generation stalls. With the pool in the master, its duals leave no
such profit from the first round on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from coordinator.market.blocks.block import Block
from coordinator.market.blocks.section import Decision, Section
from coordinator.market.master.prices import Prices
from protocol.economy import storage
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Index, Program
from protocol.resources import CO2, ELECTRICITY
from protocol.rules import Array, Rules


class OneBattery:
    """What one battery of a pool is worth."""

    def __init__(self, rules: Rules, batteries: storage.Batteries) -> None:
        self.batteries, self._annuity = batteries, rules.annuity
        program = Program()
        bought = program.variables("bought", 1, 1.0, 1.0, batteries.fixed_eur)
        self._flows = _add(program, rules, batteries, bought)
        self._solver = LinearProgram(program.matrix())
        self._last: tuple[bytes, float] = b"", 0.0

    def value_eur(self, price_eur_kwh: Array) -> float:
        """Its cost less its earnings."""
        if price_eur_kwh.tobytes() != self._last[0]:
            costs, (charge, discharge) = self._solver.cost.copy(), self._flows
            costs[charge] += self._annuity * price_eur_kwh
            costs[discharge] -= self._annuity * price_eur_kwh
            solution = self._solver.solve(costs)
            assert solution is not None, "an idle battery is always feasible"
            self._last = price_eur_kwh.tobytes(), solution.objective
        return self._last[1]


@dataclass(frozen=True, eq=False, kw_only=True)
class BatteryPool(Block):
    number: int
    one: OneBattery
    owned: bool
    tickets: dict[int, Array]
    """For each group with such batteries, how many of its members hold each ticket."""
    zone: str = ELECTRICITY
    beside_columns: bool = False
    """Under a sharing fee the columns hold batteries too, and the pool only steadies the prices."""

    operates: ClassVar[bool] = True
    handed_over: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return f"batteries {self.number}"

    @cached_property
    def decisions(self) -> Sequence[Decision]:
        count, fixed_eur = round(self.one.batteries.count), self.one.batteries.fixed_eur
        fewest = count if self.owned else 0
        return [Decision(self.name, fewest, count, fixed_eur, early=False, branches=not self.beside_columns)]

    @property
    def _counts(self) -> tuple[int, int]:
        return self.range(self.decisions[0])

    def write(self, section: Section) -> None:
        charge, discharge = _add(section.program, self.rules, self.one.batteries, section.decisions)
        section.draw(self.zone, charge, 1.0)
        section.draw(self.zone, discharge, -1.0)

    def _value_eur(self, prices: Prices) -> float:
        price = prices[self.zone]
        if CO2 in prices.by_resource:
            price = price + self.rules.co2_eur_kwh(self.rules.by_hour(prices[CO2]))
        return self.one.value_eur(price)

    def is_needed(self, prices: Prices | None) -> bool:
        fewest, most = self._counts
        return fewest > 0 or (most > 0 and prices is not None and self._value_eur(prices) < 0)

    def margin_eur(self, prices: Prices) -> float:
        if self.beside_columns:
            return 0.0
        return min(count * self._value_eur(prices) for count in self._counts)

    def bound_eur(self, prices: Prices) -> float:
        """Each agent's bound counts its own battery. Left is the term of a branch on their number."""
        multiplier_eur = self._multiplier_eur(prices)
        return min(count * multiplier_eur for count in self._counts)

    def bonus_eur(self, group: int, prices: Prices) -> float:
        return self._multiplier_eur(prices) if group in self.tickets else 0.0

    def _multiplier_eur(self, prices: Prices) -> float:
        (decision,), (fewest, most) = self.decisions, self._counts
        if self.beside_columns or (fewest, most) == (decision.fewest, decision.most):
            return 0.0
        value_eur = self._value_eur(prices)
        binds = fewest > decision.fewest if value_eur > 0 else most < decision.most
        return value_eur if binds else 0.0

    def worth_eur(self, ray: Prices) -> float:
        """The buildings' probes count their batteries."""
        return 0.0


def _add(program: Program, rules: Rules, batteries: storage.Batteries, count: Index) -> tuple[Index, Index]:
    """Returns each hour's charge and discharge.

    The pool pays the sharing fee on all that it charges. In a building a battery pays no more than that.
    """
    size = program.variables("size_kwh", 1, cost=batteries.unit_eur)
    program.require(1, [(size, 1.0), (count, -batteries.smallest_kwh)], lower=0.0)
    program.require(1, [(size, 1.0), (count, -batteries.largest_kwh)], upper=0.0)
    charge = program.variables("charge_kw", rules.hours, cost=rules.annuity * rules.fee)
    discharge, level = (program.variables(name, rules.hours) for name in ("discharge_kw", "level_kwh"))
    rows = storage.battery_balance(
        program, batteries, int(count[0]), int(size[0]), (charge, discharge, level), rules.waste_may_pay
    )
    program.settle_by(rows, charge)
    return charge, discharge
