"""A building's cars. Each day they get their energy, in whichever hours at home suit."""

import numpy as np

from protocol.lp.program import Index, Program, Term
from protocol.rules import HOURS_PER_DAY, Array


def require_energy(program: Program, charging: Index, daily_kwh: float) -> Index:
    by_day = charging.reshape(-1, HOURS_PER_DAY)
    hours: list[Term] = [(by_day[:, hour], 1.0) for hour in range(HOURS_PER_DAY)]
    return program.require(len(by_day), hours, daily_kwh, daily_kwh)


def cheapest_kw(charger_kw: Array, daily_kwh: float, price_eur_kwh: Array) -> Array:
    """The optimum at a flat price: each day's hours are filled from the cheapest on."""
    order = np.argsort(price_eur_kwh.reshape(-1, HOURS_PER_DAY), axis=1, kind="stable")
    room_kw = np.take_along_axis(charger_kw.reshape(order.shape), order, axis=1)
    power_kw = np.empty(order.shape)
    np.put_along_axis(power_kw, order, np.clip(daily_kwh - room_kw.cumsum(axis=1) + room_kw, 0, room_kw), 1)
    return power_kw.ravel()
