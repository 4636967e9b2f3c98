"""A map's geometries, mended and in WGS 84, with their areas."""

import contextlib
import json
import warnings as python_warnings
from typing import Any

import numpy as np
import pyproj
import shapely

from protocol.rules import Array
from scenarios.files.timestamps.clock import standard_offset_minutes
from scenarios.keys.network_keys import StreetFile
from scenarios.keys.place import Place, quoted
from scenarios.keys.schema import RosterFile
from scenarios.maps.formats.layer import Layer
from scenarios.weather.source import Weather

_EARTH = pyproj.Geod(ellps="WGS84")
_WGS84 = pyproj.CRS("OGC:CRS84")
_FAR_KM = 500
_STRAY_KM = 20
_LARGEST_BUILDING_KM = 2
_CRS_REMEDY = "Name its system, as in {file: ..., crs: EPSG:25833}."
_M_PER_DEG = 111_200
_ZONE_M = 10**6
_BEYOND_AREA_DEG = 15


def read_shapes(
    layer: Layer, file: RosterFile | StreetFile, weather: Weather, place: Place, warnings: list[str]
) -> Any:
    """For each feature its geometry in degrees, or None."""
    shapes = np.array([_shape(feature.geometry) for feature in layer.features], dtype=object)
    points = shapely.get_coordinates(shapes)
    if not len(points):
        return shapes
    crs = _crs(file.crs or layer.crs, np.median(points, axis=0), place)
    if (zone_m := _zone_prefix_m(crs, np.median(points, axis=0))).any():
        shapes, points = shapely.transform(shapes, lambda xy: xy - zone_m), points - zone_m
        warnings.append(
            place.note(f"its eastings begin with the zone's number, {crs.utm_zone}, which was removed.")
        )
    to_degrees = pyproj.Transformer.from_crs(crs, _WGS84, always_xy=True).transform
    swap = file.swap_axes
    if swap is None:
        middle = np.median(points, axis=0)
        swap = _looks_swapped(to_degrees(*middle), to_degrees(*middle[::-1]), crs, weather)
        if swap:
            warnings.append(
                place.note(
                    "its axes look swapped, and were turned round. If not, set swap_axes: false beside the "
                    "file."
                )
            )

    def in_degrees(xy: Array) -> Array:
        return np.column_stack(to_degrees(*(xy[:, ::-1] if swap else xy).T))

    shapes = shapely.transform(shapes, in_degrees)
    points = shapely.get_coordinates(shapes)
    middle = np.median(points, axis=0)
    if not _on_earth(middle):
        raise place.error(f"in {quoted(crs.name)}, its coordinates are not on Earth. {_CRS_REMEDY}")
    if crs.is_projected and not _within(crs, middle, _BEYOND_AREA_DEG):
        raise place.error(
            f"in the projection {quoted(crs.name)} it would lie at {middle[1]:.0f}° N, {middle[0]:.0f}° E, "
            f"far outside of that zone. {_CRS_REMEDY}"
        )
    if weather.sky and (away_km := _distance_km(middle, _home(weather))) > _FAR_KM:
        warnings.append(
            place.note(
                f"the map lies at {middle[1]:.2f}° N, {middle[0]:.2f}° E, {away_km:,.0f} km from the "
                "weather's site. Check the weather, and the map's crs."
            )
        )
    return shapes


def read_outlines(
    layer: Layer, file: RosterFile, weather: Weather, place: Place, warnings: list[str]
) -> list[Any]:
    """For each feature a shapely polygon, multipolygon or point, or None."""
    shapes = read_shapes(layer, file, weather, place, warnings)
    if not len(points := shapely.get_coordinates(shapes)):
        return list(shapes)
    outlines, middle = [_mended(shape) for shape in shapes], np.median(points, axis=0)
    corners = ((number, shape.bounds[:2]) for number, shape in enumerate(outlines, 1) if shape is not None)
    if strays := [str(number) for number, corner in corners if _distance_km(corner, middle) > _STRAY_KM]:
        warnings.append(
            place.note(
                f"{len(strays):,} features lie over {_STRAY_KM} km from the rest (numbers "
                f"{', '.join(strays[:10])}). Check their coordinates, and that the map is of one "
                "neighbourhood."
            )
        )
    broken = int(((shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)).sum())
    if broken:
        warnings.append(
            place.note(
                f"mended {broken:,} outlines that cross themselves or have no area. Check their areas."
            )
        )
    if (
        not any(outline is not None and outline.area > 0 for outline in outlines)
        and np.nansum(shapely.area(shapes)) > 0
    ):
        raise place.error(f"its outlines are far too large for buildings. {_CRS_REMEDY}")
    return outlines


def area_m2(outline: Any) -> float:
    """On the ellipsoid, since Web Mercator's metres would make a German house 2.6 times as large."""
    rings = (
        (ring, i > 0) for part in shapely.get_parts(outline) for i, ring in enumerate(shapely.get_rings(part))
    )
    return float(
        sum(abs(_EARTH.polygon_area_perimeter(*ring.xy)[0]) * (-1 if hole else 1) for ring, hole in rings)
    )


def near(tree: Any, shape: Any, reach_m: float) -> dict[int, float]:
    """The outlines of a shapely.STRtree that lie within reach, by number, with their distance in metres."""
    m_per_deg = _M_PER_DEG * np.array([np.cos(np.radians(shape.bounds[1])), 1])
    numbers = tree.query(shape, predicate="dwithin", distance=reach_m / m_per_deg[0])
    own, others = (
        shapely.transform(each, lambda xy: xy * m_per_deg) for each in (shape, tree.geometries[numbers])
    )
    gaps_m = shapely.distance(own, others)
    return {
        int(number): float(gap_m) for number, gap_m in zip(numbers, gaps_m, strict=True) if gap_m <= reach_m
    }


def as_geojson(outline: Any) -> dict[str, Any]:
    """Rounded to a millimetre, with outer rings counterclockwise as RFC 7946 asks."""
    parts = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(outline) if part.area > 0]
    oriented = outline if not parts else parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    geometry: dict[str, Any] = json.loads(
        shapely.to_geojson(shapely.transform(oriented, lambda xy: xy.round(8)))
    )
    return geometry


def _shape(geometry: Any) -> Any:
    """None for what cannot be read, so that one broken feature does not stop the rest."""
    errors = (shapely.errors.ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError)
    with (
        contextlib.suppress(*errors, OverflowError, RecursionError, NotImplementedError),
        python_warnings.catch_warnings(),
    ):
        python_warnings.simplefilter("ignore")
        shape = (
            shapely.from_wkb(geometry, on_invalid="fix")
            if isinstance(geometry, bytes)
            else _from_geojson(geometry)
        )
        if not shape.is_empty and np.isfinite(shapely.get_coordinates(shape)).all():
            return shape
    return None


def _from_geojson(geometry: Any) -> Any:
    """Unlike shapely's own reader, this takes open rings and stubs of rings."""
    kind, coordinates = geometry["type"].lower(), geometry.get("coordinates")
    if kind == "geometrycollection":
        return shapely.GeometryCollection(
            [shape for part in geometry["geometries"] if (shape := _shape(part))]
        )
    if kind in ("point", "multipoint"):
        return shapely.Point(
            [float(value) for value in (coordinates if kind == "point" else coordinates[0])[:2]]
        )
    if kind == "linestring":
        return shapely.LineString([point[:2] for point in coordinates])
    if kind == "multilinestring":
        return shapely.MultiLineString([[point[:2] for point in line] for line in coordinates])
    polygons = []
    for rings in {"multipolygon": coordinates, "polygon": [coordinates]}[kind]:
        outer, *holes = ([(float(x), float(y)) for x, y, *_ in ring] for ring in rings)
        if len(set(outer)) > 2:
            polygons.append(shapely.Polygon(outer, [hole for hole in holes if len(set(hole)) > 2]))
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def _mended(shape: Any) -> Any:
    """Its areas, or else its point. A line, or what spans kilometres, is no building's outline."""
    if shape is None or not all(map(_on_earth, np.reshape(shape.bounds, (2, 2)))):
        return None
    if _distance_km(*np.reshape(shape.bounds, (2, 2))) > _LARGEST_BUILDING_KM:
        return None
    if shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3:
        shape = shapely.Polygon(shape.coords)
    if shape.geom_type in ("Polygon", "Point") and shape.is_valid:
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    valid = shapely.get_parts(shapely.get_parts(shapely.make_valid(parts)))
    areas = [part for part in valid if part.geom_type == "Polygon"]
    return (
        shapely.union_all(areas)
        if areas
        else next((part for part in parts if part.geom_type == "Point"), None)
    )


def _crs(name: str | None, middle: Array, place: Place) -> Any:
    if name is None:
        if np.abs(middle).max() > 180:
            raise place.error(
                f"it names no projection, and coordinates such as {middle[0]:.0f}, {middle[1]:.0f} are no "
                f"degrees. {_CRS_REMEDY}"
            )
        return _WGS84
    try:
        crs = pyproj.CRS.from_user_input(name)
    except (pyproj.exceptions.CRSError, ValueError):
        raise place.error(f"the projection {quoted(name)} is unknown. {_CRS_REMEDY}") from None
    if not (crs.is_geographic or crs.is_projected):
        raise place.error(f"{quoted(crs.name)} does not say where on Earth the map lies. {_CRS_REMEDY}")
    if crs.is_projected and np.abs(middle).max() <= 180:
        raise place.error(
            f"its coordinates, such as {middle[0]:.4f}, {middle[1]:.4f}, look like degrees, but "
            f"{quoted(crs.name)} "
            "is in metres. If they are degrees, write buildings: {file: ..., crs: EPSG:4326}."
        )
    return crs


def _home(weather: Weather) -> tuple[float, float]:
    """Where the weather is. Without a site, 50° N stands for Europe's zones, the equator for others."""
    if weather.sky:
        return weather.sky.station.site.longitude_deg, weather.sky.station.site.latitude_deg
    offset_h = standard_offset_minutes(weather.zone) / 60
    return 15 * offset_h, (50.0 if "Europe" in str(weather.zone) else 0.0)


def _looks_swapped(stated: Any, turned: Any, crs: Any, weather: Weather) -> bool:
    if not _on_earth(turned) or not _on_earth(stated):
        return _on_earth(turned)
    if crs.is_projected and _within(crs, stated, 3) != _within(crs, turned, 3):
        return _within(crs, turned, 3)
    stated_km, turned_km = (_distance_km(point, _home(weather)) for point in (stated, turned))
    return stated_km > _FAR_KM and turned_km < stated_km / 2


def _within(crs: Any, point: Any, margin_deg: float) -> bool:
    """Whether the system is meant for that place, or does not say."""
    area, (x, y) = crs.area_of_use, point
    if area is None or area.west > area.east:
        return True
    return bool(
        area.west - margin_deg <= x <= area.east + margin_deg
        and area.south - margin_deg <= y <= area.north + margin_deg
    )


def _zone_prefix_m(crs: Any, middle: Array) -> Array:
    """German cadastres write 33,368,000 for the easting 368,000 in UTM zone 33."""
    zone = int(crs.utm_zone[:-1]) if crs.utm_zone else 0
    return np.where((middle // _ZONE_M == zone) & (zone > 10), float(zone * _ZONE_M), 0.0)


def _on_earth(point: Any) -> bool:
    return bool(abs(point[0]) <= 180 and abs(point[1]) <= 90)


def _distance_km(one: Any, other: Any) -> float:
    return float(_EARTH.inv(*one, *other)[2]) / 1000
