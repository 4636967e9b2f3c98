"""Where the simplex method starts. A good start halves a first solve, and never changes the optimum."""

from dataclasses import dataclass

import numpy as np
import pyscipopt

from protocol.lp.program import Index, Matrix
from protocol.lp.simplex import States
from protocol.rules import Array

LOWER, BASIC, UPPER = (int(getattr(pyscipopt.SCIP_BASESTAT, name)) for name in ("LOWER", "BASIC", "UPPER"))


@dataclass(frozen=True)
class Basis:
    columns: Index
    rows: Index
    column_states: States
    row_states: States

    @classmethod
    def guess(cls, matrix: Matrix, columns: Index, rows: Index) -> "Basis":
        """From the model's hints, for these columns and rows of the matrix."""
        column_states = np.full(len(matrix.lower), BASIC, np.int8)
        row_states = np.full(len(matrix.row_lower), LOWER, np.int8)
        column_states[columns] = np.where((matrix.cost < 0) & (matrix.upper < np.inf), UPPER, LOWER)[columns]
        row_states[rows] = BASIC
        for hinted, variables in matrix.pivots:
            usable = (row_states[hinted] == BASIC) & (column_states[variables] != BASIC)
            row_states[hinted[usable]], column_states[variables[usable]] = LOWER, BASIC
        return cls(columns, rows, column_states[columns], row_states[rows])

    def extended(self, guess: "Basis") -> "Basis":
        """This basis, with the guess for any columns and rows that follow its own. If the program is
        another one altogether, the guess alone.
        """
        columns, rows = len(self.columns), len(self.rows)
        column_states = np.append(self.column_states, guess.column_states[columns:])
        row_states = np.append(self.row_states, guess.row_states[rows:])
        fits = (
            np.array_equal(self.columns, guess.columns[:columns])
            and np.array_equal(self.rows, guess.rows[:rows])
            and (column_states == BASIC).sum() + (row_states == BASIC).sum() == len(guess.rows)
        )
        return Basis(guess.columns, guess.rows, column_states, row_states) if fits else guess

    def states(self, matrix: Matrix) -> tuple[States, States]:
        """As SCIP wants them: nothing rests on an infinite bound."""

        def finite(states: States, lower: Array, upper: Array) -> States:
            side = np.where((lower == -np.inf) | ((states == UPPER) & (upper < np.inf)), UPPER, LOWER)
            return np.where(states == BASIC, BASIC, side).astype(np.int8)

        return (
            finite(self.column_states, matrix.lower[self.columns], matrix.upper[self.columns]),
            finite(self.row_states, matrix.row_lower[self.rows], matrix.row_upper[self.rows]),
        )
