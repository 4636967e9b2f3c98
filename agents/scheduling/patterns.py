"""On/off patterns for fixed sizes, from the dynamic program."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from agents.plan import PV, SOLAR, TANK, VEHICLE, Plan
from agents.scheduling import levels, lumps
from agents.site import Site
from protocol.curve import Curve
from protocol.rules import HOURS_PER_DAY, Array


@dataclass(frozen=True)
class Pattern:
    running: NDArray[np.bool_]
    daily_eur: Array
    """An estimate of fuel and electricity; infinite for a day on which no pattern was found."""

    @property
    def found(self) -> NDArray[np.bool_]:
        return np.isfinite(self.daily_eur)


def heating(site: Site, sizes: Array, guide: Plan, curve: Curve) -> levels.Heating:
    """Of the generators that are there, in their order. Battery and cars run as in the guide."""
    pv_kw, present = sizes[PV] * site.pv_kw_m2, np.flatnonzero(sizes[site.heat] > 0)
    curve = curve.held_at(site.rules, site.net_kw(guide).max())
    return levels.Heating(
        sizes_kw=sizes[present],
        min_load=site.min_load[present],
        running_eur=site.running_eur[present],
        capacity_kwh=float(sizes[TANK] * site.tank_kwh_m3),
        keeps=site.tank_keeps,
        demand_kw=np.ascontiguousarray(site.heat_kw),
        solar_kw=sizes[SOLAR] * site.solar_kw_m2,
        power=site.power[present],
        idle_kw=site.electricity_kw + guide.battery_kw + guide.flows[VEHICLE] - pv_kw,
        pv_kw=pv_kw * site.waste_may_pay,
        breaks_kw=np.ascontiguousarray(curve.breaks_kw),
        prices_eur=np.ascontiguousarray(curve.prices_eur_kwh * site.rules.electricity_factor),
    )


def heat_value_eur(site: Site, sizes: Array, curve: Curve) -> Array:
    """Roughly what a kWh in the tank is worth on each day: the cheapest generator's mean cost."""
    daily: Array = lumps.heat_cost_eur(site, curve)[sizes[site.heat] > 0].min(axis=0, initial=1.0)
    return daily


def propose(site: Site, sizes: Array, guide: Plan, curve: Curve, thorough: bool = False) -> Pattern:
    system = heating(site, sizes, guide, curve)
    value = heat_value_eur(site, sizes, curve)
    sets, cost = np.zeros(site.rules.hours, dtype=np.int64), np.full(site.rules.days, np.inf)

    def search(starts: Array, buckets: int) -> None:
        levels.cyclic_days(system, guide.flows[TANK], starts, buckets, value, sets, cost)

    lumpy = lumps.is_lumpy(site, sizes, curve)
    if not lumpy or (site.min_load[sizes[site.heat] > 0] < 1).any():
        search(np.array([-1.0, -2.0, 0.1] if thorough else [-1.0]), 64 if thorough else 32)
    if lumpy or np.isinf(cost).any():
        search(np.linspace(0.0, 0.9, 8), 96)
    if (lumpy and thorough) or np.isinf(cost).any():
        search(np.array([-1.0, *np.linspace(0.04, 0.96, 10)]), 160)
    running = np.zeros((site.heat.stop, site.rules.hours), dtype=bool)
    running[sizes[site.heat] > 0] = sets >> np.arange(len(system.sizes_kw))[:, None] & 1
    return Pattern(running, cost * np.array(site.rules.day_weights))


def compile_kernels() -> None:
    """Have numba compile the dynamic program, or load it from its cache, before any agent needs it."""
    day, two, table = np.zeros(HOURS_PER_DAY), np.ones(2), np.zeros((2, HOURS_PER_DAY))
    system = levels.Heating(two, two, two, 1.0, 1.0, day, day, table, day, day, table[:1], table[:2])
    levels.cyclic_days(system, day, np.zeros(1), 2, np.zeros(1), day.astype(np.int64), np.ones(1))
