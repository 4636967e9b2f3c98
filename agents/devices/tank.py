"""The hot water tank. Every generator charges it, and it serves all heat; none can be dumped."""

from collections.abc import Sequence

from agents.devices.purchase import Purchase
from agents.parameters import Tank
from protocol.economy import storage
from protocol.lp.program import Index, Program
from protocol.rules import Array


def balance(
    program: Program,
    tank: Tank,
    purchase: Purchase | None,
    level: Index,
    supplies: Sequence[Index],
    heat_kw: Array,
) -> Index:
    """Equations (A.20) to (A.23). The duals of the returned rows are the price of heat.

    Without a purchase the tank has no room, and each hour's heat goes straight through.
    """
    inflows = [(supply, 1.0) for supply in supplies]
    capacity = (purchase.size, tank.kwh_per_m3) if purchase else None
    return storage.balance(program, level, capacity, tank.loss_per_hour, inflows, heat_kw)
