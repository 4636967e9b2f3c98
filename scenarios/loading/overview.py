"""The `check` command's table: one row for each building, and what they share as numbered notes."""

import re
from textwrap import wrap

from agents.building import Building
from scenarios.demand.uses import HOME
from scenarios.loading.inputs import Reduced
from scenarios.loading.setting import Setting

_TITLES = {
    "building": "",
    "address": "",
    "use": "",
    "built": "",
    "storeys": "",
    "floor": "m²",
    "flats": "",
    "electricity": "kWh/a",
    "peak": "kW",
    "heat": "kWh/a",
    "heat peak": "kW",
    "design": "kW",
    "roof": "m²",
    "notes": "",
}
_TEXT = ("building", "address", "use", "notes")
_SUMMED = {"floor": 0, "electricity": 1, "heat": 1, "design": 1, "roof": 1}
"""With their decimals. Peaks at different hours do not add up."""
_LONGEST_ID, _LONGEST_ADDRESS, _NOTE_WIDTH = 40, 24, 110
_KEY_NAMES = {
    "floor_area_m2": "floor area",
    "annual_electricity_kwh": "annual electricity",
    "annual_heat_kwh": "annual heat",
    "design_heat_load_kw": "design heat load",
    "roof_area_m2": "roof",
    "tilt_deg": "tilt",
    "azimuth_deg": "azimuth",
    "supply_temperature_c": "supply temperature",
}


class Overview:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.rows: list[dict[str, str]] = []
        self.totals = dict.fromkeys(_SUMMED, 0.0)
        self.notes: dict[str, int] = {}

    def add(self, reduced: Reduced, planned: Building) -> None:
        keys, estimated, building = reduced.completed.keys, reduced.completed.estimated, reduced.building
        days, demand, label = self.setting.file_days, reduced.demand, reduced.entry.mapped.label
        figures = {
            "floor": ("floor_area_m2", keys.floor_area_m2),
            "electricity": ("annual_electricity_kwh", days.annual(demand.electricity_kw)),
            "heat": ("annual_heat_kwh", days.annual(demand.heat_kw)),
            "design": ("design_heat_load_kw", building.design_heat_load_kw),
            "roof": ("roof_area_m2", building.roof_area_m2),
            "storeys": ("storeys", keys.storeys),
            "flats": ("apartments", keys.apartments),
        }
        numbers = [self.notes.setdefault(note, len(self.notes) + 1) for note in self._notes(reduced, planned)]
        row = {
            "building": building.id,
            "address": "" if label == building.id else _cut(label, _LONGEST_ADDRESS),
            "use": keys.use or HOME,
            "built": str(keys.year_built or ""),
            "peak": f"{demand.electricity_kw.max():,.2f}",
            "heat peak": f"{demand.heat_kw.max():,.2f}",
            "notes": " ".join(map(str, sorted(numbers))),
        }
        for title, (key, value) in figures.items():
            if value is not None:
                shown = f"{value:,.{_SUMMED[title]}f}" if title in _SUMMED else f"{value:.4g}"
                row[title] = f"~{shown}" if key in estimated else shown
                self.totals[title] = self.totals.get(title, 0.0) + value
        self.rows.append(row)

    def _notes(self, reduced: Reduced, planned: Building) -> list[str]:
        keys, building = reduced.completed.keys, reduced.building
        devices = building.devices
        notes = [re.sub(r" \(apartments: \d+, residents: \d+\)", "", reduced.demand.source)]
        if origins := reduced.completed.estimated:
            named = (f"{_KEY_NAMES.get(key, key)} (from {origin})" for key, origin in origins.items())
            notes.append(f"estimated: {', '.join(named)}")
        if keys.supply_temperature_c is not None:
            notes.append(f"supply at {keys.supply_temperature_c:g} °C")
        if keys.tilt_deg is not None or keys.azimuth_deg is not None:
            notes.append(plane(self.setting.weather.roof_plane_deg(keys.tilt_deg, keys.azimuth_deg)))
        if reduced.entry.keys.residents is not None:
            notes.append(f"{keys.residents} residents")
        standing = []
        for name, own in reduced.standing.items():
            state = "worn-out" if name in building.owned.worn_out else "existing"
            dates = f" from {own.installed} to {own.lasts_until:g}" if own.lasts_until else ""
            standing.append(f"{state} {name} {own.size:g} {devices.unit(name)}{dates}")
        notes.append("; ".join(standing))
        if building.forbidden:
            notes.append(f"forbidden: {', '.join(building.forbidden)}")
        if keys.devices and devices != self.setting.devices:
            notes.append(
                f"own parameters: {', '.join(name for name in devices.names if name in keys.devices)}"
            )
        if building.vehicles and (cars := keys.vehicles):
            away = ", away from {} to {} h".format(*cars.away) if cars.away else ""
            notes.append(
                f"vehicles: {cars.count} × {cars.daily_kwh:g} kWh a day at {cars.charger_kw:g} kW{away}"
            )
        if keys.feeder is not None:
            notes.append(f"feeder {keys.feeder}")
        if building.retrofit_name is not None:
            notes.append(f"retrofitted: {building.retrofit_name}")
        levels = (
            f"retrofit {level.works.name}: {level.works.investment_eur:,.0f} EUR for "
            f"{self.setting.file_days.annual(each.demand.heat_kw):,.0f} kWh/a and "
            f"{each.building.design_heat_load_kw:.1f} kW"
            for each, level in zip(reduced.retrofitted, planned.offered, strict=True)
        )
        return list(filter(None, [*notes, "; ".join(levels)]))

    def lines(self) -> list[str]:
        """A column that is empty in every row is left out."""
        titles = [title for title in _TITLES if any(row.get(title) for row in self.rows)]
        total = {title: f"{self.totals[title]:,.{digits}f}" for title, digits in _SUMMED.items()}
        heads = {title: title.removeprefix("heat ") for title in titles}
        rows = [heads, _TITLES, *self.rows, total | {"building": f"all {len(self.rows):,}"}]
        widths = {title: min(max(len(row.get(title, "")) for row in rows), _LONGEST_ID) for title in titles}

        def line(row: dict[str, str]) -> str:
            cells = (f"{row.get(t, ''):{'<' if t in _TEXT else '>'}{width}}" for t, width in widths.items())
            return "  ".join(cells).rstrip()

        notes = [
            part
            for note, number in self.notes.items()
            for part in wrap(
                note,
                _NOTE_WIDTH,
                initial_indent=f"{number:>4}  ",
                subsequent_indent=" " * 6,
                break_long_words=False,
                break_on_hyphens=False,
            )
        ]
        return [*map(line, rows), "", "~ marks an estimate. Notes:", *notes]


def plane(plane_deg: tuple[float, float]) -> str:
    return "tilt {:g}°, azimuth {:g}°".format(*plane_deg)


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 3]}..."
