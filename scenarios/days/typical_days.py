"""Picks typical days by k-medoids, on public data only, and reduces a year's series to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import DAYS, Calendar, Indices, day_name

# Against 1 for irradiance. Temperature counts most, because heat is the largest flow of energy.
_TEMPERATURE_WEIGHT = 2.5
_WEEKEND_WEIGHT = 0.5
_TARIFF_WEIGHT = 1.0
_LARGEST_FACTOR = 2.0


@dataclass(frozen=True)
class Days:
    """The days that the model sees. Where the files hold just these days, series pass unchanged."""

    weights: Array
    names: list[str]
    medoids: Indices | None = None
    members: Indices | None = None
    """For each day of the year, the typical day that stands for it."""

    @classmethod
    def given(cls, weights: Sequence[float]) -> "Days":
        return cls(np.array(weights, dtype=float), [f"day {day}" for day in range(len(weights))])

    @classmethod
    def whole_year(cls) -> "Days":
        return cls(np.ones(DAYS), [day_name(day) for day in range(DAYS)])

    def annual(self, values: Array) -> float:
        """The year's sum of a series on these days."""
        return float(self.weights @ values.reshape(-1, HOURS_PER_DAY).sum(axis=1))

    def shifted(self, year: Array) -> Array:
        """For temperatures and prices, which may be negative: keeps the annual mean by adding a constant."""
        if self.medoids is None:
            return year
        days = year.reshape(DAYS, HOURS_PER_DAY)
        picked: Array = days[self.medoids].ravel()
        return picked if repeats_daily(year) else picked + (year.sum() - self.annual(picked)) / len(year)

    def scaled(self, year: Array) -> Array:
        """For what cannot be negative: keeps the annual sum by a factor, never above the year's peak."""
        if self.medoids is None or self.members is None:
            return year
        days, total = year.reshape(DAYS, HOURS_PER_DAY), float(year.sum())
        picked: Array = days[self.medoids].ravel()
        if repeats_daily(year):
            return picked
        peak = float(year.max())
        if 1 / _LARGEST_FACTOR < self.annual(picked) / total < _LARGEST_FACTOR:
            for _ in range(50):
                picked = np.minimum(picked * (total / self.annual(picked)), peak)
                if abs(self.annual(picked) / total - 1) < 1e-12:
                    return picked
        # The medoids say little about this series, as with a holiday home. Each cluster's mean keeps the sum.
        return np.concatenate([days[self.members == day].mean(axis=0) for day in range(len(self.weights))])


def repeats_daily(values: Array) -> bool:
    return bool((values.reshape(-1, HOURS_PER_DAY) == values[:HOURS_PER_DAY]).all())


def select_days(
    count: int, temperature_c: Array, irradiance_w_m2: Array, tariffs: Sequence[Array], calendar: Calendar
) -> Days:
    import kmedoids

    if count == DAYS:
        return Days.whole_year()
    weekend = np.repeat(calendar.weekdays >= 5, HOURS_PER_DAY).astype(float)
    varying = [tariff for tariff in tariffs if not repeats_daily(tariff)]
    features = [(temperature_c, _TEMPERATURE_WEIGHT), (irradiance_w_m2, 1.0), (weekend, _WEEKEND_WEIGHT)]
    features += [(tariff, _TARIFF_WEIGHT / len(varying) ** 0.5) for tariff in varying]
    points = np.hstack([weight * _standardised(series) for series, weight in features])
    # Rounded, so that the last digit of a unit conversion cannot decide between two days.
    distances = np.array([np.linalg.norm(points - point, axis=1) for point in points]).round(7)
    medoids = np.unique(kmedoids.fastpam1(distances, count, init="build").medoids).astype(np.int64)
    used, members = np.unique(distances[:, medoids].argmin(axis=1), return_inverse=True)
    names = [day_name(day) for day in medoids[used]]
    return Days(np.bincount(members).astype(float), names, medoids[used], members)


def _standardised(year: Array) -> Array:
    """Scaled by the spread between days, since the daily rhythm tells no two days apart."""
    days = year.reshape(DAYS, HOURS_PER_DAY)
    deviation: Array = days - days.mean(axis=0)
    return deviation / max(float(deviation.std()), 1e-9)
