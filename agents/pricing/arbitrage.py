"""What a building's battery can earn at a flat price, where it is a question of its own."""

import numpy as np

from agents.model.equations import Fixings
from agents.model.site import Site
from agents.pricing.priced import Optimum, PricedProgram
from agents.runtime.compiled import compiled
from protocol.economy.curve import flat
from protocol.rules import HOURS_PER_DAY, Array


@compiled
def _follow(lowest: Array, highest: Array) -> Array:
    """path[t] = clip(path[t − 1], lowest[t], highest[t]), twice around each day so that it is a cycle."""
    path = np.empty(len(lowest))
    for first in range(0, len(lowest), 24):
        value = lowest[first]
        for step in range(48):
            t = first + step % 24
            value = path[t] = min(max(value, lowest[t]), highest[t])
    return path


class Arbitrage:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._program: PricedProgram | None = None

    def solve(self, price_eur_kwh: Array) -> Optimum:
        site, curve = self._site, flat(price_eur_kwh)
        self._program = self._program or PricedProgram(site, Fixings.battery_alone(site), curve)
        optimum = self._program.solve(site, curve)
        assert optimum is not None, "an idle battery is always feasible"
        return optimum

    def bound_eur(self, price_eur_kwh: Array, stored_prices: Array | None = None) -> float:
        """Proven for any prices of stored energy, and exact for the program's own duals."""
        battery, dual = self._site.battery, self._site.rules.annuity * price_eur_kwh
        to_charge, to_discharge = dual / battery.charge_efficiency, dual * battery.discharge_efficiency
        if stored_prices is None:
            stored_prices = _follow(np.minimum(to_charge, to_discharge), np.maximum(to_charge, to_discharge))
        by_day = stored_prices.reshape(-1, HOURS_PER_DAY)
        holding_eur = np.maximum((1 - battery.loss_per_hour) * np.roll(by_day, -1, axis=1) - by_day, 0).sum()
        charging_eur_kw = np.maximum(stored_prices - to_charge, 0) * battery.charge_efficiency
        discharging_eur_kw = np.maximum(to_discharge - stored_prices, 0) / battery.discharge_efficiency

        def earned_eur(most_in: float, most_out: float) -> float:
            """At a negative price both would pay, but an hour has only one direction."""
            return float(np.maximum(charging_eur_kw * most_in, discharging_eur_kw * most_out).sum())

        return battery.fixed_eur + min(
            float((battery.unit_eur - holding_eur) * size) - earned_eur(*battery.rates_kw(size))
            for size in (battery.smallest_kwh, battery.largest_kwh)
        )


def compile_kernels() -> None:
    _follow(np.zeros(HOURS_PER_DAY), np.zeros(HOURS_PER_DAY))
