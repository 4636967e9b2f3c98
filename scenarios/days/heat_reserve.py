"""Each building's own hardest hours. They fall on other days in each, so no choice of days can hold them."""

import numpy as np
from msgspec.structs import replace

from agents.building import Building
from protocol.rules import Array
from scenarios.buildings.feasibility import tank_draw_kwh

_USABLE_SHARE = 0.8
"""Generators with a minimum load cannot fill a tank to the brim just when a peak begins."""
_BASE_LOAD_SHARE = 0.5
"""So much of the design heat load is taken to come from a generator that is chosen for its running cost."""


def with_heat_reserve(building: Building, year_heat_kw: Array) -> Building:
    """Raises the design heat load and the smallest tank until the two carry the whole year's heat.

    Of all such pairs it takes the one that looks cheapest to buy. If there is none, nothing changes.
    """
    tank, load_kw = building.devices.tank, building.design_heat_load_kw
    (smallest_m3, largest_m3), usable_kwh_m3 = building.size_range("tank"), _USABLE_SHARE * tank.kwh_per_m3
    if _drawn_kwh(year_heat_kw, load_kw) <= smallest_m3 * usable_kwh_m3:
        return building
    offers = sorted(
        (0.0 if name in building.existing else unit.unit_cost_eur / firm, building.size_range(name)[1] * firm)
        for name, unit in building.devices.generators.items()
        if (firm := building.firm_share(name))
    )
    unit_eur, offered_kw = np.array([(0.0, 0.0), *offers]).T
    loads_kw = np.linspace(load_kw, max(min(year_heat_kw.max(), offered_kw.sum()), load_kw), 25)
    tanks_m3 = np.maximum([_drawn_kwh(year_heat_kw, kw) / usable_kwh_m3 for kw in loads_kw], smallest_m3)
    cost_eur = tank.unit_cost_eur * tanks_m3 + np.interp(
        loads_kw - _BASE_LOAD_SHARE * load_kw, offered_kw.cumsum(), (unit_eur * offered_kw).cumsum()
    )
    if tanks_m3.min() > largest_m3:
        return building
    best = np.where(tanks_m3 <= largest_m3, cost_eur, np.inf).argmin()
    if tanks_m3[best] > smallest_m3:
        building = replace(
            building, devices=replace(building.devices, tank=replace(tank, min_size=float(tanks_m3[best])))
        )
    return replace(building, design_heat_load_kw=float(loads_kw[best]))


def _drawn_kwh(heat_kw: Array, capacity_kw: float) -> float:
    """The most that a tank must give, if generators of this capacity refill it whenever they can."""
    return float(tank_draw_kwh(heat_kw - capacity_kw).max())
