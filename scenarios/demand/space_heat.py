"""Space heat from a building with one thermal mass and a thermostat, for each kW of design heat load."""

from typing import NamedTuple

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import HOURS

_DESIGN_ROOM_C = 20.0
_MILDEST_DESIGN_C = -5.0
ENVELOPE_SHARE = 0.75
"""The rest of a design heat load is reserve: for reheating, and for airing every room at once."""
_INTERNAL_GAINS_K = 3.0
_SOLAR_GAINS_K_PER_W_M2 = 0.012
_NIGHT_SETBACK_K = 2.0
_REHEAT_HOURS = 12.0
"""Radiators warm the air long before the walls, so the mass approaches its set point slowly."""
_WARM_UP_HOURS = 14 * HOURS_PER_DAY


class Habits(NamedTuple):
    """Few enough combinations that a large fleet simulates each only once."""

    time_constant_h: float
    room_c: float
    wakes_at: int

    @classmethod
    def drawn(cls, random: np.random.Generator) -> "Habits":
        mass, warmth, waking = random.integers((2, 3, 3))
        return cls((40.0, 70.0)[mass], (19.5, 20.0, 20.5)[warmth], (5, 6, 7)[waking])


def space_heat_per_kw(habits: Habits, temperature_c: Array, irradiance_w_m2: Array) -> Array:
    """Heat flows are in kelvin here: divided by the envelope's loss per kelvin."""
    design_c = min(float(temperature_c.min()), _MILDEST_DESIGN_C)
    full_k = (_DESIGN_ROOM_C - design_c) / ENVELOPE_SHARE
    unheated_c = temperature_c + _INTERNAL_GAINS_K + _SOLAR_GAINS_K_PER_W_M2 * irradiance_w_m2
    asleep = (np.arange(HOURS) - habits.wakes_at) % HOURS_PER_DAY >= 17
    set_point_c = habits.room_c - _NIGHT_SETBACK_K * asleep
    hours = np.arange(-_WARM_UP_HOURS, HOURS)
    room_c, heating_k = habits.room_c, []
    for outside_c, wanted_c in zip(unheated_c[hours].tolist(), set_point_c[hours].tolist(), strict=True):
        loss_k = room_c - outside_c
        heat_k = min(max(loss_k + (wanted_c - room_c) * habits.time_constant_h / _REHEAT_HOURS, 0), full_k)
        room_c += (heat_k - loss_k) / habits.time_constant_h
        heating_k.append(heat_k)
    per_kw: Array = np.array(heating_k[_WARM_UP_HOURS:]) / full_k
    return per_kw
