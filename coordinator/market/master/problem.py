"""The master problem, equations (A.29) to (A.34): the coupling's blocks, and a column for each proposal."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coordinator.market.blocks.section import Decision, Operation
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.rows import CouplingRows
from coordinator.market.master.warm_start import WarmStart
from protocol.errors import KiezgridError
from protocol.lp.program import Program
from protocol.lp.simplex import PARAMETER, Simplex
from protocol.rules import Array

NEGLIGIBLE = 1e-9
WHOLE = 1 - 1e-6
SLICE_PIVOTS = 1500
"""SCIP's simplex method pauses this often for the server and for Ctrl-C."""
MOST_SLICES = 200


class ContradictionError(Exception):
    """The ranges of a coupling's decisions leave its blocks no solution."""


@dataclass(eq=False)
class Column:
    group: int
    seq: int
    label: float
    """Stands for the group's configuration, and tells nothing else of it."""
    offer: Offer
    surcharge_eur: float | None = None
    """None until the group has said what this configuration loses to the on/off rules."""


@dataclass(frozen=True)
class MasterSolution:
    cost_eur: float
    prices: Prices
    convexity_duals_eur: Array
    shares: list[list[tuple[Column, float]]]
    """For each group, the columns in use and their weights."""
    operations: list[Operation]
    chosen: dict[str, float]
    """The blocks' decisions."""

    @cached_property
    def offers(self) -> list[Offer]:
        return [Offer.mean([c.offer for c, _ in used], [w for _, w in used]) for used in self.shares]

    @cached_property
    def total(self) -> Offer:
        return Offer.total([*self.offers, *(each.offer for each in self.operations)])

    def split(self, coupling: Coupling) -> list[tuple[Decision, float]]:
        """The decisions that are not whole, with their values."""
        split = []
        for name, value in self.chosen.items():
            if abs(value - round(value)) > 1 - WHOLE:
                fewest, most = coupling.range(coupling.decisions[name])
                if fewest < value < most:  # the solver's tolerance may leave one just outside its range
                    split.append((coupling.decisions[name], value))
        return split

    @cached_property
    def configurations(self) -> list[dict[Column, float]]:
        """Each group's weight on each configuration, heaviest first, under one column that has it."""
        weighed = []
        for used in self.shares:
            first, shares = dict[float, Column](), dict[Column, float]()
            for column, weight in used:
                stand_in = first.setdefault(column.label, column)
                shares[stand_in] = shares.get(stand_in, 0.0) + weight
            weighed.append(dict(sorted(shares.items(), key=lambda item: -item[1])))
        return weighed

    @property
    def heaviest(self) -> list[tuple[Column, float]]:
        return [next(iter(shares.items())) for shares in self.configurations]

    def offer_like(self, column: Column) -> Offer:
        """The group's plan without its other configurations."""
        alike = [(c.offer, weight) for c, weight in self.shares[column.group] if c.label == column.label]
        return Offer.mean([offer for offer, _ in alike], [weight for _, weight in alike])


class Master:
    """Each group's first column is taken off the others, which leaves most entries zero."""

    def __init__(
        self,
        coupling: Coupling,
        groups: int,
        columns: Sequence[Column],
        appraised: bool,
        start: WarmStart[Column] | None = None,
    ) -> None:
        self.coupling, self._groups, self._appraised = coupling, groups, appraised
        self.useless: set[Column] = set()
        self._load(columns, start)

    def _load(self, columns: Sequence[Column], start: WarmStart[Column] | None) -> None:
        """A basic column of the start that is not among these takes part, but is ruled out."""
        program = Program()
        self._written = written = self.coupling.write(
            program, CouplingRows.begin(program, self.coupling.rules)
        )
        self._base = {column.group: written.rows.entries(column.offer) for column in reversed(columns)}
        program.shift(written.rows.all, -np.sum(list(self._base.values()), axis=0))
        self._convexity = program.require(self._groups, [], 1.0, 1.0)
        self._offset_eur, self._first = program.offset, program.columns
        matrix = program.matrix()
        self._costs = matrix.cost
        self._lp = Simplex(matrix, np.arange(program.columns), np.arange(program.rows))
        self._lp.set(PARAMETER.LPITLIM, SLICE_PIVOTS)
        self._loaded: list[Column] = []
        self._ruled_out: set[Column] = set()
        self._feasible = False
        self.add(columns)
        if start is not None:
            given = set(columns)
            missing = [column for column in start.basic if column not in given]
            if (states := start.states(written, matrix, [*columns, *missing])) is not None:
                self.add(missing)
                self.rule_out(set(missing))
                self._lp.start_from(*states)

    @property
    def columns(self) -> list[Column]:
        return [column for column in self._loaded if column not in self._ruled_out]

    @property
    def warm_start(self) -> WarmStart[Column]:
        return WarmStart.of(self._written, self._loaded, self._lp.states())

    def cost_eur(self, column: Column) -> float:
        return column.offer.own_cost_eur + self._surcharge_eur(column)

    def _surcharge_eur(self, column: Column) -> float:
        return (column.surcharge_eur or 0.0) if self._appraised else 0.0

    def reduced_cost_eur(self, column: Column, solution: MasterSolution) -> float:
        """Equation (11). Negative where the column would lower the master's objective."""
        value_eur = solution.prices.value_eur(self.coupling.rules, column.offer) + self._surcharge_eur(column)
        return value_eur - float(solution.convexity_duals_eur[column.group])

    def add(self, columns: Sequence[Column]) -> None:
        if not columns:
            return
        table = np.ones((len(columns), len(self._written.rows.all) + 1))
        for entries, column in zip(table, columns, strict=True):
            entries[:-1] = self._written.rows.entries(column.offer) - self._base[column.group]
        used = np.abs(table) > NEGLIGIBLE
        rows, ends = np.nonzero(used)[1], used.sum(axis=1).cumsum()
        rows[ends - 1] = self._convexity[[column.group for column in columns]]
        costs_eur = np.array([self.cost_eur(column) for column in columns])
        self._lp.add_columns(costs_eur, (np.append(0, ends[:-1]), rows, table[used]))
        self._loaded += columns

    def keep_cheapest(self, solution: MasterSolution, count: int) -> None:
        """Drop the columns that are furthest from being used."""
        used = {column for shares in solution.shares for column, _ in shares}
        ranked = sorted(
            self.columns, key=lambda c: -np.inf if c in used else self.reduced_cost_eur(c, solution)
        )
        dropped = set(ranked[max(count, len(used)) :])
        self.useless |= dropped
        self._delete(dropped)

    def _delete(self, dropped: set[Column]) -> None:
        self._lp.delete_columns(self._marked(dropped))
        self._loaded[:] = [column for column in self._loaded if column not in dropped]
        self._ruled_out -= dropped

    def _marked(self, columns: set[Column]) -> NDArray[np.bool_]:
        return np.array([False] * self._first + [column in columns for column in self._loaded])

    def rule_out(self, columns: set[Column]) -> None:
        """Their weights are held at 0, which keeps the basis for the dual simplex method."""
        held = np.flatnonzero(self._marked(columns))
        self._lp.change_bounds(held, *np.zeros((2, len(held))))
        self._ruled_out, self._feasible = self._ruled_out | columns, False

    def change(self, coupling: Coupling, start: WarmStart[Column] | None = None) -> None:
        """Where only the ranges of decisions differ, the program is kept, unless there is a new `start`."""
        old, self.coupling = self.coupling, coupling
        written = {section.block.name for section in self._written.sections}
        same = replace(old.restrictions, ranges=coupling.restrictions.ranges) == coupling.restrictions
        if start is not None or not (same and {block.name for block in coupling.needed} <= written):
            self._load(self.columns, start or self.warm_start)
        elif old.restrictions.ranges != coupling.restrictions.ranges:
            variables = self._written.decisions
            ranges = np.array([coupling.range(coupling.decisions[name]) for name in variables], dtype=float)
            self._lp.change_bounds(np.array(list(variables.values()), dtype=int), *ranges.reshape(-1, 2).T)
            self._feasible = False

    async def solve(self) -> MasterSolution:
        if not await self._optimise():
            if self._lp.infeasible and self.coupling.restrictions.ranges:
                raise ContradictionError
            self._load(self.columns, None)
            self._lp.set(PARAMETER.SCALING, 1)
            if not await self._optimise():
                raise KiezgridError(
                    "SCIP could not solve the master problem. Check the scenario for extreme values."
                )
        written, (objective_eur, values, duals) = self._written, self._lp.solution()
        bases = np.array([self._base[group] for group in range(self._groups)])
        convexity = duals[self._convexity] - bases @ duals[written.rows.all]
        shares: list[list[tuple[Column, float]]] = [[] for _ in range(self._groups)]
        for position in np.flatnonzero(values[self._first :] > NEGLIGIBLE):
            if (column := self._loaded[position]) not in self._ruled_out:
                shares[column.group].append((column, float(values[self._first + position])))
        cost_eur = objective_eur + self._offset_eur
        if self._ruled_out:  # to delete a basic one would lose the basis
            self._delete(self._ruled_out - set(self.warm_start.basic))
        prices = self.coupling.admissible(written.rows.prices(duals))
        operations = written.operations(values, self._costs)
        return MasterSolution(cost_eur, prices, convexity, shares, operations, written.chosen(values))

    async def _optimise(self) -> bool:
        for _ in range(MOST_SLICES):
            if not self._lp.solve(dual=not self._feasible):
                return False
            if self._lp.optimal or self._lp.pivots < SLICE_PIVOTS:
                break
            await asyncio.sleep(0)
        self._feasible = self._lp.optimal
        return self._feasible
