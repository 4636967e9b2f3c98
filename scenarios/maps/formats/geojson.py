"""GeoJSON, also as older programs and converters write it."""

import json
from typing import Any

from scenarios.keys.place import Place
from scenarios.maps.formats.layer import Feature, Layer, check_count, not_read


def read_geojson(text: str, place: Place) -> Layer:
    check_count(text.count('"Feature"'), place)
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and text[error.pos] == "{":
            raise not_read("a sequence of GeoJSON texts", place) from None
        raise place._replace(line=error.lineno).error(
            f"not valid GeoJSON ({error.msg.lower()}, column {error.colno}). "
            "Export the map again, as GeoJSON, GeoPackage or shapefile."
        ) from None
    except (RecursionError, ValueError):
        raise place.error(
            "not valid GeoJSON: it is nested too deep, or a number is too long. Export it again."
        ) from None
    if isinstance(document, list):
        document = {"features": document}
    if isinstance(document, dict) and document.get("type") == "Feature":
        document = {"features": [document], "crs": document.get("crs")}
    if isinstance(document, dict) and isinstance(document.get("elements"), list):
        from scenarios.maps.formats.osm import check_whole, read_overpass

        check_whole(document.get("remark"), place)
        return read_overpass(document["elements"], place)
    _refuse_other_json(document, place)
    check_count(len(document["features"]), place)
    features = []
    for number, feature in enumerate(document["features"], 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise place.error(f"feature {number} is no GeoJSON feature. Export the map again.")
        name, properties = feature.get("id"), feature.get("properties") or {}
        # Some converters keep OpenStreetMap's tags in a section of their own.
        if isinstance(tags := properties.get("tags"), dict):
            properties = tags | properties
        features.append(Feature(None if name is None else str(name), properties, feature.get("geometry")))
    return Layer(features, _named_crs(document.get("crs")))


def _refuse_other_json(document: Any, place: Place) -> None:
    fields = document if isinstance(document, dict) else {}
    if fields.get("type") == "CityJSON":
        raise not_read("CityJSON", place, "Download the CityGML, or run `citygml-tools from-cityjson FILE`.")
    if fields.get("type") == "Topology":
        raise not_read("TopoJSON", place)
    if "geometryType" in fields and "spatialReference" in fields:
        raise not_read("Esri's JSON", place)
    if not isinstance(fields.get("features"), list):
        raise place.error("this is JSON, with no features. Export the map as GeoJSON.")


def _named_crs(crs: Any) -> str | None:
    if isinstance(crs, dict) and isinstance(inner := crs.get("properties"), dict):
        crs = inner.get("name") or (f"EPSG:{inner['code']}" if "code" in inner else None)
    return crs if isinstance(crs, str) else None
