"""The year of an office, a school or a shop: BDEW's standard load profiles, through demandlib."""

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import DAYS, HOURS, PLAIN_YEAR, Calendar
from scenarios.demand.rhythms import standard_year
from scenarios.demand.uses import Business

_TABULATED_C = (-20.0, 39.0)


def business_shapes(business: Business, calendar: Calendar, temperature_c: Array) -> dict[str, Array]:
    """By quantity, each with a sum of 1."""
    import pandas as pd
    from demandlib.bdew import HeatBuilding

    def heat(**part: bool) -> Array:
        # The profiles know weekdays but no dates, so any 365 days that start on the right weekday serve.
        start = pd.Timestamp(PLAIN_YEAR, 1, 1 + int(calendar.weekdays[0]))
        building = HeatBuilding(
            pd.date_range(start, periods=HOURS, freq="h"),
            temperature=pd.Series(np.clip(temperature_c, *_TABULATED_C)),
            shlp_type=business.heat_profile,
            wind_class=0,
            **part,
        )
        values: Array = building.get_normalized_bdew_profile().to_numpy(dtype=float)
        return calendar.in_standard_time(values.reshape(DAYS, HOURS_PER_DAY))

    hot_water = heat(ww_incl=True)
    shapes = {
        "electricity": standard_year(business.electricity_profile, calendar).ravel(),
        "space_heat": heat(ww_incl=False).ravel(),
        # Each day takes the same amount, in that day's rhythm.
        "hot_water": (hot_water / hot_water.sum(axis=1, keepdims=True)).ravel(),
    }
    return {name: shape / shape.sum() for name, shape in shapes.items()}
