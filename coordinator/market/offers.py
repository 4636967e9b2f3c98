"""A group's plan as the market knows it: a cost, a net load, and the answers that it is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from protocol.messages import Answer, Blend, Change, Proposal
from protocol.rules import HOURS_PER_DAY, Array


@dataclass(frozen=True, eq=False)
class Offer:
    daily_eur: Array
    """The own cost. Only differences between plans of the same sizes are known by day."""
    net_kw: Array
    weights: dict[int, Array]
    """For each answer, its share of each day."""

    @classmethod
    def of(cls, answer: Answer) -> "Offer":
        assert isinstance(answer, Proposal)
        days = len(answer.net_kw) // HOURS_PER_DAY
        return cls(
            np.full(days, answer.own_cost_eur / days), np.array(answer.net_kw), {answer.seq: np.ones(days)}
        )

    @classmethod
    def mean(cls, offers: Sequence["Offer"], shares: Sequence[float]) -> "Offer":
        scaled = np.array(shares) / sum(shares)
        weights: dict[int, Array] = {}
        for offer, share in zip(offers, scaled, strict=True):
            for seq, days in offer.weights.items():
                weights[seq] = weights.get(seq, 0.0) + share * days
        daily_eur = scaled @ np.array([offer.daily_eur for offer in offers])
        return cls(daily_eur, scaled @ np.array([offer.net_kw for offer in offers]), weights)

    @cached_property
    def own_cost_eur(self) -> float:
        return float(self.daily_eur.sum())

    def changed(self, change: Change) -> "Offer":
        whole = {change.seq: np.ones(len(self.daily_eur))}
        return Offer(self.daily_eur + change.daily_cost_eur, self.net_kw + change.net_kw, whole)

    def with_days(self, other: "Offer", days: NDArray[np.bool_]) -> "Offer":
        """Take the chosen days from a plan of the same sizes."""
        none = np.zeros(len(days))
        weights = {
            seq: np.where(days, other.weights.get(seq, none), self.weights.get(seq, none))
            for seq in self.weights | other.weights
        }
        return Offer(
            np.where(days, other.daily_eur, self.daily_eur),
            np.where(np.repeat(days, HOURS_PER_DAY), other.net_kw, self.net_kw),
            {seq: shares for seq, shares in weights.items() if shares.any()},
        )

    @property
    def blend(self) -> Blend:
        return Blend(
            answers=list(self.weights), weights=[w.clip(0, 1).tolist() for w in self.weights.values()]
        )
