"""Days that hold through the year: the extreme ones, and typical ones whose bills add up to the year's.

k-medoids takes the most ordinary day of each cluster. Bills are convex in sun and cold, so ordinary days
promise too little, and they hold none of the hours that size a transformer or a generator.
"""

from collections.abc import Mapping

import numpy as np

from protocol.economy.days import DAYS, MORNING, Indices
from protocol.rules import HOURS_PER_DAY, Array, Rules
from scenarios.days import typical_days
from scenarios.days.calendar_year import Calendar
from scenarios.days.loads import Loads
from scenarios.days.typical_days import Days

_PUMPED = (0.0, 0.5, 1.0)
_ROOFS = (0.15, 0.4, 1.0)
"""The designs for which the days should get the bill right, as shares of the heat and of the roofs."""
_STORED_HOURS = 6
_BASE_LOAD_QUANTILES = (0.6, 0.7, 0.8, 0.87, 0.93)
_COLD_QUANTILE, _COLD_WEIGHT = 0.75, 25.0
"""A plan sizes its generators to just carry a cold day, and each colder one in that day's cluster then needs
a dearer generator. So the coldest quarter of the year is cut into more and narrower clusters."""
_BILLS_WEIGHT, _HARDER = 3.0, 0.011
"""A plan fits itself to its days, and so does better on them than on others. So their bills aim a little
higher; less so under minimum loads, with which a day that must end as it began is dear enough."""
_UNLIKENESS_WEIGHT = 2e-4
"""Days that are 10% further from their clusters weigh as much as bills that are 0.45% off."""
_SWAP_WEIGHT = 2e-5
"""In a refinement, a swap must be worth as much as a cost that is 0.2% off."""
_GAIN = 0.7
"""Swaps aim at this share of what is missing, as the plan that is made on them moves the rest of the way."""
_STRESS, _MOST_STRESS = 1.02, 1.3
_DAYLIGHT_HOURS = 7
_MOST_SWEEPS = 20


def _by_day(hourly: Array) -> Array:
    return hourly.reshape(DAYS, HOURS_PER_DAY)


def nightly_kwh(power_kw: Array) -> Array:
    """For each day, from its morning to the next."""
    return np.asarray(_by_day(np.roll(power_kw, -MORNING)).sum(axis=1))


def _place_night(evening: int, reason: str, extremes: dict[int, str], nights: dict[int, int]) -> None:
    """It takes the place of the nearest day that is not extreme itself."""
    place = min(set(range(DAYS)) - extremes.keys(), key=lambda day: abs(day - evening - 0.25))
    extremes[place], nights[place] = reason, evening


class DayChooser:
    def __init__(
        self,
        year: Rules,
        temperature_c: Array,
        irradiance_w_m2: Array,
        calendar: Calendar,
        loads: Loads,
        has_feeders: bool = False,
    ) -> None:
        self._year, self._temperature_c, self.loads = year, temperature_c, loads
        self._peak_counts = has_feeders or year.import_limit_kw is not None or year.peak_eur_kw_a > 0
        apart = typical_days.distances(temperature_c, irradiance_w_m2, (year.buy, year.sell), calendar)
        heat_kw = _by_day(loads.heat_kw).mean(axis=1)
        cold = np.maximum(heat_kw - np.quantile(heat_kw, _COLD_QUANTILE), 0) / max(heat_kw.std(), 1e-9)
        self._apart = np.hypot(apart, _COLD_WEIGHT * (cold[:, None] - cold)).round(7)
        # Each figure is a day's part of a bill, as a share of a year's bill without PV.
        price = max(float(np.abs(year.buy).mean()), 1e-3)
        whole_kwh = max(float(loads.net_kw(1, 0).sum()), 1.0)
        sums_kwh = [_by_day(kw).sum(axis=1) for kw in (loads.electricity_kw, loads.heat_pumps_kw)]
        sums_kwh += [_by_day(loads.heat_kw).sum(axis=1) / 3, _by_day(loads.pv_kw).sum(axis=1) / 3]
        sums_kwh += [
            _by_day(tariff).mean(axis=1) / price * whole_kwh / DAYS for tariff in (year.buy, year.sell)
        ]
        self._sums = np.array(sums_kwh).T / whole_kwh
        self._bills = np.array(self._bills_eur()).T / (price * whole_kwh)

    def _bills_eur(self) -> list[Array]:
        """Each day's bill for designs without storage, with some, and with enough to even out the day. Then
        what the heat beyond a generator for the base load costs, since a dearer one must make it.
        """
        buy, sell, bills = _by_day(self._year.buy), _by_day(self._year.sell), []
        cheap = np.sort(buy, axis=1)[:, : HOURS_PER_DAY // 3].mean(axis=1)
        dear = np.sort(sell, axis=1)[:, -HOURS_PER_DAY // 3 :].mean(axis=1)
        for pumped in _PUMPED:
            stored_kwh = _STORED_HOURS * self.loads.net_kw(pumped, 0).mean()
            for roofs in _ROOFS:
                net_kw = _by_day(self.loads.net_kw(pumped, roofs))
                net_kwh, bill_eur = net_kw.sum(axis=1), (np.where(net_kw > 0, buy, sell) * net_kw).sum(axis=1)
                evened_eur = np.where(net_kwh > 0, cheap, dear) * net_kwh
                moved_kwh = np.maximum(np.abs(net_kw).sum(axis=1) - np.abs(net_kwh), 1e-9) / 2
                bills += [
                    bill_eur,
                    bill_eur + np.minimum(stored_kwh / moved_kwh, 1) * (evened_eur - bill_eur),
                ]
                bills += [evened_eur]
        heat_kw = _by_day(self.loads.heat_kw)
        daily_kw = heat_kw.mean(axis=1, keepdims=True)
        for base_kw in np.quantile(daily_kw, _BASE_LOAD_QUANTILES):
            bills += [(buy * np.maximum(kw - base_kw, 0)).sum(axis=1) for kw in (heat_kw, daily_kw)]
        return bills

    def first(self, count: int) -> Days:
        """So many typical days, and the extreme ones on top."""
        extremes, nights = self._extremes()
        if count + len(extremes) >= DAYS:
            return Days.whole_year()
        rest = np.setdiff1d(np.arange(DAYS), list(extremes))
        stand_ins = np.arange(DAYS)
        stand_ins[rest] = rest[typical_days.cluster(count, self._apart[np.ix_(rest, rest)])]
        weight = _BILLS_WEIGHT / self._bills.shape[1] ** 0.5
        figures = np.hstack([self._sums, weight * self._bills])
        bills = self._bills.sum(axis=0) + _HARDER * (1 - self.loads.min_load)
        targets = np.r_[self._sums.sum(axis=0), weight * bills]
        return Days.standing_for(self._balanced(stand_ins, figures, targets, 0.0), extremes, nights, _STRESS)

    def _extremes(self) -> tuple[dict[int, str], dict[int, int]]:
        net_kw = self.loads.net_kw(1, 1)
        measures = {
            "coldest": -_by_day(self._temperature_c).mean(axis=1),
            "highest load less sun": _by_day(net_kw).sum(axis=1),
            "highest feed-in": -_by_day(self.loads.net_kw(0, 1)).min(axis=1),
        }
        peak_counts, hardest = self._peak_counts, None
        if peak_counts and not self.loads.are_assumed:
            dark = np.tile((np.arange(HOURS_PER_DAY) - MORNING) % HOURS_PER_DAY >= _DAYLIGHT_HOURS, DAYS)
            hardest = int(nightly_kwh(net_kw * dark).round(7).argmax())
        if peak_counts and (net_kw.round(7).argmax() - MORNING) // HOURS_PER_DAY % DAYS != hardest:
            measures["highest hour of load less sun"] = _by_day(net_kw).max(axis=1)
        extremes: dict[int, str] = {}
        for reason, measure in measures.items():
            day = int(measure.round(7).argmax())
            extremes[day] = f"{extremes[day]} and {reason}" if day in extremes else reason
        nights: dict[int, int] = {}
        if hardest is not None:
            _place_night(hardest, "hardest night", extremes, nights)
        return extremes, nights

    def with_added(
        self,
        days: Days,
        added: Mapping[int, str],
        evenings: Mapping[int, str] | None = None,
        harder: float = 1.0,
    ) -> Days:
        """These days of the year become extreme ones, and so do the nights after these `evenings`. All
        nights get `harder` by a factor. A cluster that loses its medoid gets another.
        """
        stand_ins, extremes, nights = days.stand_ins.copy(), days.extremes | dict(added), days.nights_by_place
        if len(extremes) + len(evenings or ()) >= DAYS:
            return days
        for evening, reason in (evenings or {}).items():
            _place_night(evening, reason, extremes, nights)
        for day in extremes:
            others = np.flatnonzero((stand_ins == day) & (np.arange(DAYS) != day))
            if len(others):
                unlike = np.abs(self._bills[others] - self._bills[day]).sum(axis=1)
                stand_ins[others] = others[unlike.argmin()]
            stand_ins[day] = day
        return Days.standing_for(
            stand_ins, extremes, nights, min(max(days.stress, _STRESS) * harder, _MOST_STRESS)
        )

    def with_swapped(self, days: Days, daily_eur: Array, missing_eur: float, cost_eur: float) -> Days:
        """Few swaps within clusters, after which the days should cost `missing_eur` more.

        `daily_eur` is what each day of the year cost in a replay, and `cost_eur` the plan's whole cost.
        """
        # A day's own cost also holds what it left in tanks and batteries, which a fit to the bills drops.
        # Scaling restores the annual sums after a swap, so what they explain cannot change either.
        linear = np.column_stack([np.ones(DAYS), self._sums])
        effect_eur = _fitted(np.hstack([linear, self._bills]), daily_eur) - _fitted(linear, daily_eur)
        figures = np.column_stack([self._sums / 2, 2 * effect_eur / abs(cost_eur)])
        targets = figures.sum(axis=0)
        targets[-1] = figures[days.stand_ins, -1].sum() + 2 * _GAIN * missing_eur / abs(cost_eur)
        stand_ins = self._balanced(days.stand_ins, figures, targets, _SWAP_WEIGHT)
        return days.with_stand_ins(stand_ins)

    def _balanced(self, stand_ins: Indices, figures: Array, targets: Array, swap_weight: float) -> Indices:
        """Lets other members stand for their clusters, two clusters at a time, while that brings the
        weighted `figures` nearer to the `targets`.
        """
        clusters = [np.flatnonzero(stand_ins == day) for day in np.unique(stand_ins)]
        spread = max(float(self._apart[np.arange(DAYS), stand_ins].sum()), 1e-9)
        effects = [len(days) * figures[days] for days in clusters]
        penalties = [
            _UNLIKENESS_WEIGHT * self._apart[np.ix_(days, days)].sum(axis=0) / spread
            + swap_weight * (stand_ins[days] != days)
            for days in clusters
        ]
        chosen = [int(np.argmax(stand_ins[days] == days)) for days in clusters]
        error = np.sum([effect[k] for effect, k in zip(effects, chosen, strict=True)], axis=0) - targets
        largest = sorted(range(len(clusters)), key=lambda c: -len(clusters[c]))[:16]
        pairs = [(a, b) for a in largest for b in largest if a < b]
        for _ in range(_MOST_SWEEPS):
            before = list(chosen)
            for a, b in pairs:
                rest = error - effects[a][chosen[a]] - effects[b][chosen[b]]
                errors = rest + effects[a][:, None] + effects[b]
                scores = ((errors**2).sum(axis=2) + penalties[a][:, None] + penalties[b]).round(12)
                if scores.min() < scores[chosen[a], chosen[b]]:
                    chosen[a], chosen[b] = divmod(int(scores.argmin()), len(clusters[b]))
                    error = errors[chosen[a], chosen[b]]
            if chosen == before:
                break
        balanced = stand_ins.copy()
        for days, k in zip(clusters, chosen, strict=True):
            balanced[days] = days[k]
        return balanced


def _fitted(figures: Array, values: Array) -> Array:
    fitted: Array = figures @ np.linalg.lstsq(figures, values, rcond=1e-6)[0]
    return fitted
