"""The sun's hourly shape on the roofs, and how much of it is in a net load."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from coordinator.study.leak.reading import Bids
from protocol.rules import HOURS_PER_DAY, Array

NIGHT = (23, 0, 1, 2, 3)
NOON = (11, 12, 13)
DAYLIGHT = range(5, 21)
EVENING = (20, 21, 22)
DARK = (21, 22, *NIGHT, 4)
NOTHING_KW = 1e-4
TWILIGHT_KW = 0.2
AGREEING_HOURS = 4
LEANINGS = np.linspace(-0.3, 0.3, 31)
"""How much more of the usual sun a roof gets with each hour after noon."""
CLEARLY_LEANING = 1.02


def during(hours_of_day: Sequence[int], hours: int) -> NDArray[np.bool_]:
    return np.isin(np.arange(hours) % HOURS_PER_DAY, hours_of_day)


def feeds_in_after_dark(net_kw: Array) -> NDArray[np.bool_]:
    """For each plan. That takes a CHP unit or a battery."""
    found: NDArray[np.bool_] = net_kw[:, during(DARK, net_kw.shape[1])].min(axis=1) < -TWILIGHT_KW
    return found


def shape(fleet: Sequence[Bids]) -> Array:
    """Between 0 and 1. The weather is public, but the transcript is enough to work it out."""
    steps = [step for bids in fleet for step in _roof_steps(bids)]
    found: Array = np.median(steps, axis=0) if steps else _midday_dip(fleet)
    return found / max(found.max(), NOTHING_KW)


def on_roof(bids: Bids, usual: Array) -> Array:
    """The usual shape, leaning towards the morning or the evening if this roof faces east or west."""
    after_noon = np.arange(len(usual)) % HOURS_PER_DAY - 12.0
    leaning = usual * (1 + LEANINGS[:, None] * after_noon).clip(0)
    fits = _day_contrast(leaning) @ -_idle_kw(bids)
    fits /= np.linalg.norm(_day_contrast(leaning), axis=1) + 1e-9
    best = int(fits.argmax())
    if fits[best] < CLEARLY_LEANING * abs(fits[len(LEANINGS) // 2]) + NOTHING_KW:
        return usual
    found: Array = leaning[best] / leaning[best].max()
    return found


def _day_contrast(shapes: Array) -> Array:
    """Without each day's level, which heating sets, and without each hour's, which habit sets."""
    days = shapes.reshape(len(shapes), -1, HOURS_PER_DAY)
    days = days - days.mean(axis=2, keepdims=True)
    contrast: Array = (days - days.mean(axis=1, keepdims=True)).reshape(shapes.shape)
    return contrast


def _idle_kw(bids: Bids) -> Array:
    plain_kw = bids.net_kw[~feeds_in_after_dark(bids.net_kw)]
    idle_kw: Array = plain_kw.min(axis=0) if len(plain_kw) else np.median(bids.net_kw, axis=0)
    return idle_kw


def _roof_steps(bids: Bids) -> Array:
    """Two plans that differ only in the area of PV differ by the sun itself."""
    hours = bids.net_kw.shape[1]
    steps = np.diff(bids.net_kw, axis=0)
    steps *= np.sign(steps.sum(axis=1, keepdims=True))
    pure = (
        (np.abs(steps[:, during(NIGHT, hours)]) < NOTHING_KW).all(axis=1)
        & (steps[:, during(NOON, hours)] > NOTHING_KW).all(axis=1)
        & (steps > -NOTHING_KW).all(axis=1)
    )
    found: Array = steps[pure] / steps[pure].max(axis=1, keepdims=True)
    return found[:4]


def _midday_dip(fleet: Sequence[Bids]) -> Array:
    """Failing that: how far the net loads sink by day below what the households use on a quiet evening."""
    dips_kw = []
    for bids in fleet:
        idle_kw = _idle_kw(bids)
        evening_kw = np.quantile(idle_kw[during(EVENING, len(idle_kw))].clip(0), 0.3)
        dips_kw.append((evening_kw - idle_kw).clip(0) * during(DAYLIGHT, len(idle_kw)))
    shapes = [dip_kw / dip_kw.max() for dip_kw in dips_kw if dip_kw.max() > max(map(np.max, dips_kw)) / 2]
    found: Array = np.median(shapes, axis=0) if shapes else dips_kw[0]
    return found


def peak_kw(net_kw: Array, sun: Array) -> float:
    """The PV power behind a net load in which no other device runs."""
    by_day = sun.reshape(-1, HOURS_PER_DAY)
    by_day = by_day - by_day.mean(axis=1, keepdims=True)
    # Habits repeat from day to day and clouds do not, so a dull day against a bright one shows the PV.
    contrast = (by_day - by_day.mean(axis=0)).ravel()
    if np.abs(contrast).max() < 0.1:
        contrast = by_day.ravel()
    fitted_kw = max(-float(contrast @ net_kw) / max(float(contrast @ sun), 1e-9), 0.0)
    if not (bright := sun > 0.3).any():
        return fitted_kw
    # No household uses less than nothing, so what it feeds in sets a floor.
    return max(fitted_kw, float(np.quantile(-net_kw[bright] / sun[bright], 0.9)))


def same_roof(net_kw: Array, sun: Array) -> Array:
    """Each plan as it would be with the last plan's area of PV."""
    if (bright := sun > 0.1).sum() < AGREEING_HOURS:
        return net_kw
    # Hours in which no other device differs all show the same change of area.
    extra_kw = np.sort((net_kw[-1] - net_kw)[:, bright] / sun[bright], axis=1)
    agreeing = max(AGREEING_HOURS, bright.sum() // 8)
    spread_kw = extra_kw[:, agreeing - 1 :] - extra_kw[:, : bright.sum() - agreeing + 1]
    plans, start = np.arange(len(net_kw)), spread_kw.argmin(axis=1)
    change_kw = np.where(spread_kw[plans, start] < 10 * NOTHING_KW, extra_kw[plans, start], 0.0)
    aligned_kw: Array = net_kw + change_kw[:, None] * sun
    return aligned_kw
