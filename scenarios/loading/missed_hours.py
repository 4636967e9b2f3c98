"""Warns of hours in the year that the typical days miss and that a design would fail in."""

from collections.abc import Iterator

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import HOURS, hour_name
from scenarios.days.typical_days import Days
from scenarios.loading.inputs import Reduced
from scenarios.loading.setting import Setting

_NAMED = 5


class MissedHours:
    def __init__(self, setting: Setting, days: Days) -> None:
        self.setting, self.reduces = setting, days.medoids is not None
        self.year_kw, self.days_kw = np.zeros(HOURS), np.zeros(len(days.weights) * HOURS_PER_DAY)
        self.short: list[tuple[float, str]] = []

    def add(self, reduced: Reduced) -> None:
        if not self.reduces:
            return
        building, year_kw = reduced.building, reduced.demand.heat_kw
        self.year_kw += reduced.demand.electricity_kw
        self.days_kw += building.electricity_kw
        load_kw, hour = building.design_heat_load_kw, int(year_kw.argmax())
        if year_kw[hour] <= load_kw or self.setting.extreme_days:
            return
        # A bath is above the design load of many a house, but a tank is there for that.
        tank_kwh = building.size_range("tank")[0] * building.devices.tank.kwh_per_m3
        held_kwh = max(2 * tank_kwh, _beyond_kwh(np.array(building.heat_kw), load_kw))
        if (lacking_kwh := _beyond_kwh(year_kw, load_kw) - held_kwh) > load_kw:
            peak = f"{building.id} ({year_kw[hour]:.1f} kW on {hour_name(hour)}, against {load_kw:g})"
            self.short.append((lacking_kwh, peak))

    def warnings(self) -> Iterator[str]:
        place, limit_kw = self.setting.place, self.setting.keys.transformer.import_limit_kw
        if self.short:
            names = [peak for _, peak in sorted(self.short, reverse=True)[:_NAMED]]
            more = f" and {len(self.short) - _NAMED:,} more" * (len(self.short) > _NAMED)
            yield place.note(
                "the typical days miss hours with heat above the design heat load, in "
                f"{', '.join(names)}{more}. Set extreme_days: true, or see with `replay` whether the plan "
                "holds."
            )
        hour = int(self.year_kw.argmax())
        if limit_kw is not None and self.year_kw[hour] > max(limit_kw, self.days_kw.max() * (1 + 1e-9)):
            remedy = "The year's check" if self.setting.extreme_days else "Set extreme_days: true. `replay`"
            yield place.note(
                f"the days miss {hour_name(hour)}, when the electricity demand alone is "
                f"{self.year_kw[hour]:,.1f} kW, above the transformer's limit of {limit_kw:g} kW. {remedy} "
                "shows whether the plan holds."
            )


def _beyond_kwh(heat_kw: Array, load_kw: float) -> float:
    """The most that a run of hours needs beyond this load."""
    so_far_kwh = np.cumsum(np.r_[0, heat_kw - load_kw])
    return float((so_far_kwh - np.minimum.accumulate(so_far_kwh)).max())
