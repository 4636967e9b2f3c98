"""A group's plan as the market knows it: a cost, a net load, and the answers that it is made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from protocol.messages import Answer, Blend, Change, Proposal
from protocol.rules import HOURS_PER_DAY, Array


@dataclass(frozen=True, eq=False)
class Offer:
    own_cost_eur: float
    net_kw: Array
    weights: dict[int, Array]
    """For each answer, its share of each day."""

    @classmethod
    def of(cls, answer: Answer) -> "Offer":
        assert isinstance(answer, Proposal)
        days = len(answer.net_kw) // HOURS_PER_DAY
        return cls(answer.own_cost_eur, np.array(answer.net_kw), {answer.seq: np.ones(days)})

    @classmethod
    def mean(cls, offers: Sequence["Offer"], shares: Sequence[float]) -> "Offer":
        scaled = np.array(shares) / sum(shares)
        weights: dict[int, Array] = {}
        for offer, share in zip(offers, scaled, strict=True):
            for seq, days in offer.weights.items():
                weights[seq] = weights.get(seq, 0.0) + share * days
        cost_eur = float(scaled @ [offer.own_cost_eur for offer in offers])
        return cls(cost_eur, scaled @ np.array([offer.net_kw for offer in offers]), weights)

    def changed(self, change: Change, days: NDArray[np.bool_]) -> "Offer":
        weights = {seq: old * ~days for seq, old in self.weights.items() if (old * ~days).any()}
        return Offer(
            self.own_cost_eur + float(np.array(change.daily_cost_eur) @ days),
            self.net_kw + np.array(change.net_kw) * np.repeat(days, HOURS_PER_DAY),
            weights | {change.seq: days.astype(float)},
        )

    @property
    def blend(self) -> Blend:
        return Blend(
            answers=list(self.weights), weights=[w.clip(0, 1).tolist() for w in self.weights.values()]
        )
