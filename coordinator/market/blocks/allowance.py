"""A yearly limit on a resource: an allowance for nothing in each future, and any more at a penalty."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coordinator.market.blocks.block import Block
from coordinator.market.blocks.section import Section
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol.errors import InputError, KiezgridError
from protocol.resources import CO2
from protocol.rules import Array

TOLERANCE = 1e-2
"""In kg or kWh."""
EXCESS_EUR = 0.1
"""Times the overload factor: the penalty on each kg or kWh beyond the limit."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Allowance(Block):
    resource: str

    @property
    def name(self) -> str:
        return self.resource

    @property
    def limit(self) -> float:
        return self.rules.allowances[self.resource]

    @property
    def penalty(self) -> float:
        return EXCESS_EUR * self.restrictions.overload_factor

    @cached_property
    def _allowed(self) -> Array:
        reserves = self.restrictions.weighed_reserves
        limit = self.rules.allowed(self.resource)
        kept_clear = [factor * np.maximum(self.used(total) - limit, 0) for factor, total in reserves]
        return np.asarray(limit - np.sum(kept_clear, axis=0))

    def used(self, total: Offer) -> Array:
        """In each future, times its weight."""
        return self.rules.resources[self.resource].amounts(total.uses[self.resource])

    def room(self, total: Offer) -> Array:
        """What is left in each future, short of the solvers' noise."""
        return self._allowed - self.used(total) - TOLERANCE / 10

    def most_used(self, total: Offer) -> float:
        """In any one future."""
        return float((self.used(total) / self.rules.future_weights).max())

    def write(self, section: Section) -> None:
        section.program.shift(section.rows[self.resource], self._allowed / section.rows.unit(self.resource))
        section.soften(self.resource, self.penalty, 0.0)

    def admissible(self, prices: Prices) -> Prices:
        return prices.replacing({self.resource: np.clip(prices[self.resource], 0, self.penalty)})

    def margin_eur(self, prices: Prices) -> float:
        return -float(prices[self.resource] @ self._allowed)

    def penalty_eur(self, total: Offer) -> float:
        return self.penalty * float(np.maximum(self.used(total) - self._allowed, 0).sum())

    def broken_by(self, total: Offer) -> bool:
        return self.most_used(total) > self.limit + TOLERANCE

    def ray(self, duals: Prices) -> dict[str, Array]:
        return {self.resource: duals[self.resource]}

    def worth_eur(self, ray: Prices) -> float:
        return ray.yearly(self.resource, self.rules.future_weights) * (self.limit + TOLERANCE)

    def least(self, ray: Prices, excess_eur: float) -> float:
        """Proven: no plan that keeps the other limits uses less."""
        price = ray.yearly(self.resource, self.rules.future_weights)
        return float(np.floor(self.limit + TOLERANCE + excess_eur / price))


@dataclass(frozen=True, eq=False, kw_only=True)
class Cap(Allowance):
    resource: str = CO2

    def limit_in_words(self, total: Offer) -> str:
        return f"the CO2 cap of {self.limit:,.0f} kg/a (emissions.cap_kg_a)"

    def unmet(self, total: Offer, ray: Prices | None, excess_eur: float = 0.0) -> KiezgridError:
        cap = f"the CO2 cap of {self.limit:,.0f} kg/a"
        remedy = "Raise emissions.cap_kg_a, or allow more PV, heat pumps or cleaner fuels."
        if ray is None:
            closest_kg = self.most_used(total)
            return KiezgridError(
                f"No plan within {cap} was found. The closest emits {closest_kg:,.0f}. {remedy}"
            )
        least_kg = self.least(ray, excess_eur)
        return InputError(f"No plan can meet {cap}: every plan emits at least {least_kg:,.0f}. {remedy}")
