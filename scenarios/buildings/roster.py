"""A scenario's buildings, from YAML or from a table, each with an id that is safe to use."""

import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from protocol.names import folder_name
from scenarios.buildings.building_table import read_building_table
from scenarios.keys.conform import conform
from scenarios.keys.file_keys import TableFile
from scenarios.keys.limits import MAX_BUILDINGS, MAX_FOLDER_NAME_BYTES
from scenarios.keys.place import Place, quoted
from scenarios.keys.schema import BuildingKeys


class Entry(NamedTuple):
    keys: BuildingKeys
    place: Place


def read_roster(
    buildings: list[Any] | str | TableFile, folder: Path, place: Place, warnings: list[str]
) -> list[Entry]:
    if isinstance(buildings, list):
        sections = [
            (section, _place_of(section, number, place)) for number, section in enumerate(buildings, 1)
        ]
    else:
        file = TableFile(file=buildings) if isinstance(buildings, str) else buildings
        sections = read_building_table(file, folder, warnings)
    if not 0 < len(sections) <= MAX_BUILDINGS:
        raise place.error(f"there are {len(sections):,} buildings. List 1 to {MAX_BUILDINGS:,}, the limit.")
    entries: dict[str, Entry] = {}
    for section, here in sections:
        if isinstance(section, dict) and isinstance(section.get("id"), str | int):
            here = here._replace(building=_checked_id(str(section["id"]), here))
        keys = conform(section, BuildingKeys, here)
        # Some file systems would give such twins one folder.
        twin = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", keys.id).casefold())
        if first := entries.get(twin):
            where = f" in {first.place.line_word} {first.place.line}" if first.place.line else ""
            raise here.error(
                f"the id is a duplicate of {quoted(first.keys.id)}{where}. "
                "Give each building its own, differing in more than letter case."
            )
        entries[twin] = Entry(keys, here)
    return list(entries.values())


def _place_of(section: Any, number: int, place: Place) -> Place:
    first = next(iter(section), None) if isinstance(section, dict) else section
    return place._replace(line=getattr(first, "line", None), building=f"number {number}")


def _checked_id(building_id: str, place: Place) -> str:
    if not building_id.strip():
        raise place.error("the id is empty. Give the building a name.")
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in building_id):
        raise place.error(f"the id {quoted(building_id)} has a line break or a control character. Remove it.")
    if len(folder_name(building_id).encode()) > MAX_FOLDER_NAME_BYTES:
        raise place.error(
            f"the id {quoted(building_id)} takes more than {MAX_FOLDER_NAME_BYTES} bytes as a folder's name. "
            "Shorten it."
        )
    return building_id
