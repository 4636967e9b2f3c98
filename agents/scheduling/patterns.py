"""On/off patterns for fixed sizes, from the dynamic program."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from agents.model.plan import PV, SOLAR, TANK, VEHICLE, Plan
from agents.model.site import Site
from agents.scheduling import commitment, full_load
from protocol.economy.curve import Curve
from protocol.lp.program import Index
from protocol.rules import HOURS_PER_DAY, Array

SMOOTH = (np.array([-1.0]), 32), (np.array([-1.0, -2.0, 0.1]), 64)
LUMPY = (np.array([-1.0, 0.0, 0.3, 0.7]), 160), (np.array([-1.0, 0.04, 0.15, 0.45, 0.85]), 320)
"""The starts and the buckets of a quick search, and of a thorough one. Lumps need finer buckets, as a day
must end almost exactly where it began."""


@dataclass(frozen=True)
class Pattern:
    running: NDArray[np.bool_]
    daily_eur: Array
    """An estimate of fuel and electricity; infinite for a day on which no pattern was found."""

    @property
    def found(self) -> NDArray[np.bool_]:
        return np.isfinite(self.daily_eur)


class Proposer:
    def __init__(self, site: Site, guide: Plan, curve: Curve) -> None:
        """Battery and cars run as in the guide."""
        self._site, self._guide_kwh = site, guide.flows[TANK]
        self._heat_eur = full_load.heat_cost_eur(site, curve)
        held = curve.held_at(site.rules, site.net_kw(guide).max()) if curve.peak_eur_kw else curve
        self._breaks_kw = np.ascontiguousarray(held.breaks_kw)
        self._prices_eur = np.ascontiguousarray(held.prices_eur_kwh * site.rules.electricity_factor)
        self._idle_kw = site.electricity_kw + guide.battery_kw + guide.flows[VEHICLE]

    def _heating(self, sizes: Array, present: Index) -> commitment.Heating:
        site = self._site
        pv_kw = sizes[PV] * site.pv_kw_m2
        return commitment.Heating(
            sizes_kw=sizes[present],
            min_load=site.min_load[present],
            running_eur=site.running_eur[present],
            capacity_kwh=float(sizes[TANK] * site.tank_kwh_m3),
            keeps=site.tank_keeps,
            demand_kw=np.ascontiguousarray(site.heat_kw),
            solar_kw=sizes[SOLAR] * site.solar_kw_m2,
            power=site.power[present],
            idle_kw=self._idle_kw - pv_kw,
            pv_kw=pv_kw * site.waste_may_pay,
            breaks_kw=self._breaks_kw,
            prices_eur=self._prices_eur,
        )

    def propose(self, sizes: Array, thorough: bool = False) -> Pattern:
        site, present = self._site, np.flatnonzero(sizes[self._site.heat] > 0)
        system, lumpy = self._heating(sizes, present), full_load.has_lumpy_main(site, sizes, self._heat_eur)
        value_eur = self._heat_eur[present].min(axis=0, initial=1.0)  # roughly, of a kWh in the tank
        sets, cost = np.zeros(site.rules.hours, dtype=np.int64), np.full(site.rules.days, np.inf)
        smooth = not lumpy or bool((system.min_load < 1).any())
        searches = [(smooth, SMOOTH[thorough])] * smooth + [(lumpy, LUMPY[0]), (lumpy and thorough, LUMPY[1])]
        for every_day, (starts, buckets) in searches:
            if len(days := np.flatnonzero(np.isinf(cost) | every_day)):
                commitment.cyclic_days(system, self._guide_kwh, days, starts, buckets, value_eur, sets, cost)
        running = np.zeros((site.heat.stop, site.rules.hours), dtype=bool)
        running[present] = sets >> np.arange(len(present))[:, None] & 1
        return Pattern(running, cost * site.rules.day_weights)


def compile_kernels() -> None:
    """Have numba compile the dynamic program, or load it from its cache, before any agent needs it."""
    day, two, table = np.zeros(HOURS_PER_DAY), np.ones(2), np.zeros((2, HOURS_PER_DAY))
    system = commitment.Heating(two, two, two, 1.0, 1.0, day, day, table, day, day, table[:1], table[:2])
    sets = day.astype(np.int64)
    commitment.cyclic_days(system, day, sets[:1], np.zeros(1), 2, np.zeros(1), sets.copy(), np.ones(1))
    full_load.compile_kernels()
