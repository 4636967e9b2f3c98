"""Counts each building once: its parts, its outline drawn again, its entrances, and what it overlaps."""

from collections.abc import Callable, Iterable

import numpy as np
import shapely

from scenarios.buildings.entry import AMOUNTS
from scenarios.keys.place import Place, listed
from scenarios.maps.candidates import Candidate
from scenarios.maps.outlines import area_m2

_BILLS = ("annual_heat_kwh", "annual_electricity_kwh")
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
        [candidate for candidate in candidates if candidate.area_m2 > 0 and not candidate.inside]
    )
    areas = [
        candidate
        for candidate in candidates
        if candidate.area_m2 > 0 and not candidate.inside and (candidate.tags.kind or not tagged)
    ]
    points = [s for s in candidates if s.outline is not None and s.area_m2 == 0 and not s.tags.is_wanted]
    for host, own in _by_host(parts, areas).items():
        _take_parts(host, own)
    notes: dict[str, list[str]] = {}
    for host, own in copies.items():
        for note in _take_bills(host, own):
            notes.setdefault(note, []).append(host.own["id"])
    for host, own in _by_host(points, areas).items():
        for note in _take_points(host, own):
            notes.setdefault(note, []).append(host.own["id"])
    warnings += (place.note(f"{note}: {listed(names)}.") for note, names in notes.items())


def _stands_alone(part: Candidate) -> bool:
    return bool(part.tags.is_wanted) or part.states(*AMOUNTS, "use", "profile", "heat")


def repeated(areas: list[Candidate]) -> dict[Candidate, list[Candidate]]:
    """For each outline that is there more than once, its copies."""
    distinct: dict[tuple[float, ...], Candidate] = {}
    copies: dict[Candidate, list[Candidate]] = {}
    for candidate in sorted(areas, key=lambda candidate: not candidate.tags.kind):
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


def _take_parts(host: Candidate, parts: list[Candidate]) -> None:
    """Parts give the storeys where the building states none. Ground that they leave has their mean."""
    for part in parts:
        part.inside = "a part of a building"
    known = [(part, storeys) for part in parts if (storeys := part.tags.storeys()[0])]
    covered_m2 = area_m2(shapely.union_all([part.outline for part, _ in known]))
    if covered_m2 > host.area_m2 / 2:
        # Parts that begin on the ground and overlap are one volume; those with a lowest level are stacked.
        floors_m2, taken = 0.0, shapely.Polygon()
        for part, storeys in sorted(known, key=lambda pair: -pair[1]):
            if "building:min_level" in part.tags.tags:
                floors_m2 += storeys * part.area_m2
            else:
                floors_m2 += storeys * area_m2(part.outline - taken)
                taken |= part.outline
        host.tags.modelled = round(floors_m2 / covered_m2, 2), "its parts"


def _take_addresses(host: Candidate, guests: Iterable[Candidate]) -> None:
    host.addresses = list(
        dict.fromkeys([*host.addresses, *(name for each in guests for name in each.addresses)])
    )


def _take_bills(host: Candidate, copies: list[Candidate]) -> Iterable[str]:
    """A GIS repeats an outline for each bill that is joined to it."""
    _take_addresses(host, copies)
    for key in _BILLS:
        bills = {
            (candidate.tags.address, candidate.own[key])
            for candidate in (host, *copies)
            if key in candidate.own
        }
        if bills:
            host.own[key] = sum(kwh for _, kwh in bills)
        if len(bills) > 1:
            yield f"an outline is there several times with different bills, so {key} is their sum in"


def _take_points(host: Candidate, points: list[Candidate]) -> Iterable[str]:
    """One shop does not make a block of flats a shop, so only the address and our own keys pass."""
    _take_addresses(host, points)
    for point in points:
        point.inside = "a point within an outline, which takes its address and keys"
        host.take_address(point)
        host.faults = {
            path: fault for path, fault in point.faults.items() if path[0] not in host.own
        } | host.faults
    for key in dict.fromkeys(key for point in points for key in point.own if key != "id"):
        giving = [point for point in points if key in point.own]
        values = [point.own[key] for point in giving]
        if key in AMOUNTS:
            distinct = {(point.tags.address, point.outline.wkb, point.own[key]) for point in giving}
            values = [sum(amount for *_, amount in distinct)]
            if len(distinct) > 1 and key not in host.own:
                yield f"{key} is the sum over several points within the outline of"
        kept = host.own.setdefault(key, values[0])
        if any(value != kept for value in values):
            yield f"points within the outline give another {key}, and the outline's or the first counts in"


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
            _take_addresses(order[above[0]], [candidate])
    if named:
        warnings.append(
            place.note(
                f"outlines overlap: {listed(named)}. The shared ground counts once, for the second of each "
                "pair. Stated areas and bills stay as they are, so check that none is there twice."
            )
        )
