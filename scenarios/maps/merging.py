"""What a building takes from the copies of its outline and from the points within it.

Each function returns notes, which the ids of the buildings complete.
"""

from collections.abc import Iterable

from scenarios.buildings.entry import AMOUNTS
from scenarios.demand.uses import use_named
from scenarios.maps.candidates import Candidate

_BILLS = ("annual_heat_kwh", "annual_electricity_kwh")
_DESCRIPTIVE_TAGS = (
    *("building:levels", "roof:levels", "height", "start_date", "building:flats"),
    *("roof:shape", "roof:direction", "roof:orientation"),
)
_COPIES, _POINTS = "copies of the outline", "points within the outline"


def take_addresses(host: Candidate, guests: Iterable[Candidate]) -> None:
    host.addresses = list(
        dict.fromkeys([*host.addresses, *(name for each in guests for name in each.addresses)])
    )


def take_copies(host: Candidate, copies: list[Candidate]) -> list[str]:
    """A GIS repeats an outline for each row that is joined to it, such as a bill or an entrance.

    A car park under the building adds its bills alone, and a copy with the tag `plan` answers for itself.
    """
    take_addresses(host, copies)
    copies = [copy for copy in copies if copy.tags.is_wanted is None]
    alike = [copy for copy in copies if host.is_outbuilding or not copy.is_outbuilding]
    is_redrawn = all(_figures(copy) == _figures(host) for copy in copies)
    notes = []
    for key in AMOUNTS:
        guests = copies if key in _BILLS else alike
        host.faults = {
            p: fault for each in guests for p, fault in each.faults.items() if p == (key,)
        } | host.faults
        giving = [each for each in (host, *guests) if key in each.own]
        rows = {(() if is_redrawn else _row(each, key), each.own[key]) for each in giving}
        if rows:
            host.own[key] = sum(amount for _, amount in rows)
            notes += _sum_notes(key, len(rows), len(giving), _COPIES)
    for copy in alike:
        notes += _take_tags(host, copy)
    return notes + _take_other_keys(host, alike, _COPIES)


def _figures(candidate: Candidate) -> tuple[str, dict[str, object]]:
    return candidate.tags.address, {key: value for key, value in candidate.own.items() if key != "id"}


def _row(copy: Candidate, key: str) -> tuple[str, ...]:
    """What an amount belongs to. A join repeats a building's id and size beside each address's bill."""
    return (copy.stated_id, copy.tags.address) if key in _BILLS else (copy.stated_id or copy.tags.address,)


def _take_tags(host: Candidate, copy: Candidate) -> list[str]:
    own, other = host.tags, copy.tags
    if other.use and not own.use and not own.unheated:
        tag = other.use[1].partition("=")[0]
        own.tags[tag] = other.tags[tag]
    own.modelled = own.modelled or other.modelled
    differing = ["use"] if own.use and other.use and own.use[0] != other.use[0] else []
    for tag in _DESCRIPTIVE_TAGS:
        if tag in other.tags and own.tags.setdefault(tag, other.tags[tag]) != other.tags[tag]:
            differing.append(tag)
    return [_differing_note(tag, _COPIES) for tag in differing]


def take_points(host: Candidate, points: list[Candidate]) -> list[str]:
    """One shop does not make a block of flats a shop, so only the address and our own keys pass."""
    take_addresses(host, points)
    for point in points:
        point.inside = "a point within an outline, which takes its address and keys"
    notes = _take_other_keys(host, points, _POINTS)
    for key in AMOUNTS:
        giving = [point for point in points if key in point.own]
        rows = {(point.record, point.outline.wkb): point.own[key] for point in giving}
        total = sum(rows.values())
        if not rows or host.own.get(key) == total:
            continue
        if key in host.own:
            notes.append(_differing_note(key, _POINTS))
        elif total == 0:
            notes.append(f"{_POINTS} give 0 as {key}, which may be of one flat alone and is not used in")
        else:
            host.own[key] = total
            notes += _sum_notes(key, len(rows), len(giving), _POINTS)
            if key == "floor_area_m2" and total < host.area_m2 / 2:
                notes.append(
                    f"{_POINTS} give a {key} of under half the footprint, so flats may be missing in"
                )
    return notes


def _take_other_keys(host: Candidate, guests: list[Candidate], source: str) -> list[str]:
    """The keys that do not add up, with the address and the cells that could not be read."""
    notes = []
    for guest in guests:
        host.take_address(guest)
        host.tags.unread |= guest.tags.unread
        host.faults = {p: fault for p, fault in guest.faults.items() if p[0] not in host.own} | host.faults
    for guest in guests:
        for key, value in guest.own.items():
            if key == "id" or key in AMOUNTS:
                continue
            if key == "use" and key not in host.own and host.tags.use and not host.tags.unheated:
                differs = use_named(value) != host.tags.use[0]
            else:
                differs = host.own.setdefault(key, value) != value
            if differs:
                notes.append(_differing_note(key, source))
    return notes


def _sum_notes(key: str, distinct: int, given: int, source: str) -> list[str]:
    notes = [f"{key} is the sum over several {source} of"] if distinct > 1 else []
    if given > distinct:
        notes.append(f"{source} repeat the same {key}, which counts once in")
    return notes


def _differing_note(key: str, source: str) -> str:
    return f"{source} give another {key}, and the outline's or the first counts in"
