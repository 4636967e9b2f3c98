"""The most of a fuel that all buildings and the plant together may burn in a year."""

from dataclasses import dataclass

from coordinator.market.blocks.allowance import Allowance
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol import resources
from protocol.errors import InputError, KiezgridError


@dataclass(frozen=True, eq=False, kw_only=True)
class FuelLimit(Allowance):
    def limit_in_words(self, total: Offer) -> str:
        _, fuel = resources.parts(self.resource)
        return f"the limit of {self.limit:,.0f} kWh/a on {fuel} (fuels.{fuel}.limit_kwh_a)"

    def unmet(self, total: Offer, ray: Prices | None, excess_eur: float = 0.0) -> KiezgridError:
        _, fuel = resources.parts(self.resource)
        limit = f"the limit of {self.limit:,.0f} kWh/a on {fuel}"
        remedy = f"Raise fuels.{fuel}.limit_kwh_a, or allow generators that do not burn it."
        if ray is None:
            closest_kwh = self.most_used(total)
            return KiezgridError(
                f"No plan within {limit} was found. The closest burns {closest_kwh:,.0f}. {remedy}"
            )
        least_kwh = self.least(ray, excess_eur)
        return InputError(f"No plan can meet {limit}: every plan burns at least {least_kwh:,.0f}. {remedy}")
