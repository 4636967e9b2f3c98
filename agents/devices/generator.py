"""What all heat generators share: heat between a minimum load and the size, or none at all."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from agents.devices.purchase import Purchase
from protocol.lp.program import Index, Program, Term
from protocol.rules import Array

Running: TypeAlias = Literal["relaxed", "binary"] | NDArray[np.bool_]
"""The on/off rule: dropped, left to the solver, or settled for each hour."""


def limit_heat(
    program: Program, heat: Index, purchase: Purchase, output: Array, min_load: float, running: Running
) -> Index | None:
    """Equation (A.17), for the size times `output`. Returns the on/off variables y, if there are any."""
    hours, on = len(heat), None
    capacity: Term
    if min_load == 0 or (isinstance(running, str) and running == "relaxed"):
        capacity, min_load = (purchase.size, 1.0), 0.0
    elif isinstance(running, np.ndarray):
        capacity = (purchase.size, running.astype(float))
    else:
        on = program.variables(f"{purchase.name}_on", hours, upper=1.0, integer=True)
        capacity = _running_capacity(program, purchase, on)
    variables, scale = capacity[0], capacity[1] * output
    rows = program.require(hours, [(heat, 1.0), (variables, -scale)], 0.0 if min_load == 1 else -np.inf, 0.0)
    if min_load == 1:
        program.settle_by(rows, heat)
    if 0 < min_load < 1:
        program.require(hours, [(heat, 1.0), (variables, -min_load * scale)], lower=0.0)
    return on


def _running_capacity(program: Program, purchase: Purchase, on: Index) -> Term:
    """Equations (A.13), (A.15) and (A.16): the product of y and the size, made linear."""
    hours, smallest, largest = len(on), purchase.smallest, purchase.largest
    program.require(hours, [(on, 1.0), (purchase.bought, -1.0)], upper=0.0)
    if smallest == largest:
        return on, largest
    product = program.variables(f"{purchase.name}_running", hours, upper=largest)
    for limit, lower, upper in ((smallest, 0.0, np.inf), (largest, -np.inf, 0.0)):
        program.require(hours, [(product, 1.0), (on, -limit)], lower, upper)
        idle: list[Term] = [(purchase.size, 1.0), (product, -1.0), (purchase.bought, -limit), (on, limit)]
        program.require(hours, idle, lower, upper)
    return product, 1.0
