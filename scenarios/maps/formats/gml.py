"""GML as services and cadastres write it, and CityGML's 3D buildings."""

import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from protocol.rules import Array
from scenarios.keys.place import Place
from scenarios.maps.formats.layer import Feature, Layer, Model, Wanted, check_count, not_read
from scenarios.maps.formats.solids import STOREY_M, Face, outline_of, roof_planes, storeys_of

_POLYGONS = ("Polygon", "PolygonPatch", "Triangle")
_COORDINATES = ("posList", "pos", "coordinates")
_OUTER, _INNER = ("exterior", "outerBoundaryIs"), ("interior", "innerBoundaryIs")
_GEOMETRY = (*_COORDINATES, "Envelope", "surfaceMember", "appearance", "BuildingPart")
_RECORD_KEEPING = ("creationDate", "identifier")
_ADV_SYSTEMS = {r"ETRS89_UTM(3[23])": "EPSG:258{}", r"DE_DHDN_3GK([2-5])": "EPSG:3146{}"}


class GmlReader:
    """Each type of feature is a layer."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self.layers: dict[str, list[Feature]] = {}
        self.crs: str | None = None

    def add(self, element: Element) -> None:
        self.crs = self.crs or _system(element)
        try:
            feature = _building(element) if _is_solid(element) else _flat_feature(element)
        except (ValueError, IndexError, shapely.errors.ShapelyError):
            feature = Feature(element.get("id"), _properties(element), None)
        if feature.properties or feature.geometry:
            self.layers.setdefault(element.tag, []).append(feature)

    def layer(self, root: Element, wanted: Wanted, warnings: list[str]) -> Layer:
        if not self.layers and not root.tag.endswith(("CityModel", "FeatureCollection")):
            raise not_read("XML without features", self.place)
        features = self.layers[wanted.among(list(self.layers), self.place, warnings)] if self.layers else []
        check_count(len(features), self.place)
        return Layer(features, self.crs or _system(root))


def _system(element: Element) -> str | None:
    """The horizontal part of the first system that is named. The German cadastres have names of their own."""
    named = (each.get("srsName") or (each.tag == "crs" and each.get("href")) for each in element.iter())
    if (name := next(filter(None, named), None)) is None:
        return None
    for pattern, code in _ADV_SYSTEMS.items():
        if found := re.search(pattern, str(name)):
            return code.format(int(found[1]) + (4 if "GK" in pattern else 0))
    found = re.search(r"(?i)EPSG(?:\.xml#|/0/|:[\d.]*:|:)(\d{4,5})", str(name))
    return f"EPSG:{found[1]}" if found else str(name)


def _is_solid(element: Element) -> bool:
    return element.tag == "Building" and any(re.match(r"lod\d", each.tag) for each in element.iter())


def _properties(element: Element) -> dict[str, Any]:
    """Its children, and CityGML's generic attributes. What is nested is named `outermost.innermost`."""
    found: dict[str, Any] = {}
    for child in element:
        if child.tag.endswith("Attribute"):
            pairs = [(child.get("name") or child.findtext("*/name"), child.findtext(".//value"))]
        elif child.tag.startswith("lod") or any(each.tag in _GEOMETRY for each in child.iter()):
            continue
        elif len(child):
            pairs = [(f"{child.tag}.{leaf.tag}", _value(leaf)) for leaf in child.iter() if not len(leaf)]
        else:
            pairs = [(child.tag, _value(child))]
        for name, value in pairs:
            if name and value and value.strip() and name not in _RECORD_KEEPING:
                found.setdefault(name, value.strip())
    return found


def _value(leaf: Element) -> str:
    """A link into a code list ends with the code."""
    return (leaf.text or "").strip() or re.split(r"[/#]", leaf.get("href", "").rstrip("/"))[-1]


def _points(element: Element, dimension: int) -> Array:
    """All below it, in their order. A cadastre's ring is a chain of curves."""
    dimension = int(element.get("srsDimension", dimension))
    if element.tag not in _COORDINATES:
        return np.concatenate([np.empty((0, 3)), *(_points(child, dimension) for child in element)])
    text = element.text or ""
    values = np.array(text.replace(",", " ").split(), dtype=float)
    if element.tag != "posList":
        dimension = len(values) if element.tag == "pos" else text.split()[0].count(",") + 1
    if dimension not in (2, 3) or not np.isfinite(values).all():
        raise ValueError("no coordinates")
    return np.pad(values.reshape(-1, dimension), ((0, 0), (0, 3 - dimension)))


def _below(element: Element, tags: tuple[str, ...], dimension: int) -> Iterator[tuple[Element, int]]:
    """With the dimension of the coordinates, which any element above may state."""
    dimension = int(element.get("srsDimension", dimension))
    if element.tag in tags:
        yield element, dimension
    else:
        for child in element:
            yield from _below(child, tags, dimension)


def _faces(element: Element, dimension: int) -> list[Face]:
    faces = []
    for polygon, own in _below(element, _POLYGONS, dimension):
        outer, inner = (
            [_points(ring, own) for ring in polygon if ring.tag in tags] for tags in (_OUTER, _INNER)
        )
        if outer and len(outer[0]) > 2:
            faces.append(Face(outer[0], [ring for ring in inner if len(ring) > 2]))
    return faces


def _flat_feature(element: Element) -> Feature:
    shape = None
    if faces := _faces(element, 2):
        shape = shapely.MultiPolygon([face.from_above for face in faces])
    elif lines := [_points(*found)[:, :2] for found in _below(element, ("LineString", "Curve"), 2)]:
        shape = shapely.MultiLineString(lines)
    elif points := [_points(*found)[0, :2] for found in _below(element, ("Point",), 2)]:
        shape = shapely.Point(points[0])
    return Feature(
        element.get("id") or element.get("fid"), _properties(element), (shape and shape.wkb) or None
    )


def _building(element: Element) -> Feature:
    """With all its parts, as one."""
    named = {each.get("id"): each for each in element.iter() if "id" in each.attrib}

    def faces(kind: str) -> list[Face]:
        surfaces = list(element.iter(kind))
        links = (member.get("href", "") for each in surfaces for member in each.iter("surfaceMember"))
        linked = [named[link[1:]] for link in links if link[1:] in named]
        return [face for each in surfaces + linked for face in _faces(each, 3)]

    properties, parts = _properties(element), list(element.iter("BuildingPart"))
    ground, roofs = faces("GroundSurface"), faces("RoofSurface")
    everything = ground + roofs if ground else _faces(element, 3)
    storeys = storeys_of(roofs, everything)
    if storeys is None and parts and (blocks := [b for each in (element, *parts) if (b := _block(each))]):
        areas_m2, heights_m, counts = zip(*blocks, strict=True)
        properties["measuredHeight"] = f"{np.average(heights_m, weights=areas_m2):.2f}"
        storeys = round(float(np.average(counts, weights=areas_m2)), 2)
    for part in parts:
        own = _properties(part)
        if len(parts) > 1 or _own_faces(element):
            own.pop("storeysAboveGround", None)
        properties = own | properties
    addresses = tuple(dict.fromkeys(filter(None, map(_address, element.iter("Address")))))
    if addresses:
        properties = {name: value for name, value in properties.items() if not name.startswith("address.")}
        properties["address"] = addresses[0]
    outline = outline_of(ground or everything)
    model = Model(roof_planes(roofs), storeys, addresses)
    return Feature(element.get("id"), properties, None if outline.is_empty else outline.wkb, model)


def _own_faces(element: Element) -> list[Face]:
    """Without those of its parts."""
    return [face for child in element if child.find("BuildingPart") is None for face in _faces(child, 3)]


def _block(element: Element) -> tuple[float, float, float] | None:
    """The ground in m², the height in m and the storeys of a body without roof faces, as LoD1 draws it."""
    faces = _own_faces(element)
    if not faces or not (area_m2 := outline_of(faces).area):
        return None
    drawn_m = float(np.ptp(np.concatenate([face.outer[:, 2] for face in faces])))
    height_m = _positive(element.findtext("measuredHeight")) or drawn_m
    stated = _positive(element.findtext("storeysAboveGround"))
    return (area_m2, height_m, stated or max(height_m // STOREY_M, 1)) if stated or height_m else None


def _positive(text: str | None) -> float | None:
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if 0 < value < math.inf else None


def _address(element: Element) -> str:
    street, number = (element.findtext(f".//Thoroughfare{part}", "").strip() for part in ("Name", "Number"))
    return f"{street} {number}".strip()
