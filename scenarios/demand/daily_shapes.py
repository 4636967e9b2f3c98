"""Moves generated demand between the hours of the day, so that its mean day has a given shape."""

import math
from collections.abc import Sequence

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array

_MOST_STEPS = 30
_TOLERANCE = 1e-4


def with_daily_shape(power_kw: Array, shares: Sequence[float] | None, most_kw: float = math.inf) -> Array:
    """Each hour of the day gets one factor for the whole year, and the annual sum stays.

    No factor lifts an hour above `most_kw`. Where that leaves too little room, the sum goes before the shape.
    """
    annual_kwh = float(power_kw.sum())
    if shares is None or annual_kwh <= 0:
        return power_kw
    given_kw = power_kw.reshape(-1, HOURS_PER_DAY)
    wanted_kwh = annual_kwh * np.array(shares) / sum(shares)
    ceiling_kw, factors, shaped_kw = np.maximum(given_kw, most_kw), np.ones(HOURS_PER_DAY), given_kw
    for _ in range(_MOST_STEPS):
        reached_kwh = shaped_kw.sum(axis=0)
        steps = np.divide(wanted_kwh, reached_kwh, out=np.ones(HOURS_PER_DAY), where=reached_kwh > 0)
        if np.abs(steps - 1).max() < _TOLERANCE:
            break
        factors *= steps
        shaped_kw = np.minimum(given_kw * factors, ceiling_kw)
    return shaped_kw.ravel() * (annual_kwh / float(shaped_kw.sum()))
