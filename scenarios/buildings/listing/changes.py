"""The scenario's `include`, `exclude`, `defaults` and `changes`, laid over a table or a map."""

from collections.abc import Iterable, Mapping
from typing import Any

from scenarios.buildings.entry import AMOUNTS, Draft
from scenarios.keys.conform import conform
from scenarios.keys.document import overlaid
from scenarios.keys.names import twin
from scenarios.keys.place import Place, listed, quoted, suggestion
from scenarios.keys.schema import BuildingKeys, RosterFile

_OF_ONE_BUILDING = (
    *AMOUNTS,
    *("footprint_m2", "roof_area_m2", "existing", "vehicles"),
    *("profile", "electricity", "heat", "space_heat", "hot_water"),
)
"""Given to each building at an address, these would count twice."""


class _Finder:
    """An address often belongs to a house, its garage and a point at its door."""

    def __init__(self, drafts: list[Draft], file: RosterFile, place: Place) -> None:
        self.drafts, self.file, self.place = drafts, file, place
        self.positions: dict[str, dict[int, None]] = {}
        for position, draft in enumerate(drafts):
            for name in filter(None, (_id(draft), *draft.names)):
                self.positions.setdefault(twin(name), {})[position] = None

    def all_called(self, name: str, key: str) -> list[int]:
        """What another building stands for is meant only if nothing else is."""
        if twin(name) not in self.positions:
            known = filter(None, (text for draft in self.drafts for text in (_id(draft), draft.mapped.label)))
            raise self.place.under(key).error(
                f"{self.place.key}.{key} names {quoted(name)}, which {self.file.file} lacks. "
                f"{suggestion(name, known)}"
            )
        found = list(self.positions[twin(name)])
        return [position for position in found if not self.drafts[position].is_within] or found

    def each(self, names: Iterable[str], key: str) -> dict[int, str]:
        return {position: name for name in names for position in self.all_called(name, key)}

    def changed_by(self, name: str, change: Mapping[str, Any], warnings: list[str]) -> list[int]:
        found = self.all_called(name, "changes")
        planned = [position for position in found if not self.drafts[position].left_out]
        if len(planned) > 1 and change.keys().isdisjoint(_OF_ONE_BUILDING):
            return planned
        house = max(planned or found, key=lambda position: _size(self.drafts[position]))
        if others := [_id(self.drafts[position]) for position in planned if position != house]:
            warnings.append(
                self.place.note(
                    f"changes for {quoted(name)} go to the largest building there, "
                    f"{_id(self.drafts[house])}, and not to {listed(others)}. To change one of those, name "
                    "its id."
                )
            )
        return [house]


def overruled(
    drafts: list[Draft], file: RosterFile, place: Place, warnings: list[str], to_all: bool
) -> list[Draft]:
    """With `to_all`, a change goes to everything at its address."""
    finder, defaults = _Finder(drafts, file, place), _partial(file.defaults, place.under("defaults"))
    conform(file.changes, dict[str, Any], place.under("changes"))
    changes: dict[int, dict[str, dict[str, Any]]] = {}
    for name, section in file.changes.items() if isinstance(file.changes, dict) else ():
        change = _partial(section, place.under("changes").under(name))
        found = finder.all_called(name, "changes") if to_all else finder.changed_by(name, change, warnings)
        for position in found:
            changes.setdefault(position, {})[name] = change
    included, excluded = finder.each(file.include, "include"), finder.each(file.exclude, "exclude")
    for position in included.keys() & excluded.keys():
        raise place.error(f"{quoted(included[position])} is both included and excluded. Remove it from one.")
    result = []
    for position, draft in enumerate(drafts):
        own, left_out = _combined(changes.get(position, {}), draft, place, warnings), draft.left_out
        estimated = {key: origin for key, origin in draft.mapped.estimated.items() if own.get(key) is None}
        if position in excluded:
            left_out = "excluded in the scenario"
        elif position in included or position in changes:
            left_out = ""
        result.append(
            draft._replace(
                section=overlaid(overlaid(defaults, draft.section), own),
                mapped=draft.mapped._replace(estimated=estimated),
                left_out=left_out,
                faults={path: fault for path, fault in draft.faults.items() if not _gives(own, path)},
            )
        )
    return result


def _combined(
    changes: Mapping[str, dict[str, Any]], draft: Draft, place: Place, warnings: list[str]
) -> dict[str, Any]:
    """The amounts for several entrances of one building add up. What stands under its id goes first."""
    result: dict[str, Any] = {}
    whole = [name for name in changes if twin(name) == twin(_id(draft)) != twin(draft.mapped.label)]
    entrances = [change for name, change in changes.items() if name not in whole]
    for change in entrances:
        result = overlaid(result, change)
    for key in AMOUNTS:
        if len(amounts := [change[key] for change in entrances if change.get(key)]) > 1:
            result[key] = sum(conform(amount, float, place) for amount in amounts)
            warnings.append(
                place.note(f"{listed(changes)} are one building, so their changes of {key} are added up.")
            )
    for name in whole:
        result = overlaid(result, changes[name])
    return result


def _gives(section: Any, path: tuple[str, ...]) -> bool:
    for key in path:
        if not isinstance(section, dict):
            break
        section = section.get(key)
    return section is not None


def _id(draft: Draft) -> str:
    return str(draft.section.get("id", ""))


def _size(draft: Draft) -> tuple[bool, float]:
    section = draft.section
    return "use" in section, section.get("floor_area_m2") or section.get("footprint_m2", 0) * section.get(
        "storeys", 1
    )


def _partial(section: Any, place: Place) -> dict[str, Any]:
    """Some of a building's keys, checked here so that a message names the scenario's line."""
    conform(section, dict[str, Any], place)
    given = section if isinstance(section, dict) else {}
    conform({"id": "any"} | given, BuildingKeys, place)
    return given
