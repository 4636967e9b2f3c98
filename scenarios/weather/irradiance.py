"""Which columns of a plain table hold the sun: the whole or its parts, horizontal or on the plane."""

import re
from typing import NamedTuple

from scenarios.files.tables.columns import choose_columns, named_columns, which_column
from scenarios.files.tables.preamble import stated_number
from scenarios.files.tables.table import Table
from scenarios.keys.file_keys import SeriesFile

_NOT_THE_SUN = re.compile(
    r"clear ?sky|clrsky|\b(toa|etrn?|ir h|uv\w*|par|net|source|uncert|flag|illum|max)\b|terrestrial"
    r"|long ?wave|langwell|thermal|infrared|gegenstrahlung|sunshine|zonneschijn|sonnenschein|duration"
    r"|upward|outgoing"
)
_PARTS = {
    "normal": re.compile(r"\b[db]ni\b|normal"),
    "beam": re.compile(r"\bbhi\b|dire[ck]t|beam"),
    "diffuse": re.compile(r"\bdhi\b|diffus|himmel"),
    "reflected": re.compile(r"reflect|reflex|reflekt"),
}
_ON_PLANE = re.compile(r"\b(poa|gti)\b|tilt|inclin|geneigt|plane of|array|[ck]olle[ck]tor|modul")
_HORIZONTAL = re.compile(r"\b([gdb]hi|[db]ni)\b|horiz|normal|global|short ?wave|down")


class Sun(NamedTuple):
    whole: list[int]
    """Their sum is the irradiance, unless the beam comes as `normal`."""
    diffuse: int | None
    normal: int | None
    horizontal: bool | None
    """None where the file does not say."""


def find_sun(table: Table, key: SeriesFile, wanted: bool | None) -> Sun:
    """`wanted` says whether horizontal is to be preferred where the file has both."""
    numeric = [i for i in table.value_columns if table.quantity(i) == "irradiance"]
    found = [i for i in numeric if not _NOT_THE_SUN.search(table.about(i))]
    found = [i for i in found if _is_horizontal(table, i) in (wanted, None)] or found
    parts = {name: [i for i in found if _part(table, i) == name] for name in (None, *_PARTS)}
    single = {name: columns[0] for name, columns in parts.items() if len(columns) == 1}
    own, normal = [i for i in parts[None] if table.is_called(i, "irradiance")], None
    if key.column is not None:
        whole = named_columns(table, key.column)
    elif not numeric:
        whole = choose_columns(table, key, "irradiance")
    elif len(own) == 1 or None in single:
        whole = own[:1] or [single[None]]
    elif not parts[None] and single.keys() >= {"beam", "diffuse"}:
        whole = [single[name] for name in ("beam", "diffuse", "reflected") if name in single]
    elif not parts[None] and single.keys() >= {"normal", "diffuse"}:
        whole, normal = [single["diffuse"]], single["normal"]
    elif found and not parts[None]:
        raise table.rows.file.error(
            f"{table.label(found[0])} is only a part of the irradiance. "
            "Export the global irradiance too, or both the beam and the diffuse part."
        )
    else:
        raise which_column(table, parts[None], "irradiance")
    horizontal, diffuse = _is_horizontal(table, whole[0]), single.get("diffuse")
    if diffuse is not None and _is_horizontal(table, diffuse) is False:
        diffuse = None
    return Sun(whole, diffuse, normal, horizontal)


def lone_part(table: Table, sun: Sun) -> str | None:
    """The part's name, where the scenario names a column that is not the whole."""
    return _part(table, sun.whole[0]) if len(sun.whole) == 1 and sun.normal is None else None


def _part(table: Table, column: int) -> str | None:
    """A legend of the whole may list its parts."""
    text = re.split(r"global|\bghi\b|total", table.about(column))[0]
    return next((name for name, pattern in _PARTS.items() if pattern.search(text)), None)


def _is_horizontal(table: Table, column: int) -> bool | None:
    text, slope_deg = table.about(column), stated_number(table.titles, "slope|tilt|neigung")
    if _ON_PLANE.search(text):
        return slope_deg == 0
    if re.search(r"\b[gdb]hi\b|horiz", text) or (slope_deg is None and _HORIZONTAL.search(text)):
        return True
    return None if slope_deg is None else slope_deg == 0
