"""Writes small maps, in metres from one corner, for the tests in this folder."""

import json

import numpy as np
import pyogrio
import pyproj
import shapely
from scenario_files import day_scenario

from scenarios import load

# In UTM zone 33, close to where its metres are true.
EAST, NORTH = 680_000, 5_800_000
FILES = {"profile": "a.csv"}


def box(x, width=10, depth=10, y=0):
    return shapely.box(EAST + x, NORTH + y, EAST + x + width, NORTH + y + depth)


def projected(shape, crs="EPSG:4326", swap=False):
    move = pyproj.Transformer.from_crs("EPSG:25833", crs, always_xy=True).transform
    return shapely.transform(shape, lambda xy: np.column_stack(move(*xy.T))[:, :: -1 if swap else 1])


def write_geojson(folder, features, crs="EPSG:4326", named=None, swap=False, encoding="utf-8"):
    def geometry(shape):
        return json.loads(shapely.to_geojson(projected(shape, crs, swap))) if hasattr(shape, "wkt") else shape

    listed = [
        {"type": "Feature", "properties": tags, "geometry": geometry(shape)} for shape, tags in features
    ]
    document = {"type": "FeatureCollection", "features": listed}
    if named:
        document["crs"] = {"type": "name", "properties": {"name": named}}
    (folder / "map.geojson").write_text(json.dumps(document, ensure_ascii=False), encoding=encoding)


def write_with_gdal(path, features, crs="EPSG:25833", **options):
    names = list(dict.fromkeys(name for _, tags in features for name in tags))
    columns = [np.array([tags.get(name) for _, tags in features], dtype=object) for name in names]
    shapes = shapely.to_wkb([projected(shape, crs or "EPSG:25833") for shape, _ in features])
    pyogrio.raw.write(path, shapes, columns, names, geometry_type="Polygon", crs=crs, **options)


def mapped(folder, file="map.geojson", **keys):
    return load(day_scenario(folder, buildings={"file": file, "defaults": FILES} | keys))


def keys_of(scenario):
    return {entry.keys.id: entry.keys for entry in scenario.inputs.roster.entries}


def line(*points):
    return shapely.LineString([(EAST + x, NORTH + y) for x, y in points])


def said(scenario):
    return " | ".join(scenario.warnings)
