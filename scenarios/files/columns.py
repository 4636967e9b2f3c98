"""Which column of a table holds a quantity, and in which unit."""

import re

from scenarios.files.headers import UNITS, Unit, foreign_unit, quantity_of, squashed, unit_in, unit_named
from scenarios.files.table import Table
from scenarios.keys.file_keys import SeriesFile
from scenarios.keys.place import quoted

_UNIT_TITLE = re.compile(r"einheit|\bunit\b|\b(werte|values) in\b", re.IGNORECASE)


def choose_column(table: Table, key: SeriesFile, quantity: str) -> int:
    if key.column is not None:
        return table.find(key.column)
    found = table.holding(quantity)
    fitting = (None, quantity, "heat" if quantity in ("space_heat", "hot_water") else None)
    if not found:
        found = [i for i in table.value_columns if quantity_of(table.headers[i]) in fitting]
        if len(table.value_columns) > 1:
            found = [i for i in found if unit_in(table.headers[i], UNITS[quantity])]
    if len(found) != 1:
        listed = ", ".join(
            table.label(i).removeprefix("column ") for i in (found or table.value_columns)[:20]
        )
        raise table.rows.file.error(
            f"cannot tell which column holds the {quantity.replace('_', ' ')}; there are {listed or 'none'}. "
            f"Call it {_example_header(quantity)} in a header row, or name it with the key column."
        )
    return found[0]


def _example_header(quantity: str) -> str:
    suffixes = {"price": "eur_kwh", "temperature": "c", "irradiance": "w_m2"}
    return f"{quantity}_{suffixes.get(quantity, 'kw')}"


def stated_unit(table: Table, column: int, key: SeriesFile, quantity: str) -> Unit | None:
    units, place, label = UNITS[quantity], table.rows.file, table.label(column)
    in_file = unit_in(table.headers[column], units) or _unit_elsewhere(table, column, units)
    if key.unit is None:
        if in_file is None and (foreign := foreign_unit(table.headers[column])):
            raise place.error(f"{label} is in {foreign}. Convert it to one of {unit_names(units)}.")
        return in_file
    given = unit_named(key.unit, units)
    if given is None:
        raise place.error(
            f"the scenario gives it the unit {quoted(key.unit)}. Choose from: {unit_names(units)}."
        )
    if in_file and in_file[1:] != given[1:]:
        raise place.error(
            f"{label} is in {in_file.name}, but the scenario gives it the unit {given.name}. "
            "Correct the header, or the key unit."
        )
    return given


def _unit_elsewhere(table: Table, column: int, units: tuple[Unit, ...]) -> Unit | None:
    """Meter exports may state the unit in a column of its own, or in a title row.

    Only a column that is called so counts: a status column is full of W, for "wahrer Wert".
    """
    names = ("unit", "units", "einheit", "masseinheit")
    beside = [i for i, header in enumerate(table.headers) if squashed(header) in names]
    for other in [i for i in beside if i > column][:1] or beside[:1]:
        found = {unit_named(str(cell), units) for cell in set(table.rows.column(other)) if cell != ""}
        if len(found) > 1:
            raise table.rows.file.error(f"{table.label(other)} holds several units. Use one throughout.")
        return next(iter(found), None)
    titled = {unit_in(title, units) for title in table.titles if _UNIT_TITLE.search(title)} - {None}
    return titled.pop() if len(titled) == 1 else None


def unit_names(units: tuple[Unit, ...]) -> str:
    return ", ".join(unit.name for unit in units)
