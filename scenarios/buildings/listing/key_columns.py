"""A building's keys as the columns of a table, or as the properties of a map."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from agents.parameters import GENERATOR_KINDS, UNITS
from scenarios.catalogues.offer import device_keys
from scenarios.files.tables.headers import squashed
from scenarios.files.tables.numbers import number
from scenarios.files.tables.workbook import Cell
from scenarios.files.text import beside
from scenarios.keys.file_keys import SeriesFile
from scenarios.keys.place import Place, quoted

_FILE_KEYS = ("profile", "electricity", "heat", "space_heat", "hot_water")
_ENERGY = {"kwh": 1.0, "kwha": 1.0, "kwhyear": 1.0, "mwh": 1e3, "mwha": 1e3}
_DEGREES = {"deg": 1.0, "grad": 1.0, "degrees": 1.0}
_AREA = {"m2": 1.0}
# For each key: what a header may call it, and the units that may follow.
_NUMBERS: dict[str, tuple[str, dict[str, float]]] = {
    "design_heat_load_kw": ("designheatload heatload heizlast normheizlast", {"kw": 1.0, "w": 1e-3}),
    "roof_area_m2": ("roofarea roof dachflaeche", _AREA),
    "tilt_deg": ("tilt rooftilt neigung dachneigung", _DEGREES),
    "azimuth_deg": ("azimuth roofazimuth azimut ausrichtung", _DEGREES),
    "apartments": ("apartments flats dwellings wohnungen wohneinheiten", {}),
    "residents": ("residents occupants bewohner personen", {}),
    "annual_electricity_kwh": ("annualelectricity stromverbrauch jahresstromverbrauch", _ENERGY),
    "annual_heat_kwh": ("annualheat waermeverbrauch waermebedarf jahreswaermebedarf", _ENERGY),
    "floor_area_m2": ("floorarea livingarea heatedarea wohnflaeche nutzflaeche", _AREA),
    "footprint_m2": ("footprint grundflaeche", _AREA),
    "storeys": ("storeys stories floors geschosse etagen stockwerke", {}),
    "supply_temperature_c": ("supplytemperature flowtemperature vorlauftemperatur vorlauf", {"c": 1.0}),
    "vehicles.count": ("vehiclescount vehicles cars elektroautos", {}),
    "vehicles.daily_kwh": ("vehiclesdaily", {"kwh": 1.0}),
    "vehicles.charger_kw": ("vehiclescharger wallbox", {"kw": 1.0}),
}
_LIST_KEYS = (
    "cop",
    "cop_temperatures_c",
    "cop_by_lift",
    "output",
    "output_temperatures_c",
    "grant_ceiling_eur_by_dwelling",
)
_YEAR = re.compile(r"(?<![\d.,])(1[.,\s']?\d{3}|2[.,\s']?0\d\d)(?!\d)")


class Column(NamedTuple):
    path: tuple[str, ...]
    form: Literal["text", "number", "numbers", "hours", "year"] = "text"
    factor: float = 1.0


def key_columns(kinds: Mapping[str, str], headers: Iterable[str] = ()) -> dict[str, Column]:
    """By squashed header. `kinds` are the scenario's devices; `headers` may bring further ones."""
    columns = {name: Column(("id",)) for name in ("id", "buildingid", "gebaeudeid")}
    columns |= {key: Column((key,)) for key in ("forbidden", "node", "feeder")}
    columns["vehiclesaway"] = Column(("vehicles", "away"), "hours")
    columns |= dict.fromkeys(("use", "nutzung"), Column(("use",)))
    columns |= dict.fromkeys(("yearbuilt", "constructionyear", "baujahr"), Column(("year_built",), "year"))
    for key, (names, units) in _NUMBERS.items():
        for unit, factor in ({"": 1.0} | units).items():
            columns |= {
                name + unit: Column(tuple(key.split(".")), "number", factor) for name in names.split()
            }
    for key in _FILE_KEYS:
        columns[squashed(key)] = Column((key, "file"))
        parts = (part for part in SeriesFile.__struct_fields__ if part != "rows")
        columns |= {squashed(key + part): Column((key, part)) for part in parts}
    for key in ("electricity", "heat"):
        for unit, factor in _ENERGY.items():
            columns[key + unit] = Column((f"annual_{key}_kwh",), "number", factor)
    devices = {name: [kind] for name, kind in kinds.items()}
    for header in map(str.strip, headers):
        if rows := re.fullmatch(rf"({'|'.join(_FILE_KEYS)})\.rows\.(.+)", header):
            columns[squashed(header)] = Column((rows[1], "rows", rows[2]))
        elif new := re.fullmatch(r"devices\.(.+)\.kind", header):
            devices.setdefault(new[1], list(GENERATOR_KINDS))
    for name, possible in devices.items():
        for unit in ("", UNITS[possible[0]]):
            columns.setdefault(
                squashed(f"existing {name} {unit}"), Column(("existing", name, "size"), "number")
            )
            columns.setdefault(
                squashed(f"existing {name} size {unit}"), Column(("existing", name, "size"), "number")
            )
        columns[squashed(f"existing {name} installed")] = Column(("existing", name, "installed"), "year")
        for key in {"kind"}.union(*map(device_keys, possible)):
            path = ("devices", name, key)
            numeric = Column(path, "numbers" if key in _LIST_KEYS else "number")
            for prefix in ("devices", ""):
                columns.setdefault(
                    squashed(f"{prefix} {name} {key}"), Column(path) if key in ("kind", "fuel") else numeric
                )
    return columns


def cell_text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def year_in(text: str) -> int | None:
    """Of `1962`, `1962-05-01`, `um 1900` or `1960s`, and the middle of a span such as `1949–1978`."""
    years = [
        int(re.sub(r"\D", "", year)) for year in _YEAR.findall(re.sub(r"\b\d\d?\.\d\d?\.|\.\.", " ", text))
    ]
    if not years:
        return None
    step = (
        -1 if re.match(r"\s*(<(?!=)|before|vor)", text) else bool(re.match(r"\s*(>(?!=)|after|nach)", text))
    )
    return (years[0] + years[-1]) // 2 + step


def put_cell(
    section: dict[str, Any],
    column: Column,
    cell: Cell,
    mark: str | None,
    folders: tuple[Path, Path],
    place: Place,
) -> None:
    """Files are named relative to the scenario's folder, the first, or else relative to the table's."""
    path, label, text = column.path, ".".join(column.path), cell_text(cell)
    value: Any = text
    if column.form == "number":
        value = column.factor * number(cell, mark, label, place)
    elif column.form == "numbers":
        value = [number(part, mark, label, place) for part in re.split(r"[,;]?\s+|;", text.strip("[]"))]
    elif column.form == "hours":
        value = _hours(text, label, place)
    elif column.form == "year":
        if (value := year_in(text)) is None:
            raise place.error(f"{label} is {quoted(text)}, which is no year. Write it like 1962.")
    elif path[-1] == "file" and not os.path.exists(beside(folders[0], text)):  # noqa: PTH110
        nearby = beside(folders[1], text)
        value = os.path.relpath(nearby, folders[0]) if os.path.exists(nearby) else text  # noqa: PTH110
    for depth, key in enumerate(path[:-1], 1):
        inner = {} if section.get(key) is None else section[key]
        if not isinstance(inner, dict):
            if path[:depth] != ("existing", key):
                raise place.error(f"both {'.'.join(path[:depth])} and {label} are given. Keep one.")
            inner = {"size": inner}
        section[key] = inner
        section = inner
    section[path[-1]] = value


def value_at(section: Any, path: tuple[str, ...]) -> Any:
    """None where nothing is given. An existing device's size may stand in place of its section."""
    for key in path:
        if not isinstance(section, dict):
            return section if key == "size" else None
        section = section.get(key)
    return section


def _hours(text: str, label: str, place: Place) -> list[str]:
    hour = r"(\d\d?)(?:[:.]00)? ?(?:h|uhr)?"
    found = re.fullmatch(rf"\[?{hour} ?(?:[-–,; ]|to|bis) ?{hour}\]?", text.lower())
    if not found:
        raise place.error(f"{label} is {quoted(text)}. Give two whole hours, such as 7 to 17.")
    return list(found.groups())
