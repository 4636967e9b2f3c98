"""Reads a table with a row for each building into the same sections that YAML would give."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from protocol.errors import InputError
from scenarios.buildings.entry import Draft, Faults
from scenarios.buildings.listing.key_columns import Column, cell_text, key_columns, put_cell
from scenarios.buildings.listing.mapping import chosen_columns, unused_note
from scenarios.demand.use_names import UNHEATED, meaning_of
from scenarios.files.tables.headers import is_unit_row, squashed
from scenarios.files.tables.numbers import decimal_mark, is_missing, usual_mark
from scenarios.files.tables.rows import Rows, read_rows
from scenarios.files.tables.workbook import Row
from scenarios.keys.place import Place, nearest, quoted
from scenarios.keys.schema import RosterFile

_ID_STAND_INS = ("building", "gebaeude", "name", "address", "adresse")
_REMARKS = re.compile(
    r"notes?|comments?|remarks?|bemerkung(en)?|kommentar|unnamed\d+|" + "|".join(_ID_STAND_INS)
)
_AREAS = {"floor_area_m2", "footprint_m2"}
_DESCRIPTIVE = {*_AREAS, "storeys", "year_built", "use", "supply_temperature_c", "vehicles"}
_HEAT = {"design_heat_load_kw", "annual_heat_kwh", "profile", "heat", "space_heat"}


def read_building_table(
    path: Path, file: RosterFile, folder: Path, kinds: Mapping[str, str], plain: bool, warnings: list[str]
) -> list[Draft]:
    """`plain` is set under the paper's catalogue. See `_meant`."""
    known = key_columns(kinds) | {squashed(name): Column((key,)) for key, name in file.columns.items()}

    def is_header(row: Row) -> bool:
        names = {squashed(str(cell)) for cell in row[:200]}
        keys = {known[name].path for name in names if name in known}
        return len(keys) + (("id",) not in keys and not names.isdisjoint(_ID_STAND_INS)) >= 2

    rows = read_rows(path, file.sheet, warnings, is_header)
    top = next((i for i, row in enumerate(rows.cells[:200]) if is_header(row)), None)
    if top is None:
        raise rows.file.error(
            "found no header row. It needs id, and floor_area_m2 or else design_heat_load_kw and "
            "roof_area_m2. If the table has other names for them, give those under buildings.columns."
        )
    header, below = (
        rows.cells[top],
        [cell_text(cell) for row in rows.cells[top + 1 : top + 2] for cell in row],
    )
    units = below if len(below) > 2 and is_unit_row(below) else []
    titles = list(map(cell_text, header))
    known = key_columns(kinds, [*titles, *file.columns])
    chosen = {
        titles.index(title): column
        for title, column in chosen_columns(file.columns, titles, known, rows.place(top)).items()
        if isinstance(column, Column)
    }
    columns, unknown = _understand(header, units, known, chosen, plain, rows.place(top))
    first = top + 1 + bool(units)
    body = rows.only([i for i in range(first, len(rows.cells)) if _is_building(rows.cells[i], header)])
    unused = {titles[i]: [cell for cell in body.column(i) if not is_missing(cell)] for i in unknown}
    given = {column.path[0]: len(body.cells) for column in columns.values()}
    note = unused_note("columns", unused, given, is_map=False) if unused else ""
    _check_needed(given, note, rows.place(top))
    if note:
        warnings.append(rows.place(top).note(note))
    numeric = [cell for i, column in columns.items() if column.form == "number" for cell in body.column(i)]
    mark = decimal_mark(numeric) or usual_mark(body, numeric)
    count, ids = len(body.cells), body.column(next(i for i in columns if columns[i].path == ("id",)))
    if count > 1 and squashed(str(ids[-1])) in ("total", "sum", "summe", "gesamt"):
        count -= 1
        warnings.append(body.place(count).note("left out this row, which looks like a total."))
    folders = (folder, path.parent)
    return [_draft(body, i, len(header), columns, mark, folders) for i in range(count)]


def _is_building(row: Row, header: Row) -> bool:
    remark = str(row[0]).startswith("#") and all(map(is_missing, row[1:]))
    return row != header and not remark


def _meant(header: Row, names: list[str], known: dict[str, Column], plain: bool) -> dict[str, Column]:
    """Under the paper's catalogue, a table with heat loads and roofs needs no description of its buildings.

    Its Baujahr or Nutzung is then a remark in any wording, and only a key's exact name makes it a key.
    """
    given = {known[name].path[0] for name in names if name in known}
    if not plain or not given >= {"design_heat_load_kw", "roof_area_m2"}:
        return known
    exact = {
        name
        for name, cell in zip(names, header, strict=True)
        if name in known and _is_exact(str(cell), known[name])
    }
    return {
        name: column for name, column in known.items() if column.path[0] not in _DESCRIPTIVE or name in exact
    }


def _is_exact(header: str, column: Column) -> bool:
    dotted = header.strip().lower()
    return dotted == column.path[0] or (
        len(column.path) > 1 and squashed(dotted) == squashed("".join(column.path))
    )


def _understand(
    header: Row,
    units: list[str],
    known: dict[str, Column],
    chosen: dict[int, Column],
    plain: bool,
    place: Place,
) -> tuple[dict[int, Column], list[int]]:
    """The columns that give a key, and those that are not used."""
    names = [squashed(str(cell)) for cell in header]
    for i, unit in enumerate(units[: len(names)]):
        if not names[i].endswith(squashed(unit)):
            names[i] += squashed(unit)
    known = _meant(header, names, known, plain)
    taken = {column.path for column in chosen.values()}
    columns = {
        i: known[name] for i, name in enumerate(names) if name in known and known[name].path not in taken
    } | chosen
    if Column(("id",)) not in columns.values():
        stand_ins = [names.index(name) for name in _ID_STAND_INS if name in names]
        columns |= {i: Column(("id",)) for i in stand_ins[:1]}
    paths = [column.path for column in columns.values()]
    for twice in (path for path in paths if paths.count(path) > 1):
        raise place.error(f"two columns give {'.'.join(twice)}. Keep one.")
    unknown = [
        i for i, name in enumerate(names) if name and i not in columns and not _REMARKS.fullmatch(name)
    ]
    for i in unknown:
        if (close := nearest(names[i], known, 0.82)) and known[close].path not in taken:
            key = ".".join(known[close].path).removesuffix(".file")
            raise place.error(f"unknown column {quoted(header[i])}. Did you mean {key}? If not, rename it.")
    return columns, unknown


def _check_needed(given: Collection[str], unused: str, place: Place) -> None:
    others = f" There are {unused}" if unused else ""
    if "id" not in given:
        raise place.error(f"there is no column id. Add it.{others}")
    for key, stand_ins in (("design_heat_load_kw", _HEAT | _AREAS), ("roof_area_m2", _AREAS)):
        if {key, *stand_ins}.isdisjoint(given):
            raise place.error(
                f"there is no column {key}. Add it, or floor_area_m2 to estimate it from.{others}"
            )


def _draft(
    body: Rows,
    index: int,
    width: int,
    columns: dict[int, Column],
    mark: str | None,
    folders: tuple[Path, Path],
) -> Draft:
    row, place = body.cells[index], body.place(index)
    if body.delimiter and not all(map(is_missing, row[width:])):
        raise place.error(
            f"the row has {len(row)} cells, but the header has {width}. "
            f"Put quotes around a cell that contains {body.delimiter!r}."
        )
    ids = (cell_text(row[i]) for i, column in columns.items() if column.path == ("id",) and i < len(row))
    place = place._replace(building=next((text for text in ids if text.isprintable()), None))
    section: dict[str, Any] = {}
    faults: Faults = {}
    for i, column in columns.items():
        cell = row[i] if i < len(row) else ""
        if cell_text(cell) and (column.path == ("id",) or not is_missing(cell)):
            try:
                put_cell(section, column, cell, mark, folders, place)
            except InputError as error:
                faults[column.path] = error
    left_out = ""
    if "use" in section and meaning_of(section["use"]) == UNHEATED:
        use = section.pop("use")
        left_out = "" if any(section.get(key) for key in _HEAT) else f"not heated (use={use[:40]})"
    return Draft(section, body.place(index), left_out=left_out, faults=faults)
