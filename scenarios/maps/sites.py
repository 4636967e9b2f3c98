"""A map's features with their properties understood: our own keys, tags, and an id."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from protocol.errors import InputError
from protocol.names import printable
from scenarios.buildings.listing.key_columns import Column, cell_text, key_columns, put_cell
from scenarios.files.tables.headers import squashed
from scenarios.files.tables.numbers import decimal_mark, is_missing
from scenarios.keys.conform import TRUTH
from scenarios.keys.names import twin
from scenarios.keys.place import Place, nearest, quoted
from scenarios.maps import tags as osm
from scenarios.maps.formats import Feature
from scenarios.maps.outlines import area_m2

_SHAPEFILE_NAME = 10
_NEVER_ZERO = ("floor_area_m2", "footprint_m2", "storeys", "year_built", "apartments", "supply_temperature_c")
_SECTIONS = ("existing", "vehicles", "devices", "profile", "electricity", "heat", "space_heat", "hot_water")
"""GeoJSON can nest these as YAML does."""


@dataclass
class Site:
    tags: osm.Tags
    own: dict[str, Any]
    """Our own keys among its properties."""
    outline: Any
    area_m2: float
    place: Place
    fault: InputError | None = None
    inside: str = ""


def read_sites(
    features: list[Feature],
    outlines: list[Any],
    kinds: Mapping[str, str],
    folders: tuple[Path, Path],
    place: Place,
    warnings: list[str],
) -> list[Site]:
    headers = list(dict.fromkeys(name for feature in features for name in feature.properties))
    meanings = _meanings(headers, kinds, place, warnings)
    numeric = [
        name for name, meaning in meanings.items() if isinstance(meaning, Column) and meaning.form == "number"
    ]
    cells = [_cell(feature.properties.get(name)) for feature in features for name in numeric]
    mark = decimal_mark(cells)
    sites = [
        _site(feature, outline, meanings, mark, folders, place._replace(line=number))
        for number, (feature, outline) in enumerate(zip(features, outlines, strict=True), 1)
    ]
    _name(sites, features)
    return sites


def _meanings(
    headers: list[str], kinds: Mapping[str, str], place: Place, warnings: list[str]
) -> dict[str, Column | str]:
    """For each property, our own key or the tag that it is."""
    columns = key_columns(kinds, headers)
    full = {".".join(column.path): column for column in columns.values() if column.factor == 1}
    meanings: dict[str, Column | str] = {}
    for header in headers:
        cut: list[Column | str] = []
        if len(header) == _SHAPEFILE_NAME:
            start = _loose(header)
            cut = [
                meaning
                for name, meaning in (full | {n: n for n in osm.NAMES}).items()
                if _loose(name).startswith(start)
            ]
        if tag := osm.tag_named(header):
            meanings[header] = tag
        elif squashed(header) in columns and ":" not in header and header != "roof":
            meanings[header] = columns[squashed(header)]
        elif len(cut) == 1:
            meanings[header] = cut[0]
        elif cut or (":" not in header and len(header) > 6 and nearest(header, full, 0.85)):
            warnings.append(
                place.note(
                    f"the property {quoted(header)} is not used. Did you mean {nearest(header, full, 0)}?"
                    + " A shapefile cuts names to 10 letters; use a GeoPackage." * bool(cut)
                )
            )
    return meanings


def _loose(name: str) -> str:
    return name.lower().replace(":", "_").replace(".", "_")


def _cell(value: Any) -> str | float:
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    return "" if value is None else str(value)


def _site(
    feature: Feature,
    outline: Any,
    meanings: dict[str, Column | str],
    mark: str | None,
    folders: tuple[Path, Path],
    place: Place,
) -> Site:
    site = Site(osm.Tags({}), {}, outline, 0.0 if outline is None else area_m2(outline), place)
    unheated = ""
    for header, value in feature.properties.items():
        meaning, cell = meanings.get(header), _cell(value)
        if isinstance(value, dict) and header in _SECTIONS:
            site.own[header] = value
        elif meaning is None or _is_blank(cell, meaning):
            continue
        elif isinstance(meaning, str):
            site.tags.tags[meaning] = printable(cell_text(cell))
        elif isinstance(value, list) and meaning.path == ("forbidden",):
            site.own["forbidden"] = value
        elif meaning.path == ("use",) and osm.is_unheated(cell_text(cell)):
            unheated = printable(cell_text(cell))
        else:
            try:
                put_cell(site.own, meaning, cell, mark, folders, place)
            except InputError as error:
                site.fault = error
                site.own.setdefault(meaning.path[0], cell_text(cell) if len(meaning.path) == 1 else {})
    if unheated:
        site.tags.tags["building"] = unheated
    return site


def _is_blank(cell: str | float, meaning: Column | str) -> bool:
    text, path = cell_text(cell), meaning.path if isinstance(meaning, Column) else (meaning,)
    if path == ("id",):
        return not text
    # A GIS often writes 0 for a number that nobody filled in, and OpenStreetMap has electricity=yes.
    return (
        is_missing(cell)
        or (text == "0" and path[0] in _NEVER_ZERO)
        or (path[-1] == "file" and text.lower() in TRUTH)
    )


def _name(sites: list[Site], features: list[Feature]) -> None:
    """The id is the map's own. Without any, it is the address, or the feature's number."""
    stated = []
    for site, feature in zip(sites, features, strict=True):
        tags = site.tags.tags
        given = (site.own.get("id"), tags.get("@id"), feature.id, tags.get("full_id"), tags.get("osm_id"))
        fallback = (tags.get("osm_way_id"), site.tags.address, tags.get("name"))
        stated.append(next(filter(None, (*given, *fallback)), f"building {site.place.line}"))
    # Parts of one building, and two houses at one address, share a name in many a map.
    taken, counts = set(map(twin, stated)), Counter[str]()
    for site, name in zip(sites, stated, strict=True):
        counts[twin(name)] += 1
        while counts[twin(name)] > 1 and twin(f"{name} ({counts[twin(name)]})") in taken:
            counts[twin(name)] += 1
        site.own["id"] = name if counts[twin(name)] == 1 else f"{name} ({counts[twin(name)]})"
