"""A map under `map_model: 1`, as kiezgrid 0.1.0 read it. Stored results rest on these lists and rules."""

from collections.abc import Mapping
from typing import Any

import shapely

from scenarios.buildings.listing.key_columns import cell_text, key_columns
from scenarios.files.tables.headers import squashed
from scenarios.files.tables.numbers import is_missing
from scenarios.maps.candidates import Candidate, as_cell
from scenarios.maps.formats.layer import Feature, Layer
from scenarios.maps.once import repeated
from scenarios.maps.properties import NESTED, SHAPEFILE_NAME
from scenarios.maps.tags import tag_named

_TAGS = """
    building building:levels roof:levels building:flats building:use height start_date addr:street addr:place
    addr:housenumber address name amenity tourism shop office @id full_id osm_id osm_way_id plan
"""
_HEATED_WORDS = """
    home house residential detached semidetached_house semi terrace bungalow farm apartments apartment flats
    dormitory dwelling wohnen wohnhaus wohngebäude einfamilienhaus mehrfamilienhaus reihenhaus efh mfh
    office offices commercial government public civic townhall bank doctors police post_office fire_station
    büro bürogebäude verwaltung praxis school kindergarten childcare college university library education
    schule kita shop retail supermarket kiosk pharmacy store laden geschäft handel supermarkt restaurant cafe
    café pub bar fast_food gaststätte hotel guest_house hostel motel nursing_home social_facility pension heim
    pflegeheim hall sport sports sports_hall sports_centre gym community_centre theatre cinema museum church
    chapel mosque synagogue temple place_of_worship halle sporthalle turnhalle kirche hospital clinic
    healthcare krankenhaus klinik workshop industrial manufacture warehouse werkstatt gewerbe
"""
_UNHEATED_WORDS = """
    garage garages carport parking shed hut roof canopy shelter greenhouse glasshouse barn stable cowshed sty
    farm_auxiliary outbuilding allotment_house boathouse hangar silo storage_tank digester slurry_tank
    service transformer_tower water_tower tower bunker container toilets tent gazebo pavilion grandstand
    bridge construction ruins collapsed demolished proposed no
    schuppen nebengebäude scheune gartenhaus gewächshaus überdachung
"""
_HEATED, _UNHEATED = (set(map(squashed, words.split())) for words in (_HEATED_WORDS, _UNHEATED_WORDS))


def known_features(layer: Layer, kinds: Mapping[str, str]) -> list[Feature]:
    """Without the properties and words that this model does not know."""
    headers = {header for feature in layer.features for header in feature.properties} - {layer.row_key}
    names = _names(headers, kinds)
    columns = key_columns(kinds, headers)
    sections = {name: columns[squashed(name)].path[0] for name in names.values() if squashed(name) in columns}
    return [each._replace(properties=_known(each.properties, names, sections)) for each in layer.features]


def _names(headers: set[str], kinds: Mapping[str, str]) -> dict[str, str]:
    """For each header that is understood, the whole name of its tag or key."""
    tags = _TAGS.split()
    columns = {name: c for name, c in key_columns(kinds, headers).items() if c.path[-1] != "installed"}
    whole = {".".join(c.path): name for name, c in columns.items() if c.factor == 1} | {t: t for t in tags}
    names = {}
    for header in headers:
        cut = [name for key, name in whole.items() if _loose(key).startswith(_loose(header))]
        if (tag := tag_named(header)) in tags:
            names[header] = str(tag)
        elif squashed(header) in columns and ":" not in header and header != "roof":
            names[header] = "use" if columns[squashed(header)].path == ("use",) else header
        elif len(header) == SHAPEFILE_NAME and len(cut) == 1:
            names[header] = cut[0]
    return names


def _loose(name: str) -> str:
    return name.lower().replace(":", "_").replace(".", "_")


def _known(
    properties: Mapping[str, Any], names: Mapping[str, str], sections: Mapping[str, str]
) -> dict[str, Any]:
    """A nested section replaces what the properties before it gave. `sections` says where each belongs."""
    known: dict[str, Any] = {}
    for header, value in properties.items():
        name, text = names.get(header), cell_text(as_cell(value))
        if isinstance(value, dict) and header in NESTED and header != "retrofits":
            known = {other: cell for other, cell in known.items() if sections.get(other) != header}
            known[header] = value
        elif name is None or not text or (name, text) == ("building:levels", "0"):
            continue
        elif name == "building" and not is_missing(text):
            known[name] = value if squashed(text) in _HEATED | _UNHEATED else "yes"
        elif name not in ("building:use", "amenity", "tourism") or squashed(text) in _HEATED:
            known[name] = value
    if squashed(str(known.get("use"))) in _UNHEATED:
        known["building"] = known.pop("use")
    return known


def absorb_points(candidates: list[Candidate], tagged: bool) -> None:
    """The first point within an outline gives it its keys. Nothing is added up, and overlaps stay."""
    repeated([candidate for candidate in candidates if candidate.area_m2 > 0], lambda c: (not c.tags.kind,))
    areas = [c for c in candidates if c.area_m2 > 0 and not c.inside and (c.tags.kind or not tagged)]
    tree = shapely.STRtree([area.outline for area in areas])
    for point in (c for c in candidates if c.outline is not None and c.area_m2 == 0):
        if hosts := [areas[i] for i in tree.query(point.outline, predicate="intersects")]:
            host = min(hosts, key=lambda host: host.area_m2)
            host.take_address(point)
            host.own = point.own | host.own
            point.inside = "a point within an outline"
