"""Proven lower bounds on every configuration at once, from prices of heat, without a solver.

Pricing the tank's balance (A.20) at any λ leaves a problem that separates by device: each runs at its
size whenever that earns money, so its cost is linear in its size, but for a surcharge beyond a grant's
ceiling. Any λ gives a valid bound, and the duals of a configuration's own linear program give its optimum.
"""

from typing import NamedTuple

import numpy as np

from agents.model.plan import PV, SOLAR, TANK
from agents.model.site import Site
from agents.pricing import configurations
from agents.runtime.compiled import compiled, in_place
from protocol.rules import HOURS_PER_DAY, Array


class _Terms(NamedTuple):
    running_eur: Array
    """By generator and hour, electricity included."""
    output: Array
    pv_eur: Array
    solar_kw_m2: Array
    tank_keeps: float
    tank_kwh_m3: float
    surcharge_from: Array
    surcharge_eur: Array


@in_place
def _margins(terms: _Terms, heat_prices: Array, earns: Array) -> None:
    """What a unit of each size earns in each hour:

    generator: output[t] · (λ[t] − running cost[t])      PV: price[t] · yield[t]
    tank: kWh per m³ · (keeps · λ[t + 1] − λ[t])         collector: λ[t] · yield[t]
    """
    for k in range(len(terms.running_eur)):
        for t in range(len(heat_prices)):
            earns[k, t] = terms.output[k, t] * (heat_prices[t] - terms.running_eur[k, t])
    for t in range(len(heat_prices)):
        later = heat_prices[t + 1 if (t + 1) % HOURS_PER_DAY else t + 1 - HOURS_PER_DAY]
        earns[PV, t] = terms.pv_eur[t]
        earns[SOLAR, t] = heat_prices[t] * terms.solar_kw_m2[t]
        earns[TANK, t] = (terms.tank_keeps * later - heat_prices[t]) * terms.tank_kwh_m3


@in_place
def _least(
    terms: _Terms,
    slopes: Array,
    sizes: Array,
    weights: Array,
    first: int,
    stop: int,
    sign: float,
    amount: float,
) -> float:
    """min Σ slope·size + surcharge·max(size − from, 0) over some devices, with Σ weight·size at least
    (`sign` 1) or at most (-1) the amount.

    That row is priced too. Its best price is 0 or some slope, with or without the surcharge, over its
    weight, so trying those is exact.
    """

    def priced(price: float) -> float:
        value = amount * price
        for k in range(first, stop):
            reduced, surcharge = slopes[k] - price * weights[k], terms.surcharge_eur[k]
            if reduced >= 0:
                size = sizes[0, k]
            elif reduced + surcharge < 0:
                size = sizes[1, k]
            else:
                size = min(max(terms.surcharge_from[k], sizes[0, k]), sizes[1, k])
            value += reduced * size + surcharge * max(size - terms.surcharge_from[k], 0.0)
        return value

    best = priced(0.0)
    for k in range(first, stop):
        for steep in range(2 if terms.surcharge_eur[k] > 0 else 1):
            slope = slopes[k] + terms.surcharge_eur[k] if steep else slopes[k]
            if weights[k] > 0 and slope * sign > 0:
                best = max(best, priced(slope / weights[k]))
    return float(best)


@compiled
def _bounds(
    terms: _Terms,
    heat_prices: Array,
    heat_kw: Array,
    unit_eur: Array,
    sizes: Array,
    weights: Array,
    load_kw: float,
    roof_m2: float,
) -> Array:
    """max over λ of: λ·demand + min Σ (unit cost − Σ_t max(earns, 0)) · size, within (A.10) and (A.28).

    `sizes` has each configuration's smallest and largest, and the bounds lack its fixed costs.
    """
    earns, slopes = np.zeros((len(unit_eur), len(heat_kw))), np.empty(len(unit_eur))
    best = np.full(len(sizes), -np.inf)
    for row in heat_prices:
        _margins(terms, row, earns)
        demand_eur = 0.0
        for t in range(len(row)):
            demand_eur += row[t] * heat_kw[t]
        for k in range(len(slopes) - 1):
            slope = unit_eur[k]
            for t in range(len(row)):
                slope -= max(earns[k, t], 0.0)
            slopes[k] = slope
        for c in range(len(sizes)):
            bound = demand_eur + _least(
                terms, slopes, sizes[c], weights, 0, len(terms.running_eur), 1.0, load_kw
            )  # (A.28)
            bound += _least(terms, slopes, sizes[c], weights, PV, SOLAR + 1, -1.0, roof_m2)  # (A.10)
            best[c] = max(best[c], bound + _least(terms, slopes, sizes[c], weights, TANK, TANK + 1, 0.0, 0.0))
    return best


class LagrangianBounds:
    def __init__(self, site: Site, heatings: list[int]) -> None:
        self.largest = configurations.largest(site, np.array(heatings, dtype=np.int64))
        self.smallest = np.where(
            (self.largest > 0) & ~configurations.relaxed_collectors(site), site.smallest, 0.0
        )
        self._sizes = np.ascontiguousarray(np.stack([self.smallest, self.largest], axis=1))
        self._output, self._weights = np.array(site.output, order="C"), np.ones(len(site.names))
        self._weights[site.heat] = site.firm
        self.reprice(site)

    def reprice(self, site: Site) -> None:
        """The same site under other prices."""
        self.site, self.fixed_eur = site, site.fixed_costs_eur(self.largest)
        self._running_eur = np.ascontiguousarray(site.running_eur * site.rules.hour_weights)

    def _terms(self, price_eur_kwh: Array) -> _Terms:
        site, dual = self.site, self.site.rules.annuity * price_eur_kwh
        running_eur = self._running_eur + site.power[site.heat] * dual
        tank = float(site.tank_keeps), float(site.tank_kwh_m3)
        surcharges = site.surcharge_from, site.surcharge_eur
        return _Terms(running_eur, self._output, dual * site.pv_kw_m2, site.solar_kw_m2, *tank, *surcharges)

    def guesses(self, price_eur_kwh: Array) -> Array:
        """Rows of λ that need no solver: heat at each generator's mean or least running cost of the day."""
        by_day = self._terms(price_eur_kwh).running_eur.reshape(-1, self.site.rules.days, HOURS_PER_DAY)
        daily = np.concatenate([by_day.sum(axis=2) / HOURS_PER_DAY, by_day.min(axis=2)])
        return daily.repeat(HOURS_PER_DAY, axis=1)

    def margins(self, heat_prices: Array, price_eur_kwh: Array) -> Array:
        """At one λ: what a unit of each size earns in each hour."""
        earns = np.zeros((len(self.site.unit_eur), len(heat_prices)))
        _margins(self._terms(price_eur_kwh), heat_prices, earns)
        return earns

    def at(self, heat_prices: Array, price_eur_kwh: Array) -> Array:
        """The best bound on each configuration among the rows of λ, without the household's own demand."""
        site, terms = self.site, self._terms(price_eur_kwh)
        limits = float(site.building.design_heat_load_kw), float(site.building.roof_area_m2)
        unit_eur = np.ascontiguousarray(site.unit_eur)
        return np.asarray(
            _bounds(terms, heat_prices, site.heat_kw, unit_eur, self._sizes, self._weights, *limits)
            + self.fixed_eur
        )


def compile_kernels() -> None:
    day, table = np.zeros(HOURS_PER_DAY), np.zeros((1, HOURS_PER_DAY))
    five = np.ones(5)
    terms = _Terms(table, table, day, day, 1.0, 1.0, five, five)
    _bounds(terms, table, day, five, np.zeros((1, 2, 5)), five, 0.0, 0.0)
    _margins(terms, day, np.zeros((5, HOURS_PER_DAY)))
