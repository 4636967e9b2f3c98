"""SCIP's simplex method on whole arrays. SCIP checks no length, index or number, so this does."""

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt
from numpy.typing import NDArray

from protocol.lp.interfaces import Columns, Direct, Ints, Wrapped
from protocol.lp.program import Index, Matrix, Program
from protocol.rules import Array

States = NDArray[np.int8]
Entries = tuple[Index, Index, Array]
"""Where each column's entries start, and their rows and values."""
Interface = type[Direct] | type[Wrapped]

PARAMETER = pyscipopt.SCIP_LPPARAM
_STATES = 4
"""At the lower bound, basic, at the upper bound, and free at zero."""


def _ints(values: NDArray[Any], count: int, limit: int) -> Ints:
    """`count` whole numbers from 0 to below `limit`."""
    if values.shape != (count,):
        raise ValueError(f"expected {count} whole numbers, but got the shape {values.shape}")
    if count:
        wide = values.astype(np.int64, casting="safe", copy=False)
        if np.maximum.reduce(wide.view(np.uint64)) >= limit:  # negative numbers wrap around
            raise IndexError(f"expected numbers from 0 to {limit - 1}, but got {wide.min()} to {wide.max()}")
    return values.astype(np.intc)


def _merged(matrix: Matrix) -> Matrix:
    """A variable may stand in a row several times, as a CHP unit does in that of CO2. That crashes SCIP."""
    places = matrix.entry_column * len(matrix.row_lower) + matrix.entry_row
    if np.diff(np.sort(places)).all():
        return matrix
    _, first, merged = np.unique(places, return_index=True, return_inverse=True)
    values = np.bincount(merged, matrix.entry_value)
    kept = first[values != 0]
    return replace(
        matrix,
        entry_row=matrix.entry_row[kept],
        entry_column=matrix.entry_column[kept],
        entry_value=values[values != 0],
    )


class Simplex:
    def __init__(
        self, matrix: Matrix, columns: Index, rows: Index, interface: Interface | None = None
    ) -> None:
        """These columns and rows, in rising order. They must hold all of the matrix's entries."""
        self._lp, matrix = (interface or working_interface())(), _merged(matrix)
        self.columns, self.rows = len(columns), len(rows)
        # Our coefficients are all near 1; without the first two steps a first solve takes a third less time.
        for parameter in (PARAMETER.SCALING, PARAMETER.PRESOLVING, PARAMETER.TIMING):
            self.set(parameter, 0)
        places = np.full(len(matrix.row_lower), -1)
        places[rows] = np.arange(len(rows))
        order = np.argsort(matrix.entry_column, kind="stable")
        lengths = np.bincount(matrix.entry_column, minlength=len(matrix.cost))[columns]
        if lengths.sum() != len(order) or (columns[1:] <= columns[:-1]).any():
            raise ValueError("the columns must rise, and hold all entries")
        entries = lengths.cumsum() - lengths, places[matrix.entry_row[order]], matrix.entry_value[order]
        self._lp.load(
            self._checked(matrix.cost[columns], matrix.lower[columns], matrix.upper[columns], entries),
            self._reals(matrix.row_lower[rows], self.rows),
            self._reals(matrix.row_upper[rows], self.rows),
        )

    def _reals(self, values: Array, count: int) -> Array:
        """A contiguous copy, within SCIP's infinity."""
        if values.shape != (count,):
            raise ValueError(f"expected {count} numbers, but got the shape {values.shape}")
        infinity = self._lp.infinity
        finite: Array = np.minimum(np.maximum(values, -infinity, dtype=np.float64), infinity)
        if math.isnan(finite.dot(finite)):
            raise ValueError("a linear program cannot hold NaN")
        return finite

    def _checked(self, costs: Array, lower: Array, upper: Array, entries: Entries) -> Columns:
        (starts, rows, values), count = entries, len(costs)
        if (starts[:1] != 0).any() or (starts[1:] < starts[:-1]).any():
            raise ValueError("the starts of the columns' entries must rise from 0")
        return Columns(
            self._reals(costs, count),
            self._reals(lower, count),
            self._reals(upper, count),
            _ints(starts, count, len(values) + 1),
            _ints(rows, len(values), self.rows),
            self._reals(values, len(rows)),
        )

    def set(self, parameter: int, value: int) -> None:
        self._lp.set(parameter, int(value))

    def add_columns(self, costs: Array, entries: Entries) -> None:
        """Each may have any weight from 0."""
        self._lp.add(self._checked(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), entries))
        self.columns += len(costs)

    def delete_columns(self, marked: NDArray[np.bool_]) -> None:
        """The others keep their order."""
        flags = _ints(marked, self.columns, 2)
        if count := int(flags.sum()):
            self._lp.delete(flags)
            self.columns -= count

    def change_costs(self, columns: Index, costs: Array) -> None:
        if count := max(len(columns), len(costs)):
            self._lp.change_costs(_ints(columns, count, self.columns), self._reals(costs, count))

    def change_bounds(self, columns: Index, lower: Array, upper: Array) -> None:
        if count := max(len(columns), len(lower), len(upper)):
            bounds = self._reals(lower, count), self._reals(upper, count)
            self._lp.change_bounds(_ints(columns, count, self.columns), *bounds)

    def change_sides(self, rows: Index, lower: Array, upper: Array) -> None:
        if count := max(len(rows), len(lower), len(upper)):
            sides = self._reals(lower, count), self._reals(upper, count)
            self._lp.change_sides(_ints(rows, count, self.rows), *sides)

    def start_from(self, column_states: States, row_states: States) -> None:
        self._lp.start_from(
            _ints(column_states, self.columns, _STATES), _ints(row_states, self.rows, _STATES)
        )

    def states(self) -> tuple[States, States]:
        columns, rows = np.empty(self.columns, np.intc), np.empty(self.rows, np.intc)
        self._lp.read_states(columns, rows)
        return columns.astype(np.int8), rows.astype(np.int8)

    def solve(self, dual: bool) -> bool:
        """False after numerical trouble."""
        return self._lp.solve(dual)

    @property
    def optimal(self) -> bool:
        return self._lp.is_optimal()

    @property
    def infeasible(self) -> bool:
        """Proven by a dual ray."""
        return self._lp.has_dual_ray()

    @property
    def pivots(self) -> int:
        """In the last solve."""
        return self._lp.pivots()

    def solution(self) -> tuple[float, Array, Array]:
        """The objective, the values and the duals."""
        if not self.optimal:
            raise ArithmeticError("the linear program has not been solved since its last change")
        values, duals = np.empty(self.columns), np.empty(self.rows)
        return self._lp.read_solution(values, duals), values, duals


@functools.cache
def working_interface() -> Interface:
    """The direct one, unless this build of SCIP hides its functions or gives a wrong result with it."""
    try:
        return Direct if passes_trial(Direct) else Wrapped
    except (OSError, AttributeError, ArithmeticError):
        return Wrapped


def passes_trial(interface: Interface) -> bool:
    """Makes every call, on the way to: minimise 2y + 3z with y + z ≥ 5 and y ≤ 4, which costs 11."""
    program, first = Program(), np.array([0])
    x, y = program.variables("amount", 2, cost=1.0).tolist()
    program.require(1, [(x, 1.0), (y, 1.0)], lower=1.0)
    lp = Simplex(program.matrix(), np.arange(2), first, interface)
    if not lp.solve(dual=True):
        return False
    lp.start_from(*lp.states())
    lp.add_columns(np.array([3.0]), (first, first, np.ones(1)))
    lp.delete_columns(np.array([True, False, False]))
    lp.change_costs(first, np.array([2.0]))
    lp.change_bounds(first, np.zeros(1), np.array([4.0]))
    lp.change_sides(first, np.array([5.0]), np.array([np.inf]))
    if not lp.solve(dual=False) or lp.infeasible or not 0 <= lp.pivots < 10:
        return False
    return bool(np.allclose(np.hstack(lp.solution()), [11, 4, 1, 3]))
