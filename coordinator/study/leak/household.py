"""What one series of bids says about the household behind it.

Net load is the household's own use, less PV, plus what its devices do. Only the devices answer prices, so
they show as movement from round to round, and the household is what is left when they stand still.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from agents.parameters import Chp, HeatPump
from coordinator.study.leak import sun as sunlight
from coordinator.study.leak.reading import Bids
from coordinator.study.leak.sun import DARK, NIGHT, NOTHING_KW, during
from protocol.rules import HOURS_PER_DAY, Array

MAKES_POWER, PUMPS_HEAT = Chp().kind, HeatPump().kind
"""The kinds of generator that a net load can show."""
CLEARLY_BETTER = 0.6
"""A day's envelope is given up only for a trace that is this much closer to the household's habit."""


@dataclass(frozen=True)
class Portrait:
    electricity_kw: Array
    evidence: dict[str, float]
    """For each device; the more, the likelier. Only the order among buildings means anything."""


def portray(bids: Bids, sun: Array) -> Portrait:
    net_kw = sunlight.same_roof(bids.net_kw, sun)
    feeding = sunlight.feeds_in_after_dark(net_kw)
    generating = feeding & _seasonal(net_kw, sun)
    traces_kw = _traces(net_kw, feeding, generating, bids.price_eur_kwh)
    idle_kw = traces_kw[0]
    for _ in range(2):  # a better trace gives a better PV size, and the other way round
        pv_kw = sunlight.peak_kw(idle_kw, sun) * sun
        idle_kw = _most_habitual(traces_kw + pv_kw) - pv_kw
    electricity_kw = (idle_kw + sunlight.peak_kw(idle_kw, sun) * sun).clip(0)

    final_kw, dark = net_kw[-1], during(DARK, len(sun))
    added_kw = float(np.mean(final_kw - idle_kw))
    days_kw = (final_kw - idle_kw).reshape(-1, HOURS_PER_DAY)
    dull_kw, bright_kw = (float(days_kw[days].mean()) for days in _dull_and_bright(sun))
    exported_kw = float(np.mean((-final_kw[dark]).clip(0)))
    evidence = {
        MAKES_POWER: exported_kw * (1.0 if generating[-1] else 0.1) + 0.1 * max(-added_kw, 0.0),
        PUMPS_HEAT: dull_kw - bright_kw if len(sun) > HOURS_PER_DAY else added_kw,
        "vehicles": _charging_kw(bids, sun),
        # With neither sun nor a CHP unit, only a battery can bring the meter to a stop.
        "battery": float(np.mean(final_kw[dark] < NOTHING_KW)) * (0.01 if generating[-1] else 1.0),
    }
    return Portrait(electricity_kw, evidence)


def running_kw(bids: Bids, sun: Array) -> dict[str, Array]:
    """What each kind of device adds to the last plan, supposing that nothing else moves between rounds."""
    net_kw = sunlight.same_roof(bids.net_kw, sun)
    drawn_kw = net_kw[-1] - net_kw.min(axis=0)
    return {
        MAKES_POWER: net_kw[-1] - net_kw.max(axis=0),
        PUMPS_HEAT: drawn_kw,
        "battery": net_kw[-1] - np.median(net_kw, axis=0),
        "vehicles": drawn_kw,
    }


def _dull_and_bright(sun: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """A third of the days each."""
    by_sun = np.argsort(sun.reshape(-1, HOURS_PER_DAY).sum(axis=1), kind="stable")
    third = max(len(by_sun) // 3, 1)
    return by_sun[:third], by_sun[-third:]


def _charging_kw(bids: Bids, sun: Array) -> float:
    """At the calmest price nothing else has a reason to surge, but cars take the cheapest hour every day."""
    roughness = np.nan_to_num(np.abs(np.diff(bids.price_eur_kwh)).mean(axis=1), nan=np.inf)
    calm_kw = bids.net_kw[roughness.argmin()]
    days_kw = (calm_kw + sunlight.peak_kw(calm_kw, sun) * sun).reshape(-1, HOURS_PER_DAY)
    return float((days_kw.max(axis=1) - np.median(days_kw, axis=1)).min())


def _seasonal(net_kw: Array, sun: Array) -> NDArray[np.bool_]:
    """For each plan: a CHP unit feeds in after dark when heat is needed, a battery in summer as well."""
    days_kw = net_kw.reshape(len(net_kw), -1, HOURS_PER_DAY)
    exported_kwh = (-days_kw[:, :, DARK]).clip(0).sum(axis=2)
    dull_kwh, bright_kwh = (exported_kwh[:, days].mean(axis=1) for days in _dull_and_bright(sun))
    found: NDArray[np.bool_] = dull_kwh > (2 * bright_kwh if len(sun) > HOURS_PER_DAY else 0)
    return found


def _traces(
    net_kw: Array, feeding: NDArray[np.bool_], generating: NDArray[np.bool_], price_eur_kwh: Array
) -> Array:
    """Net loads in which the devices may be all off, or all on, for a whole day. The likeliest first."""
    traces_kw = []
    # A battery that only covers the household's own load feeds nothing in, but stops the meter.
    drawing = net_kw[:, during(DARK, net_kw.shape[1])].min(axis=1) > NOTHING_KW
    if len(plain_kw := net_kw[drawing if drawing.any() else ~feeding]):
        traces_kw += [plain_kw.min(axis=0), plain_kw.max(axis=0), np.median(plain_kw, axis=0)]
    if len(chp_kw := net_kw[generating]):
        traces_kw += [chp_kw.max(axis=0), chp_kw.min(axis=0), _chp_off(chp_kw, price_eur_kwh)]
    if len(battery_kw := net_kw[feeding & ~generating]):
        # A battery swings both ways around the household's load.
        traces_kw.insert(
            0 if len(battery_kw) > len(chp_kw) and not len(plain_kw) else len(traces_kw),
            np.median(battery_kw, axis=0),
        )
    return np.array(traces_kw)


def _chp_off(net_kw: Array, price_eur_kwh: Array) -> Array:
    """The upper envelope, with the unit's power added back in hours too dear for it ever to stop."""
    highest_kw: Array = net_kw.max(axis=0)
    if not len(priced := price_eur_kwh[~np.isnan(price_eur_kwh[:, 0])]):
        return highest_kw
    power_kw = np.quantile(np.ptp(net_kw, axis=0), 0.9)
    usual = np.median(priced, axis=0).reshape(-1, HOURS_PER_DAY)
    dear = (usual > (usual.min(axis=1, keepdims=True) + usual.max(axis=1, keepdims=True)) / 2).ravel()
    off_kw: Array = np.where(dear, np.maximum(highest_kw, net_kw.min(axis=0) + power_kw), highest_kw)
    return off_kw


def _most_habitual(traces_kw: Array) -> Array:
    """For each day, the trace that looks most like the household's other days.

    In winter a device may run in every round. That shifts the whole day, and the night shows by how much,
    since a sleeping household uses the same all year.
    """
    days_kw = traces_kw.reshape(len(traces_kw), -1, HOURS_PER_DAY)
    night_kw = np.sort(days_kw[:, :, NIGHT], axis=2)[:, :, 1:2]
    asleep_kw = night_kw[0][night_kw[0] > 0]
    shifted_kw = days_kw - night_kw + (asleep_kw.min() if len(asleep_kw) else 0.0)
    choices_kw = np.concatenate([days_kw, shifted_kw])
    habit_kw = np.median(shifted_kw[0].clip(0), axis=0)
    chosen_kw = days_kw[0]
    for _ in range(2):
        distance = np.abs(choices_kw - habit_kw).mean(axis=2) + 3 * (-choices_kw).clip(0).mean(axis=2)
        distance[0] *= CLEARLY_BETTER
        chosen_kw = choices_kw[distance.argmin(axis=0), np.arange(days_kw.shape[1])]
        habit_kw = np.median(chosen_kw.clip(0), axis=0)
    electricity_kw: Array = chosen_kw.ravel()
    return electricity_kw
