"""The best option at a flat price. An option is solved only if its floor does not rule it out."""

import numpy as np
from numpy.typing import NDArray

from agents.model import Freedom
from agents.parameters import DEVICES
from agents.plan import BATTERY, Plan
from agents.pricing import options
from agents.pricing.floors import Floors
from agents.pricing.priced import Optimum, PricedProgram
from agents.pricing.whole_hours import WholeHours, counts_hours
from agents.site import Site
from agents.solvers.basis import Basis
from protocol.rules import HOURS_PER_DAY, Array

FEWEST_WARM, MOST_WARM, REBUILDS_EACH = 3, 6, 6
"""A warm program takes about 2 MB and saves 4 ms a round, so more are kept only as rebuilding adds up."""
IDLE_QUOTES = 4


class Pricer:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.heating = options.heating_options(site)
        self.batteries = options.battery_options(site)
        self.options = np.add.outer(self.heating, self.batteries)
        self.floors = Floors(site, self.heating)
        self.impossible = np.zeros(len(self.heating), dtype=bool)
        self._heat_prices: dict[int, Array] = {}
        self._programs: dict[int, PricedProgram] = {}
        self._bases: dict[int, Basis | None] = {}
        self._last_used: dict[int, int] = {}
        self._rebuilds = self._quotes = 0
        self._battery: PricedProgram | None = None

    def quote(self, price_eur_kwh: Array) -> "Quote":
        self._quotes += 1
        for index in [*self._programs][:-1]:
            if self._quotes - self._last_used[index] > IDLE_QUOTES + self._rebuilds:
                self._shelve(index)
        return Quote(self, price_eur_kwh)

    def _shelve(self, index: int) -> None:
        self._bases[index] = self._programs.pop(index).basis

    def solve(self, index: int, price_eur_kwh: Array) -> Optimum | None:
        if (program := self._programs.pop(index, None)) is None:
            self._rebuilds += index in self._bases
            if len(self._programs) >= min(FEWEST_WARM + self._rebuilds // REBUILDS_EACH, MOST_WARM):
                self._shelve(next(iter(self._programs)))
            freedom = options.freedom(self.site, self.heating[index])
            program = PricedProgram(self.site, freedom, self._bases.pop(index, None))
        optimum = program.solve(price_eur_kwh)
        if optimum is None:
            self.impossible[index] = True
            return None
        self._programs[index], self._last_used[index] = program, self._quotes
        self._heat_prices[index] = optimum.heat_prices
        return optimum

    def is_warm(self, index: int) -> bool:
        return index in self._programs

    def known_floors(self, price_eur_kwh: Array) -> Array:
        known = list(self._heat_prices.values()) or [np.zeros(self.site.rules.hours)]
        return np.where(self.impossible, np.inf, self.floors.at(np.array(known), price_eur_kwh))

    def battery(self, price_eur_kwh: Array) -> Optimum:
        if self._battery is None:
            only = np.arange(len(DEVICES)) == BATTERY
            self._battery = PricedProgram(self.site, Freedom(self.site.smallest, self.site.largest * only))
        optimum = self._battery.solve(price_eur_kwh)
        assert optimum is not None, "an idle battery is always feasible"
        return optimum

    def battery_floor(self, price_eur_kwh: Array) -> float:
        """With no negative price, a kWh of capacity earns at most each rise from one hour to the next."""
        site = self.site
        if price_eur_kwh.min() < 0:
            return -1e12
        dual = (site.rules.annuity * price_eur_kwh).reshape(-1, HOURS_PER_DAY)
        slope = site.unit_eur[BATTERY] - np.maximum(np.roll(dual, -1, axis=1) - dual, 0).sum()
        return float(
            site.fixed_eur[BATTERY] + min(slope * site.smallest[BATTERY], slope * site.largest[BATTERY])
        )


class Quote:
    """All that is known about the options at one price. Tables have the shape of `Pricer.options`."""

    def __init__(self, pricer: Pricer, price_eur_kwh: Array) -> None:
        self._pricer, self.price_eur_kwh = pricer, price_eur_kwh
        self._demand_eur = pricer.site.rules.payment_eur(price_eur_kwh, pricer.site.electricity_kw)
        self._heating = pricer.known_floors(price_eur_kwh)
        self._battery = np.array(
            [pricer.battery_floor(price_eur_kwh) if b else 0.0 for b in pricer.batteries]
        )
        self._solved: dict[int, Optimum] = {}
        self._battery_plan: Plan | None = None
        self._guessed = False

    def bounds(self) -> Array:
        """Proven for every option."""
        return np.asarray(np.add.outer(self._heating, self._battery) + self._demand_eur)

    def best(self, extra_eur: Array) -> tuple[int, Plan] | None:
        """The option with the least value plus `extra_eur`, which is infinite where one is ruled out."""
        pricer = self._pricer
        while True:
            table = self.bounds() + extra_eur
            index, column = np.unravel_index(np.argmin(table), table.shape)
            if table[index, column] == np.inf:
                return None
            if pricer.batteries[column] and self._battery_plan is None:
                optimum = pricer.battery(self.price_eur_kwh)
                self._battery_plan, self._battery[column] = optimum.plan, optimum.value_eur
            elif index not in self._solved and not self._guessed and not pricer.is_warm(int(index)):
                self._guessed = True
                self.learn(pricer.floors.guesses(self.price_eur_kwh))
            elif index not in self._solved:
                self._solve(int(index))
            else:
                plan = self._solved[int(index)].plan
                if pricer.batteries[column] and self._battery_plan is not None:
                    plan = Plan(plan.sizes + self._battery_plan.sizes, plan.flows + self._battery_plan.flows)
                return int(pricer.options[index, column]), plan

    def tighten(self, extra_eur: Array, ceiling_eur: float, effort: int) -> None:
        """Raise the least bound among the allowed options, by counting whole running hours.

        `ceiling_eur` is what an exact plan is thought to cost; no bound can get past that.
        """
        pricer, done = self._pricer, set[int]()
        lumpy = counts_hours(pricer.site, pricer.floors.largest)
        while len(done) < 2 + 2 * effort and (found := self.best(extra_eur)) is not None:
            index = pricer.heating.index(found[0] & ~options.WITH_BATTERY)
            table = self.bounds() + extra_eur
            cutoff_eur = min(ceiling_eur, table[~lumpy].min(initial=np.inf)) - table[index].min()
            if index in done or cutoff_eur < 0.5:
                return
            done.add(index)
            search = self.whole_hours(found[0], effort)
            search.raise_to(self._heating[index] + cutoff_eur)
            self._heating[index] = max(self._heating[index], search.bound_eur)

    def whole_hours(self, option: int, effort: int) -> WholeHours:
        """For an option that has been solved at this price."""
        pricer, index = self._pricer, self._pricer.heating.index(option & ~options.WITH_BATTERY)
        cuts, steps, heat_prices = 5 + 5 * effort, 120 + 80 * effort, self._solved[index].heat_prices
        return WholeHours(pricer.site, pricer.floors, index, self.price_eur_kwh, heat_prices, cuts, steps)

    def only(self, option: int) -> Plan | None:
        found = self.best(excluding(self._pricer.options != option))
        return found[1] if found else None

    def learn(self, heat_prices: Array) -> None:
        floors = self._pricer.floors.at(np.atleast_2d(heat_prices), self.price_eur_kwh)
        self._heating = np.maximum(self._heating, floors)

    def _solve(self, index: int) -> None:
        optimum = self._pricer.solve(index, self.price_eur_kwh)
        if optimum is None:
            self._heating[index] = np.inf
            return
        self.learn(optimum.heat_prices)
        self._solved[index] = optimum


def excluding(ruled_out: NDArray[np.bool_]) -> Array:
    return np.where(ruled_out, np.inf, 0.0)
