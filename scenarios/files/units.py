"""The unit of a column, wherever the file or the scenario states it."""

import re

from scenarios.files.tables.headers import POWER, UNITS, Unit, foreign_unit, squashed, unit_in, unit_named
from scenarios.files.tables.table import Table
from scenarios.files.tables.workbook import cell_text
from scenarios.keys.file_keys import SeriesFile
from scenarios.keys.place import quoted

_UNIT_TITLE = re.compile(r"einheit|\bunit[sée]?\b|\b(werte|values) in\b", re.IGNORECASE)
_UNIT_HEADER = re.compile(
    r"units?|uom|unit(of)?measure(ment)?|\w*(einheit|eenheid|enhed)|enhet|unit[eéà]|unidad"
)
_TENTHS = re.compile(r"\b0[.,]1 ?(°|deg|grad)|\b1/10\b|tenths|zehntel", re.IGNORECASE)


def stated_unit(table: Table, column: int, key: SeriesFile, quantity: str) -> Unit | None:
    units, place, label = UNITS[quantity], table.rows.file, table.label(column)
    header = table.headers[column]
    # A title that begins like a meter's column may be about its sum.
    legend = table.legends[column] if quantity in ("temperature", "irradiance") else ""
    brackets = re.findall(r"[(\[]([^)\]]*)", f"{legend} {table.kept}")
    in_file = next(filter(None, (unit_in(text, units) for text in (header, *brackets))), None)
    in_file = in_file or _unit_elsewhere(table, column, units)
    unit = in_file if key.unit is None else unit_named(key.unit, units)
    if key.unit is None and unit is None and (foreign := foreign_unit(header)):
        raise place.error(f"{label} is in {foreign}. Convert it to one of {unit_names(units)}.")
    if key.unit is not None and unit is None:
        raise place.error(
            f"the scenario gives it the unit {quoted(key.unit)}. Choose from: {unit_names(units)}."
        )
    if in_file and unit and in_file[1:] != unit[1:]:
        raise place.error(
            f"{label} is in {in_file.name}, but the scenario gives it the unit {unit.name}. "
            "Correct the header, or the key unit."
        )
    if unit and quantity == "temperature" and _TENTHS.search(f"{header} {legend}"):
        return unit._replace(name=f"0.1 {unit.name}", factor=unit.factor / 10)
    return unit


def _unit_elsewhere(table: Table, column: int, units: tuple[Unit, ...]) -> Unit | None:
    """Exports may state the unit in a column of its own, or in a title row.

    A single letter counts only under such a header: a status column is full of W, for "wahrer Wert".
    """

    def holds_units(other: int) -> bool:
        if table.kinds[other] != "text":
            return False
        cells = {cell_text(cell) for cell in table.rows.run(10).column(other)}
        spelled = all(len(cell) > 1 and unit_named(cell, units) for cell in cells)
        return spelled or bool(_UNIT_HEADER.fullmatch(squashed(table.headers[other])))

    beside = list(filter(holds_units, range(len(table.headers))))
    for other in [i for i in beside if i > column][:1] or beside[:1]:
        cells = {cell_text(cell) for cell in set(table.rows.column(other))} - {""}
        found = {unit_named(cell, units) for cell in cells}
        if len(found) > 1:
            raise table.rows.file.error(
                f"{table.label(other)} holds several units. Use one throughout, or choose with the key rows."
            )
        if units is POWER and found == {None} and (foreign := foreign_unit(min(cells))):
            raise table.rows.file.error(
                f"its values are in {foreign}. Convert them to one of {unit_names(units)}."
            )
        return next(iter(found), None)
    titled = {unit_in(title, units) for title in table.titles if _UNIT_TITLE.search(title)} - {None}
    return titled.pop() if len(titled) == 1 else None


def unit_names(units: tuple[Unit, ...]) -> str:
    return ", ".join(unit.name for unit in units)
