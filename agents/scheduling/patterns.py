"""On/off patterns for fixed sizes, from the dynamic program."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from agents.model.plan import PV, SOLAR, TANK, VEHICLE, Plan
from agents.model.site import Site
from agents.scheduling import commitment, full_load
from agents.scheduling.merit_order import Pieces, Sources
from protocol.economy.curve import Curve
from protocol.lp.program import Index
from protocol.rules import HOURS_PER_DAY, Array

MODULATING = (np.array([-1.0]), 32), (np.array([-1.0, -2.0, 0.1]), 64)
FULL_LOAD = (np.array([-1.0, 0.0, 0.3, 0.7]), 160), (np.array([-1.0, 0.04, 0.15, 0.45, 0.85]), 320)
"""The starts and the buckets of a quick search, and of a thorough one. Full load needs finer buckets, as a
day must end almost exactly where it began."""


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
        self._held = held = (
            curve.held_at(site.rules, site.rules.peaks_kw(site.net_kw(guide))) if curve.peak_eur_kw else curve
        )
        self._idle_kw = site.electricity_kw + guide.battery_kw + guide.flows[VEHICLE]
        nothing = np.zeros(site.rules.hours)
        # By hour and source, for a unit of size. The collector is the last source, as -1.
        self._most = np.column_stack([*site.output, site.solar_kw_m2])
        self._least = self._most * np.append(site.min_load, 0.0)
        self._own_eur = np.column_stack([*site.running_eur, nothing])
        self._power = np.column_stack([*site.power[site.heat], nothing])

        # PV is curtailed while more load earns money. So the pieces with a negative price end sooner by
        # all the PV, and one at a price of 0 comes after them.
        ends_kw, prices = np.vstack([held.breaks_kw, nothing + np.inf]).T, held.prices_eur_kwh.T
        self._cheapest_kw = np.where(prices < 0, ends_kw, -np.inf).max(axis=1)
        ends_kw, prices = np.column_stack([self._cheapest_kw, ends_kw]), np.column_stack([nothing, prices])
        order = np.argsort(np.sign(prices), axis=1, kind="stable")
        self._ends_kw, prices = (np.take_along_axis(each, order, axis=1) for each in (ends_kw, prices))
        self._earning, self._prices_eur = prices < 0, prices.ravel() * site.rules.electricity_factor
        self._starts = np.arange(site.rules.hours + 1) * prices.shape[1]

    def _heating(self, sizes: Array, present: Index) -> tuple[commitment.Heating, Array]:
        """The system, and what electricity costs on each day with all its generators off."""
        site, columns, scale = self._site, np.append(present, -1), np.append(sizes[present], sizes[SOLAR])
        pv_kw = sizes[PV] * site.pv_kw_m2
        other_kw, curtailable_kw = (
            self._idle_kw - pv_kw,
            pv_kw if site.waste_may_pay else np.zeros(len(pv_kw)),
        )
        least, most, own_eur, power = (
            table.take(columns, axis=1) for table in (self._least, self._most, self._own_eur, self._power)
        )
        ends_kw = np.where(self._earning, self._ends_kw - curtailable_kw[:, None], self._ends_kw)
        system = commitment.Heating(
            Sources(least * scale, most * scale, own_eur, power, other_kw),
            Pieces(self._starts, ends_kw.ravel(), self._prices_eur),
            capacity_kwh=float(sizes[TANK] * site.tank_kwh_m3),
            keeps=site.tank_keeps,
            demand_kw=np.ascontiguousarray(site.heat_kw),
        )
        idle_kw = np.clip(self._cheapest_kw, other_kw, other_kw + curtailable_kw)
        return system, self._held.daily_eur(site.rules, idle_kw)

    def propose(self, sizes: Array, thorough: bool = False) -> Pattern:
        site, present = self._site, np.flatnonzero(sizes[self._site.heat] > 0)
        system, idle_eur = self._heating(sizes, present)
        at_full_load = full_load.main_runs_at_full_load(site, sizes, self._heat_eur)
        value_eur = self._heat_eur[present].min(axis=0, initial=1.0)  # roughly, of a kWh in the tank
        sets, cost = np.zeros(site.rules.hours, dtype=np.int64), np.full(site.rules.days, np.inf)
        searches = [(at_full_load, FULL_LOAD[0]), (at_full_load and thorough, FULL_LOAD[1])]
        if not at_full_load or (site.min_load[present] < 1).any():
            searches.insert(0, (True, MODULATING[thorough]))
        for every_day, (starts, buckets) in searches:
            if len(days := np.flatnonzero(np.isinf(cost) | every_day)):
                commitment.cyclic_days(system, self._guide_kwh, days, starts, buckets, value_eur, sets, cost)
        running = np.zeros((site.heat.stop, site.rules.hours), dtype=bool)
        running[present] = sets >> np.arange(len(present))[:, None] & 1
        return Pattern(running, cost * site.rules.day_weights + idle_eur)


def compile_kernels() -> None:
    """Have numba compile the dynamic program, or load it from its cache, before any agent needs it."""
    day, table = np.zeros(HOURS_PER_DAY), np.zeros((HOURS_PER_DAY, 2))
    pieces = Pieces(np.arange(HOURS_PER_DAY + 1), day + np.inf, day)
    system = commitment.Heating(Sources(table, table, table, table, day), pieces, 1.0, 1.0, day)
    sets = day.astype(np.int64)
    commitment.cyclic_days(system, day, sets[:1], np.zeros(1), 2, np.zeros(1), sets.copy(), np.ones(1))
    full_load.compile_kernels()
