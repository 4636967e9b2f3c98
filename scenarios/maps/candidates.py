"""A map's features with their properties understood: our own keys, tags, and an id."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from protocol.errors import InputError
from protocol.names import printable
from scenarios.buildings.entry import AMOUNTS, Faults
from scenarios.buildings.listing.key_columns import Column, cell_text, put_cell, value_at
from scenarios.demand.use_names import UNKNOWN, meaning_of
from scenarios.demand.uses import use_named
from scenarios.files.tables.numbers import decimal_mark, is_missing
from scenarios.keys.conform import TRUTH, conform
from scenarios.keys.names import twin
from scenarios.keys.place import Place, quoted
from scenarios.keys.schema import BuildingKeys
from scenarios.maps.formats.layer import Feature, Model
from scenarios.maps.outlines import area_m2
from scenarios.maps.properties import NESTED, Meaning, understand, unpacked
from scenarios.maps.tags import Tags

HEAT = ("design_heat_load_kw", "annual_heat_kwh", "profile", "heat")
_NEVER_ZERO = ("floor_area_m2", "footprint_m2", "storeys", "year_built", "apartments", "supply_temperature_c")
_MANY_NAMED = ("function", "source_id")
"""Cadastres give these in several forms, such as a code and its name."""


@dataclass(eq=False)
class Candidate:
    tags: Tags
    own: dict[str, Any]
    """Our own keys among its properties."""
    outline: Any
    area_m2: float
    place: Place
    model: Model
    record: str = ""
    """All that the file says of it, to tell a duplicate from another flat at the same address."""
    stated_id: str = ""
    faults: Faults = field(default_factory=dict)
    addresses: list[str] = field(default_factory=list)
    """Of all its entrances."""
    aliases: list[str] = field(default_factory=list)
    """Its other ids and its number, unless another feature has that as its id."""
    inside: str = ""
    """How another candidate stands for it."""

    def states(self, *keys: str) -> bool:
        return any(key in self.own for key in keys) or any(path[0] in keys for path in self.faults)

    @property
    def is_building(self) -> bool:
        """By its tags or its figures, unlike the bare outline of a plot."""
        return self.tags.is_building or self.states(*AMOUNTS, "use")

    @property
    def is_outbuilding(self) -> bool:
        return bool(self.tags.unheated) and not self.states(*HEAT, "use")

    def take_address(self, point: "Candidate") -> None:
        if not self.tags.address:
            self.tags.tags |= {tag: text for tag, text in point.tags.tags.items() if tag.startswith("addr")}

    @property
    def names(self) -> list[str]:
        """All by which a scenario may call it."""
        names = (self.own["id"], self.label, *self.addresses, *self.aliases)
        return list(filter(None, names))

    @property
    def label(self) -> str:
        return self.tags.address or self.tags.tags.get("name", "")


def is_street(properties: Mapping[str, Any]) -> bool:
    return bool(as_cell(properties.get("highway"))) and not as_cell(properties.get("building"))


def read_candidates(
    features: list[Feature],
    outlines: list[Any],
    chosen: Mapping[str, str],
    kinds: Mapping[str, str],
    folders: tuple[Path, Path],
    place: Place,
    warnings: list[str],
) -> list[Candidate]:
    """Without the streets. `chosen` is the scenario's `columns`."""
    features = [feature._replace(properties=unpacked(feature.properties)) for feature in features]
    cells: dict[str, list[Any]] = {}
    for feature in features:
        for header, value in () if is_street(feature.properties) else feature.properties.items():
            values, cell = cells.setdefault(header, []), as_cell(value)
            if not is_missing(cell):
                values.append(value if isinstance(value, dict) and header in NESTED else cell)
    meanings = understand(cells, chosen, kinds, place, warnings)
    numeric = (
        h for h, each in meanings.items() if isinstance(each.target, Column) and each.target.form == "number"
    )
    reader = _Reader(
        meanings, decimal_mark(as_cell(cell) for header in numeric for cell in cells[header]), folders
    )
    candidates = [
        reader.candidate(feature, outline, place._replace(line=number))
        for number, (feature, outline) in enumerate(zip(features, outlines, strict=True), 1)
    ]
    for (name, lost, kept), count in reader.conflicts.items():
        warnings.append(
            place.note(
                f"both {quoted(lost)} and {quoted(kept)} give {name}, and they differ in {count:,} features. "
                f"{quoted(kept)} counts. To take the other, name it under buildings.columns."
            )
        )
    _name(candidates, features)
    return [
        candidate
        for candidate, feature in zip(candidates, features, strict=True)
        if not is_street(feature.properties)
    ]


def as_cell(value: Any) -> str | float:
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    return "" if value is None else str(value)


@dataclass
class _Reader:
    meanings: dict[str, Meaning]
    mark: str | None
    folders: tuple[Path, Path]
    conflicts: Counter[tuple[str, str, str]] = field(default_factory=Counter)

    def candidate(self, feature: Feature, outline: Any, place: Place) -> Candidate:
        area = 0.0 if outline is None else area_m2(outline)
        candidate = Candidate(Tags({}, feature.model.storeys), {}, outline, area, place, feature.model)
        # Exports number their rows, duplicates too.
        own_id = "" if (feature.id or "").isdigit() else feature.id or ""
        candidate.record = repr((own_id, sorted(feature.properties.items())))
        nested = {
            h: value for h, value in feature.properties.items() if isinstance(value, dict) and h in NESTED
        }
        candidate.own = dict(nested)
        given: dict[str, tuple[str, str]] = {}
        flat = (header for header in feature.properties if header in self.meanings and header not in nested)
        for header in sorted(flat, key=lambda header: self.meanings[header].rank):
            value, meaning = feature.properties[header], self.meanings[header]
            if _is_blank(as_cell(value), meaning.target):
                continue
            if isinstance(target := meaning.target, Column) and (inner := value_at(nested, target.path)):
                given.setdefault(meaning.name, (target.path[0], cell_text(as_cell(inner))))
            text = cell_text(as_cell(value))
            earlier, other = given.get(meaning.name, (header, text))
            if other != text and meaning.name not in _MANY_NAMED:
                self.conflicts[meaning.name, earlier, header] += 1
            given[meaning.name] = header, text
            self._put(candidate, header, value, meaning)
        candidate.stated_id = candidate.own.get("id") or candidate.tags.tags.get("source_id") or own_id
        listed = (part.strip() for part in candidate.tags.address.split(";"))
        candidate.addresses = list(
            dict.fromkeys(filter(None, (candidate.tags.address, *listed, *feature.model.addresses)))
        )
        return candidate

    def _put(self, candidate: Candidate, header: str, value: Any, meaning: Meaning) -> None:
        cell, target = as_cell(value), meaning.target
        text = printable(cell_text(cell))
        if isinstance(target, str):
            candidate.tags.tags[target] = text
        elif isinstance(value, list) and target.path == ("forbidden",):
            candidate.own["forbidden"] = value
        elif target.path == ("use",) and not use_named(text) and (header != "use" or meaning_of(text)):
            # Under our own name, a word that nobody knows is a mistake. Under others it is the source's way.
            if meaning_of(text) != UNKNOWN:
                candidate.tags.tags["use"] = text
        else:
            try:
                if not meaning.is_certain and len(target.path) == 1:
                    trial: dict[str, Any] = {"id": "any"}
                    put_cell(trial, target, cell, self.mark, self.folders, candidate.place)
                    conform(trial, BuildingKeys, candidate.place)
                put_cell(candidate.own, target, cell, self.mark, self.folders, candidate.place)
            except InputError as error:
                if meaning.is_certain:
                    candidate.faults[target.path] = error
                else:
                    candidate.tags.unread[f"{header}={text}"] = None


def _is_blank(cell: str | float, meaning: Column | str) -> bool:
    text, path = cell_text(cell), meaning.path if isinstance(meaning, Column) else (meaning,)
    if path == ("id",):
        return not text
    # A GIS often writes 0 for a number that nobody filled in, and OpenStreetMap has electricity=yes.
    return (
        is_missing(cell)
        or (text == "0" and path[0] in _NEVER_ZERO)
        or (path[-1] == "file" and text.lower() in TRUTH)
    )


def _name(candidates: list[Candidate], features: list[Feature]) -> None:
    """The id is the map's own. Without any, it is the address, or the feature's number."""
    offered = []
    for candidate, feature in zip(candidates, features, strict=True):
        tags = candidate.tags.tags
        given = (
            candidate.own.get("id"),
            tags.get("@id"),
            feature.id,
            tags.get("full_id"),
            tags.get("osm_id"),
        )
        fallback = (tags.get("osm_way_id"), tags.get("source_id"), candidate.tags.address, tags.get("name"))
        offered.append([*filter(None, (*given, *fallback)), f"building {candidate.place.line}"])
    # Parts of one building, and two houses at one address, share a name in many a map.
    taken, counts = {twin(names[0]) for names in offered}, Counter[str]()
    for candidate, feature, (name, *others) in zip(candidates, features, offered, strict=True):
        candidate.aliases = [other for other in others if twin(other) not in taken and other != feature.id]
        counts[twin(name)] += 1
        while counts[twin(name)] > 1 and twin(f"{name} ({counts[twin(name)]})") in taken:
            counts[twin(name)] += 1
        candidate.own["id"] = name if counts[twin(name)] == 1 else f"{name} ({counts[twin(name)]})"
