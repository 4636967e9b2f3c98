"""What electricity costs in each hour, as a convex, piecewise linear function of net load."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array, Rules

OVERLOAD_FACTOR = 200.0
"""Load beyond a transformer limit is priced at this multiple of the dearest tariff, or at first."""
RARE_DAY = 4.0
"""A day is rare if the mean weight is over so many times its own."""
PENALTY_STEPS = np.array([0.0, 0.06, 0.2, 0.6, 1.6])
"""Where the pieces of a quadratic penalty begin, in units of its scale."""


@dataclass(frozen=True)
class Curve:
    """`prices_eur_kwh[k]` holds between `breaks_kw[k - 1]` and `breaks_kw[k]`; columns are hours."""

    breaks_kw: Array
    prices_eur_kwh: Array
    peak_eur_kw: tuple[float, ...] = ()
    """An annuity on the highest load of each future, or empty. It belongs to no hour or day, so only
    `annual_eur` has it."""

    @cached_property
    def middle(self) -> Array:
        """Each hour's median price."""
        prices = np.sort(self.prices_eur_kwh, axis=0)
        return np.asarray((prices[len(prices) // 2] + prices[(len(prices) - 1) // 2]) / 2)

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
        peaks_eur = rules.peaks_kw(net_kw) @ self.peak_eur_kw if self.peak_eur_kw else 0.0
        return float(rules.annuity @ self.hourly_eur(net_kw) + peaks_eur)

    def admissible(self, rules: Rules, price_eur_kwh: Array) -> Array:
        """A price nearby at which trading with this curve cannot earn without limit."""
        price = np.clip(price_eur_kwh, self.prices_eur_kwh[0], None)
        premium = np.maximum(price - self.prices_eur_kwh[-1], 0)
        price = np.minimum(price, self.prices_eur_kwh[-1])
        for future, charge_eur_kw in enumerate(self.peak_eur_kw):
            hours = rules.hours_in(future)
            spent_eur_kw = float(rules.annuity[hours] @ premium[hours])
            kept = charge_eur_kw / spent_eur_kw if spent_eur_kw > charge_eur_kw else 1.0
            price[hours] += kept * premium[hours]
        return np.asarray(price)

    def margin_eur(self, rules: Rules, price_eur_kwh: Array) -> float:
        """The least that the curve can cost beyond an `admissible` flat price: its term in a bound."""
        if not len(self.breaks_kw):
            return 0.0

        def least_eur_h(peak_kw: float) -> Array:
            loads_kw = np.minimum(self.breaks_kw, peak_kw)
            if peak_kw < np.inf:
                loads_kw = np.vstack([loads_kw, np.full(rules.hours, peak_kw)])
            beyond = [self.hourly_eur(load_kw) - price_eur_kwh * load_kw for load_kw in loads_kw]
            return np.asarray(np.min(beyond, axis=0))

        if not self.peak_eur_kw:
            return float(rules.annuity @ least_eur_h(np.inf))
        peaks_kw = np.union1d(np.maximum(self.breaks_kw, 0), 0.0)
        hourly_eur = rules.annuity * [least_eur_h(peak_kw) for peak_kw in peaks_kw]
        by_future_eur = hourly_eur.reshape(len(peaks_kw), len(self.peak_eur_kw), -1).sum(axis=2)
        return float((by_future_eur + np.outer(peaks_kw, self.peak_eur_kw)).min(axis=0).sum())

    def segments(self, rules: Rules) -> tuple[Array, float, list[tuple[Array, Array, Array]]]:
        """For a linear program: a net load to start from, its cost, and each segment's bounds and costs."""
        breaks, zero = self.breaks_kw, np.zeros(rules.hours)
        anchor_kw = breaks[0] if len(breaks) else zero
        lowers = [zero - np.inf, *[zero] * len(breaks)]
        uppers = [*np.diff(breaks, axis=0, prepend=breaks[:1]), zero + np.inf]
        costs = rules.annuity * self.prices_eur_kwh
        anchor_eur = float(rules.annuity @ self.hourly_eur(anchor_kw))
        return anchor_kw, anchor_eur, list(zip(lowers, uppers, costs, strict=True))

    def shifted(self, price_eur_kwh: Array | float) -> "Curve":
        return replace(self, prices_eur_kwh=self.prices_eur_kwh + price_eur_kwh)

    def with_step(self, at_kw: Array | float, step_eur_kwh: Array) -> "Curve":
        """Each kWh beyond this load costs so much more."""
        if not step_eur_kwh.any():
            return self
        breaks = np.vstack([self.breaks_kw, np.full(len(step_eur_kwh), at_kw)])
        steps = np.vstack([np.diff(self.prices_eur_kwh, axis=0), step_eur_kwh])
        order = np.argsort(breaks, axis=0, kind="stable")
        prices = np.cumsum(np.vstack([self.prices_eur_kwh[0], np.take_along_axis(steps, order, 0)]), axis=0)
        return Curve(np.take_along_axis(breaks, order, 0), prices, self.peak_eur_kw)

    def limited(self, lowest_kw: Array, highest_kw: Array, penalty_eur_kwh: float) -> "Curve":
        """Each kWh outside these loads costs so much more."""
        step = np.full(len(lowest_kw), penalty_eur_kwh)
        return self.shifted(-step).with_step(lowest_kw, step).with_step(highest_kw, step)

    def held_at(self, rules: Rules, peaks_kw: Array | float) -> "Curve":
        """Hour by hour: each hour beyond its future's peak pays as if it alone raised it."""
        if not self.peak_eur_kw:
            return self
        at_kw, charge_eur_kw = (rules.by_hour(np.atleast_1d(each)) for each in (peaks_kw, self.peak_eur_kw))
        return replace(self.with_step(np.maximum(at_kw, 0.0), charge_eur_kw / rules.annuity), peak_eur_kw=())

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
        return replace(self, breaks_kw=breaks)

    def during(self, hours: slice) -> "Curve":
        """Without a peak charge, which `held_at` can turn into one by the hour."""
        return Curve(self.breaks_kw[:, hours], self.prices_eur_kwh[:, hours])


def flat(price_eur_kwh: Array) -> Curve:
    return Curve(np.zeros((0, len(price_eur_kwh))), price_eur_kwh[None, :])


def meter(rules: Rules) -> Curve:
    """Equations (A.2) and (A.3): import at one tariff, export at the other."""
    return Curve(np.zeros((1, rules.hours)), np.stack([rules.sell, rules.buy]), rules.peak_charges_eur_kw)


def shared_meter(rules: Rules) -> Curve:
    """Each building pays the sharing fee on all that it draws, so the meter refunds it on the import."""
    return replace(meter(rules), prices_eur_kwh=np.stack([rules.sell, rules.buy - rules.fee]))


def overload_price_eur_kwh(rules: Rules, factor: float = OVERLOAD_FACTOR) -> float:
    return factor * max(float(np.abs([rules.buy, rules.sell]).max()), 0.25)


def grid(rules: Rules, overload_factor: float = OVERLOAD_FACTOR) -> Curve:
    """The shared meter behind the transformer. Within the limits it is `shared_meter`."""
    ones, penalty = np.ones(rules.hours), overload_price_eur_kwh(rules, overload_factor)
    breaks, prices = [0 * ones], list(shared_meter(rules).prices_eur_kwh)
    if rules.export_limit_kw is not None:
        breaks, prices = [-rules.export_limit_kw * ones, *breaks], [-penalty * ones, *prices]
    if rules.import_limit_kw is not None:
        breaks, prices = [*breaks, rules.import_limit_kw * ones], [*prices, penalty * ones]
    return Curve(np.stack(breaks), np.stack(prices), rules.peak_charges_eur_kw)


def penalty(rules: Rules, scale_kw: float, slope_eur_kwh: float, steps: Array = PENALTY_STEPS) -> Curve:
    """Half of slope × scale × (load / scale)², in linear pieces.

    A peak charge or a limit that falls on a rare day gives its hours a very high price, so there the slope
    is steeper, by as much as the day is rare.
    """
    middles = (steps + np.append(steps[1:], 2 * steps[-1])) / 2
    breaks, prices = np.append(-steps[:0:-1], steps), np.append(-middles[::-1], middles)
    rarity = rules.hour_weights.mean() / rules.hour_weights
    slopes = slope_eur_kwh * np.where(rarity > RARE_DAY, rarity, 1.0)
    return Curve(np.outer(breaks * scale_kw, np.ones(rules.hours)), np.outer(prices, slopes))


def overload_kw(rules: Rules, net_kw: Array) -> Array:
    """By how much each hour exceeds a transformer limit: positive for import, negative for export."""
    excess: Array = net_kw - np.clip(net_kw, *rules.limits_kw)
    return excess
