"""Which of a map's features are heated buildings, and their keys."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import shapely

from scenarios.buildings.entry import Draft, Mapped
from scenarios.keys.names import twin
from scenarios.keys.place import Place, listed, quoted
from scenarios.keys.schema import RosterFile
from scenarios.maps import earlier
from scenarios.maps.candidates import HEAT, Candidate, read_candidates
from scenarios.maps.formats.layer import Wanted
from scenarios.maps.formats.opening import read_layer
from scenarios.maps.once import REACH_M, absorb, part_overlaps
from scenarios.maps.outlines import as_geojson, near, read_outlines
from scenarios.weather.source import Weather

SMALLEST_M2 = 10
SHED_M2 = 50
OUTBUILDING_M2 = 200
_ADDRESSED_SHARE = 0.4
"""Where this many of the house-sized outlines have an address, the lack of one says something."""
_SIZING = ("floor_area_m2", "footprint_m2", *HEAT)
_OCCUPIED = ("apartments", "residents", "annual_electricity_kwh", "electricity")
_LIVED_IN = ("floor_area_m2", *HEAT, "use", *_OCCUPIED)
_NO_DEMAND = "its heat demand is 0"


def read_map(
    path: Path,
    file: RosterFile,
    folder: Path,
    kinds: Mapping[str, str],
    weather: Weather,
    warnings: list[str],
    first_model: bool,
) -> list[Draft]:
    place, layer = Place(str(path), line_word="feature"), read_layer(path, Wanted(file.layer), warnings)
    outlines = read_outlines(layer, file, weather, place, warnings)
    features = earlier.known_features(layer, kinds) if first_model else layer.features
    candidates = read_candidates(
        features, outlines, file.columns, kinds, (folder, path.parent), place, warnings
    )
    if not candidates:
        streets = " but streets" if layer.features else ""
        raise place.error(f"the map has no features{streets}. Export it again, with the buildings in view.")
    tagged = any(candidate.tags.kind and not candidate.tags.unheated for candidate in candidates)
    if first_model:
        earlier.absorb_points(candidates, tagged)
    else:
        absorb(candidates, tagged, place, warnings)
    houses = [
        s
        for s in candidates
        if s.area_m2 >= SHED_M2 and not s.tags.unheated and (s.tags.is_building or not tagged)
    ]
    addressed = sum(bool(candidate.tags.address) for candidate in houses) >= max(
        _ADDRESSED_SHARE * len(houses), 1
    )
    reasons = [_reason(candidate, tagged, addressed) for candidate in candidates]
    if first_model:
        return [
            _draft(candidate, "" if reason == _NO_DEMAND else reason)._replace(
                names=(candidate.label,), is_within=False, addresses=()
            )
            for candidate, reason in zip(candidates, reasons, strict=True)
        ]
    excluded = _called(candidates, file.exclude)
    pinned = _called(candidates, [*file.include, *(file.changes if isinstance(file.changes, dict) else ())])
    planned = [
        candidate
        for candidate, reason in zip(candidates, reasons, strict=True)
        if not reason and candidate not in excluded
    ]
    part_overlaps(
        [candidate for candidate in planned if candidate.area_m2 > 0 and not candidate.inside],
        lambda candidate: candidate in pinned or bool(candidate.tags.is_wanted) or candidate.states(*_SIZING),
        place,
        warnings,
    )
    annexes = _annexes(candidates, planned)
    drafts = [
        _draft(candidate, reason or ("" if candidate.tags.is_wanted else candidate.inside))._replace(
            annex_of=annexes.get(candidate, "")
        )
        for candidate, reason in zip(candidates, reasons, strict=True)
    ]
    alone = [s.own["id"] for s in planned if s.area_m2 == 0 and not s.states("floor_area_m2", "footprint_m2")]
    if alone:
        warnings.append(
            place.note(
                "these have heat but no outline and no area, and are planned as buildings of their own: "
                f"{listed(alone)}. If one belongs to an outline, move it there."
            )
        )
    if unread := Counter(tag for candidate in planned for tag in candidate.tags.unread):
        shown = listed(quoted(tag) for tag, _ in unread.most_common())
        warnings.append(
            place.note(f"{unread.total():,} tags are not understood, and the usual values stand in: {shown}.")
        )
    return drafts


def _annexes(candidates: list[Candidate], planned: list[Candidate]) -> dict[Candidate, str]:
    """For an outbuilding with an address, the id of the nearest house within reach that lacks one."""
    houses = [s for s in planned if s.area_m2 > 0 and not s.addresses and not s.inside]
    tree = shapely.STRtree([house.outline for house in houses])
    return {
        candidate: houses[min(gaps_m, key=gaps_m.__getitem__)].own["id"]
        for candidate in candidates
        if candidate.is_outbuilding
        and candidate.addresses
        and candidate.area_m2 > 0
        and (gaps_m := near(tree, candidate.outline, REACH_M))
    }


def _called(candidates: list[Candidate], names: Iterable[str]) -> set[Candidate]:
    wanted = set(map(twin, names))
    return {
        candidate for candidate in candidates if wanted and not wanted.isdisjoint(map(twin, candidate.names))
    }


def _reason(candidate: Candidate, tagged: bool, addressed: bool) -> str:
    """Why it is left out, or nothing."""
    tags = candidate.tags
    if tags.is_wanted is not None:
        return "" if tags.is_wanted else "its property plan says no"
    if candidate.inside:
        return candidate.inside
    if candidate.area_m2 == 0 and not candidate.states(*_SIZING):
        return (
            "no usable outline, and no floor_area_m2"
            if candidate.outline is None
            else "a point with no floor_area_m2"
        )
    if _needs_no_heat(candidate) and not candidate.states(*_OCCUPIED, "roof_area_m2", "existing", "vehicles"):
        return _NO_DEMAND
    if candidate.is_outbuilding:
        return f"not heated ({tags.unheated[:50]})"
    if candidate.states(*_LIVED_IN) or candidate.area_m2 == 0:
        return ""
    if tagged and not tags.is_building and not (tags.address and candidate.area_m2 < 2 * OUTBUILDING_M2):
        return "not tagged as a building"
    if candidate.area_m2 < SMALLEST_M2:
        return f"under {SMALLEST_M2} m²"
    if (
        candidate.area_m2 < SHED_M2
        and (use := tags.use)
        and use[0] == "workshop"
        and use[1].startswith("function")
    ):
        return f"under {SHED_M2} m², and listed as a store or workshop"
    if tags.address or tags.use:
        return ""
    if addressed and candidate.area_m2 < OUTBUILDING_M2:
        return f"under {OUTBUILDING_M2} m² with no use and no address, among houses that have one"
    return f"under {SHED_M2} m² with no use and no address" if candidate.area_m2 < SHED_M2 else ""


def _needs_no_heat(candidate: Candidate) -> bool:
    stated = [candidate.own[key] for key in (*HEAT, "space_heat", "hot_water") if key in candidate.own]
    return bool(stated) and not any(stated)


def _draft(candidate: Candidate, reason: str) -> Draft:
    tags = candidate.tags
    found, estimated = tags.keys()
    if candidate.area_m2 > 0:
        found["footprint_m2"] = max(round(candidate.area_m2, 1), 0.1)
    mapped = Mapped(
        outline=None if candidate.outline is None else as_geojson(candidate.outline),
        label=candidate.label,
        estimated={key: origin for key, origin in estimated.items() if key not in candidate.own},
        ridge_deg=tags.ridge_deg,
        ridge_across=tags.tags.get("roof:orientation") == "across",
        flat_roof=tags.has_flat_roof,
        roofs=candidate.model.roofs,
        assumed=None if "storeys" in candidate.own else tags.assumed_storeys,
        lacks_footprint=candidate.area_m2 == 0,
    )
    return Draft(
        found | candidate.own,
        candidate.place,
        mapped,
        reason,
        candidate.faults,
        tuple(candidate.names),
        bool(candidate.inside),
        tuple(candidate.addresses),
        candidate.is_outbuilding and not tags.is_wanted,
    )
