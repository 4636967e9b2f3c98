"""Refuses a building that certainly no design can serve. Doubtful ones are left to the solver."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from agents.building import Building
from agents.devices import solar_thermal
from protocol.errors import InputError
from protocol.rules import HOURS_PER_DAY, Array
from scenarios.keys.place import Place

_TOLERANCE = 1e-6


class UnservableError(InputError):
    """`estimated` has the ids of those buildings, if the heat load of each is only our estimate."""

    estimated: tuple[str, ...] = ()


def check_servable(building: Building, day_names: Sequence[str], place: Place) -> None:
    """One envelope is enough. If none will do, the error is about the building as it is."""
    as_it_is, *retrofitted = building.envelopes()
    for each in retrofitted:
        with suppress(InputError):
            _check_envelope(each, day_names, place)
            return
    _check_envelope(as_it_is, day_names, place)


def _check_envelope(building: Building, day_names: Sequence[str], place: Place) -> None:
    outputs_kw = [
        building.size_range(name)[1] * unit.output_at(building.temperature_c)
        for name, unit in building.devices.generators.items()
    ]
    firm_kw, remedy = float(sum(map(np.min, outputs_kw))), _remedy(building)
    if building.design_heat_load_kw > firm_kw + _TOLERANCE:
        raise place.error(
            f"design_heat_load_kw is {building.design_heat_load_kw:g}, but all allowed generators together "
            f"reach {firm_kw:g} kW. Check that it is in kW. {remedy}"
        )
    if max(building.heat_kw) <= firm_kw:
        return
    tank_kwh = building.size_range("tank")[1] * building.devices.tank.kwh_per_m3
    heat_kw = np.reshape(building.heat_kw, (-1, HOURS_PER_DAY))
    collector_kw = solar_thermal.yield_kw_m2(building) * building.size_range("solar_thermal")[1]
    lacking_kw = heat_kw - np.reshape(sum(outputs_kw, collector_kw), heat_kw.shape)
    for name, heat, lacking in zip(day_names, heat_kw, lacking_kw, strict=True):
        if lacking.sum() > _TOLERANCE:
            raise place.error(
                f"{name} needs {heat.sum():,.0f} kWh of heat, but all allowed generators and the collector "
                f"give at most {(heat - lacking).sum():,.0f} kWh. Check the unit of the heat demand. {remedy}"
            )
        # A day ends as it began, so a run of hours may pass midnight.
        drawn_kwh = tank_draw_kwh(np.r_[lacking, lacking])
        if drawn_kwh.max() > tank_kwh + _TOLERANCE:
            raise place.error(
                f"on {name}, the heat demand up to hour {(drawn_kwh.argmax() - 1) % HOURS_PER_DAY} exceeds "
                f"all allowed generators ({firm_kw:g} kW) by {drawn_kwh.max():,.0f} kWh, but the largest "
                f"tank holds {tank_kwh:,.0f} kWh. Check the heat demand's peak. {remedy}"
            )


def tank_draw_kwh(lacking_kw: Array) -> Array:
    """How far a tank is drawn down at each full hour, if it is refilled whenever it can be."""
    so_far_kwh = np.cumsum(np.r_[0, lacking_kw])
    drawn_kwh: Array = so_far_kwh - np.minimum.accumulate(so_far_kwh)
    return drawn_kwh


def _remedy(building: Building) -> str:
    generators = building.devices.generators
    free = [name for name in generators if name not in building.forbidden and name not in building.existing]
    ways = [f"raise devices.{free[0]}.max_size"] if free else []
    if generators.keys() & building.forbidden:
        ways.append("allow a forbidden generator")
    if generators.keys() & building.existing:
        ways.append("give up an existing one")
    return f"Otherwise {', '.join(ways)}, or split the building."
