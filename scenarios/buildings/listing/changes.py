"""The scenario's `include`, `exclude`, `defaults` and `changes`, laid over a table or a map."""

from collections.abc import Mapping
from typing import Any

from scenarios.buildings.entry import AMOUNTS, Draft
from scenarios.buildings.estimates import floor_area_m2, usual_storeys
from scenarios.demand.uses import use_named
from scenarios.keys.conform import conform
from scenarios.keys.document import overlaid
from scenarios.keys.names import twin
from scenarios.keys.place import Place, listed, quoted, suggestion
from scenarios.keys.schema import BuildingKeys, RosterFile

_LOAD_AND_BILL = ("design_heat_load_kw", "annual_heat_kwh")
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

    def houses_called(self, name: str, key: str) -> list[int]:
        """An address means an outbuilding only if nothing else has it."""
        found = self.all_called(name, key)
        return [position for position in found if not self._is_outbuilding_at(name, position)] or found

    def _is_outbuilding_at(self, name: str, position: int) -> bool:
        draft = self.drafts[position]
        return draft.is_outbuilding and twin(name) in map(twin, draft.addresses)

    def changed_by(self, name: str, change: Mapping[str, Any], warnings: list[str]) -> list[int]:
        found = self.houses_called(name, "changes")
        planned = [position for position in found if not self.drafts[position].left_out]
        if len(planned) > 1 and change.keys().isdisjoint(_OF_ONE_BUILDING):
            return planned
        house = max(planned or found, key=lambda position: _size_m2(self.drafts[position]))
        if self._is_outbuilding_at(name, house):
            return [self._house_beside(name, house, warnings)]
        if others := [_id(self.drafts[position]) for position in planned if position != house]:
            warnings.append(
                self.place.note(
                    f"changes for {quoted(name)} go to the largest building there, "
                    f"{_id(self.drafts[house])}, and not to {listed(others)}. To change one of those, name "
                    "its id."
                )
            )
        return [house]

    def _house_beside(self, name: str, outbuilding: int, warnings: list[str]) -> int:
        draft = self.drafts[outbuilding]
        start = f"only a building that is not heated has the address {quoted(name)}, so the changes for it go"
        if not draft.annex_of:
            warnings.append(
                self.place.note(
                    f"{start} there, and it is planned. If you mean a house, name that by its id."
                )
            )
            return outbuilding
        warnings.append(
            self.place.note(
                f"{start} to the house beside it, {draft.annex_of}. If you mean another, name that by its id."
            )
        )
        return next(position for position, each in enumerate(self.drafts) if _id(each) == draft.annex_of)


def overruled(
    drafts: list[Draft], file: RosterFile, place: Place, warnings: list[str], first_model: bool
) -> list[Draft]:
    """Under `map_model: 1`, a change goes to everything at its address, and the file's values all stand."""
    finder, defaults = _Finder(drafts, file, place), _partial(file.defaults, place.under("defaults"))
    conform(file.changes, dict[str, Any], place.under("changes"))
    changes: dict[int, dict[str, dict[str, Any]]] = {}
    for name, section in file.changes.items() if isinstance(file.changes, dict) else ():
        change = _partial(section, place.under("changes").under(name))
        if first_model:
            found = finder.all_called(name, "changes")
        else:
            found = finder.changed_by(name, change, warnings)
        for position in found:
            changes.setdefault(position, {})[name] = change
    included = {position: name for name in file.include for position in finder.houses_called(name, "include")}
    excluded = {position for name in file.exclude for position in finder.all_called(name, "exclude")}
    for position in included.keys() & excluded:
        raise place.error(f"{quoted(included[position])} is both included and excluded. Remove it from one.")
    default_storeys = conform({"id": "any"} | defaults, BuildingKeys, place).storeys
    result, blanked = [], []
    for position, draft in enumerate(drafts):
        own, left_out = _combined(changes.get(position, {}), draft, place, warnings), draft.left_out
        if position in excluded:
            left_out = "excluded in the scenario"
        elif position in included or position in changes:
            left_out = ""
        if not first_model:
            draft = _with_default_storeys(draft, default_storeys)
            if blank := _blank_zero(draft.section, own, place):
                draft = draft._replace(section={k: v for k, v in draft.section.items() if k != blank})
                blanked += [] if left_out else [_id(draft)]
        mapped = draft.mapped._replace(
            estimated={key: origin for key, origin in draft.mapped.estimated.items() if own.get(key) is None},
            assumed=draft.mapped.assumed if own.get("storeys") is None else None,
        )
        result.append(
            draft._replace(
                section=overlaid(overlaid(defaults, draft.section), own),
                mapped=mapped,
                left_out=left_out,
                faults={path: fault for path, fault in draft.faults.items() if not _gives(own, path)},
            )
        )
    if blanked:
        warnings.append(
            place.note(
                f"of {' and '.join(_LOAD_AND_BILL)}, one is 0 and the other is not in {listed(blanked)}. "
                "The 0 is read as an empty cell."
            )
        )
    return result


def _with_default_storeys(draft: Draft, storeys: float | None) -> Draft:
    """The user knows the neighbourhood better than our guess does."""
    assumed, estimated = draft.mapped.assumed, dict(draft.mapped.estimated)
    if assumed is None or storeys is None:
        return draft
    if assumed.ground_share == 1:
        del estimated["storeys"]
    mean = draft.section["storeys"] + assumed.ground_share * (storeys - assumed.storeys)
    return draft._replace(
        section=draft.section | {"storeys": round(mean, 2)},
        mapped=draft.mapped._replace(assumed=None, estimated=estimated),
    )


def _blank_zero(section: Mapping[str, Any], own: Mapping[str, Any], place: Place) -> str | None:
    """The key whose 0 the file's other figure for heat contradicts. A GIS writes 0 for what nobody knows."""
    stated = overlaid(section, own)
    if not stated.keys().isdisjoint(("profile", "heat", "space_heat")):
        return None
    for key, other in (_LOAD_AND_BILL, _LOAD_AND_BILL[::-1]):
        if section.get(key) == 0 and own.get(key) is None and conform(stated.get(other) or 0, float, place):
            return key
    return None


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


def _size_m2(draft: Draft) -> float:
    section = draft.section
    storeys = section.get("storeys") or usual_storeys(use_named(section.get("use", "")))
    return section.get("floor_area_m2") or floor_area_m2(section.get("footprint_m2", 0), storeys)


def _partial(section: Any, place: Place) -> dict[str, Any]:
    """Some of a building's keys, checked here so that a message names the scenario's line."""
    conform(section, dict[str, Any], place)
    given = section if isinstance(section, dict) else {}
    conform({"id": "any"} | given, BuildingKeys, place)
    return given
