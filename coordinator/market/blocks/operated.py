"""A block's part in a finished plan, as far as its operation tells."""

from dataclasses import dataclass

import numpy as np

from coordinator.market.master.offers import Offer
from protocol import messages as m
from protocol import resources
from protocol.rules import Rules


@dataclass(frozen=True)
class Operated:
    """It knows no price of what is bought, and of fuels and their CO2 only what the market trades."""

    rules: Rules
    offer: Offer
    capital_eur: float

    @property
    def totals(self) -> m.Totals:
        rules, offer, net_kw = self.rules, self.offer, self.offer.net_kw
        burnt_kwh = {name: offer.amount(name) for name in offer.uses if resources.is_fuel(name)}
        fuel_co2_kg = 0.0
        if resources.CO2 in offer.uses:
            fuel_co2_kg = offer.amount(resources.CO2) - rules.co2_kg(rules.annual_kwh(net_kw), 0)
        return m.Totals(
            seq=1,
            own_cost_eur=offer.own_cost_eur,
            gas_kwh=burnt_kwh.get(resources.fuel(resources.GAS), 0.0),
            net_kw=net_kw.tolist(),
            import_kw=tuple(np.maximum(net_kw, 0).tolist()),
            items=m.Items(fuel_co2_kg, float(net_kw.max(initial=0)), 0.0, 0.0),
            usage={name: [kwh] for name, kwh in burnt_kwh.items()}
            | {resources.FUELS: [sum(burnt_kwh.values())]},
        )

    def in_future(self, place: int, alone: Rules) -> "Operated":
        """`alone` are that future's own rules."""
        rules, days, weight = self.rules, self.rules.days_in(place), self.rules.futures[place].weight
        running_eur = (self.offer.daily_eur[days] - self.capital_eur / rules.days) / weight
        uses = {}
        for name, use in self.offer.uses.items():
            if rules.resources[name].span == "hour":
                uses[name] = use[rules.hours_in(place)]
            elif rules.resources[name].span == "year":
                uses[name] = use[days] / weight
        return Operated(alone, Offer(running_eur + self.capital_eur / alone.days, uses), self.capital_eur)
