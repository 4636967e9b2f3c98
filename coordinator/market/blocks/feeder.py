"""A feeder: it carries a zone's electricity to its parent's, within a limit that money may raise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coordinator.market.blocks.block import Block
from coordinator.market.blocks.grid import OVERLOAD_TOLERANCE_KW, overloaded
from coordinator.market.blocks.section import Decision, Operation, Section
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol import messages as m
from protocol import resources
from protocol.economy import curve as curves
from protocol.economy.feeders import Feeder, Reinforcement
from protocol.errors import KiezgridError
from protocol.rules import HOURS_PER_DAY, Array, Rules

FULL_SHARE = 0.9
"""Of its limit. Whole running hours keep an exact plan a little below a limit that binds."""


@dataclass(frozen=True)
class FeederAccount:
    feeder: Feeder
    reinforcement: Reinforcement | None
    """If it is built."""
    load_kw: Array
    further_kw_eur: float
    """What one more kW of its limit would save in a year, at the final prices."""
    rent_eur: float
    """What those behind it pay in a year beyond the price before it."""

    @classmethod
    def at(
        cls, rules: Rules, feeder: Feeder, built: Reinforcement | None, load_kw: Array, premium_eur_kwh: Array
    ) -> "FeederAccount":
        """The premium is its price less that before it."""
        further_kw_eur = float(rules.annuity @ np.abs(premium_eur_kwh))
        return cls(feeder, built, load_kw, further_kw_eur, rules.payment_eur(premium_eur_kwh, load_kw))

    @property
    def limit_kw(self) -> float:
        return (self.reinforcement or self.feeder).limit_kw

    @property
    def totals(self) -> m.Totals:
        built = self.reinforcement or Reinforcement(limit_kw=0.0, annual_eur=0.0, investment_eur=0.0)
        items = m.Items(0.0, 0.0, built.investment_eur, built.grant_eur)
        return m.Totals(seq=1, own_cost_eur=built.annual_eur, gas_kwh=0.0, net_kw=[], items=items)


@dataclass(frozen=True, eq=False, kw_only=True)
class FeederLimit(Block):
    feeder: Feeder

    @property
    def name(self) -> str:
        return f"feeder {self.feeder.name}"

    @property
    def _zones(self) -> tuple[str, str]:
        """Its own, and its parent's."""
        return resources.electricity(self.feeder.name), resources.electricity(self.feeder.parent)

    @cached_property
    def decisions(self) -> Sequence[Decision]:
        option = self.feeder.reinforcement
        return [Decision(self.name, 0, 1, option.annual_eur)] if option else []

    @property
    def _choices(self) -> tuple[int, int]:
        """The least and the most reinforcements."""
        return self.range(self.decisions[0]) if self.decisions else (0, 0)

    def _limit_kw(self, reinforced: int) -> float:
        option = self.feeder.reinforcement
        return option.limit_kw if option and reinforced else self.feeder.limit_kw

    def _annual_eur(self, reinforced: int) -> float:
        return self.decisions[0].cost_eur if reinforced else 0.0

    @property
    def _penalty(self) -> float:
        return curves.overload_price_eur_kwh(self.rules, self.restrictions.overload_factor)

    @cached_property
    def _reserve_kw(self) -> Array:
        """By how much the limit is drawn in, in each hour."""
        reserve_kw = np.zeros(self.rules.hours)
        for factor, total in self.restrictions.weighed_reserves:
            by_day = np.abs(self._excess_kw(total, 1)).reshape(-1, HOURS_PER_DAY)
            reserve_kw += factor * by_day.max(axis=1).repeat(HOURS_PER_DAY)
        return np.asarray(np.minimum(reserve_kw, self.feeder.limit_kw))

    def _load_kw(self, total: Offer) -> Array:
        return total.load_kw(self.rules.zones_behind[self.feeder.name])

    def _excess_kw(self, total: Offer, reinforced: int) -> Array:
        load_kw, limit_kw = self._load_kw(total), self._limit_kw(reinforced)
        return load_kw - np.clip(load_kw, -limit_kw, limit_kw)

    def _reinforced(self, total: Offer) -> int:
        """As little as carries the load."""
        fewest, most = self._choices
        return most if np.abs(self._excess_kw(total, fewest)).max() > OVERLOAD_TOLERANCE_KW else fewest

    def _difference(self, prices: Prices) -> Array:
        own, parent = self._zones
        return prices[own] - prices[parent]

    def write(self, section: Section) -> None:
        """The flow is a part within the limit, parts that need the reinforcement, and any excess."""
        limit_kw, (own, parent) = self.feeder.limit_kw - self._reserve_kw, self._zones
        flows = [(section.hourly("flow_kw", -limit_kw, limit_kw), 1.0)]
        section.program.settle_by(section.rows[own], flows[0][0])
        if self.decisions:
            inward, outward = section.hourly("more_in_kw"), section.hourly("more_out_kw")
            added = (int(section.decisions[0]), self._limit_kw(0) - self._limit_kw(1))
            section.program.require(self.rules.hours, [(inward, 1.0), (outward, 1.0), added], upper=0.0)
            flows += [(inward, 1.0), (outward, -1.0)]
        if not self.restrictions.hard:
            cost = self._penalty * self.rules.annuity
            flows.append((section.hourly("excess_in_kw", cost=cost), 1.0))
            flows.append((section.hourly("excess_out_kw", cost=cost), -1.0))
        for flow, sign in flows:
            section.use(own, (flow, -sign))
            section.use(parent, (flow, sign))

    def admissible(self, prices: Prices) -> Prices:
        own, parent = self._zones
        within = np.clip(prices[own], prices[parent] - self._penalty, prices[parent] + self._penalty)
        return prices.replacing({own: within})

    def margin_eur(self, prices: Prices) -> float:
        spread = np.abs(self._difference(prices))
        return min(
            self._annual_eur(each) - self.rules.payment_eur(spread, self._limit_kw(each) - self._reserve_kw)
            for each in self._choices
        )

    def cost_eur(self, total: Offer) -> float:
        return self._annual_eur(self._reinforced(total)) + self.penalty_eur(total)

    def penalty_eur(self, total: Offer) -> float:
        return self._penalty * float(self.rules.annuity @ np.abs(self._excess_kw(total, self._choices[1])))

    def broken_by(self, total: Offer) -> bool:
        return bool(np.abs(self._excess_kw(total, self._choices[1])).max() > OVERLOAD_TOLERANCE_KW)

    def held(self, chosen: Mapping[str, float], total: Offer) -> dict[str, int]:
        return {each.name: round(chosen.get(each.name, self._reinforced(total))) for each in self.decisions}

    def carrying_eur(self, total: Offer, guide: Prices, softness: float, peaks_kw: Array) -> Array:
        (own, parent), limit_kw = self._zones, np.full(self.rules.hours, self._limit_kw(self._choices[1]))
        curve = curves.flat(guide[parent]).limited(-limit_kw, limit_kw, self._penalty)
        beyond_parent = curve.softened(guide[own], softness).shifted(-guide[parent])
        return beyond_parent.daily_eur(self.rules, self._load_kw(total))

    def room_kw(self, total: Offer, zone: str) -> tuple[Array, Array] | None:
        if zone not in self.rules.zones_behind[self.feeder.name]:
            return None
        load_kw, limit_kw = self._load_kw(total), self._limit_kw(self._choices[1])
        return -limit_kw - load_kw, limit_kw - load_kw

    def final_prices(self, total: Offer, prices: Prices) -> Prices:
        """The master may buy a fraction of a reinforcement, and its prices are then those of a smaller
        cable than the plan builds. All zones behind it move alike, so their own premiums stay.
        """
        premium, limit_kw = self._difference(prices), self._limit_kw(self._reinforced(total))
        is_full = np.sign(premium) * self._load_kw(total) >= FULL_SHARE * limit_kw - OVERLOAD_TOLERANCE_KW
        unearned = np.where(is_full, 0.0, premium)
        behind = self.rules.zones_behind[self.feeder.name]
        return prices.replacing({zone: prices[zone] - unearned for zone in behind})

    def account(self, total: Offer, operation: Operation | None, prices: Prices) -> FeederAccount:
        built = self.feeder.reinforcement if self._reinforced(total) else None
        return FeederAccount.at(
            self.rules, self.feeder, built, self._load_kw(total), self._difference(prices)
        )

    def ray(self, duals: Prices) -> dict[str, Array]:
        return dict.fromkeys(self.rules.zones_behind[self.feeder.name], self._difference(duals))

    def worth_eur(self, ray: Prices) -> float:
        limit_kw = self._limit_kw(self._choices[1]) + OVERLOAD_TOLERANCE_KW
        return limit_kw * float(self.rules.annuity @ np.abs(self._difference(ray)))

    def limit_in_words(self, total: Offer) -> str:
        name, key = self.feeder.name, "reinforcement.limit_kw" if self.decisions else "limit_kw"
        return f"the limit of the feeder {name} (feeders.{name}.{key})"

    def unmet(self, total: Offer, ray: Prices | None, excess_eur: float = 0.0) -> KiezgridError:
        name = self.feeder.name
        limit = f"the limit of the feeder {name}" + (", even if reinforced," if self.decisions else "")
        key = "reinforcement.limit_kw" if self.decisions else "limit_kw or give it a reinforcement"
        remedy = f"Raise feeders.{name}.{key}, or allow more batteries or boilers behind it."
        return overloaded(limit, self._excess_kw(total, 1), remedy, proven=ray is not None)
