"""A scenario's buildings, from YAML, a table or a map, each with an id that is safe to use."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from protocol.names import folder_name
from scenarios.buildings.listing.building_table import read_building_table
from scenarios.buildings.entry import Draft, Entry
from scenarios.files.text import beside
from scenarios.keys.conform import conform
from scenarios.keys.document import overlaid
from scenarios.keys.limits import MAX_BUILDINGS, MAX_FOLDER_NAME_BYTES
from scenarios.keys.names import is_one_line, twin
from scenarios.keys.place import Place, quoted, suggestion
from scenarios.keys.schema import BuildingKeys, RosterFile
from scenarios.loading.bundled import example_file
from scenarios.loading.setting import Setting
from scenarios.maps.formats import is_map


class Roster(NamedTuple):
    entries: list[Entry]
    left_out: list[tuple[str, str]]
    """Ids, and why."""


def read_roster(setting: Setting, place: Place) -> Roster:
    keys, folder, kinds, warnings = setting.keys, setting.folder, setting.offer.kinds, setting.warnings
    if isinstance(keys.buildings, list):
        drafts = [Draft(own, _place_of(own, number, place)) for number, own in enumerate(keys.buildings, 1)]
    else:
        file = RosterFile(file=keys.buildings) if isinstance(keys.buildings, str) else keys.buildings
        path = example_file(file.file, beside(folder, file.file))
        if is_map(path):
            from scenarios.maps.street import read_map

            drafts = read_map(path, file, folder, kinds, setting.weather, warnings)
        else:
            for key in ("layer", "crs", "swap_axes"):
                if getattr(file, key) is not None:
                    raise place.error(f"buildings.{key} is for maps, and {file.file} is a table. Remove it.")
            rows = read_building_table(path, file.sheet, folder, kinds, setting.catalogue.is_paper, warnings)
            drafts = [Draft(*row) for row in rows]
        drafts = _overruled(drafts, file, place.under("buildings"))
    left_out = [(str(draft.section.get("id")), draft.left_out) for draft in drafts if draft.left_out]
    planned = [draft for draft in drafts if not draft.left_out]
    if left_out:
        counts = Counter(reason for _, reason in left_out).most_common()
        reasons = "; ".join(f"{count:,} × {why}" for why, count in counts[:10])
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
    return Roster(_entries(planned, keys.normalise_ids), left_out)


def _entries(drafts: list[Draft], normalise: bool) -> list[Entry]:
    entries: dict[str, Entry] = {}
    for section, here, mapped, _ in drafts:
        if isinstance(section, dict) and isinstance(section.get("id"), str | int):
            typed = str(section["id"])
            here = here._replace(building=checked_id(typed, here))
            if normalise and not unicodedata.is_normalized("NFC", typed):
                section = section | {"id": unicodedata.normalize("NFC", typed)}
        keys = conform(section, BuildingKeys, here)
        # Some file systems would give such twins one folder.
        if first := entries.get(twin(keys.id)):
            where = f" in {first.place.line_word} {first.place.line}" if first.place.line else ""
            raise here.error(
                f"the id is a duplicate of {quoted(first.keys.id)}{where}. "
                "Give each building its own, differing in more than letter case."
            )
        entries[twin(keys.id)] = Entry(keys, here, mapped)
    return list(entries.values())


def _overruled(drafts: list[Draft], file: RosterFile, place: Place) -> list[Draft]:
    """With the scenario's `include`, `exclude`, `defaults` and `changes`."""
    positions: dict[str, list[int]] = {}
    for position, draft in enumerate(drafts):
        for name in {str(draft.section.get("id", "")), draft.mapped.label} - {""}:
            positions.setdefault(twin(name), []).append(position)

    def named(names: Iterable[str], key: str) -> dict[int, str]:
        for name in names:
            if twin(name) not in positions:
                known = [
                    text
                    for draft in drafts
                    for text in (str(draft.section.get("id")), draft.mapped.label)
                    if text
                ]
                raise place.under(key).error(
                    f"{place.key}.{key} names {quoted(name)}, which {file.file} lacks. "
                    f"{suggestion(name, known)}"
                )
        return {position: name for name in names for position in positions[twin(name)]}

    defaults = _partial(file.defaults, place.under("defaults"))
    conform(file.changes, dict[str, Any], place.under("changes"))
    given = file.changes if isinstance(file.changes, dict) else {}
    changes = {name: _partial(own, place.under("changes").under(name)) for name, own in given.items()}
    changed, included, excluded = (
        named(changes, "changes"),
        named(file.include, "include"),
        named(file.exclude, "exclude"),
    )
    for position in included.keys() & excluded.keys():
        raise place.error(f"{quoted(included[position])} is both included and excluded. Remove it from one.")
    result = []
    for position, (section, here, mapped, left_out) in enumerate(drafts):
        own = changes[changed[position]] if position in changed else {}
        estimated = {key: origin for key, origin in mapped.estimated.items() if own.get(key) is None}
        if position in excluded:
            left_out = "excluded in the scenario"
        elif position in included or position in changed:
            left_out = ""
        section = overlaid(overlaid(defaults, section), own)
        result.append(Draft(section, here, mapped._replace(estimated=estimated), left_out))
    return result


def _partial(section: Any, place: Place) -> dict[str, Any]:
    """Some of a building's keys, checked here so that a message names the scenario's line."""
    conform(section, dict[str, Any], place)
    given = section if isinstance(section, dict) else {}
    conform({"id": "any"} | given, BuildingKeys, place)
    return given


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
