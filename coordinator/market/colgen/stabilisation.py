"""Two ways to keep prices from swinging between the tariffs, as the master's plain duals do."""

from collections.abc import Awaitable, Callable, Sequence

import numpy as np

from coordinator.market.master.balancing import Balancer
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column, MasterSolution
from coordinator.market.settings import PROXIMAL, SMOOTHING
from protocol.economy import curve as curves
from protocol.rules import Rules

FINE_STEPS = np.append(0.0, np.geomspace(0.002, 2.0, 13))
"""The pieces of the coordinator's own penalty. They round each move of a price by a quarter at most."""


Ask = Callable[[Prices, Sequence[Column], Sequence[Offer]], Awaitable[list[Column] | None]]
"""Gets an answer within each column's configuration, near its centre. None if some are missing."""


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
            _within_reach(duals.co2_eur_kg / widening, centre.co2_eur_kg) * widening,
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

    def __init__(self, scale_kw: float, prices: Prices) -> None:
        self._scale_kw, self._prices = scale_kw, prices
        self._balancer: tuple[object, Balancer] | None = None

    async def run(
        self, coupling: Coupling, solution: MasterSolution, latest: Sequence[Column], ask: Ask
    ) -> tuple[Prices, list[Column]]:
        """From the master's solution, whose weights on configurations are held meanwhile. Returns the last
        prices and the last answers.

        A configuration of the `latest` plain round that the master does not use takes part without weight.
        Its extreme column could never compete with the smooth ones of those in use.
        """
        if self._balancer is None or self._balancer[0] != (coupling, coupling.wanted_pools):
            penalty = curves.penalty(coupling.rules, self._scale_kw, PROXIMAL.slope_eur_kwh, FINE_STEPS)
            self._balancer = (coupling, coupling.wanted_pools), Balancer(coupling, penalty)
        self._follow_co2_price(solution.prices, sum(c.offer.co2_kg for c in latest) > coupling.cap.cap_kg)
        weights = {
            like: weight for shares in solution.configurations for like, weight in _main(shares).items()
        }
        centres, used = [solution.offer_like(like) for like in weights], {(c.group, c.label) for c in weights}
        for column in latest:
            if (column.group, column.label) not in used:
                weights[column] = 0.0
                centres.append(solution.offers[column.group])
        likes, answers = list(weights), list[Column]()
        for _ in range(PROXIMAL.rounds):
            total = Offer.total([centre.scaled(weights[c]) for c, centre in zip(likes, centres, strict=True)])
            moved, _ = self._balancer[1].solve(total, self._prices)
            if (columns := await ask(self._prices.towards(moved, 2.0), likes, centres)) is None:
                break
            centres, self._prices, answers = [column.offer for column in columns], moved, answers + columns
        return self._prices, answers[-max(PROXIMAL.kept * len(likes), coupling.rules.hours) :]

    def _follow_co2_price(self, duals: Prices, over_cap: bool) -> None:
        """CO2 responds through the configurations, which these rounds hold, so the master leads its price."""
        price = self._prices.co2_eur_kg
        step = _within_reach(duals.co2_eur_kg, price) - price
        share = PROXIMAL.co2_step if (step > 0) == over_cap else PROXIMAL.doubtful_co2_step
        self._prices = Prices(self._prices.electricity_eur_kwh, price + share * step)


def _within_reach(co2_eur_kg: float, centre_eur_kg: float) -> float:
    return min(co2_eur_kg, 3 * centre_eur_kg + SMOOTHING.co2_reach_eur_kg)


def _main(shares: dict[Column, float]) -> dict[Column, float]:
    """A group's heaviest configurations, with weights that add up to 1."""
    first, *others = list(shares)[: PROXIMAL.configurations]
    kept = [first, *(column for column in others if shares[column] > PROXIMAL.least_share)]
    return {column: shares[column] / sum(shares[each] for each in kept) for column in kept}
