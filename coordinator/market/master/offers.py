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
    daily_kg: Array
    """CO2, known by day as the cost is. Zero unless the market has a price for it."""

    @classmethod
    def of(cls, answer: Answer) -> "Offer":
        assert isinstance(answer, Proposal)
        days = len(answer.net_kw) // HOURS_PER_DAY
        whole = np.ones(days)
        cost_eur, co2_kg = whole * answer.own_cost_eur / days, whole * sum(answer.co2_kg) / days
        return cls(cost_eur, np.array(answer.net_kw), {answer.seq: whole}, co2_kg)

    @classmethod
    def total(cls, offers: Sequence["Offer"]) -> "Offer":
        """Of several groups, so it is no plan that anybody could be asked about."""
        daily_eur, net_kw, daily_kg = (
            np.sum([getattr(offer, name) for offer in offers], axis=0)
            for name in ("daily_eur", "net_kw", "daily_kg")
        )
        return cls(daily_eur, net_kw, {}, daily_kg)

    @classmethod
    def mean(cls, offers: Sequence["Offer"], shares: Sequence[float]) -> "Offer":
        scaled = np.array(shares) / sum(shares)
        weights: dict[int, Array] = {}
        for offer, share in zip(offers, scaled, strict=True):
            for seq, days in offer.weights.items():
                weights[seq] = weights.get(seq, 0.0) + share * days
        daily_eur, net_kw, daily_kg = (
            scaled @ np.array([getattr(offer, name) for offer in offers])
            for name in ("daily_eur", "net_kw", "daily_kg")
        )
        return cls(daily_eur, net_kw, weights, daily_kg)

    @cached_property
    def own_cost_eur(self) -> float:
        return float(self.daily_eur.sum())

    @cached_property
    def co2_kg(self) -> float:
        return float(self.daily_kg.sum())

    def scaled(self, share: float) -> "Offer":
        return Offer(share * self.daily_eur, share * self.net_kw, {}, share * self.daily_kg)

    def changed(self, change: Change) -> "Offer":
        whole = {change.seq: np.ones(len(self.daily_eur))}
        daily_kg = self.daily_kg + (change.daily_co2_kg or 0.0)
        return Offer(self.daily_eur + change.daily_cost_eur, self.net_kw + change.net_kw, whole, daily_kg)

    def swapped(self, old: "Offer", new: "Offer") -> "Offer":
        """A total, with one of its parts replaced."""
        daily_eur, daily_kg = self.daily_eur - old.daily_eur + new.daily_eur, self.daily_kg - old.daily_kg
        return Offer(daily_eur, self.net_kw - old.net_kw + new.net_kw, {}, daily_kg + new.daily_kg)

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
            np.where(days, other.daily_kg, self.daily_kg),
        )

    @property
    def blend(self) -> Blend:
        return Blend(
            answers=list(self.weights), weights=[w.clip(0, 1).tolist() for w in self.weights.values()]
        )
