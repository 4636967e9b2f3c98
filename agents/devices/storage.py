"""What the tank and the battery share."""

from collections.abc import Sequence

import numpy as np

from protocol.program import Index, Program, Term, Values
from protocol.rules import HOURS_PER_DAY


def balance(
    program: Program,
    level: Index,
    capacity: Term,
    loss_per_hour: float,
    inflows: Sequence[Term],
    outflow_kw: Values,
    start_kwh: float | None = None,
) -> Index:
    """Equations (A.20) and (A.21). Each day ends at the level at which it began, unless a start is given."""
    if start_kwh is None:
        before = np.roll(level.reshape(-1, HOURS_PER_DAY), 1, axis=1).ravel()
    else:
        before = np.concatenate([program.variables("start_kwh", 1, start_kwh, start_kwh), level[:-1]])
    program.require(len(level), [(level, -1.0), capacity], lower=0.0)
    terms: list[Term] = [*inflows, (before, 1 - loss_per_hour), (level, -1.0)]
    return program.require(len(level), terms, outflow_kw, outflow_kw)
