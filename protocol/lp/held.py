"""A first basis from the same program with a few columns held.

A building's sizes join all its days, so with them in the basis each pivot touches every hour. Held, they turn
their rows into bounds, and pivots cost a fifth as much. Few are left to make once they are let go.
"""

from typing import NamedTuple

import numpy as np

from protocol.lp.basis import BASIC, LOWER, UPPER, Basis
from protocol.lp.program import Index, Matrix
from protocol.rules import Array

_TIGHT = 1e-7


class Guess(NamedTuple):
    columns: Index
    values: Array


def released(matrix: Matrix, columns: Index, rows: Index, guess: Guess, held: Basis, values: Array) -> Basis:
    """For these columns and rows of the whole matrix, from the held program's optimum.

    A column that rested on a bound which is a row here becomes basic, in place of that row's slack.
    """
    column_states = np.where(values >= matrix.upper - _TIGHT, UPPER, LOWER).astype(np.int8)
    column_states[held.columns[held.column_states == BASIC]] = BASIC
    row_states = np.full(len(matrix.row_lower), BASIC, np.int8)
    row_states[held.rows] = held.row_states

    activity = np.bincount(
        matrix.entry_row, matrix.entry_value * values[matrix.entry_column], len(row_states)
    )
    at_upper = activity >= matrix.row_upper - _TIGHT
    tight = at_upper | (activity <= matrix.row_lower + _TIGHT)
    tight[held.rows] = False
    inside = (column_states == LOWER) & (values > matrix.lower + _TIGHT)
    inside[guess.columns] = False
    entries = np.flatnonzero(tight[matrix.entry_row] & inside[matrix.entry_column])
    for shared in (matrix.entry_column, matrix.entry_row):
        entries = entries[np.unique(shared[entries], return_index=True)[1]]
    resting_on = matrix.entry_row[entries]
    column_states[matrix.entry_column[entries]] = BASIC
    row_states[resting_on] = np.where(at_upper[resting_on], UPPER, LOWER)
    return Basis(columns, rows, column_states[columns], row_states[rows])
