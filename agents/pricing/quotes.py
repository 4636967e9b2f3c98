"""The best configuration against one cost curve. One is solved only if its bound does not rule it out."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from agents.devices import vehicles
from agents.model.plan import VEHICLE, Plan
from agents.pricing.configurations import WITH_BATTERY, heating_of
from agents.pricing.priced import Optimum
from agents.pricing.pricer import Pricer
from agents.pricing.whole_hours import WholeHours, counts_hours
from protocol.economy.curve import Curve, flat
from protocol.rules import Array

SAME = 2e-6
"""Of a plan's own cost: it counts as optimal if the bound comes so close to its value."""


def quote(pricer: Pricer, curve: Curve) -> "Quote":
    return KinkedQuote(pricer, curve) if len(curve.breaks_kw) else FlatQuote(pricer, curve.prices_eur_kwh[0])


def excluding(ruled_out: NDArray[np.bool_]) -> Array:
    return np.where(ruled_out, np.inf, 0.0)


class Quote(ABC):
    """All that is known about the configurations. Tables have the shape of `Pricer.configurations`."""

    def __init__(self, pricer: Pricer, curve: Curve) -> None:
        self.pricer, self.curve = pricer, curve

    @abstractmethod
    def bounds(self) -> Array:
        """Proven for every configuration."""

    @abstractmethod
    def plan(self, configuration: int) -> Plan | None:
        """Its optimum, if that is known by now."""

    @abstractmethod
    def refine(self, configuration: int) -> None:
        """Take the cheapest step that raises its bound or finds its optimum."""

    @abstractmethod
    def tangent(self, configuration: int) -> "FlatQuote":
        """The quote at the flat price that supports a solved configuration's optimum."""

    @abstractmethod
    def count_hours(self, configuration: int, gain_eur: float, effort: int) -> None:
        """Try to raise a solved configuration's bound by so much, by counting whole running hours."""

    def best(self, extra_eur: Array, cutoff_eur: float = np.inf) -> tuple[int, Plan] | None:
        """The least value plus `extra_eur`, if that is below the cutoff. An infinite extra rules out."""
        table = self.pricer.configurations
        extra_eur = np.broadcast_to(extra_eur, table.shape)
        if (first := self.pricer.favourite) is not None and extra_eur[table == first].min() < np.inf:
            self.settle(first)
        while True:
            values_eur = self.bounds() + extra_eur
            if values_eur.min(initial=np.inf) >= cutoff_eur:
                return None
            configuration = int(table.flat[np.argmin(values_eur)])
            if (plan := self.plan(configuration)) is not None:
                return configuration, plan
            self.refine(configuration)

    def settle(self, configuration: int) -> Plan | None:
        """Its optimum, or None if it has no plan."""
        index = self.pricer.heatings.index(heating_of(configuration))
        while (plan := self.plan(configuration)) is None and not self.pricer.impossible[index]:
            self.refine(configuration)
        return plan

    def tighten(self, extra_eur: Array, ceiling_eur: float, effort: int) -> None:
        """Raise the least bound among the allowed configurations.

        `ceiling_eur` is what an exact plan is thought to cost; no bound can get past that.
        """
        pricer, done = self.pricer, set[int]()
        counted = counts_hours(pricer.site, pricer.lagrangian.largest)
        while len(done) < 2 + 2 * effort and (found := self.best(extra_eur, ceiling_eur)) is not None:
            table = self.bounds() + extra_eur
            gain_eur = min(ceiling_eur, table[~counted].min(initial=np.inf)) - table.min()
            if found[0] in done or gain_eur < 0.5:
                return
            done.add(found[0])
            self.count_hours(found[0], gain_eur, effort)


class FlatQuote(Quote):
    """At a flat price heating, battery and cars separate, and their values add up."""

    def __init__(self, pricer: Pricer, price_eur_kwh: Array, known: Optimum | None = None) -> None:
        """`known` is an optimum that this price supports, so that its duals give tight bounds."""
        super().__init__(pricer, flat(price_eur_kwh))
        site, self.price_eur_kwh = pricer.site, price_eur_kwh
        self._rest = site.empty_plan()
        if site.vehicle_kwh:
            self._rest.flows[VEHICLE] = vehicles.cheapest_kw(site.charger_kw, site.vehicle_kwh, price_eur_kwh)
        self._rest_eur = site.rules.payment_eur(
            price_eur_kwh, site.electricity_kw + self._rest.flows[VEHICLE]
        )
        self._heating_eur = np.full(len(pricer.heatings), -np.inf)
        self._battery_eur = np.zeros(len(pricer.batteries))
        if WITH_BATTERY in pricer.batteries:
            self._battery_eur[-1] = pricer.arbitrage.bound_eur(
                price_eur_kwh, known.stored_prices if known else None
            )
        self._solved: dict[int, Optimum] = {}
        self._counted: set[int] = set()
        self._battery: Plan | None = None
        self._guessed = False
        if known is not None:
            self._learn(known.heat_prices)

    def bounds(self) -> Array:
        if not self._guessed and np.isneginf(self._heating_eur).any():
            self._guess()
        heating_eur = np.where(self.pricer.impossible, np.inf, self._heating_eur)
        return np.asarray(np.add.outer(heating_eur, self._battery_eur) + self._rest_eur)

    def plan(self, configuration: int) -> Plan | None:
        battery = self._battery if configuration & WITH_BATTERY else self.pricer.site.empty_plan()
        heating = self._solved.get(heating_of(configuration))
        return heating.plan.plus(battery).plus(self._rest) if heating and battery else None

    def refine(self, configuration: int) -> None:
        pricer, heating = self.pricer, heating_of(configuration)
        if configuration & WITH_BATTERY and self._battery is None:
            optimum = pricer.arbitrage.solve(self.price_eur_kwh)
            self._battery, self._battery_eur[-1] = optimum.plan, optimum.value_eur
        elif not self._guessed:
            self._guess()
        elif (kept := self._still_best(heating)) is not None:
            self._solved[heating] = kept
        elif (found := pricer.solve(heating, self.curve)) is not None:
            self._learn(found.heat_prices)
            self._solved[heating], index = found, pricer.heatings.index(heating)
            # Without a tank a balance may be a mere bound on one flow, which has no dual.
            self._heating_eur[index] = max(self._heating_eur[index], found.value_eur)

    def _still_best(self, heating: int) -> Optimum | None:
        """The optimum at an earlier price, if the bound shows that solving again would gain nothing."""
        pricer, site = self.pricer, self.pricer.site
        if (last := pricer.optima.get(heating)) is None:
            return None
        index, plan = pricer.heatings.index(heating), last.plan
        own_eur = pricer.lagrangian.fixed_eur[index] + site.unit_eur @ plan.sizes + site.fuel_eur(plan).sum()
        value_eur = own_eur + site.rules.payment_eur(
            self.price_eur_kwh, site.net_kw(plan) - site.electricity_kw
        )
        if value_eur - self._heating_eur[index] > SAME * abs(own_eur):
            return None
        return replace(last, value_eur=float(value_eur), price_eur_kwh=self.price_eur_kwh)

    def tangent(self, configuration: int) -> "FlatQuote":
        return self

    def count_hours(self, configuration: int, gain_eur: float, effort: int) -> None:
        index = self.pricer.heatings.index(heating_of(configuration))
        if index not in self._counted and self.settle(heating_of(configuration)) is not None:
            self._counted.add(index)
            search = self.whole_hours(configuration, effort)
            search.raise_to(self._heating_eur[index] + gain_eur)
            self._heating_eur[index] = max(self._heating_eur[index], search.bound_eur)

    def whole_hours(self, configuration: int, effort: int) -> WholeHours:
        """For a configuration that has been solved at this price."""
        pricer, heating = self.pricer, heating_of(configuration)
        cuts, steps, heat_prices = 6 + 4 * effort, 120 + 80 * effort, self._solved[heating].heat_prices
        index = pricer.heatings.index(heating)
        return WholeHours(pricer.site, pricer.lagrangian, index, self.price_eur_kwh, heat_prices, cuts, steps)

    def _guess(self) -> None:
        """Prices of heat that need no solver: those of earlier rounds, and the generators' own costs."""
        self._guessed, pricer = True, self.pricer
        self._learn(np.vstack([*pricer.heat_prices.values(), pricer.lagrangian.guesses(self.price_eur_kwh)]))

    def _learn(self, heat_prices: Array) -> None:
        bounds_eur = self.pricer.lagrangian.at(np.atleast_2d(heat_prices), self.price_eur_kwh)
        self._heating_eur = np.maximum(self._heating_eur, bounds_eur)


class KinkedQuote(Quote):
    """Against a kinked curve nothing separates. But any flat price within it bounds every configuration,
    and each optimum yields the flat price that bounds those near it best.
    """

    def __init__(self, pricer: Pricer, curve: Curve) -> None:
        super().__init__(pricer, curve)
        self._bounds_eur = np.full(pricer.configurations.shape, -np.inf)
        self._solved: dict[int, Optimum] = {}
        self._tangents: dict[int, FlatQuote] = {}
        self._screened: set[tuple[int, int]] = set()

    def bounds(self) -> Array:
        if not self._solved and np.isneginf(self._bounds_eur).any():
            self._absorb(FlatQuote(self.pricer, self.curve.middle))
        return np.where(self.pricer.impossible[:, None], np.inf, self._bounds_eur)

    def plan(self, configuration: int) -> Plan | None:
        return self._solved[configuration].plan if configuration in self._solved else None

    def refine(self, configuration: int) -> None:
        pricer, heating = self.pricer, heating_of(configuration)
        if not pricer.is_known(configuration, self.curve) and self._screen(configuration):
            return
        if (optimum := pricer.solve(configuration, self.curve)) is None:
            return
        self._solved[configuration] = optimum
        self._tangents[configuration] = tangent = FlatQuote(pricer, optimum.price_eur_kwh, optimum)
        self._screened.add((configuration, heating))
        self._absorb(tangent)
        self._bounds_eur[pricer.configurations == configuration] = optimum.value_eur

    def _screen(self, configuration: int) -> bool:
        """Before a first solve, try the far smaller program of its heating at the best optimum's price."""
        if not self._solved:
            return False
        heating, battery = heating_of(configuration), configuration & WITH_BATTERY
        best = min(
            self._solved, key=lambda each: (each & WITH_BATTERY != battery, self._solved[each].value_eur)
        )
        if (best, heating) in self._screened:
            return False
        self._tangents[best].refine(heating)
        if self._tangents[best].plan(heating) is not None:
            self._screened.add((best, heating))
        self._absorb(self._tangents[best])
        return True

    def tangent(self, configuration: int) -> FlatQuote:
        return self._tangents[configuration]

    def count_hours(self, configuration: int, gain_eur: float, effort: int) -> None:
        self._tangents[configuration].count_hours(configuration, gain_eur, effort)
        self._absorb(self._tangents[configuration])

    def _absorb(self, tangent: FlatQuote) -> None:
        margin_eur = self.curve.margin_eur(self.pricer.site.rules, tangent.price_eur_kwh)
        self._bounds_eur = np.maximum(self._bounds_eur, tangent.bounds() + margin_eur)
