"""All that ties the buildings together: the blocks of one master problem."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coordinator.market.blocks import assembly
from coordinator.market.blocks.block import Account, Block, Range, Restrictions
from coordinator.market.blocks.section import Decision, Operation, Section
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.rows import CouplingRows
from protocol.lp.program import Program
from protocol.rules import Array, Rules


@dataclass(frozen=True)
class Coupling:
    rules: Rules
    given: tuple[Block, ...]
    restrictions: Restrictions
    woken: frozenset[str] = frozenset()
    """The names of blocks that some price has shown to be needed."""

    @classmethod
    def of(cls, rules: Rules, more: Iterable[Block] = ()) -> "Coupling":
        return cls(rules, (*assembly.blocks_for(rules), *more), Restrictions())

    @cached_property
    def blocks(self) -> list[Block]:
        return [replace(block, rules=self.rules, restrictions=self.restrictions) for block in self.given]

    @cached_property
    def decisions(self) -> dict[str, Decision]:
        return {decision.name: decision for block in self.blocks for decision in block.decisions}

    @cached_property
    def needed(self) -> list[Block]:
        return [block for block in self.blocks if block.name in self.woken or block.is_needed(None)]

    @property
    def is_whole(self) -> bool:
        """Whether it allows every plan that the rules allow."""
        return not self.restrictions.reserves and not self.restrictions.ranges

    def range(self, decision: Decision) -> Range:
        return self.restrictions.ranges.get(decision.name, (decision.fewest, decision.most))

    def restricted(self, restrictions: Restrictions) -> "Coupling":
        return replace(self, restrictions=restrictions)

    def within(self, ranges: Mapping[str, Range]) -> "Coupling":
        return self.restricted(replace(self.restrictions, ranges={**self.restrictions.ranges, **ranges}))

    def stricter(self, factor: float) -> "Coupling":
        """With this penalty on excess."""
        return self.restricted(replace(self.restrictions, overload_factor=factor))

    def woken_by(self, prices: Prices) -> "Coupling":
        asleep = (block for block in self.blocks if block not in self.needed)
        names = {block.name for block in asleep if block.is_needed(prices)}
        return replace(self, woken=self.woken | names) if names else self

    def holding(self, chosen: Mapping[str, float], total: Offer, pooled: bool) -> "Coupling":
        """With every decision settled, and no reserves. Unless `pooled`, the buildings run all they own."""
        kept = tuple(block for block in self.given if pooled or not block.handed_over)
        ranges = {name: (count, count) for block in kept for name, count in block.held(chosen, total).items()}
        return Coupling(self.rules, kept, Restrictions(self.restrictions.overload_factor, ranges=ranges))

    def write(self, program: Program, rows: CouplingRows) -> "Written":
        sections, prefix = [], program.prefix
        for position, block in enumerate(self.needed):
            program.prefix = f"block{position}_"
            sections.append(Section(block, program, rows))
        program.prefix = prefix
        return Written(rows, sections)

    def admissible(self, prices: Prices) -> Prices:
        """Prices nearby at which no block can earn without limit, as a Lagrangian bound needs."""
        for block in self.blocks:
            prices = block.admissible(prices)
        return prices

    def first_prices(self, prices: Prices) -> list[Prices]:
        further = []
        for block in self.blocks:
            prices, *more = block.first_prices(prices)
            further += more
        return [prices, *further]

    def margin_eur(self, prices: Prices) -> float:
        """The terms of the master's Lagrangian that are no group's."""
        return sum(block.margin_eur(prices) for block in self.blocks)

    def bound_eur(self, prices: Prices) -> float:
        """With the groups' bounds, a bound on every plan within the restrictions."""
        return sum(block.bound_eur(prices) for block in self.blocks)

    def bonus_eur(self, group: int, prices: Prices) -> float:
        return sum(block.bonus_eur(group, prices) for block in self.blocks)

    def cost_eur(self, total: Offer) -> float:
        """Equation (A.29), with any excess at its penalty."""
        return total.own_cost_eur + sum(block.cost_eur(total) for block in self.blocks)

    def penalty_eur(self, total: Offer) -> float:
        return sum(block.penalty_eur(total) for block in self.blocks)

    def broken_by(self, total: Offer) -> list[Block]:
        return [block for block in self.blocks if block.broken_by(total)]

    def accounts(self, total: Offer, operations: Sequence[Operation], prices: Prices) -> list[Account]:
        by_name = {each.block.name: each for each in operations}
        found = (block.account(total, by_name.get(block.name), prices) for block in self.blocks)
        return [account for account in found if account is not None]

    def carrying_eur(self, total: Offer, guide: Prices, softness: float, peaks_kw: Array) -> Array:
        return np.asarray(sum(block.carrying_eur(total, guide, softness, peaks_kw) for block in self.blocks))

    def room_kw(self, total: Offer, zone: str) -> tuple[Array, Array] | None:
        rooms = [room for block in self.blocks if (room := block.room_kw(total, zone)) is not None]
        if not rooms:
            return None
        return np.max([down for down, _ in rooms], axis=0), np.min([up for _, up in rooms], axis=0)


@dataclass(frozen=True)
class Written:
    """A coupling within a program."""

    rows: CouplingRows
    sections: Sequence[Section]

    @cached_property
    def decisions(self) -> dict[str, int]:
        """The variable of each."""
        return {
            decision.name: variable
            for section in self.sections
            for decision, variable in zip(section.block.decisions, section.decisions.tolist(), strict=True)
        }

    def chosen(self, values: Array) -> dict[str, float]:
        return {name: float(values[variable]) for name, variable in self.decisions.items()}

    def operations(self, values: Array, costs: Array) -> list[Operation]:
        """Of the blocks that have bought anything."""
        return [
            section.operation(values, costs)
            for section in self.sections
            if section.block.operates
            and (not len(section.decisions) or values[section.decisions].max() > 1e-9)
        ]
