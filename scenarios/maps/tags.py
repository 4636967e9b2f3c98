"""What a feature's tags say about a building. They are OpenStreetMap's, and a few that cadastres need."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from scenarios.buildings.entry import AssumedStoreys
from scenarios.buildings.listing.key_columns import year_in
from scenarios.demand.use_names import UNHEATED, meaning_of
from scenarios.demand.uses import BUSINESSES, HOME, use_named
from scenarios.files.tables.headers import squashed
from scenarios.keys.conform import TRUTH
from scenarios.maps.formats.solids import STOREY_M

_ATTIC_SHARE = 0.75
_BLOCK_STOREYS = 4.0
_LENGTH = re.compile(r"(\d+(?:[.,]\d+)?) ?(m|meters?|metres?|ft|feet|')?(?: ?\d+\")?", re.ASCII)
_COMPASS = (
    "n",
    "nne",
    "ne",
    "ene",
    "e",
    "ese",
    "se",
    "sse",
    "s",
    "ssw",
    "sw",
    "wsw",
    "w",
    "wnw",
    "nw",
    "nnw",
)
_USE_TAGS = ("use", "building:use", "building", "function", "amenity", "tourism")
"""`use` is our own key where it names none that is heated, and `function` is a cadastre's."""

NAMES = (
    *("building", "building:levels", "roof:levels", "building:flats", "building:use", "height", "start_date"),
    *("building:part", "building:min_level", "roof:shape", "roof:direction", "roof:orientation"),
    *("addr:street", "addr:place", "addr:housenumber", "address", "name"),
    *("amenity", "tourism", "shop", "office", "parking", "location"),
    *("@id", "full_id", "osm_id", "osm_way_id", "plan"),
)
_OTHER_NAMES = {
    "levels": "building:levels",
    "adresse": "address",
    "strasse": "addr:street",
    "hausnummer": "addr:housenumber",
}
_BY_SQUASHED = {squashed(name): name for name in NAMES if name != "@id"} | _OTHER_NAMES


@cache
def usual_names() -> dict[str, Any]:
    text = Path(__file__).with_name("property_names.yaml").read_bytes()
    return dict(yaml.load(text, yaml.BaseLoader))


def tag_named(header: str) -> str | None:
    """A GIS writes `building:levels` as `building_levels`."""
    return header if header == "@id" else _BY_SQUASHED.get(squashed(header))


class Tags:
    def __init__(self, tags: dict[str, str], modelled_storeys: float | None = None) -> None:
        self.tags = tags
        self.modelled = (modelled_storeys, "the 3D model") if modelled_storeys else None
        """Storeys that follow from its shape, and from what."""
        self.assumed_beside_parts: AssumedStoreys | None = None
        self.unread: dict[str, None] = {}

    def _says(self, tag: str, meaning: str) -> bool:
        return tag in self.tags and squashed(self.tags[tag]) in map(
            squashed, usual_names()["values"][meaning]
        )

    @property
    def kind(self) -> str:
        return self.tags.get("building", "")

    @property
    def is_building(self) -> bool:
        """A cadastre's function says so as well as the tag `building` does."""
        return bool(self.kind) or meaning_of(self.tags.get("function", "")) is not None

    @property
    def is_wanted(self) -> bool | None:
        """What the user's own tag `plan` says."""
        return TRUTH.get(self.tags.get("plan", "").lower())

    @property
    def is_part(self) -> bool:
        """Of a building that has an outline of its own."""
        return self._says("object_type", "part") or (
            self.tags.get("building:part", "no") != "no" and not self.kind
        )

    @property
    def unheated(self) -> str:
        """The tag that says so, if one does. A block of flats above a car park is heated."""
        if self._says("location", "underground"):
            return f"location={self.tags['location']}"
        if meaning_of(self.tags.get("building:use", "")) == UNHEATED:
            return f"building:use={self.tags['building:use']}"
        if car_park := self._business_car_park:
            return car_park
        for tag in ("use", "building", "function", "amenity"):
            meaning = meaning_of(self.tags[tag]) if tag in self.tags else None
            if meaning == UNHEATED:
                return f"{tag}={self.tags[tag]}"
            if self.use and self.use[1].startswith((f"{tag}=", "building:use=")) and tag != "use":
                return ""
        return f"parking={self.tags['parking']}" if "parking" in self.tags and not self.use else ""

    @property
    def _business_car_park(self) -> str:
        """`building=commercial` says who runs a car park. A shop with one on or under it stays heated."""
        use = self.use
        if not use or use[0] == HOME or not use[1].startswith("building="):
            return ""
        if "shop" in self.tags or "office" in self.tags:
            return ""
        if "parking" in self.tags:
            return f"parking={self.tags['parking']}" if self._says("parking", "car_park") else ""
        return "amenity=parking" if self.tags.get("amenity") == "parking" else ""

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
        for tag in _USE_TAGS:
            if use := use_named(self.tags.get(tag, "")):
                return use, f"{tag}={self.tags[tag]}"
        return next(
            ((tag, f"{tag}={self.tags[tag]}") for tag in ("shop", "office") if tag in self.tags), None
        )

    @property
    def has_flat_roof(self) -> bool:
        return self._says("roof:shape", "flat_roof")

    @property
    def ridge_deg(self) -> float | None:
        """`roof:direction` is the way that the main face looks, in degrees or as a point of the compass."""
        if (text := self.tags.get("roof:direction")) is None:
            return None
        point = re.sub(r"(?<=n)orth|(?<=s)outh|(?<=e)ast|(?<=w)est|[ _-]", "", text.lower())
        facing_deg = (
            22.5 * _COMPASS.index(point) if point in _COMPASS else self._number("roof:direction", 360)
        )
        return None if facing_deg is None else (facing_deg + 90) % 180

    def keys(self) -> tuple[dict[str, Any], dict[str, str]]:
        """Building keys, and for those that are estimates, what they come from."""
        found: dict[str, Any] = {}
        estimated: dict[str, str] = {}
        if use := self.use:
            found["use"], estimated["use"] = use
        elif not self.unheated:
            for tag in ("use", "building", "function"):
                if tag in self.tags and meaning_of(self.tags[tag]) is None:
                    self._unread(tag)
        if "start_date" in self.tags:
            century = re.fullmatch(r"(?:early |mid |late )?C(1\d|2[01])", self.tags["start_date"])
            year = min(int(century[1]) * 100 - 50, 2010) if century else year_in(self.tags["start_date"])
            found["year_built"] = year or self._unread("start_date")
        if flats := self._number("building:flats", 1000):
            found["apartments"] = max(round(flats), 1)
        found["storeys"], origin = self.storeys()
        if origin:
            estimated["storeys"] = origin
        return {key: value for key, value in found.items() if value is not None}, estimated

    def storeys(self) -> tuple[float | None, str]:
        """And what they are estimated from, if they are. A hall is high, and has one storey all the same."""
        use, kind = self.use, self.kind or self.tags.get("function")
        if (levels := self._number("building:levels", 190)) is not None:
            attics = self._number("roof:levels", 5) or 0
            below = (self._number("building:min_level", 190) or 0) if self.is_part else 0
            if levels + attics > below:
                origin = "building:levels and roof:levels" if attics else ""
                return max(levels - below, 0) + _ATTIC_SHARE * attics, origin
        if not (use and use[0] != HOME and BUSINESSES[use[0]].storeys == 1):
            if self.modelled:
                return self.modelled
            if height_m := self._number("height", 550):
                return max(height_m // STOREY_M, 1), "height"
        if kind in ("apartments", "bungalow"):
            return _BLOCK_STOREYS if kind == "apartments" else 1, f"building={kind}"
        return None, ""

    @property
    def assumed_storeys(self) -> AssumedStoreys | None:
        origin = self.storeys()[1]
        if self.modelled and origin == self.modelled[1]:
            return self.assumed_beside_parts
        return AssumedStoreys(_BLOCK_STOREYS) if origin == "building=apartments" else None

    def _unread(self, tag: str) -> Any:
        self.unread[f"{tag}={self.tags[tag]}"] = None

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
