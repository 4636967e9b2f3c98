"""A building's configurations, and their linear programs, kept warm from one price to the next."""

from collections.abc import Hashable
from typing import ClassVar

import numpy as np

from agents.model.equations import Fixings
from agents.model.plan import BATTERY
from agents.model.site import Site
from agents.pricing import configurations
from agents.pricing.arbitrage import Arbitrage
from agents.pricing.lagrangian import LagrangianBounds
from agents.pricing.priced import Anchor, Optimum, PricedProgram
from protocol.economy.curve import Curve, flat
from protocol.lp.basis import Basis
from protocol.rules import HOURS_PER_DAY, Array

FEWEST_WARM, MOST_WARM, REBUILDS_EACH = 2, 6, 10
"""A warm program takes about 2 MB and saves 2 ms a round, so more are kept only as rebuilding adds up."""
MOST_KINKED = 7
"""With battery, cars and a fee a program is over twice as large in SCIP. So only the fewest stay there, and
the rest of these are kept as arrays, which halves the time to bring one back."""
IDLE_QUOTES = 4


class Pricer:
    saves_memory: ClassVar[bool] = False
    """Whether this process keeps its programs as arrays, and loads one into SCIP for each solve."""

    def __init__(self, site: Site) -> None:
        self.site, self.envelopes = site, [EnvelopePricer(each) for each in site.envelopes or [site]]
        self.heatings = [heating for each in self.envelopes for heating in each.heatings]
        self.configurations = np.concatenate([each.configurations for each in self.envelopes])
        """A row for each heating, and a column for going with or without a battery."""
        self.favourite: int | None = None
        """The configuration of the last answer. It is solved first, since its duals rule out most others."""

    def begin(self, site: Site, anchored: bool = False) -> None:
        """A new request, perhaps under other prices."""
        self.site = site
        for pricer, each in zip(self.envelopes, site.envelopes or [site], strict=True):
            pricer.begin(each, anchored)

    def solve(
        self, configuration: int, curve: Curve, anchor: Anchor | None = None, sizes: Array | None = None
    ) -> Optimum | None:
        envelope = self.envelopes[configurations.envelope_of(configuration)]
        return envelope.solve(configuration, curve, anchor, sizes)


class EnvelopePricer:
    def __init__(self, site: Site) -> None:
        self.heatings = configurations.heatings(site)
        self.batteries = configurations.batteries(site)
        self.configurations = np.add.outer(np.array(self.heatings, dtype=np.int64), self.batteries)
        self.lagrangian = LagrangianBounds(site, self.heatings)
        self.arbitrage = Arbitrage(site)
        self.impossible = np.zeros(len(self.heatings), dtype=bool)
        self.heat_prices: dict[int, Array] = {}
        """The last duals of each heating."""
        self.optima: dict[int, Optimum] = {}
        """The last optimum of each heating at a flat price."""
        self._programs: dict[Hashable, PricedProgram] = {}
        self._bases: dict[Hashable, Basis | None] = {}
        self._last_used: dict[Hashable, int] = {}
        self._rebuilds = self._quotes = 0
        self._has_kinks = False
        self._battery_kwh = HOURS_PER_DAY * float(site.electricity_kw.mean())

    @property
    def site(self) -> Site:
        return self.lagrangian.site

    def begin(self, site: Site, anchored: bool) -> None:
        """Programs that have lain idle are let go. An anchored round does not count for that, as the others
        are needed right after it.
        """
        self.lagrangian.reprice(site)
        if not anchored:
            self._quotes += 1
        for key in [*self._programs]:
            if self._quotes - self._last_used[key] > IDLE_QUOTES + self._rebuilds:
                self._shelve(key)

    def _shelve(self, key: Hashable) -> None:
        self._bases[key] = self._programs.pop(key).basis

    def is_known(self, configuration: int, curve: Curve) -> bool:
        """Whether its program would start from a basis of its own."""
        key = _key(configuration, curve)
        return key in self._programs or key in self._bases

    def solve(
        self, configuration: int, curve: Curve, anchor: Anchor | None = None, sizes: Array | None = None
    ) -> Optimum | None:
        """At a flat price and without an anchor, the cars are left out. `sizes` are a guess."""
        whole = anchor is not None or len(curve.breaks_kw) > 0
        fixings = configurations.fixings(self.site, configuration, with_vehicles=whole)
        if whole and sizes is None and not self.is_known(configuration, curve):
            sizes = self._likely_sizes(configuration, curve)
        optimum = self.solve_fixed(configuration, fixings, curve, anchor, sizes)
        index = self.heatings.index(configurations.heating_of(configuration))
        if optimum is None:
            self.impossible[index] = True
        elif anchor is None:
            self.heat_prices[index] = optimum.heat_prices
            if not whole:
                self.optima[configuration] = optimum
            elif configuration & configurations.WITH_BATTERY:
                self._battery_kwh = optimum.plan.sizes[BATTERY]
        return optimum

    def _likely_sizes(self, configuration: int, curve: Curve) -> Array | None:
        """The heating's at a flat price, and the battery of the last optimum that had one."""
        heating = configurations.heating_of(configuration)
        if (optimum := self.optima.get(heating) or self.solve(heating, flat(curve.middle))) is None:
            return None
        return np.append(optimum.plan.sizes[:BATTERY], self._battery_kwh)

    def solve_fixed(
        self,
        name: Hashable,
        fixings: Fixings,
        curve: Curve,
        anchor: Anchor | None = None,
        sizes: Array | None = None,
    ) -> Optimum | None:
        """`name` stands for the fixings, and `sizes` are a guess.

        A curve with breaks away from 0 does not come again. An anchored program starts from the guess too,
        since the plain optimum is an extreme, and its basis can cost several times as long.
        """
        plain = _key(name, curve)
        key = (plain, "anchored") if anchor else plain
        if (program := self._programs.pop(key, None)) is None:
            if key in self._bases:
                self._rebuilds += 1
            program = PricedProgram(self.site, fixings, curve, self._bases.pop(key, None), anchor, sizes)
        optimum = program.solve(self.site, curve, anchor)
        if optimum is not None and not curve.breaks_kw.any():
            self._keep(key, program, kinked=len(curve.breaks_kw) > 0)
        return optimum

    def _keep(self, key: Hashable, program: PricedProgram, kinked: bool) -> None:
        """The programs are in the order of their last use."""
        self._programs[key], self._last_used[key] = program, self._quotes
        self._has_kinks |= kinked
        warm = kept = min(FEWEST_WARM + self._rebuilds // REBUILDS_EACH, MOST_WARM)
        if Pricer.saves_memory:
            warm, kept = 0, FEWEST_WARM
        elif self._has_kinks:
            warm, kept = FEWEST_WARM, MOST_KINKED
        for old in [*self._programs][:-kept]:
            self._shelve(old)
        for older in [*self._programs.values()][::-1][warm:]:
            older.unload()


def _key(name: Hashable, curve: Curve) -> Hashable:
    return name, len(curve.breaks_kw), bool(curve.breaks_kw.any()), curve.peak_eur_kw
