"""What the tank and the battery share."""

from collections.abc import Sequence

import numpy as np

from protocol.program import Index, Program, Term, Values


def balance(
    program: Program,
    level: Index,
    capacity: Term,
    loss_per_hour: float,
    inflows: Sequence[Term],
    outflow_kw: Values,
    cycle_hours: int,
) -> Index:
    """Equations (A.20) and (A.21). Each cycle ends at the level at which it began."""
    before = np.roll(level.reshape(-1, cycle_hours), 1, axis=1).ravel()
    program.require(len(level), [(level, -1.0), capacity], lower=0.0)
    terms: list[Term] = [*inflows, (before, 1 - loss_per_hour), (level, -1.0)]
    return program.require(len(level), terms, outflow_kw, outflow_kw)
