"""How a year's hourly series become those of a few days. Agents and the coordinator must do it alike."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from protocol.economy import futures
from protocol.messages import Redraw
from protocol.rules import HOURS_PER_DAY, Array, Rules

Indices: TypeAlias = NDArray[np.int64]

DAYS = 365
MORNING = 9
"""The hour by which the night's load is over, and tanks and batteries are at their lowest."""
_LARGEST_FACTOR = 2.0


@dataclass(frozen=True, kw_only=True)
class Reduction:
    """Without `medoids` the series hold just the model's days, and pass unchanged."""

    weights: Array
    medoids: Indices | None = None
    """For each of the model's days, which day of the year it is."""
    members: Indices | None = None
    """For each day of the year, the model's day that stands for it."""
    extreme: Indices | None = None
    """The days of the year that stand for themselves alone. They are not shifted or scaled."""
    nights: Indices | None = None
    """Rows of an extreme day, and the day whose night takes its place: that day from `MORNING` on, and
    the next one before. A model day ends as it began, so otherwise its evening meets its own morning.
    """
    stress: float = 1.0
    """The factor on the nights' loads. A replay is no exact optimum, so it needs something to spare."""

    @staticmethod
    def asked(request: Redraw) -> "Reduction":
        return Reduction(
            weights=np.array(futures.first(request.rules).day_weights),
            medoids=np.array(request.medoids),
            members=np.array(request.members),
            extreme=np.array(request.extreme),
            nights=np.array(request.nights).reshape(-1, 2),
            stress=request.stress,
        )

    def request(self, seq: int, rules: Rules) -> Redraw:
        def listed(days: Indices | None) -> tuple[Any, ...]:
            return () if days is None else tuple(days.tolist())

        return Redraw(
            seq=seq,
            rules=rules,
            medoids=listed(self.medoids),
            members=listed(self.members),
            extreme=listed(self.extreme),
            nights=tuple(map(tuple, listed(self.nights))),
            stress=self.stress,
        )

    def annual(self, values: Array) -> float:
        """The year's sum of a series on these days."""
        return float(self.weights @ values.reshape(-1, HOURS_PER_DAY).sum(axis=1))

    def picked(self, year: Array) -> Array:
        """The days as they are."""
        if self.medoids is None:
            return year
        days = year.reshape(DAYS, HOURS_PER_DAY)
        picked: Array = days[self.medoids]
        for place, night in () if self.nights is None else self.nights:
            picked[self.medoids == place] = np.r_[days[(night + 1) % DAYS, :MORNING], days[night, MORNING:]]
        return picked.ravel()

    def shifted(self, year: Array) -> Array:
        """For temperatures and prices, which may be negative: keeps the annual mean by adding a constant."""
        picked = self.picked(year)
        if self.medoids is None or repeats_daily(year):
            return picked
        free = self._ordinary_hours(self.medoids)
        shifted: Array = picked + free * ((year.sum() - self.annual(picked)) / self.annual(free))
        return shifted

    def scaled(self, year: Array) -> Array:
        """For what cannot be negative: keeps the annual sum by a factor, never above the year's peak."""
        picked = self.picked(year)
        if self.medoids is None or self.members is None or repeats_daily(year):
            return picked
        free, peak = self._ordinary_hours(self.medoids), float(year.max())
        by_night = np.isin(self.medoids, () if self.nights is None else self.nights[:, 0]).repeat(
            HOURS_PER_DAY
        )
        kept, picked = np.minimum(picked * (1 - free) * self.stress**by_night, peak), picked * free
        total = float(year.sum()) - self.annual(kept)
        if total > 0 and 1 / _LARGEST_FACTOR < self.annual(picked) / total < _LARGEST_FACTOR:
            for _ in range(50):
                picked = np.minimum(picked * (total / self.annual(picked)), peak)
                if abs(self.annual(picked) / total - 1) < 1e-12:
                    return picked + kept
        # The medoids say little about this series, as with a holiday home. Each cluster's mean keeps the sum.
        days = year.reshape(DAYS, HOURS_PER_DAY)
        return np.concatenate([days[self.members == day].mean(axis=0) for day in range(len(self.weights))])

    def _ordinary_hours(self, medoids: Indices) -> Array:
        """1 for each hour of an ordinary day, and 0 for each of an extreme one."""
        extreme = np.isin(medoids, () if self.extreme is None else self.extreme)
        return np.repeat(1.0 - extreme, HOURS_PER_DAY)


def repeats_daily(values: Array) -> bool:
    return bool((values.reshape(-1, HOURS_PER_DAY) == values[:HOURS_PER_DAY]).all())
