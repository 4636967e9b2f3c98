"""What the replay of a year prices: the meter's curve with its corners rounded, and a ceiling.

Buildings take turns to answer the others' load. At a sharp corner they would stall, since nobody gains by
moving first. So each corner becomes a stair of small steps, which narrows from sweep to sweep.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol.economy.days import DAYS, Indices
from protocol.rules import HOURS_PER_DAY, Array, Rules

FIRST_DAY = 120
"""The replay runs from May to April, so that no cold spell begins with whatever the tanks happen to hold."""
WHOLE_YEAR = np.roll(np.arange(DAYS), -FIRST_DAY)

ROUNDED = np.array([-1.0, -0.3, 0.3, 1.0])
SHARES = np.array([0.0, 0.2, 0.5, 0.8, 1.0])
"""Below, between and above the steps of `ROUNDED`: how far the price has gone from one side to the other."""
_RISING = np.r_[1:8, 8 * 1.15 ** np.arange(30)]
"""Beyond a limit the price grows with the excess, so that an excess which must be is spread thin."""
FUEL_TILT = np.linspace(0.85, 1.15, DAYS).repeat(HOURS_PER_DAY)
"""On the price of a fuel's limit. At a flat one, two fuels would change places in all hours at once."""
_TIE_EUR_KWH = 0.002
STEEPEST = float(_RISING[-1])


class SteppedPrice(NamedTuple):
    """Between `steps_kw[k - 1]` and `steps_kw[k]`, a kWh costs the export price times `exported[k]`, the
    import price times `imported[k]`, and `surcharges_eur[k]`.
    """

    steps_kw: Array
    exported: Array
    imported: Array
    surcharges_eur: Array


MOSTLY_IMPORTING = SteppedPrice(np.zeros(0), np.array([0.2]), np.array([0.8]), np.zeros(1))
"""The first guess, before anyone knows the others' load."""


class FeederPrice(NamedTuple):
    """Steps around the two loads at which a feeder is full. Between them, a kWh costs the tariff times
    `paid`, and `surcharges_eur`.
    """

    below_kw: Array
    """From the lowest load."""
    above_kw: Array
    """From the highest."""
    paid: Array
    surcharges_eur: Array


NO_FEEDER = FeederPrice(np.zeros(0), np.zeros(0), np.ones(1), np.zeros(1))


def scale_kw(net_kw: Array) -> float:
    return float(np.abs(net_kw).mean()) + 0.01


def ceiling_kw(rules: Rules, planned_peak_kw: float, levelled_kw: Array | None) -> float:
    """A peak that must be paid for in one hour is free in all others. Repairs may still take a tenth off."""
    if levelled_kw is None or not rules.peak_eur_kw_a:
        return planned_peak_kw
    return max(planned_peak_kw, 0.9 * float(levelled_kw.max()))


def overload_eur_kwh(rules: Rules) -> float:
    """The price of the first kWh beyond a limit, which no gain from a tariff can make up for."""
    return 4 * max(float(np.abs(rules.buy).max()), float(np.abs(rules.sell).max()), 0.25)


def _beyond_a_limit(fine: bool) -> tuple[Array, Array]:
    """The factors on the price of an overload, and from which share beyond the limit each holds."""
    rising = _RISING if fine else _RISING[::5]
    return rising, 0.001 * (rising - 1)


def on_a_feeder(rules: Rules, scale_kw: float, softness: float, fine: bool) -> FeederPrice:
    """As at a transformer with a limit each way."""
    (rising, beyond), price = _beyond_a_limit(fine), overload_eur_kwh(rules)
    return FeederPrice(
        below_kw=scale_kw * np.r_[-beyond[::-1], softness * (ROUNDED[1:] + 1) / 2],
        above_kw=scale_kw * beyond,
        paid=np.r_[np.zeros(len(rising)), SHARES[1:], np.ones(len(rising))],
        surcharges_eur=price * np.r_[-rising[::-1], np.zeros(len(ROUNDED)), rising],
    )


def stepped(
    rules: Rules, connected: bool, scale_kw: float, softness: float, ceiling_kw: float, fine: bool
) -> SteppedPrice:
    """Without a limit or a charge on the peak, the ceiling only decides between ways that cost about alike.

    If `fine`, it has five times the steps beyond a limit, which a few days can afford.
    """
    width_kw, price = softness * scale_kw, overload_eur_kwh(rules)
    rising, beyond = _beyond_a_limit(fine)
    firm = rules.peak_eur_kw_a > 0 or (connected and rules.import_limit_kw is not None)
    importing = width_kw * ROUNDED, SHARES
    above = ceiling_kw + beyond * max(ceiling_kw, scale_kw), price * np.r_[0, rising]
    if not firm:
        above = ceiling_kw + np.array([0, 0.2, 0.5]) * max(ceiling_kw, scale_kw), _TIE_EUR_KWH * np.arange(4)
    paid, below = (np.zeros(0), np.ones(1)), (np.zeros(0), np.zeros(1))
    if connected and (limit_kw := rules.export_limit_kw) is not None:
        # Near this limit, a kWh more is about to be curtailed, and so is worth less and less.
        paid = min(width_kw, limit_kw) * (ROUNDED + 1) / 2 - limit_kw, SHARES
        below = -limit_kw - beyond[::-1] * max(limit_kw, scale_kw), -price * np.r_[rising[::-1], 0]
    parts = importing, paid, above, below
    steps_kw = np.unique(np.concatenate([steps for steps, _ in parts]))
    left_kw = np.r_[-np.inf, steps_kw]
    imported, exported, high, low = (
        values[np.searchsorted(steps, left_kw, "right")] for steps, values in parts
    )
    return SteppedPrice(steps_kw, (1 - imported) * exported, imported, high + low)


def hours_of(days: Indices) -> Indices:
    hours: Indices = (HOURS_PER_DAY * days[:, None] + np.arange(HOURS_PER_DAY)).ravel()
    return hours


def spells(days: Indices) -> list[Indices]:
    """Runs of consecutive days. 1 January follows 31 December."""
    return np.split(days, np.flatnonzero(np.diff(days) % DAYS != 1) + 1)


def around(marked: NDArray[np.bool_], reach: int) -> Indices:
    """The days that are marked, by day or by hour, and so many before and after, in replay order."""
    marked_days = marked.reshape(DAYS, -1).any(axis=1)
    near = np.any([np.roll(marked_days, shift) for shift in range(-reach, reach + 1)], axis=0)
    days: Indices = WHOLE_YEAR[near[WHOLE_YEAR]]
    return days
