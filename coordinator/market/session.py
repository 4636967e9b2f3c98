"""The market's view of a run: groups that answer requests, a budget, and a trace of rounds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import msgspec
import numpy as np

from coordinator.market.offers import Offer
from protocol import curve as curves
from protocol.messages import Answer, Request
from protocol.rules import Array, Rules

OVERLOAD_TOLERANCE_KW = 1e-4


class Budget(msgspec.Struct, frozen=True):
    """All that the market knows of options and clocks. It is recorded, so a resumed run decides alike."""

    gap: float
    elapsed_s: float = 0.0
    time_limit_s: float | None = None

    @property
    def used(self) -> float:
        return self.elapsed_s / self.time_limit_s if self.time_limit_s else 0.0


class Reply(msgspec.Struct, frozen=True):
    answers: list[tuple[int, Answer]]
    """A group's index and its summed answer. Late answers to earlier requests come first."""
    budget: Budget


class Exchange(Protocol):
    async def ask(self, requests: Mapping[int, Request], patient: bool) -> Reply:
        """Unless `patient`, a group that misses the deadline may be absent from the reply."""


class ForgottenError(Exception):
    """Earlier answers can no longer be built on, so the search has to begin again."""

    def __init__(self, reason: str, seq: int = 0) -> None:
        super().__init__(reason)
        self.seq = seq
        """No agent has seen a later request than this."""


@dataclass(frozen=True)
class Round:
    round: int
    phase: str
    master_eur: float | None
    lower_bound_eur: float | None
    gap: float | None
    price_change: float
    """The mean absolute change since the round before, in EUR/kWh."""
    new_proposals: int
    elapsed_s: float
    plan_eur: float | None
    """The best exact plan so far."""


def relative_gap(cost_eur: float, bound_eur: float) -> float:
    return max(cost_eur - bound_eur, 0.0) / max(abs(cost_eur), 1e-9)


class Session:
    def __init__(
        self,
        rules: Rules,
        group_sizes: Sequence[int],
        exchange: Exchange,
        budget: Budget,
        observe: Callable[[Round, Array], None],
    ) -> None:
        self.rules, self.group_sizes, self.budget = rules, group_sizes, budget
        self.groups = range(len(group_sizes))
        self.buildings = sum(group_sizes)
        self.grouped = max(group_sizes) > 1
        self.grid = curves.grid(rules)
        self.bound_eur = -np.inf
        self.best: list[Offer] | None = None
        self.best_eur = np.inf
        self.clearing_price: Array = (rules.buy + rules.sell) / 2
        """The price at which the market for the best plan's devices cleared."""
        self.rounds = 0
        self.seq = 0
        self.hurried = False
        self._exchange, self._observe = exchange, observe
        self._last_price = self.clearing_price
        self._prices: set[bytes] = set()

    def begin_again(self, seq: int) -> None:
        """The bound still holds, but the agents can no longer deliver the best plan."""
        self.best, self.best_eur, self.seq = None, np.inf, max(self.seq, seq)

    def next_seq(self) -> int:
        self.seq += 1
        return self.seq

    def unused(self, price_eur_kwh: Array) -> Array:
        """The price, moved a little towards the middle of the tariffs if it was broadcast before.

        At a repeated price only those members of a group answer anew whom a new limit affects, and the
        difference of the two sums would show them. In secure mode agents refuse that.
        """
        middle, price = (self.rules.buy + self.rules.sell) / 2, price_eur_kwh
        while price.tobytes() in self._prices and np.abs(price - middle).max() > 1e-9:
            price = price + 0.002 * (middle - price)
        self._prices.add(price.tobytes())
        return price

    async def ask(self, requests: Mapping[int, Request], patient: bool = True) -> list[tuple[int, Answer]]:
        reply = await self._exchange.ask(requests, patient)
        self.budget = reply.budget
        return reply.answers

    async def ask_each(self, requests: Mapping[int, Request], patient: bool = True) -> dict[int, Answer]:
        """The answers to these requests alone, without late ones."""
        answers = await self.ask(requests, patient)
        return {g: answer for g, answer in answers if g in requests and answer.seq == requests[g].seq}

    def cost_eur(self, offers: Sequence[Offer]) -> float:
        """Equation (A.29), with any overload of the transformer at its penalty."""
        net_kw = np.sum([offer.net_kw for offer in offers], axis=0)
        return sum(offer.own_cost_eur for offer in offers) + self.grid.annual_eur(self.rules, net_kw)

    def overloaded(self, offers: Sequence[Offer]) -> bool:
        excess_kw = curves.overload_kw(self.rules, np.sum([offer.net_kw for offer in offers], axis=0))
        return bool(np.abs(excess_kw).max() > OVERLOAD_TOLERANCE_KW)

    def consider(self, offers: Sequence[Offer], price_eur_kwh: Array) -> None:
        """Keep an exact plan if it is the best so far. One within the limits beats any that is not."""
        cost_eur = self.cost_eur(offers)
        if self.best is None or (self.overloaded(offers), cost_eur) < (
            self.overloaded(self.best),
            self.best_eur,
        ):
            self.best, self.best_eur, self.clearing_price = list(offers), cost_eur, price_eur_kwh

    @property
    def has_plan(self) -> bool:
        return self.best is not None and not self.overloaded(self.best)

    @property
    def gap(self) -> float:
        return relative_gap(self.best_eur, self.bound_eur) if self.has_plan else np.inf

    @property
    def tolerance(self) -> float:
        """The part of the gap that is left to unfinished column generation."""
        return min(max(self.budget.gap / 12, 1e-5), 0.01)

    def within(self, share: float) -> bool:
        """Whether less than this share of the time limit is used. If not, the run counts as cut short."""
        self.hurried |= self.budget.used >= share
        return self.budget.used < share

    def seconds_each(self, share: float, parallel: int) -> float | None:
        """What each building may take, if all together are to use this share of the time left."""
        if self.budget.time_limit_s is None:
            return None
        left_s = self.budget.time_limit_s - self.budget.elapsed_s
        return max(share * left_s / math.ceil(self.buildings / parallel), 0.1)

    def record(self, phase: str, master_eur: float, price_eur_kwh: Array, new_proposals: int) -> None:
        self.rounds += 1
        bound_eur = float(self.bound_eur) if np.isfinite(self.bound_eur) else None
        plan_eur = float(self.best_eur) if self.has_plan else None
        gap = (
            None
            if bound_eur is None
            else relative_gap(master_eur if plan_eur is None else plan_eur, bound_eur)
        )
        change = float(np.average(np.abs(price_eur_kwh - self._last_price), weights=self.rules.hour_weights))
        self._last_price = price_eur_kwh
        elapsed_s = self.budget.elapsed_s
        row = Round(
            self.rounds, phase, float(master_eur), bound_eur, gap, change, new_proposals, elapsed_s, plan_eur
        )
        self._observe(row, price_eur_kwh)
