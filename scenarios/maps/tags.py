"""What OpenStreetMap's tags say about a building."""

import re
from typing import Any

from scenarios.buildings.listing.key_columns import year_in
from scenarios.demand.uses import BUSINESSES, HOME, use_named
from scenarios.files.tables.headers import squashed

_UNHEATED_WORDS = """
    garage garages carport parking shed hut roof canopy shelter greenhouse glasshouse barn stable cowshed sty
    farm_auxiliary outbuilding allotment_house boathouse hangar silo storage_tank digester slurry_tank
    service transformer_tower water_tower tower bunker container toilets tent gazebo pavilion grandstand
    bridge construction ruins collapsed demolished proposed no
    schuppen nebengebäude scheune gartenhaus gewächshaus überdachung
"""
_UNHEATED = set(map(squashed, _UNHEATED_WORDS.split()))
_NO_USE = ("", "yes", "true", "1")
_STOREY_M = 3.0
_ATTIC_SHARE = 0.75
_BLOCK_STOREYS = 4.0
_LENGTH = re.compile(r"(\d+(?:[.,]\d+)?) ?(m|meters?|metres?|ft|feet|')?(?: ?\d+\")?", re.ASCII)

NAMES = (
    *("building", "building:levels", "roof:levels", "building:flats", "building:use", "height", "start_date"),
    *(
        "addr:street",
        "addr:place",
        "addr:housenumber",
        "address",
        "name",
        "amenity",
        "tourism",
        "shop",
        "office",
    ),
    *("@id", "full_id", "osm_id", "osm_way_id", "plan"),
)
_OTHER_NAMES = {
    "levels": "building:levels",
    "adresse": "address",
    "strasse": "addr:street",
    "hausnummer": "addr:housenumber",
}
_BY_SQUASHED = {squashed(name): name for name in NAMES if name != "@id"} | _OTHER_NAMES


def tag_named(header: str) -> str | None:
    """A GIS writes `building:levels` as `building_levels`."""
    return header if header == "@id" else _BY_SQUASHED.get(squashed(header))


def is_unheated(kind: str) -> bool:
    return squashed(kind) in _UNHEATED


class Tags:
    def __init__(self, tags: dict[str, str]) -> None:
        self.tags = tags
        self.unread: list[str] = []

    @property
    def kind(self) -> str:
        return self.tags.get("building", "")

    @property
    def is_unheated(self) -> bool:
        return is_unheated(self.kind)

    @property
    def address(self) -> str:
        number, street = (
            self.tags.get("addr:housenumber"),
            self.tags.get("addr:street") or self.tags.get("addr:place"),
        )
        return " ".join(filter(None, (street, number))) if number else self.tags.get("address", "")

    @property
    def use(self) -> tuple[str, str] | None:
        """And the tag that says so. A house with a shop in it stays a home."""
        for tag in ("building:use", "building", "amenity", "tourism"):
            if use := use_named(self.tags.get(tag, "")):
                return use, f"{tag}={self.tags[tag]}"
        return next(
            ((tag, f"{tag}={self.tags[tag]}") for tag in ("shop", "office") if tag in self.tags), None
        )

    def keys(self) -> tuple[dict[str, Any], dict[str, str]]:
        """Building keys, and for those that are estimates, what they come from."""
        found: dict[str, Any] = {}
        estimated: dict[str, str] = {}
        if use := self.use:
            found["use"], estimated["use"] = use
        elif squashed(self.kind) not in _NO_USE and not self.is_unheated:
            self.unread.append(f"building={self.kind}")
        if "start_date" in self.tags:
            century = re.fullmatch(r"(?:early |mid |late )?C(1\d|2[01])", self.tags["start_date"])
            year = min(int(century[1]) * 100 - 50, 2010) if century else year_in(self.tags["start_date"])
            found["year_built"] = year or self._unread("start_date")
        if flats := self._number("building:flats", 1000):
            found["apartments"] = max(round(flats), 1)
        one_storey = bool(use and use[0] != HOME and BUSINESSES[use[0]].storeys == 1)
        if levels := self._number("building:levels", 190):
            attics = self._number("roof:levels", 5) or 0
            found["storeys"] = levels + _ATTIC_SHARE * attics
            estimated |= {"storeys": "building:levels and roof:levels"} if attics else {}
        elif not one_storey and (height_m := self._number("height", 550)):
            found["storeys"], estimated["storeys"] = max(height_m // _STOREY_M, 1), "height"
        elif self.kind in ("apartments", "bungalow"):
            found["storeys"] = _BLOCK_STOREYS if self.kind == "apartments" else 1
            estimated["storeys"] = f"building={self.kind}"
        return {key: value for key, value in found.items() if value is not None}, estimated

    def _unread(self, tag: str) -> Any:
        self.unread.append(f"{tag}={self.tags[tag]}")

    def _number(self, tag: str, most: float) -> float | None:
        """The mean of `2;3` or `2-3`. Tags are typed by hand, so one that makes no sense is passed over."""
        if tag not in self.tags:
            return None
        parts = [
            _LENGTH.fullmatch(part.strip().lower()) for part in re.split(r"(?<=\d) ?[;-]", self.tags[tag])
        ]
        values = [
            float(p[1].replace(",", ".")) * (0.3048 if p[2] in ("ft", "feet", "'") else 1) for p in parts if p
        ]
        if len(values) < len(parts) or max(values) > most:
            self._unread(tag)
            return None
        return sum(values) / len(values)
