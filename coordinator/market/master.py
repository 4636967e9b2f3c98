"""The master problem, equations (A.29) to (A.34), as a linear program over the groups' proposals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyscipopt

from coordinator.market.offers import Offer
from protocol.curve import Curve
from protocol.errors import KiezgridError
from protocol.rules import Array, Rules

NEGLIGIBLE = 1e-9


@dataclass(eq=False)
class Column:
    group: int
    seq: int
    label: float
    offer: Offer
    surcharge_eur: float | None = None
    """None until the group has said what this choice of devices loses to the on/off rules."""


@dataclass(frozen=True)
class Clearing:
    cost_eur: float
    price_eur_kwh: Array
    convexity_duals_eur: Array
    shares: list[list[tuple[Column, float]]]
    """For each group, the columns in use and their weights."""

    def offers(self) -> list[Offer]:
        return [Offer.mean([c.offer for c, _ in used], [w for _, w in used]) for used in self.shares]


class Master:
    """Each group's first column is taken off the others, which leaves most entries zero."""

    def __init__(
        self, rules: Rules, grid: Curve, groups: int, columns: Sequence[Column], appraised: bool
    ) -> None:
        self._rules, self._grid, self._groups, self._appraised = rules, grid, groups, appraised
        self.useless: set[Column] = set()
        self._load(columns)

    def _load(self, columns: Sequence[Column]) -> None:
        rules, grid, hours = self._rules, self._grid, self._rules.hours
        self._base_kw = {column.group: column.offer.net_kw for column in reversed(columns)}
        self._lp = lp = pyscipopt.LP()
        lp.setIntParam(pyscipopt.SCIP_LPPARAM.SCALING, 0)
        lp.setIntParam(pyscipopt.SCIP_LPPARAM.PRESOLVING, 0)
        anchor_kw, self._offset_eur, segments = grid.segments(rules)
        sides = [*(np.sum(list(self._base_kw.values()), axis=0) - anchor_kw).tolist(), *[1.0] * self._groups]
        lp.addRows([[]] * len(sides), sides, sides)
        for lower, upper, cost in segments:
            bounds = np.clip([lower, upper], -lp.infinity(), lp.infinity()).tolist()
            lp.addCols([[(hour, 1.0)] for hour in range(hours)], cost.tolist(), *bounds)
        self._first = len(segments) * hours
        self.columns: list[Column] = []
        self._solved = False
        self.add(columns)

    def cost_eur(self, column: Column) -> float:
        return column.offer.own_cost_eur + (column.surcharge_eur or 0.0) * self._appraised

    def reduced_cost_eur(self, column: Column, clearing: Clearing) -> float:
        """Equation (11). Negative where the column would lower the master's objective."""
        payment_eur = self._rules.payment_eur(clearing.price_eur_kwh, column.offer.net_kw)
        return self.cost_eur(column) + payment_eur - float(clearing.convexity_duals_eur[column.group])

    def add(self, columns: Sequence[Column]) -> None:
        entries = []
        for column in columns:
            less_kw = self._base_kw[column.group] - column.offer.net_kw
            hours = np.flatnonzero(np.abs(less_kw) > NEGLIGIBLE)
            rows = zip(hours.tolist(), less_kw[hours].tolist(), strict=True)
            entries.append([*rows, (self._rules.hours + column.group, 1.0)])
        if entries:
            self._lp.addCols(entries, [self.cost_eur(column) for column in columns])
            self.columns += columns

    def keep_cheapest(self, clearing: Clearing, count: int) -> None:
        """Drop the columns that are furthest from being used."""
        used = {column for shares in clearing.shares for column, _ in shares}
        ranked = sorted(
            self.columns, key=lambda c: -np.inf if c in used else self.reduced_cost_eur(c, clearing)
        )
        dropped = set(ranked[max(count, len(used)) :])
        self.useless |= dropped
        self.drop(dropped)

    def drop(self, dropped: set[Column]) -> None:
        for position in reversed(range(len(self.columns))):
            if self.columns[position] in dropped:
                self._lp.delCols(self._first + position, self._first + position)
                del self.columns[position]

    def solve(self) -> Clearing:
        if not self._optimise():
            self._load(self.columns)
            self._lp.setIntParam(pyscipopt.SCIP_LPPARAM.SCALING, 1)
            if not self._optimise():
                raise KiezgridError(
                    "SCIP could not solve the master problem. Check the scenario for extreme values."
                )
        rules, duals = self._rules, np.array(self._lp.getDual())
        hourly, convexity = duals[: rules.hours], duals[rules.hours :]
        convexity += [hourly @ self._base_kw[group] for group in range(self._groups)]
        shares: list[list[tuple[Column, float]]] = [[] for _ in range(self._groups)]
        for column, weight in zip(self.columns, self._lp.getPrimal()[self._first :], strict=True):
            if weight > NEGLIGIBLE:
                shares[column.group].append((column, weight))
        price = np.clip(hourly / rules.annuity, self._grid.prices_eur_kwh[0], self._grid.prices_eur_kwh[-1])
        return Clearing(self._lp.getObjVal() + self._offset_eur, price, convexity, shares)

    def _optimise(self) -> bool:
        try:
            self._lp.solve(dual=not self._solved)
        except Exception:  # pyscipopt reports numerical trouble as a bare Exception
            return False
        self._solved = bool(self._lp.isOptimal())
        return self._solved
