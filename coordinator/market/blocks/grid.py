"""The shared meter, with its peak charge, behind the transformer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coordinator.market.blocks.block import Block
from coordinator.market.blocks.section import Section
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol.economy import curve as curves
from protocol.errors import InputError, KiezgridError
from protocol.resources import ELECTRICITY
from protocol.rules import HOURS_PER_DAY, Array

OVERLOAD_TOLERANCE_KW = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid(Block):
    @cached_property
    def curve(self) -> curves.Curve:
        curve = curves.grid(self.rules, self.restrictions.overload_factor)
        for factor, total in self.restrictions.weighed_reserves:
            curve = curve.narrowed(self.rules, self._excess_kw(total), factor)
        return curve

    def _excess_kw(self, total: Offer) -> Array:
        return curves.overload_kw(self.rules, total.net_kw)

    def write(self, section: Section) -> None:
        rules, program, rows = self.rules, section.program, section.rows[ELECTRICITY]
        if not self.restrictions.hard:
            program.supply(rules, self.curve, rows)
            return
        segments = program.supply(rules, curves.shared_meter(rules), rows).segments
        if np.isfinite(rules.limits_kw).any():
            program.require(rules.hours, [(each, 1.0) for each in segments], *rules.limits_kw)

    def admissible(self, prices: Prices) -> Prices:
        return prices.replacing({ELECTRICITY: self.curve.admissible(self.rules, prices[ELECTRICITY])})

    def margin_eur(self, prices: Prices) -> float:
        return self.curve.margin_eur(self.rules, prices[ELECTRICITY])

    def cost_eur(self, total: Offer) -> float:
        return self.curve.annual_eur(self.rules, total.net_kw)

    def penalty_eur(self, total: Offer) -> float:
        price = curves.overload_price_eur_kwh(self.rules, self.restrictions.overload_factor)
        return price * float(self.rules.annuity @ np.abs(self._excess_kw(total)))

    def broken_by(self, total: Offer) -> bool:
        return bool(np.abs(self._excess_kw(total)).max() > OVERLOAD_TOLERANCE_KW)

    def carrying_eur(self, total: Offer, guide: Prices, softness: float, peaks_kw: Array) -> Array:
        curve = self.curve.held_at(self.rules, peaks_kw).softened(guide[ELECTRICITY], softness)
        return curve.daily_eur(self.rules, total.net_kw)

    def ray(self, duals: Prices) -> dict[str, Array]:
        """The price beyond the tariffs, in hours where that side has a limit."""
        rules, price = self.rules, duals[ELECTRICITY]
        premium = price - np.clip(price, rules.sell, rules.buy - rules.fee)
        return dict.fromkeys(rules.zones, np.where(np.isinf(self._limits_kw(premium)), 0.0, premium))

    def _limits_kw(self, price: Array) -> Array:
        lowest_kw, highest_kw = self.rules.limits_kw
        return np.select(
            [price > 0, price < 0], [highest_kw + OVERLOAD_TOLERANCE_KW, lowest_kw - OVERLOAD_TOLERANCE_KW]
        )

    def worth_eur(self, ray: Prices) -> float:
        return self.rules.payment_eur(ray[ELECTRICITY], self._limits_kw(ray[ELECTRICITY]))

    def limit_in_words(self, total: Offer) -> str:
        stated = {"import": self.rules.import_limit_kw, "export": self.rules.export_limit_kw}
        keys = (f"transformer.{way}_limit_kw" for way, limit_kw in stated.items() if limit_kw is not None)
        return f"the transformer limit ({', '.join(keys)})"

    def unmet(self, total: Offer, ray: Prices | None, excess_eur: float = 0.0) -> KiezgridError:
        remedy = "Raise the limit, or allow more CHP units, batteries or boilers."
        return overloaded("the transformer limit", self._excess_kw(total), remedy, proven=ray is not None)


def overloaded(limit: str, excess_kw: Array, remedy: str, proven: bool) -> KiezgridError:
    hours = np.flatnonzero(np.abs(excess_kw) > OVERLOAD_TOLERANCE_KW)
    worst = np.sort(hours[np.argsort(-np.abs(excess_kw[hours]))[:24]])
    listed = [
        f"day {t // HOURS_PER_DAY} hour {t % HOURS_PER_DAY} by {abs(excess_kw[t]):.3g} kW of "
        + ("import" if excess_kw[t] > 0 else "export")
        for t in worst
    ]
    if len(hours) > len(worst):
        listed.append(f"and {len(hours) - len(worst)} more hours")
    closest = f"The closest plan exceeds it on {'; '.join(listed)} (both count from 0). {remedy}"
    if proven:
        return InputError(f"{limit[0].upper()}{limit[1:]} cannot be met. {closest}")
    return KiezgridError(f"No plan within {limit} was found. {closest}")
