"""What electricity costs in each hour, as a convex, piecewise linear function of net load."""

from dataclasses import dataclass

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array, Rules

OVERLOAD_FACTOR = 200.0
"""Load beyond a transformer limit is priced at this multiple of the dearest tariff."""


@dataclass(frozen=True)
class Curve:
    """`prices_eur_kwh[k]` holds between `breaks_kw[k - 1]` and `breaks_kw[k]`; columns are hours."""

    breaks_kw: Array
    prices_eur_kwh: Array

    def hourly_eur(self, net_kw: Array) -> Array:
        """Up to a constant for each hour, which is 0 for the curves of `meter`, `grid` and `flat`."""
        steps = np.diff(self.prices_eur_kwh, axis=0)
        beyond = np.maximum(net_kw - self.breaks_kw, 0) - np.maximum(-self.breaks_kw, 0)
        cost: Array = self.prices_eur_kwh[0] * net_kw + (steps * beyond).sum(axis=0)
        return cost

    def daily_eur(self, rules: Rules, net_kw: Array) -> Array:
        """Each typical day's part of the annuity."""
        cost: Array = (rules.annuity * self.hourly_eur(net_kw)).reshape(-1, HOURS_PER_DAY).sum(axis=1)
        return cost

    def annual_eur(self, rules: Rules, net_kw: Array) -> float:
        return float(rules.annuity @ self.hourly_eur(net_kw))

    def margin_eur(self, rules: Rules, price_eur_kwh: Array) -> float:
        """The least that the curve can cost beyond a flat price within its range: its term in a bound."""
        at_breaks = [self.hourly_eur(point) - price_eur_kwh * point for point in self.breaks_kw]
        return float(rules.annuity @ np.min(at_breaks, axis=0)) if at_breaks else 0.0

    def segments(self, rules: Rules) -> tuple[Array, float, list[tuple[Array, Array, Array]]]:
        """For a linear program: a net load to start from, its cost, and each segment's bounds and costs."""
        breaks, zero = self.breaks_kw, np.zeros(rules.hours)
        anchor_kw = breaks[0] if len(breaks) else zero
        lowers = [zero - np.inf, *[zero] * len(breaks)]
        uppers = [*np.diff(breaks, axis=0, prepend=breaks[:1]), zero + np.inf]
        costs = rules.annuity * self.prices_eur_kwh
        return anchor_kw, self.annual_eur(rules, anchor_kw), list(zip(lowers, uppers, costs, strict=True))

    def seen_from(self, total_kw: Array, own_kw: Array, movers: float = 1.0) -> "Curve":
        """The curve over one building's net load, if `movers` buildings move as it does."""
        return Curve((self.breaks_kw - total_kw) / movers + own_kw, self.prices_eur_kwh)

    def softened(self, price_eur_kwh: Array, softness: float) -> "Curve":
        """Bent towards a flat price: others will make up for part of an imbalance later."""
        if softness == 0:
            return self
        reach = 2 * np.abs(price_eur_kwh).mean() + np.abs(price_eur_kwh)
        offset = np.clip(self.prices_eur_kwh - price_eur_kwh, -reach, reach)
        return Curve(self.breaks_kw, price_eur_kwh + (1 - softness) * offset)

    def narrowed(self, rules: Rules, excess_kw: Array, factor: float) -> "Curve":
        """A `grid` curve with its limits drawn in by a multiple of each day's worst excess."""
        by_day, breaks = excess_kw.reshape(-1, HOURS_PER_DAY), self.breaks_kw.copy()
        if rules.import_limit_kw is not None:
            breaks[-1] = np.maximum(
                breaks[-1] - factor * by_day.max(axis=1, initial=0).repeat(HOURS_PER_DAY), 0
            )
        if rules.export_limit_kw is not None:
            breaks[0] = np.minimum(
                breaks[0] - factor * by_day.min(axis=1, initial=0).repeat(HOURS_PER_DAY), 0
            )
        return Curve(breaks, self.prices_eur_kwh)

    def during(self, hours: slice) -> "Curve":
        return Curve(self.breaks_kw[:, hours], self.prices_eur_kwh[:, hours])


def flat(price_eur_kwh: Array) -> Curve:
    return Curve(np.zeros((0, len(price_eur_kwh))), price_eur_kwh[None, :])


def meter(rules: Rules) -> Curve:
    """Equations (A.2) and (A.3): import at one tariff, export at the other."""
    return Curve(np.zeros((1, rules.hours)), np.stack([rules.sell, rules.buy]))


def overload_price_eur_kwh(rules: Rules) -> float:
    return OVERLOAD_FACTOR * max(float(np.abs([rules.buy, rules.sell]).max()), 0.25)


def grid(rules: Rules) -> Curve:
    """The shared meter behind the transformer. Within the limits it is `meter`."""
    ones, penalty = np.ones(rules.hours), overload_price_eur_kwh(rules)
    breaks, prices = [0 * ones], [rules.sell, rules.buy]
    if rules.export_limit_kw is not None:
        breaks, prices = [-rules.export_limit_kw * ones, *breaks], [-penalty * ones, *prices]
    if rules.import_limit_kw is not None:
        breaks, prices = [*breaks, rules.import_limit_kw * ones], [*prices, penalty * ones]
    return Curve(np.stack(breaks), np.stack(prices))


def overload_kw(rules: Rules, net_kw: Array) -> Array:
    """By how much each hour exceeds a transformer limit: positive for import, negative for export."""
    excess: Array = net_kw - np.clip(net_kw, *rules.limits_kw)
    return excess
