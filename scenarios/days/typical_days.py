"""Picks typical days by k-medoids, on public data and, where they are given, on the summed loads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from protocol.economy.days import DAYS, Indices, Reduction, repeats_daily
from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import Calendar, day_name

# Against 1 for irradiance. Temperature counts most, because heat is the largest flow of energy.
_TEMPERATURE_WEIGHT = 2.5
_WEEKEND_WEIGHT = 0.5
_TARIFF_WEIGHT = 1.0
_LOAD_WEIGHT = 1.0


@dataclass(frozen=True, kw_only=True)
class Days(Reduction):
    """The days that the model sees."""

    names: list[str]
    reasons: list[str] | None = None
    """Why each of the `extreme` days is there."""

    @classmethod
    def given(cls, weights: Sequence[float]) -> "Days":
        names = [f"day {day}" for day in range(len(weights))]
        return cls(weights=np.array(weights, dtype=float), names=names)

    @classmethod
    def whole_year(cls) -> "Days":
        return cls(weights=np.ones(DAYS), names=[day_name(day) for day in range(DAYS)])

    @classmethod
    def standing_for(
        cls,
        stand_ins: Indices,
        extremes: Mapping[int, str] | None = None,
        nights: Mapping[int, int] | None = None,
        stress: float = 1.0,
    ) -> "Days":
        """`stand_ins` names, for each day of the year, the day that stands for it."""
        medoids, members = np.unique(stand_ins, return_inverse=True)
        nights = nights or {}
        return cls(
            weights=np.bincount(members).astype(float),
            names=[night_name(nights[day]) if day in nights else day_name(day) for day in medoids],
            medoids=medoids,
            members=members,
            extreme=np.array(list(extremes), dtype=np.int64) if extremes else None,
            reasons=list(extremes.values()) if extremes else None,
            nights=np.array(list(nights.items()), dtype=np.int64) if nights else None,
            stress=stress,
        )

    def with_stand_ins(self, stand_ins: Indices) -> "Days":
        return Days.standing_for(stand_ins, self.extremes, self.nights_by_place, self.stress)

    @property
    def nights_by_place(self) -> dict[int, int]:
        return {} if self.nights is None else dict(self.nights.tolist())

    @property
    def stand_ins(self) -> Indices:
        return np.arange(DAYS) if self.medoids is None else self.medoids[self.members]

    @property
    def extremes(self) -> dict[int, str]:
        """Each extreme day of the year, and why it is there."""
        days = [] if self.extreme is None else self.extreme.tolist()
        return dict(zip(days, self.reasons or (), strict=True))

    @property
    def named_reasons(self) -> dict[str, str]:
        """The same by the model's names, which for a night is not the day whose place it takes."""
        names = (
            dict(zip(np.unique(self.stand_ins).tolist(), self.names, strict=True)) if self.extremes else {}
        )
        return {names[day]: reason for day, reason in sorted(self.extremes.items())}


def night_name(evening: int) -> str:
    return f"the night to {day_name((evening + 1) % DAYS)}"


def select_days(
    count: int,
    temperature_c: Array,
    irradiance_w_m2: Array,
    tariffs: Sequence[Array],
    calendar: Calendar,
    loads_kw: Sequence[Array] = (),
) -> Days:
    if count == DAYS:
        return Days.whole_year()
    apart = distances(temperature_c, irradiance_w_m2, tariffs, calendar, loads_kw)
    return Days.standing_for(cluster(count, apart))


def distances(
    temperature_c: Array,
    irradiance_w_m2: Array,
    tariffs: Sequence[Array],
    calendar: Calendar,
    loads_kw: Sequence[Array] = (),
) -> Array:
    """How unlike each two days of the year are."""
    weekend = np.repeat(calendar.weekdays >= 5, HOURS_PER_DAY).astype(float)
    varying = [tariff for tariff in tariffs if not repeats_daily(tariff)]
    features = [(temperature_c, _TEMPERATURE_WEIGHT), (irradiance_w_m2, 1.0), (weekend, _WEEKEND_WEIGHT)]
    features += [(tariff, _TARIFF_WEIGHT / len(varying) ** 0.5) for tariff in varying]
    features += [(load_kw, _LOAD_WEIGHT) for load_kw in loads_kw]
    points = np.hstack([weight * _standardised(series) for series, weight in features])
    # Rounded, so that the last digit of a unit conversion cannot decide between two days.
    return np.array([np.linalg.norm(points - point, axis=1) for point in points]).round(7)


def cluster(count: int, apart: Array) -> Indices:
    """For each day, the medoid of its cluster."""
    import kmedoids

    medoids = np.unique(kmedoids.fastpam1(apart, count, init="build").medoids).astype(np.int64)
    nearest: Indices = medoids[apart[:, medoids].argmin(axis=1)]
    return nearest


def _standardised(year: Array) -> Array:
    """Scaled by the spread between days, since the daily rhythm tells no two days apart."""
    days = year.reshape(DAYS, HOURS_PER_DAY)
    deviation: Array = days - days.mean(axis=0)
    return deviation / max(float(deviation.std()), 1e-9)
