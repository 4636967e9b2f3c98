"""A linear program in SCIP's LP interface, kept warm between changes of its costs."""

from dataclasses import dataclass, replace

import numpy as np
import pyscipopt

from protocol.basis import Basis
from protocol.program import Index, Matrix
from protocol.rules import Array

TOLERANCE = 1e-7


@dataclass(frozen=True)
class Solution:
    values: Array
    duals: Array
    objective: float


def _tightened(matrix: Matrix) -> tuple[Matrix, bool]:
    """Move fixed variables into the sides, and turn rows with one variable into bounds.

    With sizes fixed this removes every capacity row, and SCIP's LP interface has no presolver.
    """
    rows, columns, values = matrix.entry_row, matrix.entry_column, matrix.entry_value
    count = len(matrix.row_lower)
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    fixed = (lower == upper)[columns]
    shift = np.bincount(rows[fixed], values[fixed] * lower[columns[fixed]], count)
    row_lower, row_upper = matrix.row_lower - shift, matrix.row_upper - shift
    rows, columns, values = rows[~fixed], columns[~fixed], values[~fixed]
    length = np.bincount(rows, minlength=count)
    alone = length[rows] == 1
    ends = np.stack([row_lower[rows[alone]], row_upper[rows[alone]]]) / values[alone]
    np.maximum.at(lower, columns[alone], ends.min(axis=0))
    np.minimum.at(upper, columns[alone], ends.max(axis=0))
    broken = (length == 0) & ((row_lower > TOLERANCE) | (row_upper < -TOLERANCE))
    feasible = not broken.any() and not (lower > upper + TOLERANCE).any()
    return replace(
        matrix,
        lower=np.minimum(lower, upper),
        upper=upper,
        row_lower=np.where(length > 1, row_lower, -np.inf),
        row_upper=np.where(length > 1, row_upper, np.inf),
        entry_row=rows[~alone],
        entry_column=columns[~alone],
        entry_value=values[~alone],
    ), feasible


def loaded(matrix: Matrix, columns: Index, rows: Index) -> pyscipopt.LP:
    """These columns and rows, which must hold all of the matrix's entries."""
    lp = pyscipopt.LP()
    # Our coefficients are all near 1; without these two steps a first solve takes a third less time.
    lp.setIntParam(pyscipopt.SCIP_LPPARAM.SCALING, 0)
    lp.setIntParam(pyscipopt.SCIP_LPPARAM.PRESOLVING, 0)

    def finite(values: Array) -> list[float]:
        clipped: list[float] = np.clip(values, -lp.infinity(), lp.infinity()).tolist()
        return clipped

    lp.addRows([[]] * len(rows), finite(matrix.row_lower[rows]), finite(matrix.row_upper[rows]))
    order = np.argsort(matrix.entry_column, kind="stable")
    places = np.searchsorted(rows, matrix.entry_row[order])
    entries = list(zip(places.tolist(), matrix.entry_value[order].tolist(), strict=True))
    starts = np.searchsorted(matrix.entry_column[order], columns, side="left").tolist()
    stops = np.searchsorted(matrix.entry_column[order], columns, side="right").tolist()
    lp.addCols(
        [entries[start:stop] for start, stop in zip(starts, stops, strict=True)],
        matrix.cost[columns].tolist(),
        finite(matrix.lower[columns]),
        finite(matrix.upper[columns]),
    )
    return lp


class LinearProgram:
    def __init__(self, matrix: Matrix, start: Basis | None = None) -> None:
        """`start` is the basis of an earlier program. It is used if this one begins as that one did."""
        self.cost = matrix.cost
        matrix, first = _tightened(matrix)
        matrix, second = _tightened(matrix)
        self._feasible = first and second
        self._offset, self._lower, self._upper = matrix.offset, matrix.lower, matrix.upper
        self._sides = matrix.row_lower
        self._free = np.flatnonzero(matrix.lower < matrix.upper)
        self._rows = np.flatnonzero(np.bincount(matrix.entry_row))
        self._loaded = matrix.cost[self._free]
        self._solved = self._primal = False
        self._lp = loaded(matrix, self._free, self._rows)
        guess = Basis.guess(matrix, self._free, self._rows)
        if len(self._free):
            self._lp.setBase(*(start.extended(guess) if start else guess).states(matrix))

    def move(self, equations: Index, amounts: Array) -> None:
        """Set each right-hand side to its first value plus the amount. Each needs two free variables."""
        places, sides = np.searchsorted(self._rows, equations), self._sides[equations] + amounts
        for row, side in zip(places.tolist(), sides.tolist(), strict=True):
            self._lp.chgSide(row, side, side)
        self._primal = False

    @property
    def basis(self) -> Basis | None:
        if not self._solved:
            return None
        columns, rows = self._lp.getBase()
        return Basis(self._free, self._rows, np.array(columns, np.int8), np.array(rows, np.int8))

    def solve(self, cost: Array | None = None) -> Solution | None:
        """The optimum, or None if the program has no feasible point."""
        cost = self.cost if cost is None else cost
        if not self._feasible:
            return None
        values, duals = self._lower.copy(), np.zeros(len(self._sides))
        if len(self._free):
            wanted = cost[self._free]
            changed, change = np.flatnonzero(wanted != self._loaded), self._lp.chgObj
            for column, value in zip(changed.tolist(), wanted[changed].tolist(), strict=True):
                change(column, value)
            self._loaded = wanted
            if not self._optimise():
                return None
            values[self._free] = self._lp.getPrimal()
            duals[self._rows] = self._lp.getDual()
        values = np.clip(values, self._lower, self._upper)
        return Solution(values, duals, float(cost @ values) + self._offset)

    def _optimise(self) -> bool:
        # After a change of costs the old basis is still feasible, which suits the primal simplex.
        # A guessed or borrowed basis can be singular, so the later attempts go without one.
        for dual, afresh in ((not self._primal, False), (self._primal, False), (True, True), (False, True)):
            self._lp.setIntParam(pyscipopt.SCIP_LPPARAM.FROMSCRATCH, afresh)
            self._lp.setIntParam(pyscipopt.SCIP_LPPARAM.SCALING, afresh and not dual)
            try:
                self._lp.solve(dual=dual)
            except Exception:  # pyscipopt reports numerical trouble as a bare Exception
                continue
            if self._lp.isOptimal():
                self._solved = self._primal = True
                return True
            if self._lp.getDualRay() is not None:
                return False
        raise ArithmeticError("SCIP could neither solve a linear program nor prove it infeasible")
