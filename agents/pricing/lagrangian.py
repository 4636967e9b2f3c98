"""Proven lower bounds on every configuration at once, from prices of heat, without a solver.

Pricing the tank's balance (A.20) at any λ leaves a problem that separates by device: each runs at its
size whenever that earns money, so its cost is linear in its size. Any λ gives a valid bound, and the
duals of a configuration's own linear program give its optimum.
"""

import numpy as np

from agents.plan import PV, SOLAR, TANK
from agents.pricing import configurations
from agents.site import Site
from protocol.rules import HOURS_PER_DAY, Array


class LagrangianBounds:
    def __init__(self, site: Site, heatings: list[int]) -> None:
        self.site = site
        """It may be replaced by the same site under another CO2 price."""
        self.largest = configurations.largest(site, np.array(heatings, dtype=np.int64))
        self.smallest = site.smallest * (self.largest > 0) * ~configurations.blurred(site)
        self.fixed_eur = site.fixed_costs_eur(self.largest)

    def _running_eur(self, price_eur_kwh: Array) -> Array:
        site, rules = self.site, self.site.rules
        fuel_eur = np.outer(site.running_eur, rules.hour_weights)
        return np.asarray(fuel_eur + site.power[site.heat] * rules.annuity * price_eur_kwh)

    def guesses(self, price_eur_kwh: Array) -> Array:
        """Rows of λ that need no solver: heat at each generator's mean or least running cost of the day."""
        by_day = self._running_eur(price_eur_kwh).reshape(-1, self.site.rules.days, HOURS_PER_DAY)
        return np.repeat(np.vstack([by_day.mean(axis=2), by_day.min(axis=2)]), HOURS_PER_DAY, axis=1)

    def margins(self, heat_prices: Array, price_eur_kwh: Array) -> tuple[Array, Array]:
        """For each row of λ: what a unit of each size earns in each hour, and the value of the demand."""
        site = self.site
        dual = site.rules.annuity * price_eur_kwh
        by_day = heat_prices.reshape(len(heat_prices), -1, HOURS_PER_DAY)
        later = np.roll(by_day, -1, axis=2).reshape(heat_prices.shape)
        earns = np.zeros((len(heat_prices), len(site.unit_eur), site.rules.hours))
        earns[:, site.heat] = heat_prices[:, None] - self._running_eur(price_eur_kwh)
        earns[:, PV] = dual * site.pv_kw_m2
        earns[:, SOLAR] = heat_prices * site.solar_kw_m2
        earns[:, TANK] = (site.tank_keeps * later - heat_prices) * site.tank_kwh_m3
        return earns, heat_prices * site.heat_kw

    def at(self, heat_prices: Array, price_eur_kwh: Array) -> Array:
        """The best bound on each configuration among the rows of λ, without the household's own demand."""
        earns, demand = self.margins(heat_prices, price_eur_kwh)
        slopes = self.site.unit_eur - np.maximum(earns, 0).sum(axis=2)
        best: Array = (demand.sum(axis=1)[:, None] + self.cheapest(slopes)).max(axis=0)
        return best

    def cheapest(self, slopes: Array) -> Array:
        """For each row of slopes and each configuration, the least of fixed costs + slopes·sizes.

        The design heat load (A.28) and the roof (A.10) are priced too; the best price for either is 0
        or one of the slopes, so trying those is exact.
        """
        site, building, zero = self.site, self.site.building, np.zeros((len(slopes), 1))

        def least(devices: slice, prices: Array, amount: float) -> Array:
            net = slopes[:, None, devices] - prices[:, :, None]
            bought = (
                np.maximum(net, 0) @ self.smallest[:, devices].T
                + np.minimum(net, 0) @ self.largest[:, devices].T
            )
            value: Array = (bought + amount * prices[:, :, None]).max(axis=1)
            return value

        roof = slice(PV, SOLAR + 1)
        total: Array = (
            least(
                site.heat,
                np.maximum(np.hstack([zero, slopes[:, site.heat]]), 0),
                building.design_heat_load_kw,
            )
            + least(roof, np.minimum(np.hstack([zero, slopes[:, roof]]), 0), building.roof_area_m2)
            + least(slice(TANK, TANK + 1), zero, 0.0)
        )
        return np.asarray(total + self.fixed_eur)
