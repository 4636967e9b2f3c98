"""The buildings' outlines and the pipes as SVG paths, in metres from the map's north-west corner."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coordinator.study.heat_network import CARRIES_KW, Pipe
from coordinator.study.report.charts import chart
from coordinator.study.report.exports.gis import Geometry, Street
from coordinator.study.report.sides import Side
from coordinator.study.wording import rough
from protocol.rules import Array

METRES_PER_DEGREE = 111_200
POINT_RADIUS_M = 5
SMALLEST_M = 60
"""Of the map's sides, so that a single house does not fill the screen."""
UNHEATED = "#d5dcdf"
RETROFIT_COLOURS = ("#f0b400", "#3b1f6e", "#ff7f50", "#00b7c2")


class Fill(NamedTuple):
    """A heating: one colour, or stripes of two for a hybrid."""

    label: str
    colours: tuple[str, ...]

    @property
    def pattern(self) -> str:
        return "hybrid" + "".join(colour.replace("#", "-") for colour in self.colours)

    @property
    def paint(self) -> str:
        return f"url(#{self.pattern})" if len(self.colours) > 1 else self.colours[0]


@dataclass(frozen=True)
class Shape:
    row: int
    """The building's position in the result."""
    path: str
    fill: Fill
    rim: str | None
    """The colour of its retrofit."""


@dataclass(frozen=True)
class Line:
    path: str
    width_px: float
    label: str


@dataclass(frozen=True)
class Map:
    width_m: float
    height_m: float
    shapes: list[Shape]
    legend: list[tuple[Fill, int]]
    """Each heating with its number of buildings."""
    rims: list[tuple[str, str, int]]
    """Each level of retrofit with its colour and its number of buildings."""
    pipes: list[Line]
    plant: tuple[float, float] | None

    @property
    def stripe_m(self) -> float:
        """Narrow enough for a house, and wide enough to be seen on the whole map."""
        return round(min(max(max(self.width_m, self.height_m) / 220, 1.5), 5.0), 1)


def fills(side: Side) -> list[Fill]:
    """Of each building."""
    colours = chart.colours(side.result.devices)
    return [
        Fill(heating.label, tuple(colours[source.name] for source in heating.sources) or (UNHEATED,))
        for heating in side.heating
    ]


def of(side: Side, street: Street) -> Map | None:
    """None if there is nothing to draw, or if the outlines are no longer those that we wrote."""
    if not side.shows_buildings:
        return None
    names, built = side.result.summary["buildings"], side.network.pipes if side.network else []
    try:
        rings = {k: _rings(street.outlines[name]) for k, name in enumerate(names) if name in street.outlines}
        routes = {pipe: np.array(line, dtype=float)[:, :2] for pipe in built if (line := street.line(pipe))}
        degrees = np.concatenate([*(ring for each in rings.values() for ring in each), *routes.values()])
    except (ValueError, KeyError, TypeError, IndexError):
        return None
    if not rings or not (np.abs(degrees) <= (180, 90)).all():
        return None
    # Over a neighbourhood the earth is flat enough.
    scale = METRES_PER_DEGREE * np.array([math.cos(math.radians(degrees[:, 1].mean())), -1])
    low, high = (degrees * scale).min(axis=0), (degrees * scale).max(axis=0)
    size = np.maximum(high - low + 0.06 * (high - low).max() + 2 * POINT_RADIUS_M, SMALLEST_M)
    corner, painted = (low + high - size) / 2, fills(side)
    levels = Counter(level for row in rings if (level := side.retrofits[row]))
    rims = {
        level: RETROFIT_COLOURS[k % len(RETROFIT_COLOURS)] for k, level in enumerate(sorted(levels)[::-1])
    }
    shapes = [
        Shape(
            row,
            "".join(_path(ring * scale - corner) for ring in outline),
            painted[row],
            rims.get(side.retrofits[row] or ""),
        )
        for row, outline in rings.items()
    ]
    routes_m, ends = {pipe: route * scale - corner for pipe, route in routes.items()}, {p.end for p in built}
    roots = [route[0].round(1).tolist() for pipe, route in routes_m.items() if pipe.start not in ends]
    width_m, height_m = size.round(1).tolist()
    return Map(
        width_m,
        height_m,
        shapes,
        Counter(shape.fill for shape in shapes).most_common(),
        [(level, rims[level], count) for level, count in levels.most_common()],
        [_line(pipe, route) for pipe, route in routes_m.items()],
        tuple(roots[0]) if roots else None,
    )


def _rings(outline: Geometry) -> list[Array]:
    """A point is a ring of one corner."""
    corners = outline["coordinates"]
    polygons = {"Point": [[[corners]]], "Polygon": [corners], "MultiPolygon": corners}[outline["type"]]
    return [np.array(ring, dtype=float)[:, :2] for polygon in polygons for ring in polygon]


def _through(points_m: Array) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points_m.tolist())


def _path(ring_m: Array) -> str:
    if len(ring_m) > 1:
        return _through(ring_m[:-1]) + "Z"
    (x, y), r = ring_m[0].tolist(), POINT_RADIUS_M
    return f"M{x - r:.1f},{y:.1f}a{r},{r} 0 1 0 {2 * r},0a{r},{r} 0 1 0 {-2 * r},0Z"


def _line(pipe: Pipe, route_m: Array) -> Line:
    figures = f"{rough(pipe.length_m)} m, {rough(pipe.capacity_kw)} kW"
    width_px = round(0.45 * math.sqrt(pipe.diameter or max(CARRIES_KW)) - 0.4, 1)
    return Line(_through(route_m), width_px, f"DN {pipe.diameter}, {figures}" if pipe.diameter else figures)
