"""A heat pump's COP at each air temperature, from its lift: the sink's temperature less the source's."""

import numpy as np

from protocol.rules import Array
from scenarios.keys.schema import LiftKeys

AIR_C = (-30.0, -20.0, -15.0, -10.0, -5.0, 0.0, 5.0, 10.0, 12.5, 15.0, 20.0, 30.0)
_LIFTS_K = (15.0, 85.0)
"""Beyond these, the published regressions turn round."""
_ROOM_C = 20.0
_DESIGN_AIR_C = -15.0
_HOT_WATER_C = 50.0
_HEATING_LIMIT_C = 15.0
_HOT_WATER_K = 1.2
"""Hot water takes as much as heating at this far below the limit, which is about 15% of a German year."""


def cop_curve(keys: LiftKeys, supply_temperature_c: float) -> tuple[float, ...]:
    """At `AIR_C`, for the mix of space heat and hot water that is needed at each.

    The heating curve is straight, and gives the sinks of Ruhnau et al. (2019) for 55 and 37.5 °C.
    """
    air_c = np.array(AIR_C)
    source_c = air_c if keys.source_temperature_c is None else keys.source_temperature_c

    def cop(sink_c: Array | float) -> Array:
        lift_k = np.clip(sink_c - source_c, *_LIFTS_K)
        values: Array = np.maximum(keys.cop_factor * np.polyval(keys.cop_by_lift[::-1], lift_k), 1.0)
        return values

    heating_c = _ROOM_C + (supply_temperature_c - _ROOM_C) * (_ROOM_C - air_c) / (_ROOM_C - _DESIGN_AIR_C)
    heating_k = np.maximum(_HEATING_LIMIT_C - air_c, 0)
    power = heating_k / cop(np.minimum(heating_c, supply_temperature_c)) + _HOT_WATER_K / cop(_HOT_WATER_C)
    return tuple(((heating_k + _HOT_WATER_K) / power).round(3).tolist())
