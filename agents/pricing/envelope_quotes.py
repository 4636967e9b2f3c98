"""Bounds and optima of one envelope's configurations, at a flat price or against a kinked curve."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agents.devices import vehicles
from agents.model.plan import VEHICLE, Plan
from agents.pricing.configurations import WITH_BATTERY, heating_of
from agents.pricing.priced import Optimum
from agents.pricing.pricer import EnvelopePricer
from agents.pricing.whole_hours import WholeHours
from protocol.economy.curve import Curve, flat
from protocol.rules import Array

SAME = 2e-6
"""Of a plan's own cost: it counts as optimal if the bound comes so close to its value."""


class EnvelopeQuote(ABC):
    """Tables have the shape of `EnvelopePricer.configurations`."""

    def __init__(self, pricer: EnvelopePricer, curve: Curve) -> None:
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

    def settle(self, configuration: int) -> Plan | None:
        """Its optimum, or None if it has no plan."""
        index = self.pricer.heatings.index(heating_of(configuration))
        while (plan := self.plan(configuration)) is None and not self.pricer.impossible[index]:
            self.refine(configuration)
        return plan


class FlatQuote(EnvelopeQuote):
    """At a flat price heating, battery and cars separate, and their values add up."""

    def __init__(self, pricer: EnvelopePricer, price_eur_kwh: Array, known: Optimum | None = None) -> None:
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
        own_eur = (
            pricer.lagrangian.fixed_eur[index] + site.size_costs_eur(plan.sizes) + site.fuel_eur(plan).sum()
        )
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


class KinkedQuote(EnvelopeQuote):
    """Against a kinked curve nothing separates. But any flat price within it bounds every configuration,
    and each optimum yields the flat price that bounds those near it best.
    """

    def __init__(self, pricer: EnvelopePricer, curve: Curve, siblings: Sequence[EnvelopeQuote] = ()) -> None:
        """`siblings` are the quotes of the building's envelopes."""
        super().__init__(pricer, curve)
        self._siblings = siblings
        self._borrowed: FlatQuote | None = None
        """At the price of the first optimum in another envelope."""
        self._bounds_eur = np.full(pricer.configurations.shape, -np.inf)
        self._solved: dict[int, Optimum] = {}
        self._tangents: dict[int, FlatQuote] = {}
        self._screened: set[tuple[FlatQuote, int]] = set()

    def bounds(self) -> Array:
        if not self._solved and np.isneginf(self._bounds_eur).any():
            self._absorb(FlatQuote(self.pricer, self.curve.middle))
        return np.where(self.pricer.impossible[:, None], np.inf, self._bounds_eur)

    def plan(self, configuration: int) -> Plan | None:
        return self._solved[configuration].plan if configuration in self._solved else None

    def refine(self, configuration: int) -> None:
        pricer, heating = self.pricer, heating_of(configuration)
        warm = self._solved and pricer.is_known(configuration, self.curve)
        if not warm and self._screen(configuration):
            return
        if (optimum := pricer.solve(configuration, self.curve)) is None:
            return
        self._solved[configuration] = optimum
        self._tangents[configuration] = tangent = FlatQuote(pricer, optimum.price_eur_kwh, optimum)
        self._screened.add((tangent, heating))
        self._absorb(tangent)
        self._bounds_eur[pricer.configurations == configuration] = optimum.value_eur
        for sibling in self._siblings:
            if isinstance(sibling, KinkedQuote) and not sibling._solved and sibling._borrowed is None:
                sibling._borrowed = FlatQuote(sibling.pricer, optimum.price_eur_kwh, optimum)
                sibling._absorb(sibling._borrowed)

    def _screen(self, configuration: int) -> bool:
        """Before a first solve, try the far smaller program of its heating at the best optimum's price."""
        heating, battery = heating_of(configuration), configuration & WITH_BATTERY
        tangent = self._borrowed
        if self._solved:
            solved = self._solved
            best = min(solved, key=lambda each: (each & WITH_BATTERY != battery, solved[each].value_eur))
            tangent = self._tangents[best]
        if tangent is None or (tangent, heating) in self._screened:
            return False
        tangent.refine(heating)
        if tangent.plan(heating) is not None:
            self._screened.add((tangent, heating))
        self._absorb(tangent)
        return True

    def tangent(self, configuration: int) -> FlatQuote:
        return self._tangents[configuration]

    def count_hours(self, configuration: int, gain_eur: float, effort: int) -> None:
        self._tangents[configuration].count_hours(configuration, gain_eur, effort)
        self._absorb(self._tangents[configuration])

    def _absorb(self, tangent: FlatQuote) -> None:
        margin_eur = self.curve.margin_eur(self.pricer.site.rules, tangent.price_eur_kwh)
        self._bounds_eur = np.maximum(self._bounds_eur, tangent.bounds() + margin_eur)
