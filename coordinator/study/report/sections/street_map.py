"""The buildings' outlines as SVG paths, in metres from the map's north-west corner."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from coordinator.study.report.charts import chart
from coordinator.study.report.exports.gis import Geometry, Street
from coordinator.study.report.sides import Side
from protocol.rules import Array

METRES_PER_DEGREE = 111_200
POINT_RADIUS_M = 5
SMALLEST_M = 60
"""Of the map's sides, so that a single house does not fill the screen."""
UNHEATED = "No heating", "#d5dcdf"


@dataclass(frozen=True)
class Shape:
    row: int
    """The building's position in the result."""
    path: str
    heating: str
    colour: str


@dataclass(frozen=True)
class Map:
    width_m: float
    height_m: float
    shapes: list[Shape]
    legend: list[tuple[str, str, int]]
    """A heating, its colour and its number of buildings."""


def of(side: Side, street: Street) -> Map | None:
    """None if there is nothing to draw, or if the outlines are no longer those that we wrote."""
    if not side.shows_buildings:
        return None
    names = side.result.summary["buildings"]
    try:
        rings = {k: _rings(street.outlines[name]) for k, name in enumerate(names) if name in street.outlines}
        degrees = np.concatenate([ring for each in rings.values() for ring in each])
    except (ValueError, KeyError, TypeError, IndexError):
        return None
    if not (np.abs(degrees) <= (180, 90)).all():
        return None
    # Over a neighbourhood the earth is flat enough.
    scale = METRES_PER_DEGREE * np.array([math.cos(math.radians(degrees[:, 1].mean())), -1])
    low, high = (degrees * scale).min(axis=0), (degrees * scale).max(axis=0)
    size = np.maximum(high - low + 0.06 * (high - low).max() + 2 * POINT_RADIUS_M, SMALLEST_M)
    corner, colours = (low + high - size) / 2, chart.colours(side.result.devices)
    shapes = [
        Shape(
            row,
            "".join(_path(ring * scale - corner) for ring in outline),
            *((source.label, colours[source.name]) if (source := side.heating[row]) else UNHEATED),
        )
        for row, outline in rings.items()
    ]
    counts = Counter((shape.heating, shape.colour) for shape in shapes)
    width_m, height_m = size.round(1).tolist()
    return Map(width_m, height_m, shapes, [(*entry, count) for entry, count in counts.most_common()])


def _rings(outline: Geometry) -> list[Array]:
    """A point is a ring of one corner."""
    corners = outline["coordinates"]
    polygons = {"Point": [[[corners]]], "Polygon": [corners], "MultiPolygon": corners}[outline["type"]]
    return [np.array(ring, dtype=float)[:, :2] for polygon in polygons for ring in polygon]


def _path(ring_m: Array) -> str:
    if len(ring_m) > 1:
        return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in ring_m[:-1].tolist()) + "Z"
    (x, y), r = ring_m[0].tolist(), POINT_RADIUS_M
    return f"M{x - r:.1f},{y:.1f}a{r},{r} 0 1 0 {2 * r},0a{r},{r} 0 1 0 {-2 * r},0Z"
