"""Warns of hours in the year that are beyond a design heat load or the transformer."""

from collections.abc import Iterator

import numpy as np

from protocol.rules import HOURS_PER_DAY
from scenarios.buildings.feasibility import tank_draw_kwh
from scenarios.days.calendar_year import HOURS, hour_name
from scenarios.days.typical_days import Days
from scenarios.loading.inputs import Reduced
from scenarios.loading.setting import Setting

_NAMED = 5


class HardHours:
    def __init__(self, setting: Setting, days: Days) -> None:
        self.setting, self.reduces = setting, days.medoids is not None
        self.year_kw, self.days_kw = np.zeros(HOURS), np.zeros(len(days.weights) * HOURS_PER_DAY)
        self.short: list[tuple[float, str]] = []

    def add(self, reduced: Reduced) -> None:
        if not self.reduces:
            return
        building, year_kw, keys = reduced.building, reduced.demand.heat_kw, reduced.entry.keys
        self.year_kw += reduced.demand.electricity_kw
        self.days_kw += building.electricity_kw
        load_kw, hour = building.design_heat_load_kw, int(year_kw.argmax())
        # With extreme days the plan provides for it, and only a meter's peak may be worth a second look.
        is_metered = any((keys.profile, keys.heat, keys.space_heat))
        if year_kw[hour] <= load_kw or (self.setting.extreme_days and not is_metered):
            return
        # A bath is above the design load of many a house, but a tank is there for that.
        held_kwh = 2 * building.size_range("tank")[0] * building.devices.tank.kwh_per_m3
        if not self.setting.extreme_days:
            held_kwh = max(held_kwh, tank_draw_kwh(np.array(building.heat_kw) - load_kw).max())
        if (lacking_kwh := tank_draw_kwh(year_kw - load_kw).max() - held_kwh) > load_kw:
            peak = f"{building.id} ({year_kw[hour]:.1f} kW on {hour_name(hour)}, against {load_kw:g})"
            self.short.append((lacking_kwh, peak))

    def warnings(self) -> Iterator[str]:
        place, limit_kw = self.setting.place, self.setting.keys.transformer.import_limit_kw
        missed = (
            "The typical days miss that. Set extreme_days: true, or see with `replay` whether the plan holds."
        )
        if self.short:
            names = [peak for _, peak in sorted(self.short, reverse=True)[:_NAMED]]
            more = f" and {len(self.short) - _NAMED:,} more" if len(self.short) > _NAMED else ""
            provided = "Generators and tanks are sized for that where they can be, so check that it is real."
            yield place.note(
                f"the year has heat well above the design heat load in {', '.join(names)}{more}. "
                + (provided if self.setting.extreme_days else missed)
            )
        hour = int(self.year_kw.argmax())
        if limit_kw is not None and self.year_kw[hour] > limit_kw:
            seen = self.setting.extreme_days or self.days_kw.max() >= self.year_kw[hour] * (1 - 1e-9)
            yield place.note(
                f"on {hour_name(hour)}, the electricity demand alone is {self.year_kw[hour]:,.1f} kW, above "
                f"the transformer's limit of {limit_kw:g} kW. "
                + ("The buildings must make or store the rest." if seen else missed)
            )
