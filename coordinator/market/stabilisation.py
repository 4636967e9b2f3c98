"""Two ways to keep prices from swinging between the tariffs, as the master's plain duals do."""

from collections.abc import Awaitable, Callable, Sequence

import numpy as np

from coordinator.market.balancing import Balancer
from coordinator.market.coupling import Coupling
from coordinator.market.master import Column
from coordinator.market.offers import Offer
from coordinator.market.prices import Prices
from coordinator.market.settings import PROXIMAL, SMOOTHING
from protocol import curve as curves
from protocol.rules import Rules

FINE_STEPS = np.append(0.0, np.geomspace(0.002, 2.0, 13))
"""The pieces of the coordinator's own penalty. They round each move of a price by a quarter at most."""


class DualSmoothing:
    """Wentges smoothing: ask between the prices with the best Lagrangian so far and the master's duals."""

    def __init__(self, rules: Rules, centre: Prices, resumed: bool) -> None:
        self._rules, self.centre, self.centre_eur = rules, centre, -np.inf
        self._step = SMOOTHING.resumed if resumed else SMOOTHING.first

    def next_prices(self, duals: Prices, misprices: int) -> Prices:
        """A misprice is a round without a new column. A dual at a penalty is followed only so far."""
        centre, widening = self.centre, 10.0**misprices
        reach = (2 * np.abs(centre.electricity_eur_kwh) + np.abs(self._rules.buy).mean() + 0.1) * widening
        target = Prices(
            np.clip(
                duals.electricity_eur_kwh,
                centre.electricity_eur_kwh - reach,
                centre.electricity_eur_kwh + reach,
            ),
            min(duals.co2_eur_kg, (3 * centre.co2_eur_kg + 0.5) * widening),
        )
        return centre.towards(target, min(self._step * 2**misprices, 1.0))

    def observe(self, prices: Prices, lagrangian_eur: float) -> None:
        """A step that paid may be longer next time; one that overshot must be shorter."""
        better = lagrangian_eur > self.centre_eur
        step = self._step * (SMOOTHING.growth if better else SMOOTHING.shrinkage)
        self._step = min(max(step, SMOOTHING.least), SMOOTHING.most)
        if better:
            self.centre, self.centre_eur = prices, lagrangian_eur


class ProximalRounds:
    """The alternating direction method of multipliers: each agent pays a penalty for leaving its last
    answer, and the price follows the sum of the answers.

    Its answers are smooth, where plain ones are extreme, so a few serve the master as well as hundreds.
    It needs only their sum, so groups do not slow it.
    """

    def __init__(self, coupling: Coupling, scale_kw: float) -> None:
        penalty = curves.penalty(scale_kw, PROXIMAL.slope_eur_kwh, coupling.rules.hours, FINE_STEPS)
        self.pools = coupling.wanted_pools
        self._balancer = Balancer(coupling, penalty)

    async def run(
        self,
        centres: Sequence[Offer],
        prices: Prices,
        ask: Callable[[Prices, Sequence[Offer]], Awaitable[list[Column] | None]],
    ) -> Prices:
        """`ask` gets the prices and each group's centre, and gives None to stop. Returns the last prices."""
        for _ in range(PROXIMAL.rounds):
            moved, _ = self._balancer.solve(Offer.total(centres), prices)
            columns = await ask(prices.towards(moved, 2.0), centres)
            if columns is None:
                break
            centres, prices = [column.offer for column in columns], moved
        return prices
