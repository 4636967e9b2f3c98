"""Which of a map's features are heated buildings, and their keys."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from protocol.errors import InputError
from protocol.names import printable
from scenarios.buildings.entry import Draft, Mapped
from scenarios.buildings.key_columns import Column, cell_text, key_columns, put_cell
from scenarios.files.headers import squashed
from scenarios.files.numbers import decimal_mark, is_missing
from scenarios.keys.conform import TRUTH
from scenarios.keys.names import twin
from scenarios.keys.place import Place, nearest, quoted
from scenarios.keys.schema import RosterFile
from scenarios.maps import tags as osm
from scenarios.maps.formats import Feature, read_layer
from scenarios.maps.outlines import area_m2, as_geojson, read_outlines
from scenarios.weather.source import Weather

SMALLEST_M2 = 10
SHED_M2 = 50
OUTBUILDING_M2 = 200
_ADDRESSED_SHARE = 0.4
"""Where this many of the house-sized outlines have an address, the lack of one says something."""
_SHAPEFILE_NAME = 10
_SIZING = ("floor_area_m2", "footprint_m2", "design_heat_load_kw", "annual_heat_kwh", "profile", "heat")
_LIVED_IN = (
    *_SIZING[:1],
    *_SIZING[2:],
    "use",
    "apartments",
    "residents",
    "annual_electricity_kwh",
    "electricity",
)
_NEVER_ZERO = ("floor_area_m2", "footprint_m2", "storeys", "year_built", "apartments", "supply_temperature_c")
_SECTIONS = ("existing", "vehicles", "devices", "profile", "electricity", "heat", "space_heat", "hot_water")
"""GeoJSON can nest these as YAML does."""


@dataclass
class _Site:
    tags: osm.Tags
    own: dict[str, Any]
    """Our own keys among its properties."""
    outline: Any
    area_m2: float
    place: Place
    fault: InputError | None = None
    inside: str = ""


def read_map(
    path: Path,
    file: RosterFile,
    folder: Path,
    kinds: Mapping[str, str],
    weather: Weather,
    warnings: list[str],
) -> list[Draft]:
    place, layer = Place(str(path), line_word="feature"), read_layer(path, file.layer, warnings)
    if not layer.features:
        raise place.error("the map has no features. Export it again, with the buildings in view.")
    headers = list(dict.fromkeys(name for feature in layer.features for name in feature.properties))
    meanings = _meanings(headers, kinds, place, warnings)
    numeric = [
        name for name, meaning in meanings.items() if isinstance(meaning, Column) and meaning.form == "number"
    ]
    cells = [_cell(feature.properties.get(name)) for feature in layer.features for name in numeric]
    mark, outlines = decimal_mark(cells), read_outlines(layer, file, weather, place, warnings)
    sites = [
        _site(feature, outline, meanings, mark, (folder, path.parent), place._replace(line=number))
        for number, (feature, outline) in enumerate(zip(layer.features, outlines, strict=True), 1)
    ]
    _name(sites, layer.features)
    tagged = any(site.tags.kind and not site.tags.is_unheated for site in sites)
    _absorb(sites, tagged)
    houses = [
        s for s in sites if s.area_m2 >= SHED_M2 and not s.tags.is_unheated and (s.tags.kind or not tagged)
    ]
    addressed = sum(bool(site.tags.address) for site in houses) >= max(_ADDRESSED_SHARE * len(houses), 1)
    drafts = [_draft(site, _reason(site, tagged, addressed)) for site in sites]
    unread = [
        tag
        for site, draft in zip(sites, drafts, strict=True)
        if not draft.left_out
        for tag in site.tags.unread
    ]
    if unread:
        shown = ", ".join(map(quoted, list(dict.fromkeys(unread))[:10]))
        warnings.append(
            place.note(f"{len(unread):,} tags are not understood, and the usual values stand in: {shown}.")
        )
    return drafts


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
) -> _Site:
    site = _Site(osm.Tags({}), {}, outline, 0.0 if outline is None else area_m2(outline), place)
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


def _name(sites: list[_Site], features: list[Feature]) -> None:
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


def _absorb(sites: list[_Site], tagged: bool) -> None:
    """A point within an outline gives it what it knows, and an outline that is there twice counts once."""
    distinct: dict[tuple[float, ...], _Site] = {}
    for site in sorted((site for site in sites if site.area_m2 > 0), key=lambda site: not site.tags.kind):
        extent = (*(round(degrees, 6) for degrees in site.outline.bounds), round(site.area_m2))
        centre = (round(site.outline.centroid.x, 6), round(site.outline.centroid.y, 6))
        if distinct.setdefault((*extent, *centre), site) is not site:
            site.inside = "the same outline as another"
    areas = [site for site in distinct.values() if site.tags.kind or not tagged]
    tree = shapely.STRtree([site.outline for site in areas])
    for site in sites:
        if site.outline is not None and site.area_m2 == 0:
            if hosts := [areas[i] for i in tree.query(site.outline, predicate="intersects")]:
                host = min(hosts, key=lambda host: host.area_m2)
                # One shop does not make a block of flats a shop, so only the address and our own keys pass.
                if not host.tags.address:
                    host.tags.tags |= {
                        tag: text for tag, text in site.tags.tags.items() if tag.startswith("addr")
                    }
                host.own, host.fault = site.own | host.own, host.fault or site.fault
                site.inside = "a point within an outline, which takes its address and keys"


def _has(own: dict[str, Any], keys: Iterable[str]) -> bool:
    return any(key in own for key in keys)


def _reason(site: _Site, tagged: bool, addressed: bool) -> str:
    """Why it is left out, or nothing."""
    tags, wanted = site.tags, TRUTH.get(site.tags.tags.get("plan", "").lower())
    if wanted is not None:
        return "" if wanted else "its property plan says no"
    if site.inside:
        return site.inside
    if site.area_m2 == 0 and not _has(site.own, _SIZING):
        return (
            "no usable outline, and no floor_area_m2"
            if site.outline is None
            else "a point with no floor_area_m2"
        )
    if tags.is_unheated and not _has(
        site.own, ("design_heat_load_kw", "annual_heat_kwh", "heat", "profile", "use")
    ):
        return f"not heated (building={tags.kind[:30]})"
    if _has(site.own, _LIVED_IN) or site.area_m2 == 0:
        return ""
    if tagged and not tags.kind and not (tags.address and site.area_m2 < 2 * OUTBUILDING_M2):
        return "not tagged as a building"
    if site.area_m2 < SMALLEST_M2:
        return f"under {SMALLEST_M2} m²"
    if tags.address or tags.use:
        return ""
    if addressed and site.area_m2 < OUTBUILDING_M2:
        return f"under {OUTBUILDING_M2} m² with no use and no address, among houses that have one"
    return f"under {SHED_M2} m² with no use and no address" if site.area_m2 < SHED_M2 else ""


def _draft(site: _Site, reason: str) -> Draft:
    if site.fault and not reason:
        raise site.fault
    found, estimated = site.tags.keys()
    if site.area_m2 > 0:
        found["footprint_m2"] = max(round(site.area_m2, 1), 0.1)
    outline = None if site.outline is None else as_geojson(site.outline)
    origins = {key: origin for key, origin in estimated.items() if key not in site.own}
    label = site.tags.address or site.tags.tags.get("name", "")
    return Draft(found | site.own, site.place, Mapped(outline, label, origins), reason)
