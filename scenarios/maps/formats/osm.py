"""OpenStreetMap's own data, as XML or as Overpass's JSON: its buildings, addresses and streets."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import shapely

from scenarios.keys.place import Place, quoted
from scenarios.maps.formats.layer import Feature, Layer, check_count

Point = tuple[float, float]

_BUILDING_TAGS = ("building", "building:part")


class _Way(NamedTuple):
    nodes: list[str]
    points: list[Point | None]
    """Overpass can give these in place of nodes."""


class _Data:
    def __init__(self) -> None:
        self.nodes: dict[str, Point | None] = {}
        self.ways: dict[str, _Way] = {}
        self.relations: dict[str, list[tuple[str, _Way]]] = {}
        self.tags: dict[tuple[str, str], dict[str, Any]] = {}

    def tag(self, kind: str, name: str, tags: dict[str, Any]) -> None:
        is_building = any(key in tags for key in _BUILDING_TAGS)
        wanted = {
            "node": is_building or "addr:housenumber" in tags,
            "way": is_building or "highway" in tags,
            "relation": is_building and tags.get("type") != "building",
        }
        if wanted.get(kind):
            self.tags[kind, name] = {key: value for key, value in tags.items() if key != "type"}

    def layer(self, place: Place) -> Layer:
        check_count(len(self.tags), place)
        features = []
        for (kind, name), tags in self.tags.items():
            if kind == "node":
                shape = shapely.Point(point) if (point := self.nodes[name]) else None
            elif kind == "relation":
                shape = self._area([self.ways.get(ref, own) for ref, own in self.relations[name]])
            else:
                shape = self._line(self.ways[name], is_street="building" not in tags and "highway" in tags)
            features.append(Feature(f"{kind}/{name}", tags, None if shape is None else shape.wkb))
        return Layer(features, "EPSG:4326")

    def _points(self, way: _Way) -> list[Point | None]:
        return way.points if any(way.points) else [self.nodes.get(node) for node in way.nodes]

    def _line(self, way: _Way, is_street: bool = False) -> Any:
        """An extract may lack the nodes beyond its edge. A street keeps the rest, an outline cannot."""
        points = self._points(way)
        if is_street:
            runs = (list(run) for known, run in groupby(points, bool) if known)
            return shapely.MultiLineString([run for run in runs if len(run) > 1])
        return shapely.LineString(points) if len(points) > 1 and all(points) else None

    def _area(self, ways: list[_Way]) -> Any:
        lines = [self._line(way) for way in ways]
        return shapely.build_area(shapely.union_all(lines)) if lines and all(lines) else None


def check_whole(remark: object, place: Place) -> None:
    """Overpass sends what it has found so far when it gives up, and says so in a remark."""
    if "runtime error" in str(remark):
        raise place.error(
            f"the download is incomplete: {quoted(str(remark).strip())}. Download a smaller area, or again."
        )


def read_osm(elements: Iterable[Element], place: Place) -> Layer:
    def way(element: Element) -> _Way:
        nodes = element.findall("nd")
        return _Way([node.get("ref", "") for node in nodes], [_point(node.attrib) for node in nodes])

    data = _Data()
    for element in elements:
        name = element.get("id", "")
        # An editor keeps what was deleted in the file.
        if element.get("action") == "delete" or element.get("visible") == "false":
            continue
        if element.tag == "node":
            data.nodes[name] = _point(element.attrib)
        elif element.tag == "way":
            data.ways[name] = way(element)
        elif element.tag == "remark":
            check_whole(element.text, place)
        elif element.tag == "relation":
            members = (member for member in element.findall("member") if member.get("type") == "way")
            data.relations[name] = [(member.get("ref", ""), way(member)) for member in members]
        data.tag(element.tag, name, {tag.get("k", ""): tag.get("v", "") for tag in element.findall("tag")})
    return data.layer(place)


def read_overpass(elements: list[Any], place: Place) -> Layer:
    def way(element: Any) -> _Way:
        return _Way(list(map(str, element.get("nodes", ()))), list(map(_point, element.get("geometry", ()))))

    data = _Data()
    try:
        for element in elements:
            kind, name = element["type"], str(element["id"])
            if kind == "node":
                data.nodes[name] = _point(element)
            elif kind == "way":
                data.ways[name] = way(element)
            elif kind == "relation":
                members = (member for member in element.get("members", ()) if member["type"] == "way")
                data.relations[name] = [(str(member["ref"]), way(member)) for member in members]
            data.tag(kind, name, dict(element.get("tags", {})))
    except (KeyError, TypeError, AttributeError, ValueError):
        raise place.error("its elements are not those of OpenStreetMap. Export the map again.") from None
    return data.layer(place)


def _point(node: Any) -> Point | None:
    try:
        longitude, latitude = float(node["lon"]), float(node["lat"])
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return (longitude, latitude) if abs(longitude) <= 180 and abs(latitude) <= 90 else None
