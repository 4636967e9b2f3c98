"""What the coordinator broadcasts: one price for each coupling row."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from coordinator.market.master.offers import Offer
from protocol import resources
from protocol.rules import Array, Rules


@dataclass(frozen=True, eq=False)
class Prices:
    by_resource: Mapping[str, Array]
    """For every resource of the rules. Hourly ones are in EUR/kWh of the first year; others are annuities."""

    @classmethod
    def of(cls, rules: Rules, electricity_eur_kwh: Array | None = None) -> "Prices":
        """This price in every zone, and nothing for all else."""
        free = cls({name: np.zeros(len(each.worth)) for name, each in rules.resources.items()})
        if electricity_eur_kwh is None:
            return free
        return free.replacing(dict.fromkeys(rules.zones, electricity_eur_kwh))

    def __getitem__(self, name: str) -> Array:
        return self.by_resource[name]

    @property
    def electricity_eur_kwh(self) -> Array:
        """At the transformer."""
        return self[resources.ELECTRICITY]

    def yearly(self, name: str, future_weights: Array | float = 1.0) -> float:
        """Of a unit more in every future. 0 for a resource that is not traded."""
        return float((future_weights * self[name]).sum()) if name in self.by_resource else 0.0

    def replacing(self, changes: Mapping[str, Array]) -> "Prices":
        return Prices({**self.by_resource, **changes})

    def shifted(self, rules: Rules, electricity_eur_kwh: Array) -> "Prices":
        """In every zone alike."""
        return self.replacing({zone: self[zone] + electricity_eur_kwh for zone in rules.zones})

    def towards(self, other: "Prices", share: float) -> "Prices":
        """A share above 1 goes past the other prices."""
        return Prices({name: own + share * (other[name] - own) for name, own in self.by_resource.items()})

    def value_eur(self, rules: Rules, offer: Offer) -> float:
        """Equation (A.35): an offer's own cost, and what it pays at these prices."""
        paid_eur = 0.0
        for name, use in offer.uses.items():
            resource = rules.resources[name]
            paid_eur += float((resource.worth * self[name]) @ resource.amounts(use))
        return offer.own_cost_eur + paid_eur

    def daily_eur(self, rules: Rules, offer: Offer) -> Array:
        """Each day's part of that, without the electricity."""
        daily_eur = offer.daily_eur.copy()
        for name, use in offer.uses.items():
            if not resources.is_electricity(name):
                each_eur = rules.resources[name].worth * self[name]
                paid_eur = np.repeat(each_eur, len(use) // len(each_eur)) * use
                daily_eur += paid_eur.reshape(rules.days, -1).sum(axis=1)
        return daily_eur
