"""What each of a map's properties means: one of our keys, a tag, or nothing, which is then said."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from scenarios.buildings.listing.key_columns import Column, key_columns
from scenarios.buildings.listing.mapping import chosen_columns, unused_note
from scenarios.files.tables.headers import squashed
from scenarios.keys.place import Place, listed, nearest, quoted
from scenarios.maps.tags import NAMES, tag_named, usual_names

Target = Column | str

NESTED = (
    "existing",
    "vehicles",
    "devices",
    "retrofits",
    "profile",
    "electricity",
    "heat",
    "space_heat",
    "hot_water",
)
"""GeoJSON can nest these as YAML does."""

SHAPEFILE_NAME = 10
_RENUMBERED = re.compile(r"(.{7,8})_\d\d?")
"""How GDAL and ArcGIS tell apart two names that begin with the same 10 letters."""
_PACKED_TAGS = ("other_tags", "all_tags")
_PACKED_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_GUESSED, _OF_A_SOURCE, _OWN, _CHOSEN = range(4)


class Meaning(NamedTuple):
    target: Target
    rank: int
    """Of two properties that give the same, the higher one counts."""

    @property
    def name(self) -> str:
        return self.target if isinstance(self.target, str) else ".".join(self.target.path)

    @property
    def is_certain(self) -> bool:
        """If not, a cell that makes no sense is passed over with a warning."""
        return self.rank >= _OWN


def unpacked(properties: dict[str, Any]) -> dict[str, Any]:
    """GDAL packs most tags of an .osm file into one text."""
    result = dict(properties)
    for name in _PACKED_TAGS:
        if isinstance(text := result.get(name), str) and (pairs := _PACKED_PAIR.findall(text)):
            del result[name]
            for pair in pairs:
                key, value = (re.sub(r"\\(.)", r"\1", part) for part in pair)
                result[key] = result.get(key) or value
    return result


def understand(
    cells: Mapping[str, list[Any]],
    chosen: Mapping[str, str],
    kinds: Mapping[str, str],
    place: Place,
    warnings: list[str],
) -> dict[str, Meaning]:
    """`cells` has the values of each property that are not blank. `chosen` is the key `columns`."""
    columns = key_columns(kinds, cells)
    usual = _usual(cells, columns)
    everything: dict[str, Target] = columns | {squashed(name): name for name in NAMES} | usual
    meanings: dict[str, Meaning] = {}
    for header in cells:
        name = squashed(header)
        if tag := tag_named(header):
            meanings[header] = Meaning(tag, _OWN)
        elif name in columns and ":" not in header and header != "roof":
            meanings[header] = Meaning(columns[name], _OWN)
        elif name in usual:
            meanings[header] = Meaning(usual[name], _OF_A_SOURCE)
        elif len(found := _cut_from(header, everything)) == 1:
            meanings[header] = Meaning(found[0], _GUESSED)
        elif found and cells[header]:
            names = listed((Meaning(each, _GUESSED).name for each in found), 4)
            warnings.append(
                place.note(
                    f"the property {quoted(header)} is not used, since it could be {names}. A shapefile cuts "
                    "names to 10 letters; use a GeoPackage, or say which under buildings.columns."
                )
            )
    stated = {
        header: Meaning(target, _CHOSEN)
        for header, target in chosen_columns(chosen, list(cells), columns, place, _any_tag_named).items()
    }
    replaced = {meaning.name for meaning in stated.values()}
    replaced |= {tag for key, tags in _TAGS_OF_KEYS.items() if key in replaced for tag in tags}
    meanings = {header: each for header, each in meanings.items() if each.name not in replaced} | stated
    warnings += (place.note(text) for text in _notes(cells, meanings, columns))
    return meanings


_TAGS_OF_KEYS = {"use": ("function",)}
"""What a chosen column replaces beside its own key, since it would leave a building out."""


def _any_tag_named(name: str) -> str | None:
    """As a property's name, a cadastre's tag could mean anything. Under `columns` it cannot."""
    return name if name in ("function", "source_id", "object_type") else tag_named(name)


def _usual(headers: Iterable[str], columns: Mapping[str, Column]) -> dict[str, Target]:
    """The names that any source uses, and those of the sources whose marks the map has."""
    known, present = usual_names(), {squashed(header) for header in headers}
    tables = [known["anywhere"]]
    for source in known["sources"].values():
        marks = source["marks"].split()
        if present & {squashed(form) for mark in marks for form in (mark, mark[:SHAPEFILE_NAME])}:
            tables.append(source["names"])
    return {
        squashed(name): columns.get(squashed(target), target)
        for table in tables
        for target, names in table.items()
        for name in names.split()
    }


def _cut_from(header: str, known: Mapping[str, Target]) -> list[Target]:
    """All that a name of 10 letters or bytes could be the beginning of. A unit is lost with the rest.

    Of an existing device, it is the size and not the year.
    """
    if len(header) != SHAPEFILE_NAME and (
        header.isascii() or len(header.encode(errors="replace")) not in (9, 10)
    ):
        return []
    start = squashed(header)
    found = {
        target: None
        for name, target in known.items()
        if len(start) > 6
        and name.startswith(start)
        and (isinstance(target, str) or (target.factor == 1 and target.path[-1] != "installed"))
    }
    return list(found)


def _notes(
    cells: Mapping[str, list[Any]], meanings: Mapping[str, Meaning], columns: Mapping[str, Column]
) -> Iterable[str]:
    guessed = [
        f"{header} as {each.name}"
        for header, each in meanings.items()
        if not each.is_certain and cells[header] and header != each.name
    ]
    if guessed:
        yield f"read {listed(guessed, 20)}. If one is wrong, name the right one under buildings.columns."
    unused = {
        header: values
        for header, values in cells.items()
        if values and header not in meanings and not (header in NESTED and isinstance(values[0], dict))
    }
    for header in unused:
        if len(header) == SHAPEFILE_NAME and (start := _RENUMBERED.fullmatch(header)):
            for twin in meanings:
                if (
                    len(twin) == SHAPEFILE_NAME
                    and twin.startswith(start[1])
                    and meanings[twin].rank < _CHOSEN
                ):
                    yield (
                        f"{quoted(twin)} and {quoted(header)} were cut from names that begin alike. The "
                        f"first is read as {meanings[twin].name}; if it is the other, say so under "
                        "buildings.columns."
                    )
    own = {".".join(column.path) for column in columns.values()}
    for header in list(unused)[:100]:
        if ":" not in header and len(header) > 6 and (close := nearest(header, own, 0.85)):
            yield f"the property {quoted(header)} is not used. Did you mean {close}?"
    if unused:
        given = Counter(each.name for header, each in meanings.items() for _ in cells[header])
        yield unused_note("properties", unused, given)
