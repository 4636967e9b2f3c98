"""A linear program in SCIP's LP interface, kept warm between changes of its costs."""

from dataclasses import dataclass, replace

import numpy as np

from protocol.lp.basis import Basis
from protocol.lp.held import Guess, released
from protocol.lp.program import Index, Matrix
from protocol.lp.simplex import PARAMETER, Simplex
from protocol.rules import Array

TOLERANCE = 1e-7


@dataclass(frozen=True)
class Solution:
    values: Array
    duals: Array
    objective: float


def _tightened(matrix: Matrix) -> tuple[Matrix, bool]:
    """Move fixed variables into the sides, and turn rows with one variable into bounds. Rows that are
    left without an entry no longer count.

    With sizes fixed this removes every capacity row, and SCIP's LP interface has no presolver.
    """
    rows, columns, values = matrix.entry_row, matrix.entry_column, matrix.entry_value
    lower, upper, sides = (
        matrix.lower.copy(),
        matrix.upper.copy(),
        np.array([matrix.row_lower, matrix.row_upper]),
    )
    count, feasible = len(matrix.row_lower), True
    for passes_left in (2, 1, 0):
        if (fixed := (lower == upper)[columns]).any():
            sides -= np.bincount(rows[fixed], values[fixed] * lower[columns[fixed]], count)
            kept = np.flatnonzero(~fixed)
            rows, columns, values = rows[kept], columns[kept], values[kept]
        length = np.bincount(rows, minlength=count)
        if not passes_left or not (alone := length[rows] == 1).any():
            break
        single, bounded, kept = rows[alone], columns[alone], np.flatnonzero(~alone)
        ends = sides[:, single] / values[alone]
        np.maximum.at(lower, bounded, np.minimum(*ends))
        np.minimum.at(upper, bounded, np.maximum(*ends))
        feasible &= not (lower > upper + TOLERANCE).any()
        lower, sides[:, single] = np.minimum(lower, upper), 0.0
        rows, columns, values = rows[kept], columns[kept], values[kept]
    feasible &= not ((length == 0) & ((sides[0] > TOLERANCE) | (sides[1] < -TOLERANCE))).any()
    return replace(
        matrix,
        lower=lower,
        upper=upper,
        row_lower=sides[0],
        row_upper=sides[1],
        entry_row=rows,
        entry_column=columns,
        entry_value=values,
    ), feasible


class LinearProgram:
    def __init__(self, matrix: Matrix, start: Basis | None = None, guess: Guess | None = None) -> None:
        """`start` is the basis of an earlier program. It is used if this one begins as that one did.
        Otherwise the first solve is prepared by one with the columns of `guess` held. Neither changes the
        optimum.
        """
        self.cost = matrix.cost
        self._matrix, self._feasible = _tightened(matrix)
        self._free = np.flatnonzero(self._matrix.lower < self._matrix.upper)
        self._rows = np.flatnonzero(np.bincount(self._matrix.entry_row))
        hinted = Basis.guess(self._matrix, self._free, self._rows)
        self._start = start.extended(hinted) if start else hinted
        self._guess = guess if self._start is hinted else None
        self._first_sides = self._matrix.row_lower.copy()
        self._loaded = matrix.cost[self._free]
        self._solved = self._primal = False
        self._simplex: Simplex | None = None

    @property
    def _lp(self) -> Simplex:
        if self._simplex is None:
            self._simplex = Simplex(self._matrix, self._free, self._rows)
            self._loaded = self._matrix.cost[self._free]
            self._simplex.start_from(*self._start.states(self._matrix))
        return self._simplex

    def unload(self) -> None:
        """Frees SCIP's copy. The next solve starts from the same basis."""
        self._start, self._simplex = self.basis or self._start, None

    def move(self, equations: Index, amounts: Array) -> None:
        """Set each right-hand side to its first value plus the amount. Each needs two free variables."""
        sides = self._first_sides[equations] + amounts
        self._matrix.row_lower[equations] = self._matrix.row_upper[equations] = sides
        if self._simplex is not None:
            self._simplex.change_sides(np.searchsorted(self._rows, equations), sides, sides)
        self._primal = False

    @property
    def basis(self) -> Basis | None:
        if not self._solved:
            return None
        return Basis(self._free, self._rows, *self._simplex.states()) if self._simplex else self._start

    def solve(self, cost: Array | None = None) -> Solution | None:
        """The optimum, or None if the program has no feasible point."""
        cost, matrix = self.cost if cost is None else cost, self._matrix
        if not self._feasible:
            return None
        if self._guess is not None:
            self._start_from_held(self._guess, cost)
        values, duals = matrix.lower.copy(), np.zeros(len(matrix.row_lower))
        if len(self._free):
            lp, wanted = self._lp, cost[self._free]
            changed = np.flatnonzero(wanted != self._loaded)
            lp.change_costs(changed, wanted[changed])
            self._loaded = wanted
            if not self._optimise():
                return None
            _, values[self._free], duals[self._rows] = lp.solution()
        values = np.minimum(np.maximum(values, matrix.lower), matrix.upper)
        return Solution(values, duals, float(cost @ values) + matrix.offset)

    def _start_from_held(self, guess: Guess, cost: Array) -> None:
        matrix, self._guess = self._matrix, None
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        lower[guess.columns] = upper[guess.columns] = np.clip(
            guess.values, lower[guess.columns], upper[guess.columns]
        )
        held = LinearProgram(replace(matrix, cost=cost, lower=lower, upper=upper))
        if (solution := held.solve()) is not None and (basis := held.basis) is not None:
            self._start = released(matrix, self._free, self._rows, guess, basis, solution.values)

    def _optimise(self) -> bool:
        # After a change of costs the old basis is still feasible, which suits the primal simplex.
        # A guessed or borrowed basis can be singular, so the later attempts go without one.
        for dual, afresh in ((not self._primal, False), (self._primal, False), (True, True), (False, True)):
            self._lp.set(PARAMETER.FROMSCRATCH, afresh)
            self._lp.set(PARAMETER.SCALING, afresh and not dual)
            if not self._lp.solve(dual):
                continue
            if self._lp.optimal:
                self._solved = self._primal = True
                return True
            if self._lp.infeasible:
                return False
        raise ArithmeticError("SCIP could neither solve a linear program nor prove it infeasible")
