"""From the model's annuities, which are net of VAT, to what an owner pays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from agents.output.costs import Costs, Item
from agents.output.sheet.owner import Owner

MONTHS = 12
ZERO_RATED_KWP = 30.0


@dataclass(frozen=True)
class Trade:
    """What a building pays to others in a year, and gets from them."""

    basis: Literal["meter", "market", "bill"]
    """Its own meter's tariffs, the market's last prices, or those with the side payments."""
    bought_eur: float
    """Electricity, with any sharing fee."""
    sold_eur: float
    heat_eur: float | None = 0.0
    """From the network. None if the building takes some and nobody has priced it."""
    shares_eur: float = 0.0

    @classmethod
    def at_meter(cls, costs: Costs) -> "Trade":
        return cls("meter", costs.bought_eur, costs.sold_eur, None if costs.contracted_kw else 0.0)

    @classmethod
    def billed(cls, costs: Costs, bill: Mapping[str, Any]) -> "Trade":
        """`bill` is a bill.json."""
        sold_eur = bill["sold_eur"]
        bought_eur = bill["electricity_eur"] + sold_eur + costs.fee_eur
        heat_eur = bill.get("heat_eur", 0.0) + bill.get("network_share_eur", 0.0)
        rest_eur = bill["total_eur"] - (costs.own_cost_eur + bought_eur - sold_eur + heat_eur)
        return cls("bill", bought_eur, sold_eur, heat_eur, rest_eur)

    @property
    def net_eur(self) -> float:
        return self.bought_eur - self.sold_eur + (self.heat_eur or 0.0) + self.shares_eur


@dataclass(frozen=True)
class Purchase:
    """With VAT, and rounded as a first estimate should be."""

    item: Item
    price_eur: int
    grant_eur: int


@dataclass(frozen=True)
class Budget:
    """One way to go on, with VAT. Totals are sums of the rounded parts, so that the page adds up."""

    purchases: list[Purchase]
    annual_eur: dict[str, float]

    @property
    def outlay_eur(self) -> int:
        return sum(each.price_eur - each.grant_eur for each in self.purchases)

    @property
    def running_eur(self) -> float:
        return sum(self.annual_eur.values()) - self.annual_eur["capital"]

    @property
    def monthly_eur(self) -> dict[str, int]:
        return {part: round(eur / MONTHS) for part, eur in self.annual_eur.items()}

    @property
    def month_eur(self) -> int:
        return sum(self.monthly_eur.values())


def rough_eur(eur: float) -> int:
    return int(round(eur, -2 if abs(eur) < 100_000 else -3))


def is_zero_rated(kind: str, costs: Costs, owner: Owner) -> bool:
    """§ 12 (3) UStG: PV, and a battery that stores its power, on a home or up to 30 kWp."""
    pv_kwp = costs.pv_kwp_m2 * sum(item.size for item in costs.items if item.kind == "pv")
    return kind in ("pv", "battery") and pv_kwp > 0 and (owner.dwellings > 0 or pv_kwp <= ZERO_RATED_KWP)


def with_vat(kind: str, costs: Costs, owner: Owner) -> float:
    """The factor on a purchase, and so on its grant."""
    return 1.0 if is_zero_rated(kind, costs, owner) else 1 + owner.vat_rate


def budget(costs: Costs, trade: Trade, owner: Owner) -> Budget:
    """A small producer charges no VAT on what it sells, and none is due on shares between neighbours."""
    gross = 1 + owner.vat_rate
    bought = [(item, with_vat(item.kind, costs, owner)) for item in costs.items if item.new]
    bought.sort(key=lambda each: -each[0].investment_eur)
    return Budget(
        [
            Purchase(item, rough_eur(factor * item.investment_eur), rough_eur(factor * item.grant_eur))
            for item, factor in bought
            if rough_eur(item.investment_eur) or not item.enlarged  # nobody buys a few more litres of tank
        ],
        {
            "capital": sum(factor * item.capital_eur for item, factor in bought),
            "upkeep": gross * costs.upkeep_eur,
            "fuel": gross * costs.fuel_eur,
            "heat": gross * (trade.heat_eur or 0.0),
            "bought": gross * trade.bought_eur,
            "sold": -trade.sold_eur,
            "shares": trade.shares_eur,
        },
    )


def payback_years(plan: Budget, carrying_on: Budget) -> float | None:
    """The further outlay over the running costs that it saves, without interest. None if it saves none."""
    further_eur = plan.outlay_eur - carrying_on.outlay_eur
    saved_eur = carrying_on.running_eur - plan.running_eur
    return max(further_eur, 0) / saved_eur if saved_eur > 0 else None
