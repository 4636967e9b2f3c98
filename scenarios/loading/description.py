"""What was understood, in plain text for the `check` command."""

from agents.building import Building
from protocol.names import printable
from scenarios.days.typical_days import Days
from scenarios.files.timestamps.clock import standard_offset_minutes
from scenarios.loading import in_force
from scenarios.loading.inputs import Inputs, Reduced

_TITLES = ("electricity kWh/a", "peak kW", "heat kWh/a", "peak kW", "design kW", "roof m²")
_FIGURES = {
    "footprint_m2": "footprint {:,.0f} m²",
    "storeys": "{:g} storeys",
    "floor_area_m2": "floor area {:,.0f} m²",
    "year_built": "built {}",
    "use": "use {}",
    "apartments": "apartments",
    "residents": "residents",
    "annual_electricity_kwh": "annual electricity",
    "annual_heat_kwh": "annual heat",
    "design_heat_load_kw": "design heat load",
    "roof_area_m2": "roof",
    "tilt_deg": "tilt",
    "azimuth_deg": "azimuth",
    "supply_temperature_c": "supply at {:g} °C",
}


class Description:
    """Collects each building's figures while its year is at hand."""

    def __init__(self, inputs: Inputs, days: Days) -> None:
        self.inputs, self.setting, self.days = inputs, inputs.setting, days
        self.rows: list[tuple[str, list[float], str]] = []
        self.reserves = 0

    def add(self, reduced: Reduced, planned: Building) -> None:
        entry, demand, building = reduced.entry, reduced.demand, reduced.building
        keys, devices, usual = reduced.completed.keys, building.devices, self.setting.devices
        figures = []
        for power_kw in (demand.electricity_kw, demand.heat_kw):
            figures += [self.setting.file_days.annual(power_kw), float(power_kw.max())]
        notes = [*filter(None, [entry.mapped.label]), demand.source, *_origins(reduced)]
        if keys.tilt_deg is not None or keys.azimuth_deg is not None:
            notes.append(_plane(self.setting.weather.roof_plane_deg(keys.tilt_deg, keys.azimuth_deg)))
        for name, own in reduced.standing.items():
            state = "worn-out" if name in building.owned.worn_out else "existing"
            dates = f" from {own.installed} to {own.lasts_until:g}" if own.lasts_until else ""
            notes.append(f"{state} {name} {own.size:g} {devices.unit(name)}{dates}")
        if building.forbidden:
            notes.append(f"forbidden: {', '.join(building.forbidden)}")
        if keys.devices and devices != usual:
            notes.append(
                f"own parameters: {', '.join(name for name in devices.names if name in keys.devices)}"
            )
        if building.vehicles and (cars := keys.vehicles):
            away = ", away from {} to {} h".format(*cars.away) if cars.away else ""
            notes.append(
                f"vehicles: {cars.count} × {cars.daily_kwh:g} kWh a day at {cars.charger_kw:g} kW{away}"
            )
        if building.retrofit_name is not None:
            notes.append(f"retrofitted: {building.retrofit_name}")
        for each, level in zip(reduced.retrofitted, planned.offered, strict=True):
            heat_kwh = self.setting.file_days.annual(each.demand.heat_kw)
            notes.append(
                f"retrofit {level.works.name}: {level.works.investment_eur:,.0f} EUR "
                f"for {heat_kwh:,.0f} kWh/a and {each.building.design_heat_load_kw:.1f} kW"
            )
        if planned.envelopes()[0] != building:
            self.reserves += 1
        self.rows.append(
            (building.id, [*figures, building.design_heat_load_kw, building.roof_area_m2], "; ".join(notes))
        )

    def text(self, name: str) -> str:
        facts = {
            "Scenario": [f"{name} ({self.setting.place.file})"],
            "Weather": self._weather(),
            "Catalogue": in_force.catalogue_lines(self.setting),
            "Tariffs": in_force.tariff_lines(self.inputs),
            "Economics": in_force.economics_lines(self.setting),
            "Devices": in_force.device_lines(self.setting),
            "Transformer": [self._transformer()],
            "Typical days": self._days(),
            "Left out": [f"{name}: {reason}" for name, reason in self.inputs.roster.left_out],
        }
        lines = [
            f"{'' if i else title:<14}{line}"
            for title, texts in facts.items()
            for i, line in enumerate(texts)
        ]
        return "\n".join(map(printable, [*lines, "", *self._buildings()]))

    def _weather(self) -> list[str]:
        weather, days = self.setting.weather, self.setting.file_days
        air_c = weather.temperature_c
        mean_c = days.annual(air_c) / (24 * days.weights.sum())
        plane = f"at {_plane(weather.plane_deg)}" if weather.sky else "on the collector plane"
        sun = f"{days.annual(weather.irradiance_w_m2) / 1000:,.1f} kWh/m² a year {plane}"
        if weather.sky:
            sun = f"{weather.sky.global_w_m2.sum() / 1000:,.1f} kWh/m² horizontal, {sun}"
        lines = [weather.source, f"{mean_c:.2f} °C mean, {air_c.min():.1f} to {air_c.max():.1f} °C", sun]
        if not self.setting.given_days:
            lines.append(
                f"hours in standard time (UTC{standard_offset_minutes(weather.zone) / 60:+g}), "
                f"weekdays as in the year from {self.inputs.calendar.first_day}"
            )
        return lines

    def _transformer(self) -> str:
        limits = self.setting.keys.transformer
        ways = {"import": limits.import_limit_kw, "export": limits.export_limit_kw}
        return ", ".join(
            f"{way} {'unlimited' if kw is None else f'up to {kw:g} kW'}" for way, kw in ways.items()
        )

    def _days(self) -> list[str]:
        days = [
            f"{name} × {weight:g}" for name, weight in zip(self.days.names, self.days.weights, strict=True)
        ]
        if self.setting.given_days:
            how = "given with their weights"
        elif self.days.medoids is None:
            return ["every day of the year"]
        else:
            how = "by k-medoids"
            if self.setting.extreme_days:
                how += ", swapped within their clusters so that the bills add up to the year's"
            elif self.setting.days_by_load and self.inputs.is_whole:
                how += ", on the summed loads too"
            how += f"; seed {self.setting.keys.seed}"
        lines = [f"{len(days)}, {how}", *(", ".join(days[i : i + 4]) for i in range(0, len(days), 4))]
        lines += [f"extreme: {name}, {reason}" for name, reason in self.days.named_reasons.items()]
        if self.reserves:
            lines.append(
                f"in {self.reserves:,} of the buildings, the year's hardest hours ask for more than the "
                "design heat load or the smallest tank"
            )
        return lines

    def _buildings(self) -> list[str]:
        totals = [sum(column) for column in zip(*(figures for _, figures, _ in self.rows), strict=True)]
        total_name = f"all {len(self.rows):,}"
        width = min(max(len("building"), len(total_name), *(len(name) for name, _, _ in self.rows)), 40)

        def line(name: str, cells: list[str], note: str) -> str:
            columns = (cell.rjust(max(len(title), 9)) for cell, title in zip(cells, _TITLES, strict=True))
            return "  ".join([name.ljust(width), *columns, note]).rstrip()

        def cells(figures: list[float]) -> list[str]:
            return [
                f"{figure:,.{digits}f}" for figure, digits in zip(figures, (1, 2, 1, 2, 1, 1), strict=True)
            ]

        # Peaks at different hours do not add up.
        summed = [
            "" if title == "peak kW" else cell for title, cell in zip(_TITLES, cells(totals), strict=True)
        ]
        rows = [line(name, cells(figures), note) for name, figures, note in self.rows]
        return [line("building", list(_TITLES), "source"), *rows, line(total_name, summed, "")]


def _plane(plane_deg: tuple[float, float]) -> str:
    return "tilt {:g}°, azimuth {:g}°".format(*plane_deg)


def _origins(reduced: Reduced) -> list[str]:
    """Which figures are given, and what the others are estimated from."""
    keys, estimated = reduced.completed.keys, reduced.completed.estimated
    figures = {
        key: text.format(value) for key, text in _FIGURES.items() if (value := getattr(keys, key)) is not None
    }
    groups = {
        "given": [figure for key, figure in figures.items() if key not in estimated],
        "estimated": [
            f"{figure} (from {estimated[key]})" for key, figure in figures.items() if key in estimated
        ],
    }
    return [f"{origin}: {', '.join(texts)}" for origin, texts in groups.items() if texts]
