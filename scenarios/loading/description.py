"""What was understood, in plain text for the `check` command."""

from textwrap import wrap

from agents.building import Building
from protocol.names import printable
from scenarios.days.typical_days import Days
from scenarios.files.timestamps.clock import standard_offset_minutes
from scenarios.loading import in_force
from scenarios.loading.inputs import Inputs, Reduced
from scenarios.loading.overview import Overview, plane
from scenarios.networks.description import feeder_lines, network_lines


class Description:
    """Collects each building's figures while its year is at hand."""

    def __init__(self, inputs: Inputs, days: Days) -> None:
        self.inputs, self.setting, self.days = inputs, inputs.setting, days
        self.overview = Overview(self.setting)
        self.reserves = 0

    def add(self, reduced: Reduced, planned: Building) -> None:
        self.overview.add(reduced, planned)
        if planned.envelopes()[0] != reduced.building:
            self.reserves += 1

    def text(self, name: str) -> str:
        facts = {
            "Scenario": [f"{name} ({self.setting.place.file})"],
            "Weather": self._weather(),
            "Catalogue": in_force.catalogue_lines(self.setting),
            "Tariffs": in_force.tariff_lines(self.inputs),
            "Economics": in_force.economics_lines(self.setting),
            "Devices": in_force.device_lines(self.setting),
            "Transformer": [self._transformer()],
            "Feeders": feeder_lines(self.inputs.networks),
            "Heat network": network_lines(self.inputs.networks),
            "Typical days": self._days(),
            "Left out": self._left_out(),
        }
        lines = [
            f"{'' if i else title:<14}{line}"
            for title, texts in facts.items()
            for i, line in enumerate(texts)
        ]
        return "\n".join(map(printable, [*lines, "", *self.overview.lines()]))

    def _weather(self) -> list[str]:
        weather, days = self.setting.weather, self.setting.file_days
        air_c = weather.temperature_c
        mean_c = days.annual(air_c) / (24 * days.weights.sum())
        tilted = f"at {plane(weather.plane_deg)}" if weather.sky else "on the collector plane"
        sun = f"{days.annual(weather.irradiance_w_m2) / 1000:,.1f} kWh/m² a year {tilted}"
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

    def _left_out(self) -> list[str]:
        ids: dict[str, list[str]] = {}
        for name, reason in self.inputs.roster.left_out:
            ids.setdefault(reason, []).append(name)
        texts = (f"{', '.join(names)}: {reason}" for reason, names in ids.items())
        return [
            line
            for text in texts
            for line in wrap(text, 96, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
        ]
