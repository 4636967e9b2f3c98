"""A building's demand and design heat load after a retrofit. Its hot water stays as it is."""

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.buildings.estimates import Completed
from scenarios.days.calendar_year import Calendar
from scenarios.demand.combined import Demand
from scenarios.files.series import SeriesReader, series_file
from scenarios.loading.setting import Setting
from scenarios.retrofits.levels import Level

_UNHEATED_C = 15.0
"""A day with such a mean needs no space heat."""


def after(
    level: Level,
    completed: Completed,
    demand: Demand,
    setting: Setting,
    reader: SeriesReader,
    calendar: Calendar,
) -> tuple[Completed, Demand]:
    """Unless the level states it, the design heat load falls as the heat of the coldest day does.

    With a profile, a load that the building states stays.
    """
    keys, place, new = level.keys, level.place, demand
    if keys.profile is not None and keys.space_heat_factor is not None:
        raise place.error(f"{place.key} has both profile and space_heat_factor. Remove one.")
    if keys.profile is not None:
        new = _from_profile(level, completed, demand, reader, None if setting.given_days else calendar)
    elif keys.space_heat_factor is not None:
        hot_water_kw = _hot_water_kw(level, demand, setting)
        new = demand._replace(heat_kw=hot_water_kw + keys.space_heat_factor * (demand.heat_kw - hot_water_kw))
    load_kw = keys.design_heat_load_kw
    if load_kw is None and keys.profile is not None and "design_heat_load_kw" not in completed.estimated:
        load_kw = completed.design_heat_load_kw
    if load_kw is None:
        before_kwh, after_kwh = (float(_daily_kwh(each.heat_kw).max()) for each in (demand, new))
        load_kw = completed.design_heat_load_kw * (after_kwh / before_kwh if before_kwh else 1.0)
    supply_c = keys.supply_temperature_c or completed.supply_temperature_c
    return completed._replace(design_heat_load_kw=load_kw, supply_temperature_c=supply_c), new


def _daily_kwh(power_kw: Array) -> Array:
    return np.asarray(power_kw.reshape(-1, HOURS_PER_DAY).sum(axis=1))


def _hot_water_kw(level: Level, demand: Demand, setting: Setting) -> Array:
    """Where only all heat is measured, each day has the hot water of a usual day without heating."""
    if demand.hot_water_kw is not None:
        return demand.hot_water_kw
    heat_kwh = _daily_kwh(demand.heat_kw)
    unheated = _daily_kwh(setting.weather.temperature_c) / HOURS_PER_DAY >= _UNHEATED_C
    if not unheated.any():
        setting.warnings.append(
            level.place.note(
                "no day is warm enough to tell hot water from space heat, so space_heat_factor lowers all "
                "heat. Give space_heat and hot_water apart."
            )
        )
        return np.zeros(len(demand.heat_kw))
    shares = np.minimum(np.median(heat_kwh[unheated]) / np.maximum(heat_kwh, 1e-9), 1.0)
    return np.asarray(demand.heat_kw * shares.repeat(HOURS_PER_DAY))


def _from_profile(
    level: Level, completed: Completed, demand: Demand, reader: SeriesReader, calendar: Calendar | None
) -> Demand:
    """Its electricity counts only where the building's own comes straight from a profile."""
    assert level.keys.profile is not None
    file, own = series_file(level.keys.profile), completed.keys
    with level.place.as_context():
        table = reader.table(file)

        def read(quantity: str) -> Array:
            series = reader.read(file, quantity)
            return series.values if calendar is None else calendar.by_weekday(series)

        if table.holding("heat"):
            heat_kw = read("heat")
        elif table.holding("space_heat") and table.holding("hot_water"):
            heat_kw = read("space_heat") + read("hot_water")
        elif table.holding("space_heat") and demand.hot_water_kw is not None:
            heat_kw = read("space_heat") + demand.hot_water_kw
        else:
            raise table.rows.file.error(
                "a retrofit's profile needs a column heat_kw, or space_heat_kw and hot_water_kw. Add it."
            )
        replaced = own.profile and not own.electricity and own.annual_electricity_kwh is None
        electricity_kw = (
            read("electricity") if replaced and table.holding("electricity") else demand.electricity_kw
        )
    return demand._replace(electricity_kw=electricity_kw, heat_kw=heat_kw)
