"""A group's plan as the market knows it: a cost, what it uses, and the answers that it is made of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from protocol import resources
from protocol.messages import Answer, Blend, Change, Proposal
from protocol.rules import HOURS_PER_DAY, Array


@dataclass(frozen=True, eq=False)
class Offer:
    daily_eur: Array
    """The own cost. Only differences between plans of the same sizes are known by day."""
    uses: Mapping[str, Array]
    """By resource: the kW of each hour if it is traded by the hour, or else each day's part of the year's
    amount, known as the cost is. A resource that is not listed is not used."""
    weights: dict[int, Array] = field(default_factory=dict)
    """For each answer, its share of each day. Without any, nobody can be asked about this plan."""

    @classmethod
    def of(cls, answer: Answer, zone: str) -> "Offer":
        assert isinstance(answer, Proposal)
        days = len(answer.net_kw) // HOURS_PER_DAY
        uses = {name: spread(amounts, days) for name, amounts in answer.usage.items()}
        uses[zone] = np.array(answer.net_kw)
        return cls(spread([answer.own_cost_eur], days), uses, {answer.seq: np.ones(days)})

    @classmethod
    def total(cls, offers: Sequence["Offer"], shares: Iterable[float] | None = None) -> "Offer":
        daily_eur, uses = np.zeros(len(offers[0].daily_eur)), dict[str, Array]()
        for offer, share in zip(offers, [1.0] * len(offers) if shares is None else shares, strict=True):
            daily_eur += share * offer.daily_eur
            for name, use in offer.uses.items():
                uses[name] = uses.get(name, 0.0) + share * use
        return cls(daily_eur, uses)

    @classmethod
    def mean(cls, offers: Sequence["Offer"], shares: Sequence[float]) -> "Offer":
        scaled = np.array(shares) / sum(shares)
        weights: dict[int, Array] = {}
        for offer, share in zip(offers, scaled, strict=True):
            for seq, days in offer.weights.items():
                weights[seq] = weights.get(seq, 0.0) + share * days
        total = cls.total(offers, scaled)
        return cls(total.daily_eur, total.uses, weights)

    @cached_property
    def own_cost_eur(self) -> float:
        return float(self.daily_eur.sum())

    @cached_property
    def net_kw(self) -> Array:
        """Of all zones together."""
        return self.load_kw(filter(resources.is_electricity, self.uses))

    def load_kw(self, names: Iterable[str]) -> Array:
        """Of these hourly resources together."""
        nothing = np.zeros(len(self.daily_eur) * HOURS_PER_DAY)
        return sum((self.uses[name] for name in names if name in self.uses), nothing)

    def amount(self, name: str) -> float:
        """Of a resource that is not traded by the hour."""
        return float(self.uses[name].sum()) if name in self.uses else 0.0

    def changed(self, change: Change, zone: str) -> "Offer":
        more = {name: np.array(use) for name, use in {zone: change.net_kw, **change.usage}.items()}
        total = Offer.total([self, Offer(np.array(change.daily_cost_eur), more)])
        return Offer(total.daily_eur, total.uses, {change.seq: np.ones(len(self.daily_eur))})

    def swapped(self, old: "Offer", new: "Offer") -> "Offer":
        """A total, with one of its parts replaced."""
        change = Offer.total([new, old], (1.0, -1.0))
        changed = {name: self.uses.get(name, 0.0) + more for name, more in change.uses.items()}
        return Offer(self.daily_eur + change.daily_eur, {**self.uses, **changed})

    def with_days(self, other: "Offer", days: NDArray[np.bool_]) -> "Offer":
        """Take the chosen days from a plan of the same sizes."""
        none = np.zeros(len(days))
        weights = {
            seq: np.where(days, other.weights.get(seq, none), self.weights.get(seq, none))
            for seq in self.weights | other.weights
        }
        uses = {
            name: np.where(np.repeat(days, len(use) // len(days)), use, self.uses.get(name, 0.0))
            for name, use in other.uses.items()
        }
        kept = {seq: shares for seq, shares in weights.items() if shares.any()}
        return Offer(np.where(days, other.daily_eur, self.daily_eur), uses, kept)

    @property
    def blend(self) -> Blend:
        return Blend(
            answers=list(self.weights), weights=[w.clip(0, 1).tolist() for w in self.weights.values()]
        )


def spread(amounts: Sequence[float] | Array, days: int) -> Array:
    """Each amount in equal parts over its days. Amounts by the hour stay as they are."""
    each = max(days // len(amounts), 1)
    return np.repeat(np.array(amounts) / each, each)
