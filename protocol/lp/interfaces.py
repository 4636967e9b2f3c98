"""Two ways into SCIP's LP interface (lpi.h). Both trust their arguments, which `Simplex` has checked.

pyscipopt passes a Python object for each entry, which takes as long as solving our programs. So `Direct`
calls the library that pyscipopt has loaded, with whole arrays. `Wrapped` is for builds where that fails.
"""

import ctypes
import functools
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_uint, c_void_p
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyscipopt
from numpy.typing import NDArray

from protocol.rules import Array

Ints: TypeAlias = NDArray[np.intc]


class Columns(NamedTuple):
    costs: Array
    lower: Array
    upper: Array
    starts: Ints
    """Where each column's entries start among `rows` and `values`."""
    rows: Ints
    values: Array


SCIP_VERSIONS = (10,)
"""The major versions whose lpi.h declares `_SIGNATURES`. A call with other arguments would crash."""
_OKAY, _MINIMISE = 1, 1
_LP, _INTS, _REALS, _NAMES = c_void_p, POINTER(c_int), POINTER(c_double), POINTER(c_char_p)
_COLUMNS, _ENTRIES = (c_int, _REALS, _REALS, _REALS, _NAMES), (c_int, _INTS, _INTS, _REALS)
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "Create": (c_int, POINTER(_LP), c_void_p, c_char_p, c_int),
    "Free": (c_int, POINTER(_LP)),
    "Infinity": (c_double, _LP),
    "SetIntpar": (c_int, _LP, c_int, c_int),
    "LoadColLP": (c_int, _LP, c_int, *_COLUMNS, c_int, _REALS, _REALS, _NAMES, *_ENTRIES),
    "AddCols": (c_int, _LP, *_COLUMNS, *_ENTRIES),
    "DelColset": (c_int, _LP, _INTS),
    "ChgObj": (c_int, _LP, c_int, _INTS, _REALS),
    "ChgBounds": (c_int, _LP, c_int, _INTS, _REALS, _REALS),
    "ChgSides": (c_int, _LP, c_int, _INTS, _REALS, _REALS),
    "SetBase": (c_int, _LP, _INTS, _INTS),
    "GetBase": (c_int, _LP, _INTS, _INTS),
    "SolveDual": (c_int, _LP),
    "SolvePrimal": (c_int, _LP),
    "IsOptimal": (c_uint, _LP),
    "HasDualRay": (c_uint, _LP),
    "GetIterations": (c_int, _LP, _INTS),
    "GetSol": (c_int, _LP, _REALS, _REALS, _REALS, _REALS, _REALS),
}
"""Of each function SCIPlpi…, the result's type and then those of the arguments."""


@functools.cache
def _functions() -> dict[str, Any]:
    library = ctypes.CDLL(pyscipopt.scip.__file__)
    if (version := library.SCIPmajorVersion()) not in SCIP_VERSIONS:
        raise OSError(f"the LP interface of SCIP {version} is unknown")
    functions = {name: getattr(library, f"SCIPlpi{name}") for name in _SIGNATURES}
    for name, (result, *arguments) in _SIGNATURES.items():
        functions[name].restype, functions[name].argtypes = result, arguments
    return functions


def _ints(values: Ints) -> Any:
    """A pointer to a contiguous array, which it keeps alive."""
    return byref(c_int.from_buffer(values.data)) if len(values) else None


def _reals(values: Array) -> Any:
    return byref(c_double.from_buffer(values.data)) if len(values) else None


def _unnamed(columns: Columns) -> tuple[Any, ...]:
    return len(columns.costs), _reals(columns.costs), _reals(columns.lower), _reals(columns.upper), None


def _entries(columns: Columns) -> tuple[Any, ...]:
    return len(columns.values), _ints(columns.starts), _ints(columns.rows), _reals(columns.values)


class Direct:
    def __init__(self) -> None:
        self._lp = c_void_p()
        self._scip = _functions()
        if self._scip["Create"](byref(self._lp), None, b"kiezgrid", _MINIMISE) != _OKAY:
            raise MemoryError("SCIP could not create a linear program")
        self.infinity: float = self._scip["Infinity"](self._lp)

    def __del__(self) -> None:
        if self._lp:
            self._scip["Free"](self._lp)

    def _call(self, name: str, *arguments: object) -> None:
        if (code := self._scip[name](self._lp, *arguments)) != _OKAY:
            raise ArithmeticError(f"SCIPlpi{name} returned {code}")

    def set(self, parameter: int, value: int) -> None:
        self._call("SetIntpar", parameter, value)

    def load(self, columns: Columns, lower: Array, upper: Array) -> None:
        sides = len(lower), _reals(lower), _reals(upper), None
        self._call("LoadColLP", _MINIMISE, *_unnamed(columns), *sides, *_entries(columns))

    def add(self, columns: Columns) -> None:
        self._call("AddCols", *_unnamed(columns), *_entries(columns))

    def delete(self, marked: Ints) -> None:
        self._call("DelColset", _ints(marked))

    def change_costs(self, columns: Ints, costs: Array) -> None:
        self._call("ChgObj", len(columns), _ints(columns), _reals(costs))

    def change_bounds(self, columns: Ints, lower: Array, upper: Array) -> None:
        self._call("ChgBounds", len(columns), _ints(columns), _reals(lower), _reals(upper))

    def change_sides(self, rows: Ints, lower: Array, upper: Array) -> None:
        self._call("ChgSides", len(rows), _ints(rows), _reals(lower), _reals(upper))

    def start_from(self, column_states: Ints, row_states: Ints) -> None:
        self._call("SetBase", _ints(column_states), _ints(row_states))

    def read_states(self, column_states: Ints, row_states: Ints) -> None:
        self._call("GetBase", _ints(column_states), _ints(row_states))

    def solve(self, dual: bool) -> bool:
        return bool(self._scip["SolveDual" if dual else "SolvePrimal"](self._lp) == _OKAY)

    def is_optimal(self) -> bool:
        return bool(self._scip["IsOptimal"](self._lp))

    def has_dual_ray(self) -> bool:
        return bool(self._scip["HasDualRay"](self._lp))

    def pivots(self) -> int:
        count = c_int()
        self._call("GetIterations", byref(count))
        return count.value

    def read_solution(self, values: Array, duals: Array) -> float:
        objective = c_double()
        self._call("GetSol", byref(objective), _reals(values), _reals(duals), None, None)
        return objective.value


class Wrapped:
    """The same through `pyscipopt.LP`. It is slower, and holds up other threads while it solves."""

    def __init__(self) -> None:
        self._lp = pyscipopt.LP("kiezgrid")
        self.infinity: float = self._lp.infinity()

    def set(self, parameter: int, value: int) -> None:
        self._lp.setIntParam(parameter, value)

    def load(self, columns: Columns, lower: Array, upper: Array) -> None:
        self._lp.addRows([()] * len(lower), lower.tolist(), upper.tolist())
        self.add(columns)

    def add(self, columns: Columns) -> None:
        entries = list(zip(columns.rows.tolist(), columns.values.tolist(), strict=True))
        each = [entries[start:end] for start, end in pairwise([*columns.starts.tolist(), len(entries)])]
        self._lp.addCols(each, columns.costs.tolist(), columns.lower.tolist(), columns.upper.tolist())

    def delete(self, marked: Ints) -> None:
        for column in np.flatnonzero(marked)[::-1].tolist():
            self._lp.delCols(column, column)

    def change_costs(self, columns: Ints, costs: Array) -> None:
        for change in zip(columns.tolist(), costs.tolist(), strict=True):
            self._lp.chgObj(*change)

    def change_bounds(self, columns: Ints, lower: Array, upper: Array) -> None:
        for change in zip(columns.tolist(), lower.tolist(), upper.tolist(), strict=True):
            self._lp.chgBound(*change)

    def change_sides(self, rows: Ints, lower: Array, upper: Array) -> None:
        for change in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            self._lp.chgSide(*change)

    def start_from(self, column_states: Ints, row_states: Ints) -> None:
        self._lp.setBase(column_states.tolist(), row_states.tolist())

    def read_states(self, column_states: Ints, row_states: Ints) -> None:
        column_states[:], row_states[:] = self._lp.getBase()

    def solve(self, dual: bool) -> bool:
        try:
            self._lp.solve(dual)
        except Exception:  # pyscipopt has no class for SCIP's errors
            return False
        return True

    def is_optimal(self) -> bool:
        return bool(self._lp.isOptimal())

    def has_dual_ray(self) -> bool:
        return self._lp.getDualRay() is not None

    def pivots(self) -> int:
        return int(self._lp.getNIterations())

    def read_solution(self, values: Array, duals: Array) -> float:
        values[:], duals[:] = self._lp.getPrimal(), self._lp.getDual()
        return float(self._lp.getObjVal())
