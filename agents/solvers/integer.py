"""A mixed-integer program as a SCIP model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt

from protocol.lp.program import Program
from protocol.rules import Array

# SCIP 10's multi-aggregation cuts off the optimum of some models with a fee, and then gives a false bound.
ALWAYS = {"misc/catchctrlc": False, "presolving/donotmultaggr": True}


@dataclass(frozen=True)
class Outcome:
    values: Array | None
    """The best solution found, if any."""
    bound: float
    """Proven: infinite if there is no solution, minus infinity if SCIP stopped before it had one."""
    status: str


class IntegerProgram:
    def __init__(self, program: Program, settings: Mapping[str, Any]) -> None:
        matrix = program.matrix()
        self.model = model = pyscipopt.Model("kiezgrid")
        model.hideOutput()
        model.setParams({**ALWAYS, **settings})
        names = (f"{name}_{k}" for name, count in program.blocks for k in range(count))
        self._variables = variables = [
            model.addVar(name, "I" if integer else "C", _finite(lower), _finite(upper), cost)
            for name, integer, lower, upper, cost in zip(
                names, matrix.integer, matrix.lower, matrix.upper, matrix.cost, strict=True
            )
        ]
        model.addObjoffset(matrix.offset)
        order = np.argsort(matrix.entry_row, kind="stable")
        ends = np.searchsorted(matrix.entry_row[order], np.arange(program.rows + 1)).tolist()
        columns, values = matrix.entry_column[order].tolist(), matrix.entry_value[order].tolist()
        for row, (lower, upper) in enumerate(zip(matrix.row_lower, matrix.row_upper, strict=True)):
            total = pyscipopt.quicksum(values[k] * variables[columns[k]] for k in range(*ends[row : row + 2]))
            model.addCons(pyscipopt.ExprCons(total, _finite(lower), _finite(upper)), name=f"r{row}")

    def suggest(self, values: Mapping[int, float]) -> None:
        """Hand SCIP part of a solution to complete and start from."""
        start = self.model.createPartialSol()
        for column, value in values.items():
            self.model.setSolVal(start, self._variables[column], value)
        self.model.setParam("heuristics/completesol/maxunknownrate", 1.0)
        self.model.addSol(start)

    def solve(self) -> Outcome:
        """Other threads keep running meanwhile, so a connection stays alive."""
        model = self.model
        try:
            model.optimizeNogil()
            troubled = False
        except Exception:  # pyscipopt reports numerical trouble as a bare Exception
            troubled = True
        values = None
        if model.getNSols():
            best = model.getBestSol()
            values = np.array([model.getSolVal(best, variable) for variable in self._variables])
        if troubled:
            return Outcome(values, -np.inf, "numerical trouble")
        bound = model.getDualbound()
        return Outcome(values, bound if abs(bound) < 1e19 else np.inf * np.sign(bound), model.getStatus())


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
