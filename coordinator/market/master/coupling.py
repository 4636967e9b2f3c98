"""All that ties the buildings together: the blocks of one master problem."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coordinator.market.blocks.block import Block, CouplingRows
from coordinator.market.blocks.cap import Cap
from coordinator.market.blocks.grid import Grid
from coordinator.market.blocks.pool import Fleet, Pool, Storage
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol.economy import curve as curves
from protocol.lp.program import Index, Program
from protocol.rules import Array, Rules

OVERLOAD_TOLERANCE_KW = 1e-4
CAP_TOLERANCE_KG = 1e-2
EXCESS_EUR_KG = 0.1
"""Times the overload factor: the penalty on CO2 beyond the cap."""


@dataclass(frozen=True)
class Coupling:
    rules: Rules
    pools: tuple[Pool, ...] = ()
    overload_factor: float = curves.OVERLOAD_FACTOR
    """Limits and cap are soft in the master. This is raised until a solution keeps them."""
    reserves: tuple[Offer, ...] = ()
    """Exact plans that broke a limit or the cap. The master keeps clear by a multiple of their excess."""

    @cached_property
    def grid(self) -> Grid:
        curve = curves.grid(self.rules, self.overload_factor)
        for attempt, total in enumerate(self.reserves):
            curve = curve.narrowed(self.rules, curves.overload_kw(self.rules, total.net_kw), 1.5 + attempt)
        return Grid(self.rules, curve)

    @cached_property
    def cap(self) -> Cap:
        if (cap_kg := self.rules.cap_kg_a) is None:
            return Cap(0.0, 0.0)
        reserve_kg = sum((1.5 + n) * max(each.co2_kg - cap_kg, 0) for n, each in enumerate(self.reserves))
        return Cap(cap_kg - reserve_kg, EXCESS_EUR_KG * self.overload_factor)

    @property
    def wanted_pools(self) -> list[Pool]:
        return [pool for pool in self.pools if pool.most and (pool.fleet.wanted or pool.fewest)]

    @property
    def is_whole(self) -> bool:
        """Whether it allows every plan that the rules allow."""
        free = (p.most == p.fleet.batteries.count and (p.fleet.owned or not p.fewest) for p in self.pools)
        return not self.reserves and all(free)

    def with_count(self, fleet: Fleet, fewest: int, most: int) -> "Coupling":
        pools = (Pool(fleet, fewest, most) if pool.fleet is fleet else pool for pool in self.pools)
        return replace(self, pools=tuple(pools))

    def holding(self, storage: Sequence[Storage]) -> "Coupling":
        """With just these pools, each at its whole number of batteries."""
        counts = ((use.fleet, round(use.count)) for use in storage)
        return replace(self, pools=tuple(Pool(fleet, count, count) for fleet, count in counts))

    def write(self, program: Program) -> "Written":
        rows, pools = CouplingRows.begin(program, self.rules), self.wanted_pools
        blocks: list[Block] = [self.grid, self.cap, *pools]
        return Written(self, rows, pools, {block: block.write(program, rows) for block in blocks})

    def admissible(self, prices: Prices) -> Prices:
        """Prices nearby at which no block can earn without limit, as a Lagrangian bound needs."""
        electricity = self.grid.curve.admissible(self.rules, prices.electricity_eur_kwh)
        return Prices(electricity, float(np.clip(prices.co2_eur_kg, 0, self.cap.penalty_eur_kg)))

    def margin_eur(self, prices: Prices) -> float:
        """The Lagrangian's terms that are no building's, so without the pools."""
        return self.grid.margin_eur(prices) + self.cap.margin_eur(prices)

    def cost_eur(self, offers: Sequence[Offer]) -> float:
        """Equation (A.29), with any excess at its penalty."""
        total = Offer.total(offers)
        grid_eur = self.grid.curve.annual_eur(self.rules, total.net_kw)
        return total.own_cost_eur + grid_eur + self.cap.cost_eur(total.co2_kg)

    def penalty_eur(self, offers: Sequence[Offer]) -> float:
        total, price = Offer.total(offers), curves.overload_price_eur_kwh(self.rules, self.overload_factor)
        overload_eur = price * float(
            self.rules.annuity @ np.abs(curves.overload_kw(self.rules, total.net_kw))
        )
        return overload_eur + self.cap.cost_eur(total.co2_kg)

    def overloaded(self, total: Offer) -> bool:
        return bool(np.abs(curves.overload_kw(self.rules, total.net_kw)).max() > OVERLOAD_TOLERANCE_KW)

    def over_cap(self, total: Offer) -> bool:
        return self.rules.cap_kg_a is not None and total.co2_kg > self.rules.cap_kg_a + CAP_TOLERANCE_KG

    def broken_by(self, offers: Sequence[Offer]) -> bool:
        """Whether they exceed a true limit or the true cap."""
        total = Offer.total(offers)
        return self.overloaded(total) or self.over_cap(total)


@dataclass(frozen=True)
class Written:
    """A coupling within a program."""

    coupling: Coupling
    rows: CouplingRows
    pools: list[Pool]
    variables: dict[Block, Index]

    def prices(self, duals: Array) -> Prices:
        return self.coupling.admissible(self.rows.prices(duals))

    def storage(self, values: Array) -> list[Storage]:
        uses = (pool.read(values[self.variables[pool]]) for pool in self.pools)
        return [use for use in uses if use.count > 1e-9]
