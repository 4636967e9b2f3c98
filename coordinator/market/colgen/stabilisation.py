"""Two ways to keep prices from swinging between the tariffs, as the master's plain duals do."""

from collections.abc import Awaitable, Callable, Mapping, Sequence

import numpy as np

from coordinator.market.master.balancing import Balancer
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column, MasterSolution
from coordinator.market.settings import PROXIMAL, SMOOTHING
from protocol.economy import curve as curves
from protocol.resources import Resource
from protocol.rules import Array, Rules

FINE_STEPS = np.append(0.0, np.geomspace(0.002, 2.0, 13))
"""The pieces of the coordinator's own penalty. They round each move of a price by a quarter at most."""


Ask = Callable[[Prices, Sequence[Column], Sequence[Offer]], Awaitable[list[Column] | None]]
"""Gets an answer within each column's configuration, near its centre. None if some are missing."""
Response = tuple[Prices, Offer]
"""The prices of a plain round, and the sum of its answers."""


class DualSmoothing:
    """Wentges smoothing: ask between the prices with the best Lagrangian so far and the master's duals."""

    def __init__(self, rules: Rules, centre: Prices, resumed: bool) -> None:
        self._rules, self.centre, self.centre_eur = rules, centre, -np.inf
        self._step = SMOOTHING.resumed if resumed else SMOOTHING.first

    def resumed(self) -> "DualSmoothing":
        """From the same centre, with a short step."""
        twin = DualSmoothing(self._rules, self.centre, resumed=True)
        twin.centre_eur = self.centre_eur
        return twin

    def next_prices(self, duals: Prices, misprices: int) -> Prices:
        """A misprice is a round without a new column. A dual at a penalty is followed only so far."""
        centre, target = self.centre, {}
        for name, resource in self._rules.resources.items():
            target[name] = _within_reach(duals[name], centre[name], resource, 10.0**misprices)
        step = 1.0 if misprices >= SMOOTHING.most_misprices else min(self._step * 2**misprices, 1.0)
        return centre.towards(Prices(target), step)

    def observe(self, prices: Prices, lagrangian_eur: float, master_eur: float = np.inf) -> None:
        """A step that paid may be longer next time; one that overshot must be shorter. One that gained its
        whole share of the slack shows that the duals are good, so the next may go most of the way.
        """
        better = lagrangian_eur > self.centre_eur
        step = self._step * (SMOOTHING.growth if better else SMOOTHING.shrinkage)
        whole_share = lagrangian_eur - self.centre_eur >= self._step * (master_eur - self.centre_eur)
        if np.isfinite(self.centre_eur) and whole_share:
            self._step = min(2 * self._step, SMOOTHING.longest)
        else:
            self._step = min(max(step, SMOOTHING.least), SMOOTHING.most)
        if better:
            self.centre, self.centre_eur = prices, lagrangian_eur


class ProximalRounds:
    """The alternating direction method of multipliers: each agent pays a penalty for leaving its last
    answer, and the price follows the sum of the answers.

    Its answers are smooth, where plain ones are extreme, so a few serve the master as well as hundreds.
    It needs only their sum, so groups do not slow it.
    """

    def __init__(self, scales_kw: Mapping[str, float], prices: Prices) -> None:
        self._scales_kw, self._prices = scales_kw, prices
        self._balancer: Balancer | None = None

    async def run(
        self,
        coupling: Coupling,
        solution: MasterSolution,
        latest: Sequence[Column],
        seen: Sequence[Response],
        ask: Ask,
        rounds: int,
    ) -> tuple[Prices, list[Column]]:
        """From the master's solution, whose weights on configurations are held meanwhile. Returns the last
        prices and the last answers.

        A configuration of the `latest` plain round that the master does not use takes part without weight.
        Its extreme column could never compete with the smooth ones of those in use.
        """
        rules = coupling.rules
        if self._balancer is None or self._balancer.coupling is not coupling:
            slacks = {
                zone: curves.penalty(rules, scale_kw, PROXIMAL.slope_eur_kwh, FINE_STEPS)
                for zone, scale_kw in self._scales_kw.items()
            }
            self._balancer = Balancer(coupling, rules.allowances, slacks)
        led = self._led_by(solution.prices, rules, seen or [(self._prices, Offer.total(solution.offers))])
        self._prices = self._prices.replacing(led)
        weights = {
            like: weight for shares in solution.configurations for like, weight in _main(shares).items()
        }
        centres, used = [solution.offer_like(like) for like in weights], {(c.group, c.label) for c in weights}
        for column in latest:
            if (column.group, column.label) not in used:
                weights[column] = 0.0
                centres.append(solution.offers[column.group])
        likes, answers = list(weights), list[Column]()
        for _ in range(rounds):
            moved = self._balancer.solve(Offer.total(centres, weights.values()), self._prices)[0].replacing(
                led
            )
            ahead = moved.replacing({zone: 2 * moved[zone] - self._prices[zone] for zone in rules.zones})
            if (columns := await ask(ahead, likes, centres)) is None:
                break
            centres, self._prices, answers = [column.offer for column in columns], moved, answers + columns
        return self._prices, answers[-max(PROXIMAL.kept * len(likes), rules.hours) :]

    def _led_by(self, duals: Prices, rules: Rules, seen: Sequence[Response]) -> dict[str, Array]:
        """What is not traded by the hour responds through the configurations, which these rounds hold, so
        the master leads its price.
        """
        led = {}
        for name, resource in rules.resources.items():
            if resource.span == "hour":
                continue
            price = self._prices[name]
            step = _within_reach(duals[name], price, resource) - price
            led[name] = price + PROXIMAL.yearly_step * step
            if name in rules.allowances:
                asked = np.array([prices[name] for prices, _ in seen])
                excess = np.array([resource.amounts(total.uses[name]) for _, total in seen])
                excess -= rules.allowed(name)
                doubted = price + PROXIMAL.doubtful_yearly_step * step
                wanted = np.where((step > 0) == (excess[-1] > 0), led[name], doubted)
                led[name] = np.array(list(map(clearing_price, asked.T, excess.T, wanted)))
        return led


def clearing_price(asked: Array, excess: Array, wanted: float) -> float:
    """For a yearly limit, from the last plain rounds. The master has only extreme columns of the
    configurations that it does not use, so the price that it has `wanted` swings widely.

    Between a price that left an excess and a higher one that did not, the secant decides. Short of that a
    rise is held to a few of the secant's steps.
    """
    price, last = float(asked[-1]), float(excess[-1])
    for other_price, other in zip(asked[-2::-1], excess[-2::-1], strict=True):
        if other * last < 0 and (other_price - price) * last > 0:
            return float(price + (other_price - price) * last / (last - other))
    if last <= 0 or price <= 0:
        return wanted
    rise = PROXIMAL.least_rise * price
    if len(asked) > 1:
        if asked[-2] >= price or excess[-2] <= last:
            return wanted
        rise = max(rise, PROXIMAL.secant_steps * (price - asked[-2]) * last / (excess[-2] - last))
    return min(wanted, price + rise)


def _within_reach(dual: Array, centre: Array, resource: Resource, widening: float = 1.0) -> Array:
    """The first duals are at the penalty, and say only "up"."""
    reach = (2 * np.abs(centre) + resource.usual_price) * widening
    return np.clip(dual, centre - reach, centre + reach)


def _main(shares: dict[Column, float]) -> dict[Column, float]:
    """A group's heaviest configurations, with weights that add up to 1."""
    first, *others = list(shares)[: PROXIMAL.configurations]
    kept = [first, *(column for column in others if shares[column] > PROXIMAL.least_share)]
    return {column: shares[column] / sum(shares[each] for each in kept) for column in kept}
