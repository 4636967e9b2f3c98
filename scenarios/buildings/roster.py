"""A scenario's buildings, from YAML, a table or a map, each with an id that is safe to use."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from protocol.errors import InputError
from protocol.names import folder_name
from scenarios.buildings.entry import Draft, Entry
from scenarios.buildings.estimates import USUAL_YEAR
from scenarios.buildings.listing.building_table import read_building_table
from scenarios.buildings.listing.changes import overruled
from scenarios.demand.use_names import NO_HOME_USE, is_only_no_home
from scenarios.demand.uses import known_use
from scenarios.files.text import beside
from scenarios.keys.conform import conform
from scenarios.keys.limits import MAX_BUILDINGS, MAX_FOLDER_NAME_BYTES
from scenarios.keys.names import is_one_line, normal_id, twin
from scenarios.keys.place import Place, all_at_once, listed, quoted
from scenarios.keys.schema import BuildingKeys, RosterFile
from scenarios.loading.bundled import example_file
from scenarios.loading.setting import Setting
from scenarios.maps.formats.opening import is_map

_HEAT = ("design_heat_load_kw", "annual_heat_kwh", "profile", "heat", "space_heat")
_MEND = "A file's value can also be mended under buildings.changes, or its building put under exclude."


class Roster(NamedTuple):
    entries: list[Entry]
    left_out: list[tuple[str, str]]
    """Ids, and why."""


def read_roster(setting: Setting, place: Place) -> Roster:
    keys, folder, kinds, warnings = setting.keys, setting.folder, setting.offer.kinds, setting.warnings
    source, first_model = None, keys.map_model == 1
    if isinstance(keys.buildings, list):
        drafts = [Draft(own, _place_of(own, number, place)) for number, own in enumerate(keys.buildings, 1)]
    else:
        file = RosterFile(file=keys.buildings) if isinstance(keys.buildings, str) else keys.buildings
        path = example_file(file.file, beside(folder, file.file))
        source = Place(str(path))
        if is_map(path):
            from scenarios.maps.street import read_map

            drafts = read_map(path, file, folder, kinds, setting.weather, warnings, first_model)
        else:
            for key in ("layer", "crs", "swap_axes"):
                if getattr(file, key) is not None:
                    raise place.error(f"buildings.{key} is for maps, and {file.file} is a table. Remove it.")
            drafts = read_building_table(path, file, folder, kinds, setting.catalogue.is_paper, warnings)
        drafts = overruled(drafts, file, place.under("buildings"), warnings, first_model)
    left_out = [(str(draft.section.get("id")), draft.left_out) for draft in drafts if draft.left_out]
    planned = [draft for draft in drafts if not draft.left_out]
    if left_out:
        counts = Counter(reason.partition(" (")[0] for _, reason in left_out).most_common()
        reasons = "; ".join(f"{count:,} × {why}" for why, count in counts)
        summary = f"left out {len(left_out):,} of {len(drafts):,}: {reasons}. "
        if not planned:
            raise place.error(
                f"{summary}To plan one, put its id, such as {quoted(left_out[0][0])}, under "
                "buildings.include."
            )
        warnings.append(
            place.note(f"{summary}`check` lists them. To plan one, put its id under buildings.include.")
        )
    if not 0 < len(planned) <= MAX_BUILDINGS:
        raise place.error(f"there are {len(planned):,} buildings. List 1 to {MAX_BUILDINGS:,}, the limit.")
    entries = _entries(planned, keys.normalise_ids, _MEND if source else "")
    if source:
        warnings += _assumptions(entries, source)
    warnings += _vague_uses(entries, source or place)
    return Roster(entries, left_out)


def _entries(drafts: list[Draft], normalise: bool, remedy: str) -> list[Entry]:
    """Names all buildings with a wrong key at once."""
    entries: dict[str, Entry] = {}
    faults = []
    for draft in drafts:
        faults += [str(fault) for fault in draft.faults.values()]
        try:
            entry = _entry(draft, normalise)
        except InputError as error:
            faults += [] if draft.faults else [str(error)]
            continue
        # Some file systems would give such twins one folder.
        if first := entries.get(twin(entry.keys.id)):
            where = f" in {first.place.line_word} {first.place.line}" if first.place.line else ""
            raise entry.place.error(
                f"the id is a duplicate of {quoted(first.keys.id)}{where}. "
                "Give each building its own, differing in more than letter case."
            )
        entries[twin(entry.keys.id)] = entry
    if faults:
        raise all_at_once(faults, remedy)
    return list(entries.values())


def _entry(draft: Draft, normalise: bool) -> Entry:
    section, here = draft.section, draft.place
    if isinstance(section, dict) and isinstance(section.get("id"), str | int):
        typed = str(section["id"])
        here = here._replace(building=checked_id(typed, here))
        if normalise and normal_id(typed) != typed:
            section = section | {"id": normal_id(typed)}
    keys = conform(section, BuildingKeys, here)
    known_use(keys.use, here)
    return Entry(keys, here, draft.mapped)


def _assumptions(entries: list[Entry], place: Place) -> Iterator[str]:
    """Storeys and years decide an estimate, so it says little where most buildings lack them."""
    sized = [entry for entry in entries if not any(getattr(entry.keys, key) is not None for key in _HEAT)]
    no_storeys = [
        entry
        for entry in sized
        if entry.keys.floor_area_m2 is None
        and (entry.keys.storeys is None or entry.mapped.assumed is not None)
    ]
    no_year = [entry for entry in sized if entry.keys.year_built is None]
    for lacking, key, assumed, off in (
        (no_storeys, "storeys", "2 for a house and 4 for building=apartments", "three"),
        (no_year, "year_built", str(USUAL_YEAR), "two"),
    ):
        if len(lacking) > len(entries) / 2:
            yield place.note(
                f"MOST BUILDINGS LACK {key}: {len(lacking):,} of {len(entries):,} get the default, "
                f"{assumed}. Their heat may be off by a factor of {off}. Name the file's own under "
                "buildings.columns, or give buildings.defaults or changes."
            )


def _vague_uses(entries: list[Entry], place: Place) -> Iterator[str]:
    vague = [
        entry.keys.id
        for entry in entries
        if is_only_no_home(entry.mapped.estimated.get("use", entry.keys.use or "").rpartition("=")[2])
    ]
    if vague:
        yield place.note(
            f"the use of {listed(vague)} says only that it is no home, so it is planned as {NO_HOME_USE}. "
            "Give the real one, since the heat of businesses differs by a factor of ten."
        )


def _place_of(section: Any, number: int, place: Place) -> Place:
    first = next(iter(section), None) if isinstance(section, dict) else section
    return place._replace(line=getattr(first, "line", None), building=f"number {number}")


def checked_id(building_id: str, place: Place) -> str:
    if not building_id.strip():
        raise place.error("the id is empty. Give the building a name.")
    if not is_one_line(building_id):
        raise place.error(f"the id {quoted(building_id)} has a line break or a control character. Remove it.")
    if len(folder_name(building_id).encode()) > MAX_FOLDER_NAME_BYTES:
        raise place.error(
            f"the id {quoted(building_id)} takes more than {MAX_FOLDER_NAME_BYTES} bytes as a folder's name. "
            "Shorten it."
        )
    return building_id
