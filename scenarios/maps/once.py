"""Counts each building once: its parts, its outline drawn again, its entrances, and what it overlaps."""

from collections.abc import Callable, Iterable

import numpy as np
import shapely

from scenarios.buildings.entry import AMOUNTS, AssumedStoreys
from scenarios.buildings.estimates import usual_storeys
from scenarios.keys.place import Place, listed
from scenarios.maps.candidates import Candidate
from scenarios.maps.merging import take_addresses, take_copies, take_points
from scenarios.maps.outlines import area_m2, near

REACH_M = 3
"""An address point at the door is often set a little before it."""
_USUAL_STOREYS = 2
_SLIVER_SHARE, _SLIVER_M2 = 0.15, 5
"""Neighbours that are drawn by hand overlap a little."""
_REMNANT_SHARE = 0.2


def absorb(candidates: list[Candidate], tagged: bool, place: Place, warnings: list[str]) -> None:
    """`tagged` is set where only what has the tag `building` is one."""
    parts = [
        candidate
        for candidate in candidates
        if candidate.area_m2 > 0 and candidate.tags.is_part and not _stands_alone(candidate)
    ]
    for part in parts:
        part.inside = "a part with no building around it"
    copies = repeated(
        [candidate for candidate in candidates if candidate.area_m2 > 0 and not candidate.inside],
        lambda candidate: (not candidate.is_building, candidate.is_outbuilding, not candidate.tags.kind),
    )
    areas = [
        candidate
        for candidate in candidates
        if candidate.area_m2 > 0 and not candidate.inside and (candidate.is_building or not tagged)
    ]
    points = [s for s in candidates if s.outline is not None and s.area_m2 == 0 and not s.tags.is_wanted]
    notes: dict[str, list[str]] = {}

    def record(host: Candidate, said: Iterable[str]) -> None:
        for note in dict.fromkeys(said):
            notes.setdefault(note, []).append(host.own["id"])

    for host, own in copies.items():
        record(host, take_copies(host, own))
    for host, own in _by_host(parts, areas).items():
        record(host, _take_parts(host, own))
    within = _by_host(points, areas)
    housed = {point for own in within.values() for point in own}
    for host, own in _by_nearest([point for point in points if point not in housed], areas).items():
        within.setdefault(host, []).extend(own)
        if any(map(_has_keys, own)):
            record(host, [f"the keys of a point up to {REACH_M} m outside of the outline count for"])
    for host, own in within.items():
        record(host, take_points(host, own))
    warnings += (place.note(f"{note}: {listed(names)}.") for note, names in notes.items())


def _has_keys(point: Candidate) -> bool:
    return len(point.own) > 1 or bool(point.faults)


def _stands_alone(part: Candidate) -> bool:
    return bool(part.tags.is_wanted) or part.states(*AMOUNTS, "use", "profile", "heat")


def repeated(
    areas: list[Candidate], rank: Callable[[Candidate], tuple[bool, ...]]
) -> dict[Candidate, list[Candidate]]:
    """For each outline that is there more than once, its copies. The one of the lowest rank stays."""
    distinct: dict[tuple[float, ...], Candidate] = {}
    copies: dict[Candidate, list[Candidate]] = {}
    for candidate in sorted(areas, key=rank):
        extent = (*(round(degrees, 6) for degrees in candidate.outline.bounds), round(candidate.area_m2))
        centre = (round(candidate.outline.centroid.x, 6), round(candidate.outline.centroid.y, 6))
        if (first := distinct.setdefault((*extent, *centre), candidate)) is not candidate:
            candidate.inside = "the same outline as another"
            copies.setdefault(first, []).append(candidate)
    return copies


def _by_host(guests: list[Candidate], areas: list[Candidate]) -> dict[Candidate, list[Candidate]]:
    """The host is the smallest outline around a guest, and a heated one if there is any."""
    tree = shapely.STRtree([candidate.outline for candidate in areas])
    found: dict[Candidate, list[Candidate]] = {}
    for guest in guests:
        if hosts := [areas[i] for i in tree.query(guest.outline.point_on_surface(), predicate="intersects")]:
            host = min(hosts, key=lambda host: (bool(host.tags.unheated), host.area_m2))
            found.setdefault(host, []).append(guest)
    return found


def _by_nearest(points: list[Candidate], areas: list[Candidate]) -> dict[Candidate, list[Candidate]]:
    """For points outside all outlines: a heated one within reach that has their address, or is nearest."""
    heated = [candidate for candidate in areas if not candidate.is_outbuilding]
    tree = shapely.STRtree([candidate.outline for candidate in heated])
    found: dict[Candidate, list[Candidate]] = {}
    for point in (point for point in points if point.addresses or _has_keys(point)):
        ranked = [
            (set(point.addresses).isdisjoint(heated[number].addresses), gap_m, number)
            for number, gap_m in near(tree, point.outline, REACH_M).items()
        ]
        if ranked:
            found.setdefault(heated[min(ranked)[-1]], []).append(point)
    return found


def _take_parts(host: Candidate, parts: list[Candidate]) -> list[str]:
    """Parts give the storeys where the building states none.

    Ground that they leave has their mean if they cover most of it, and else what it would have without them.
    """
    for part in parts:
        part.inside = "a part of a building"
    known = [(part, storeys) for part in parts if (storeys := part.tags.storeys()[0])]
    if not known:
        return []
    # Parts that begin on the ground and overlap are one volume; those with a lowest level are stacked.
    floors_m2, taken = 0.0, shapely.Polygon()
    for part, storeys in sorted(known, key=lambda pair: -pair[1]):
        if "building:min_level" in part.tags.tags:
            floors_m2 += storeys * part.area_m2
        else:
            floors_m2 += storeys * area_m2(part.outline - taken)
            taken |= part.outline
    tags, covered_m2 = host.tags, area_m2(shapely.union_all([part.outline for part, _ in known]))
    if covered_m2 > host.area_m2 / 2:
        tags.modelled = round(floors_m2 / covered_m2, 2), "its parts"
        return []
    (own_storeys, _), rest_share = tags.storeys(), 1 - area_m2(taken) / host.area_m2
    rest_storeys = own_storeys or usual_storeys(tags.use[0] if tags.use else None)
    if own_storeys is None or tags.assumed_storeys:
        tags.assumed_beside_parts = AssumedStoreys(rest_storeys, rest_share)
    tags.modelled = round(floors_m2 / host.area_m2 + rest_share * rest_storeys, 2), "its parts"
    if tags.assumed_storeys and not host.states("storeys"):
        return ["parts give the storeys of at most half the outline, and the rest gets the default in"]
    return []


def part_overlaps(
    planned: list[Candidate], is_stated: Callable[[Candidate], bool], place: Place, warnings: list[str]
) -> None:
    """Shared ground goes to the building whose figures are stated, then to the taller, then to the larger."""

    def rank(candidate: Candidate) -> tuple[bool, float, float]:
        return (
            is_stated(candidate),
            candidate.own.get("storeys") or candidate.tags.storeys()[0] or _USUAL_STOREYS,
            candidate.area_m2,
        )

    order = sorted(planned, key=rank, reverse=True)
    outlines, whole_m2 = (
        np.array([candidate.outline for candidate in order], dtype=object),
        [candidate.area_m2 for candidate in order],
    )
    tree, named = shapely.STRtree(outlines), []
    for number, candidate in enumerate(order):
        above = [
            other
            for other in tree.query(candidate.outline, predicate="intersects")
            if other < number
            and not order[other].inside
            and area_m2(candidate.outline & outlines[other])
            > max(_SLIVER_M2, _SLIVER_SHARE * min(whole_m2[number], whole_m2[other]))
        ]
        if not above:
            continue
        named.append(f"{candidate.own['id']} with {order[above[0]].own['id']}")
        rest_m2 = area_m2(candidate.outline - shapely.union_all(outlines[above]))
        if rest_m2 >= _REMNANT_SHARE * candidate.area_m2:
            candidate.area_m2 = rest_m2
        elif not is_stated(candidate):
            candidate.inside = "within the outlines of other buildings"
            take_addresses(order[above[0]], [candidate])
    if named:
        warnings.append(
            place.note(
                f"outlines overlap: {listed(named)}. The shared ground counts once, for the second of each "
                "pair. Stated areas and bills stay as they are, so check that none is there twice."
            )
        )
