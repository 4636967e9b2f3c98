"""The basis of one master, from which the next can start: in a dive, a node or another phase."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from coordinator.market.master.coupling import Written
from protocol.lp.basis import BASIC, LOWER, Basis
from protocol.lp.program import Matrix
from protocol.lp.simplex import States

Column = TypeVar("Column", bound=Hashable)


@dataclass(frozen=True)
class WarmStart(Generic[Column]):
    coupling_rows: States
    convexity_rows: States
    sections: dict[str, tuple[States, States]]
    """For each block, the states of its variables and of its rows."""
    basic: list[Column]

    @classmethod
    def of(
        cls, written: Written, columns: Sequence[Column], states: tuple[States, States]
    ) -> "WarmStart[Column]":
        """The blocks come first among a master's variables and rows."""
        (of_variables, of_rows), last = states, written.sections[-1]
        sections = {
            each.block.name: (of_variables[each.variables], of_rows[each.own_rows])
            for each in written.sections
        }
        basic = [
            c for c, state in zip(columns, of_variables[last.variables.stop :], strict=True) if state == BASIC
        ]
        return cls(of_rows[written.rows.all], of_rows[last.own_rows.stop :], sections, basic)

    def states(
        self, written: Written, matrix: Matrix, columns: Sequence[Column]
    ) -> tuple[States, States] | None:
        """For a master that has all the basic columns. None if it lacks a block, or has other rows."""
        of_variables = np.full(len(matrix.cost), LOWER, np.int8)
        of_rows, fitted = np.full(len(matrix.row_lower), BASIC, np.int8), 0
        for each in written.sections:
            if (known := self.sections.get(each.block.name)) is not None:
                if (len(of_variables[each.variables]), len(of_rows[each.own_rows])) != tuple(map(len, known)):
                    return None
                (of_variables[each.variables], of_rows[each.own_rows]), fitted = known, fitted + 1
        if fitted < len(self.sections) or len(self.coupling_rows) != len(written.rows.all):
            return None
        of_rows[written.rows.all], of_rows[-len(self.convexity_rows) :] = (
            self.coupling_rows,
            self.convexity_rows,
        )
        everything = Basis(np.arange(len(of_variables)), np.arange(len(of_rows)), of_variables, of_rows)
        (of_variables, of_rows), basic = everything.states(matrix), set(self.basic)
        of_columns = np.array([BASIC if column in basic else LOWER for column in columns], np.int8)
        return np.append(of_variables, of_columns), of_rows
