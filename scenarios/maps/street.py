"""Which of a map's features are heated buildings, and their keys."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import shapely

from scenarios.buildings.entry import Draft, Mapped
from scenarios.keys.conform import TRUTH
from scenarios.keys.place import Place, quoted
from scenarios.keys.schema import RosterFile
from scenarios.maps.formats import read_layer
from scenarios.maps.outlines import as_geojson, read_outlines
from scenarios.maps.sites import Site, read_sites
from scenarios.weather.source import Weather

SMALLEST_M2 = 10
SHED_M2 = 50
OUTBUILDING_M2 = 200
_ADDRESSED_SHARE = 0.4
"""Where this many of the house-sized outlines have an address, the lack of one says something."""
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
    outlines = read_outlines(layer, file, weather, place, warnings)
    sites = read_sites(layer.features, outlines, kinds, (folder, path.parent), place, warnings)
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


def _absorb(sites: list[Site], tagged: bool) -> None:
    """A point within an outline gives it what it knows, and an outline that is there twice counts once."""
    distinct: dict[tuple[float, ...], Site] = {}
    for site in sorted((site for site in sites if site.area_m2 > 0), key=lambda site: not site.tags.kind):
        extent = (*(round(degrees, 6) for degrees in site.outline.bounds), round(site.area_m2))
        centre = (round(site.outline.centroid.x, 6), round(site.outline.centroid.y, 6))
        if distinct.setdefault((*extent, *centre), site) is not site:
            site.inside = "the same outline as another"
    areas = [site for site in distinct.values() if site.tags.kind or not tagged]
    tree = shapely.STRtree([site.outline for site in areas])
    for site in (site for site in sites if site.outline is not None and site.area_m2 == 0):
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


def _reason(site: Site, tagged: bool, addressed: bool) -> str:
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


def _draft(site: Site, reason: str) -> Draft:
    if site.fault and not reason:
        raise site.fault
    found, estimated = site.tags.keys()
    if site.area_m2 > 0:
        found["footprint_m2"] = max(round(site.area_m2, 1), 0.1)
    outline = None if site.outline is None else as_geojson(site.outline)
    origins = {key: origin for key, origin in estimated.items() if key not in site.own}
    label = site.tags.address or site.tags.tags.get("name", "")
    return Draft(found | site.own, site.place, Mapped(outline, label, origins), reason)
