"""What the coordinator broadcasts: one price for each coupling row."""

from dataclasses import dataclass

from coordinator.market.master.offers import Offer
from protocol.rules import Array, Rules


@dataclass(frozen=True, eq=False)
class Prices:
    electricity_eur_kwh: Array
    co2_eur_kg: float = 0.0

    def towards(self, other: "Prices", share: float) -> "Prices":
        """A share above 1 goes past the other prices."""
        return Prices(
            self.electricity_eur_kwh + share * (other.electricity_eur_kwh - self.electricity_eur_kwh),
            self.co2_eur_kg + share * (other.co2_eur_kg - self.co2_eur_kg),
        )

    def value_eur(self, rules: Rules, offer: Offer) -> float:
        """Equation (A.35): an offer's own cost, and what it pays at these prices."""
        paid_eur = rules.payment_eur(self.electricity_eur_kwh, offer.net_kw) + self.co2_eur_kg * offer.co2_kg
        return offer.own_cost_eur + paid_eur
