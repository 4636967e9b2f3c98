"""What was understood, in plain text for the `check` command."""

from agents.parameters import UNITS
from scenarios.days.typical_days import Days
from scenarios.files.clock import standard_offset_minutes
from scenarios.loading.inputs import Inputs, Reduced

_TITLES = ("electricity kWh/a", "peak kW", "heat kWh/a", "peak kW", "design kW", "roof m²")


class Description:
    """Collects each building's figures while its year is at hand."""

    def __init__(self, inputs: Inputs, days: Days) -> None:
        self.inputs, self.days = inputs, days
        self.rows: list[tuple[str, list[float], str]] = []

    def add(self, reduced: Reduced) -> None:
        (keys, _), building, demand = reduced
        figures = []
        for power_kw in (demand.electricity_kw, demand.heat_kw):
            figures += [self.inputs.file_days.annual(power_kw), float(power_kw.max())]
        notes = [demand.source]
        if keys.tilt_deg is not None or keys.azimuth_deg is not None:
            notes.append(_plane(self.inputs.weather.roof_plane_deg(keys.tilt_deg, keys.azimuth_deg)))
        notes += [
            f"existing {name} {size:g} {UNITS.get(name, 'kW')}" for name, size in building.existing.items()
        ]
        if building.forbidden:
            notes.append(f"forbidden: {', '.join(building.forbidden)}")
        if building.devices != self.inputs.devices:
            own = [name for name in UNITS if building.devices[name] != self.inputs.devices[name]]
            notes.append(f"own parameters: {', '.join(own)}")
        self.rows.append(
            (building.id, [*figures, keys.design_heat_load_kw, keys.roof_area_m2], "; ".join(notes))
        )

    def text(self, name: str) -> str:
        facts = {
            "Scenario": [f"{name} ({self.inputs.place.file})"],
            "Weather": self._weather(),
            "Tariffs": self._tariffs(),
            "Economics": self._economics(),
            "Transformer": [self._transformer()],
            "Typical days": self._days(),
        }
        lines = [
            f"{'' if i else title:<14}{line}"
            for title, texts in facts.items()
            for i, line in enumerate(texts)
        ]
        return "\n".join([*lines, "", *self._buildings()])

    def _weather(self) -> list[str]:
        weather, days = self.inputs.weather, self.inputs.file_days
        air_c = weather.temperature_c
        mean_c = days.annual(air_c) / (24 * days.weights.sum())
        plane = f"at {_plane(weather.plane_deg)}" if weather.sky else "on the collector plane"
        sun = f"{days.annual(weather.irradiance_w_m2) / 1000:,.1f} kWh/m² a year {plane}"
        if weather.sky:
            sun = f"{weather.sky.global_w_m2.sum() / 1000:,.1f} kWh/m² horizontal, {sun}"
        lines = [weather.source, f"{mean_c:.2f} °C mean, {air_c.min():.1f} to {air_c.max():.1f} °C", sun]
        if not self.inputs.given_days:
            lines.append(
                f"hours in standard time (UTC{standard_offset_minutes(weather.zone) / 60:+g}), "
                f"weekdays as in the year from {self.inputs.calendar.first_day}"
            )
        return lines

    def _tariffs(self) -> list[str]:
        inputs, lines = self.inputs, []
        for way, prices, source in zip(
            ("import", "export"), inputs.tariffs, inputs.tariff_sources, strict=True
        ):
            mean = inputs.file_days.annual(prices) / (24 * inputs.file_days.weights.sum())
            spread = f" mean, {prices.min():.4f} to {prices.max():.4f}" if prices.min() < prices.max() else ""
            lines.append(f"{way} {mean:.4f} EUR/kWh{spread}: {source}")
        tariff, emissions = inputs.keys.tariff, inputs.keys.emissions
        return [
            *lines,
            f"gas {tariff.gas_boiler_eur_kwh:.4f} EUR/kWh for boilers, {tariff.gas_chp_eur_kwh:.4f} for CHP",
            f"gas meter {tariff.gas_meter_eur_a:g} EUR/a, "
            f"CHP subsidy {tariff.chp_subsidy_eur_kwh:.4f} EUR/kWh",
            f"CO2 {emissions.co2_price_eur_t:g} EUR/t on top, at {emissions.grid_kg_kwh:g} kg/kWh "
            f"from the grid and {emissions.gas_kg_kwh:g} kg/kWh of gas",
        ]

    def _economics(self) -> list[str]:
        factors = self.inputs.economics
        return [
            f"capital recovery factor {factors.capital_recovery_factor:.4f}; price factors "
            f"{factors.price_factor_electricity:.4f} (electricity), {factors.price_factor_gas:.4f} (gas), "
            f"{factors.price_factor_general:.4f} (general)"
        ]

    def _transformer(self) -> str:
        limits = self.inputs.keys.transformer
        ways = {"import": limits.import_limit_kw, "export": limits.export_limit_kw}
        return ", ".join(
            f"{way} {'unlimited' if kw is None else f'up to {kw:g} kW'}" for way, kw in ways.items()
        )

    def _days(self) -> list[str]:
        days = [
            f"{name} × {weight:g}" for name, weight in zip(self.days.names, self.days.weights, strict=True)
        ]
        if not self.inputs.given_days and self.days.medoids is None:
            return ["every day of the year"]
        how = (
            "given with their weights"
            if self.inputs.given_days
            else f"by k-medoids; seed {self.inputs.keys.seed}"
        )
        return [f"{len(days)}, {how}", *(", ".join(days[i : i + 4]) for i in range(0, len(days), 4))]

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
