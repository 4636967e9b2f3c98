"""SCIP's LP interface (lpi.h), called with whole arrays.

pyscipopt wraps the same functions, but passes a Python object for each entry, which takes as long as solving
our programs. So this calls the library that pyscipopt has loaded.
"""

import ctypes
from typing import Any

import numpy as np
import pyscipopt
from numpy.typing import NDArray

from protocol.lp.program import Index, Matrix
from protocol.rules import Array

States = NDArray[np.int8]
Entries = tuple[Index, Index, Array]
"""Where each column's entries start, and their rows and values."""

PARAMETER = pyscipopt.SCIP_LPPARAM
_OKAY, _MINIMISE = 1, 1
_scip = ctypes.CDLL(pyscipopt.scip.__file__)
_scip.SCIPlpiInfinity.restype = ctypes.c_double


def _pointer(values: NDArray[Any]) -> Any:
    """To a contiguous array, which it keeps alive."""
    return ctypes.byref(ctypes.c_char.from_buffer(values.data)) if len(values) else None


def _ints(values: NDArray[Any]) -> Any:
    return _pointer(values.astype(np.intc))


class Simplex:
    def __init__(self, matrix: Matrix, columns: Index, rows: Index) -> None:
        """These columns and rows, in rising order. They must hold all of the matrix's entries."""
        self._lp, self._free = ctypes.c_void_p(), _scip.SCIPlpiFree
        if _scip.SCIPlpiCreate(ctypes.byref(self._lp), None, b"kiezgrid", _MINIMISE) != _OKAY:
            raise MemoryError("SCIP could not create a linear program")
        self._infinity, self.columns, self.rows = _scip.SCIPlpiInfinity(self._lp), len(columns), len(rows)
        # Our coefficients are all near 1; without the first two steps a first solve takes a third less time.
        for parameter in (PARAMETER.SCALING, PARAMETER.PRESOLVING, PARAMETER.TIMING):
            self.set(parameter, 0)
        places = np.empty(len(matrix.row_lower), np.int64)
        places[rows] = np.arange(len(rows))
        order = np.argsort(matrix.entry_column, kind="stable")
        lengths = np.bincount(matrix.entry_column, minlength=len(matrix.cost))[columns]
        entries = lengths.cumsum() - lengths, places[matrix.entry_row[order]], matrix.entry_value[order]
        limits = (self._reals(each[columns]) for each in (matrix.cost, matrix.lower, matrix.upper))
        sides = (self._reals(each[rows]) for each in (matrix.row_lower, matrix.row_upper))
        self._call(
            "LoadColLP",
            _MINIMISE,
            len(columns),
            *limits,
            None,
            len(rows),
            *sides,
            None,
            *self._packed(entries),
        )

    def __del__(self) -> None:
        if self._lp:
            self._free(ctypes.byref(self._lp))

    def _call(self, name: str, *arguments: object) -> None:
        if (code := getattr(_scip, f"SCIPlpi{name}")(self._lp, *arguments)) != _OKAY:
            raise ArithmeticError(f"SCIPlpi{name} returned {code}")

    def _reals(self, values: Array) -> Any:
        return _pointer(np.minimum(np.maximum(values, -self._infinity, dtype=np.float64), self._infinity))

    def _packed(self, entries: Entries) -> tuple[Any, ...]:
        starts, rows, values = entries
        return len(values), _ints(starts), _ints(rows), self._reals(values)

    def set(self, parameter: int, value: int) -> None:
        self._call("SetIntpar", parameter, int(value))

    def add_columns(self, costs: Array, entries: Entries) -> None:
        """Each may have any weight from 0."""
        limits = map(self._reals, (costs, np.zeros(len(costs)), np.full(len(costs), np.inf)))
        self._call("AddCols", len(costs), *limits, None, *self._packed(entries))
        self.columns += len(costs)

    def delete_columns(self, marked: NDArray[np.bool_]) -> None:
        """The others keep their order."""
        if marked.any():
            self._call("DelColset", _ints(marked))
            self.columns -= int(marked.sum())

    def change_costs(self, columns: Index, costs: Array) -> None:
        if len(columns):
            self._call("ChgObj", len(columns), _ints(columns), self._reals(costs))

    def change_bounds(self, columns: Index, lower: Array, upper: Array) -> None:
        if len(columns):
            self._call("ChgBounds", len(columns), _ints(columns), self._reals(lower), self._reals(upper))

    def change_sides(self, rows: Index, lower: Array, upper: Array) -> None:
        if len(rows):
            self._call("ChgSides", len(rows), _ints(rows), self._reals(lower), self._reals(upper))

    def start_from(self, column_states: States, row_states: States) -> None:
        self._call("SetBase", _ints(column_states), _ints(row_states))

    def states(self) -> tuple[States, States]:
        columns, rows = np.empty(self.columns, np.intc), np.empty(self.rows, np.intc)
        self._call("GetBase", _pointer(columns), _pointer(rows))
        return columns.astype(np.int8), rows.astype(np.int8)

    def solve(self, dual: bool) -> bool:
        """False after numerical trouble. Other threads run meanwhile."""
        return bool((_scip.SCIPlpiSolveDual if dual else _scip.SCIPlpiSolvePrimal)(self._lp) == _OKAY)

    @property
    def optimal(self) -> bool:
        return bool(_scip.SCIPlpiIsOptimal(self._lp))

    @property
    def infeasible(self) -> bool:
        """Proven by a dual ray."""
        return bool(_scip.SCIPlpiHasDualRay(self._lp))

    @property
    def pivots(self) -> int:
        """In the last solve."""
        count = ctypes.c_int()
        self._call("GetIterations", ctypes.byref(count))
        return count.value

    def solution(self) -> tuple[float, Array, Array]:
        """The objective, the values and the duals."""
        objective, values, duals = ctypes.c_double(), np.empty(self.columns), np.empty(self.rows)
        self._call("GetSol", ctypes.byref(objective), _pointer(values), _pointer(duals), None, None)
        return objective.value, values, duals
