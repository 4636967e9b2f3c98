"""One block's part of a program: how it is written, and how it is read from a solution."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from coordinator.market.master.offers import Offer, spread
from coordinator.market.master.prices import Prices
from coordinator.market.master.rows import CouplingRows
from protocol import resources
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Index, Program, Term, Values
from protocol.rules import Array

if TYPE_CHECKING:
    from coordinator.market.blocks.block import Block


@dataclass(frozen=True)
class Decision:
    name: str
    """Unique in a market."""
    fewest: int
    most: int
    cost_eur: float
    """For each one."""
    early: bool = True
    """Whether the buildings' choices hang on it, so that a dive settles it before theirs."""
    branches: bool = True
    """Whether a narrower range can raise the bound."""


@dataclass(frozen=True, eq=False)
class Operation:
    """How a solution runs a block."""

    block: "Block"
    offer: Offer
    """What it supplies counts as a negative use."""
    capital_eur: float
    values: dict[str, Array]
    """By the names of its variables."""


class Section:
    def __init__(self, block: "Block", program: Program, rows: CouplingRows) -> None:
        self.block, self.program, self.rows = block, program, rows
        self._uses: list[tuple[str, Term]] = []
        self._hourly: list[Index] = []
        self._excess: list[Index] = []
        first, first_row, named = program.columns, program.rows, len(program.blocks)
        fewest, most = np.reshape([block.range(each) for each in block.decisions], (-1, 2)).T.astype(float)
        costs_eur = np.array([each.cost_eur for each in block.decisions])
        self.decisions = program.variables("decisions", len(most), fewest, most, costs_eur, integer=True)
        block.write(self)
        self._named = [(name.removeprefix(program.prefix), count) for name, count in program.blocks[named:]]
        self.variables, self.own_rows = slice(first, program.columns), slice(first_row, program.rows)

    def hourly(self, name: str, lower: Values = 0.0, upper: Values = np.inf, cost: Values = 0.0) -> Index:
        self._hourly.append(self.program.variables(name, self.block.rules.hours, lower, upper, cost))
        return self._hourly[-1]

    @property
    def implied_zero(self) -> float:
        """The lower bound of a variable that only mirrors what the buildings use, which is never negative.

        A master goes without it: at a bound the resource's price could be anything below its cost.
        """
        return 0.0 if self.block.restrictions.hard else -np.inf

    def use(self, name: str, term: Term) -> None:
        """Of a resource, if the market trades it. A supply is a negative use."""
        if name in self.rows.by_resource:
            self.rows.use(self.program, name, term)
            self._uses.append((name, term))

    def draw(self, zone: str, variables: Index, power_kwh: Values) -> None:
        """Electricity, with its CO2."""
        self.use(zone, (variables, power_kwh))
        self.use(resources.CO2, (variables, power_kwh * self.block.rules.grid_kg_kwh))

    def soften(self, name: str, shortage_price: float, surplus_price: float) -> None:
        """Let a resource's rows be out of balance at these prices. Hard limits keep only what is free."""
        rows, worth = self.rows[name], self.rows.worth(name)
        for sign, price in ((-1.0, shortage_price), (1.0, surplus_price)):
            if not (price and self.block.restrictions.hard):
                label = f"excess{len(self._excess)}"
                self._excess.append(self.program.variables(label, len(rows), cost=price * worth))
                self.program.extend(rows, (self._excess[-1], sign))

    def operation(self, values: Array, costs: Array) -> Operation:
        """From the values and the costs of the whole program."""
        rules, paid_eur = self.block.rules, costs[: self.variables.stop] * values[: self.variables.stop]
        paid_eur[np.concatenate([np.arange(self.variables.start), *self._excess])] = 0.0
        running_eur = sum((paid_eur[each] for each in self._hourly), np.zeros(rules.hours))
        capital_eur = float(paid_eur.sum() - running_eur.sum())
        uses: dict[str, Array] = {}
        for name, (variables, amounts) in self._uses:
            use, span = values[variables] * amounts, rules.resources[name].span
            if span != "hour":
                use = rules.daily_sum(use) if span == "year" else spread(np.atleast_1d(use), rules.days)
            uses[name] = uses.get(name, 0.0) + use
        daily_eur = capital_eur / rules.days + running_eur.reshape(rules.days, -1).sum(axis=1)
        names, counts = zip(*self._named, strict=True)
        own = np.split(values[self.variables], np.cumsum(counts)[:-1])
        return Operation(self.block, Offer(daily_eur, uses), capital_eur, dict(zip(names, own, strict=True)))


class Standalone:
    """A block that trades at given prices, with its whole numbers relaxed."""

    def __init__(self, block: "Block") -> None:
        program = Program()
        self._rows = CouplingRows.begin(program, block.rules)
        Section(block, program, self._rows)
        matrix, count = program.matrix(), len(self._rows.all)
        traded = matrix.entry_row < count
        self._entries = matrix.entry_row[traded], matrix.entry_column[traded], matrix.entry_value[traded]
        self._supplied, self._offset_eur = matrix.row_lower[:count].copy(), matrix.offset
        matrix.row_lower[:count] = matrix.row_upper[:count] = 0.0
        self._solver = LinearProgram(
            replace(
                matrix,
                entry_row=matrix.entry_row[~traded],
                entry_column=matrix.entry_column[~traded],
                entry_value=matrix.entry_value[~traded],
                offset=0.0,
                pivots=(),
            )
        )

    def least_eur(self, prices: Prices, costless: bool = False) -> float:
        """Infinite if its decisions' ranges contradict one another, and minus that if SCIP cannot tell."""
        row_eur, (rows, columns, amounts) = self._rows.costs_eur(prices), self._entries
        paid_eur = np.bincount(columns, row_eur[rows] * amounts, len(self._solver.cost)).astype(float)
        try:
            solution = self._solver.solve(paid_eur if costless else paid_eur + self._solver.cost)
        except ArithmeticError:
            return -np.inf
        if solution is None:
            return np.inf
        return solution.objective - float(row_eur @ self._supplied) + (0.0 if costless else self._offset_eur)
