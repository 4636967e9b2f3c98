"""Reads a table with a row for each building into the same sections that YAML would give."""

import os
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import structs

from agents.parameters import DEVICES, UNITS, Devices
from scenarios.files.headers import is_unit_row, squashed
from scenarios.files.numbers import decimal_mark, is_missing, number, usual_mark
from scenarios.files.rows import Rows, read_rows
from scenarios.files.text import beside
from scenarios.files.workbook import Cell, Row
from scenarios.keys.file_keys import SeriesFile, TableFile
from scenarios.keys.place import Place, nearest, quoted

_FILE_KEYS = ("profile", "electricity", "heat", "space_heat", "hot_water")
_ENERGY = {"kwh": 1.0, "kwha": 1.0, "kwhyear": 1.0, "mwh": 1e3, "mwha": 1e3}
_DEGREES = {"deg": 1.0, "grad": 1.0, "degrees": 1.0}
# For each key: what a header may call it, and the units that may follow.
_NUMBERS: dict[str, tuple[str, dict[str, float]]] = {
    "design_heat_load_kw": ("designheatload heatload heizlast normheizlast", {"kw": 1.0, "w": 1e-3}),
    "roof_area_m2": ("roofarea roof dachflaeche", {"m2": 1.0}),
    "tilt_deg": ("tilt rooftilt neigung dachneigung", _DEGREES),
    "azimuth_deg": ("azimuth roofazimuth azimut ausrichtung", _DEGREES),
    "apartments": ("apartments flats dwellings wohnungen wohneinheiten", {}),
    "residents": ("residents occupants bewohner personen", {}),
    "annual_electricity_kwh": ("annualelectricity stromverbrauch jahresstromverbrauch", _ENERGY),
    "annual_heat_kwh": ("annualheat waermeverbrauch waermebedarf jahreswaermebedarf", _ENERGY),
}
_ID_STAND_INS = ("building", "gebaeude", "name", "address", "adresse")
_REMARKS = re.compile(
    r"notes?|comments?|remarks?|bemerkung(en)?|kommentar|unnamed\d+|" + "|".join(_ID_STAND_INS)
)


class _Column(NamedTuple):
    path: tuple[str, ...]
    factor: float | None = None
    """None for text."""


@cache
def _columns() -> dict[str, _Column]:
    columns = {name: _Column(("id",)) for name in ("id", "buildingid", "gebaeudeid")}
    columns["forbidden"] = _Column(("forbidden",))
    for key, (names, units) in _NUMBERS.items():
        for unit, factor in ({"": 1.0} | units).items():
            columns |= {name + unit: _Column((key,), factor) for name in names.split()}
    for key in _FILE_KEYS:
        columns[squashed(key)] = _Column((key, "file"))
        columns |= {squashed(key + part): _Column((key, part)) for part in SeriesFile.__struct_fields__}
    for key in ("electricity", "heat"):
        columns |= {key + unit: _Column((f"annual_{key}_kwh",), factor) for unit, factor in _ENERGY.items()}
    for device in DEVICES:
        for unit in ("", UNITS[device]):
            columns[squashed(f"existing {device} {unit}")] = _Column(("existing", device), 1.0)
        for key, default in structs.asdict(Devices()[device]).items():
            column = _Column(("devices", device, key), None if isinstance(default, tuple) else 1.0)
            columns |= {squashed(f"{prefix} {device} {key}"): column for prefix in ("devices", "")}
    return columns


def _is_header(row: Row) -> bool:
    return sum(squashed(str(cell)) in _columns() for cell in row[:200]) >= 2


def read_building_table(file: TableFile, folder: Path, warnings: list[str]) -> list[tuple[Any, Place]]:
    path = beside(folder, file.file)
    rows = read_rows(path, file.sheet, warnings, _is_header)
    top = next((i for i, row in enumerate(rows.cells[:200]) if _is_header(row)), None)
    if top is None:
        raise rows.file.error("found no header row. It needs id, design_heat_load_kw and roof_area_m2.")
    header, below = rows.cells[top], [_text(cell) for row in rows.cells[top + 1 : top + 2] for cell in row]
    units = below if len(below) > 2 and is_unit_row(below) else []
    columns = _understand(header, units, rows.place(top), warnings)
    first = top + 1 + bool(units)
    body = rows.only([i for i in range(first, len(rows.cells)) if _is_building(rows.cells[i], header)])
    numeric = [cell for i, column in columns.items() if column.factor for cell in body.column(i)]
    mark = decimal_mark(numeric) or usual_mark(body, numeric)
    # Files are named relative to the scenario, like everywhere else, or else relative to the table.
    folders = (folder, path.parent)
    sections = [
        (_section(body, i, len(header), columns, mark, folders), body.place(i))
        for i in range(len(body.cells))
    ]
    if len(sections) > 1 and squashed(str(sections[-1][0].get("id"))) in ("total", "sum", "summe", "gesamt"):
        warnings.append(sections.pop()[1].note("left out this row, which looks like a total."))
    return sections


def _is_building(row: Row, header: Row) -> bool:
    remark = str(row[0]).startswith("#") and all(map(is_missing, row[1:]))
    return row != header and not remark


def _understand(header: Row, units: list[str], place: Place, warnings: list[str]) -> dict[int, _Column]:
    names = [squashed(str(cell)) for cell in header]
    for i, unit in enumerate(units[: len(names)]):
        names[i] += squashed(unit) * (not names[i].endswith(squashed(unit)))
    columns = {i: _columns()[name] for i, name in enumerate(names) if name in _columns()}
    if _Column(("id",)) not in columns.values():
        stand_ins = [names.index(name) for name in _ID_STAND_INS if name in names]
        columns |= {i: _Column(("id",)) for i in stand_ins[:1]}
    paths = [column.path for column in columns.values()]
    for twice in (path for path in paths if paths.count(path) > 1):
        raise place.error(f"two columns give {'.'.join(twice)}. Keep one.")
    unknown = [
        i for i, name in enumerate(names) if name and i not in columns and not _REMARKS.fullmatch(name)
    ]
    for i in unknown:
        if close := nearest(names[i], _columns(), 0.82):
            key = ".".join(_columns()[close].path).removesuffix(".file")
            raise place.error(f"unknown column {quoted(header[i])}. Did you mean {key}? If not, rename it.")
    if unknown:
        warnings.append(place.note(f"not used: {', '.join(quoted(header[i]) for i in unknown[:30])}."))
    for key in ("id", "design_heat_load_kw", "roof_area_m2"):
        if (key,) not in paths:
            raise place.error(f"there is no column {key}. Add it.")
    return columns


def _section(
    body: Rows,
    index: int,
    width: int,
    columns: dict[int, _Column],
    mark: str | None,
    folders: tuple[Path, Path],
) -> dict[str, Any]:
    row, place = body.cells[index], body.place(index)
    if body.delimiter and not all(map(is_missing, row[width:])):
        raise place.error(
            f"the row has {len(row)} cells, but the header has {width}. "
            f"Put quotes around a cell that contains {body.delimiter!r}."
        )
    ids = (_text(row[i]) for i, column in columns.items() if column.path == ("id",) and i < len(row))
    place = place._replace(building=next((text for text in ids if text.isprintable()), None))
    section: dict[str, Any] = {}
    for column, (path, factor) in columns.items():
        cell = row[column] if column < len(row) else ""
        if not _text(cell) or (is_missing(cell) and path != ("id",)):
            continue
        value: Any = _text(cell)
        if factor:
            value = factor * number(cell, mark, ".".join(path), place)
        elif path[0] == "devices":
            value = [
                number(part, mark, ".".join(path), place)
                for part in re.split(r"[,;]?\s+|;", value.strip("[]"))
            ]
        elif path[-1] == "file" and not os.path.exists(beside(folders[0], value)):  # noqa: PTH110
            nearby = beside(folders[1], value)
            value = os.path.relpath(nearby, folders[0]) if os.path.exists(nearby) else value  # noqa: PTH110
        inner = section
        for key in path[:-1]:
            inner = inner.setdefault(key, {})
        inner[path[-1]] = value
    return section


def _text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
