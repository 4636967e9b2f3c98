"""Where the plant stands on a map, in metres: as the scenario says, or as proposed."""

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import shapely

from scenarios.keys.place import Place
from scenarios.keys.schema import BuildingKeys
from scenarios.networks.streets.graph import Node
from scenarios.networks.streets.ways import Plane

_FARTHEST_M = 5000
_PULL_M = 150
"""A building's pull on the site falls to a third over this much street."""
_MOST_TRIED = 200
_CLEAR_M = 8
_KWH_M2, _FULL_LOAD_H, _FLOOR_SHARE = 100, 1600, 0.7
"""Rough, since they only weigh one building against another."""


def stated_site(at: tuple[float, ...], plane: Plane, houses: Any, place: Place, warnings: list[str]) -> Node:
    def in_reach(longitude: float, latitude: float) -> Node | None:
        if abs(longitude) > 180 or abs(latitude) > 90:
            return None
        point = plane.metres(shapely.Point(longitude, latitude))
        return (point.x, point.y) if len(houses.query(point, "dwithin", _FARTHEST_M)) else None

    if len(at) == 2 and (site := in_reach(*at)):
        return site
    if len(at) == 2 and (site := in_reach(*at[::-1])):
        warnings.append(place.note("heat_network.plant.at has the latitude first, and was turned round."))
        return site
    raise place.error(
        f"heat_network.plant.at is {list(at)}, which is no place within {_FARTHEST_M / 1000:g} km of the "
        f"buildings. Give longitude and latitude in degrees, such as {plane.degrees((0, 0))[0]}."
    )


def proposed_site(graph: Any, taps: Mapping[int, tuple[Node, BuildingKeys]], houses: Any) -> Node:
    """Open ground beside the street, where most heat is needed nearby."""
    heat: dict[Node, float] = {}
    for tap, keys in taps.values():
        heat[tap] = heat.get(tap, 0.0) + _rough_heat_kwh(keys)

    def pull(node: Node) -> float:
        metres = nx.single_source_dijkstra_path_length(graph, node, 4 * _PULL_M, "length")
        return sum(heat[tap] * math.exp(-metres[tap] / _PULL_M) for tap in heat if tap in metres)

    centre = max(sorted(heat, key=lambda tap: -heat[tap])[:_MOST_TRIED], key=pull)
    streets = shapely.MultiLineString(list(graph.edges))
    turns = np.exp(2j * np.pi * np.arange(24) / 24)
    for radius_m in range(_CLEAR_M, _PULL_M, 4):
        for point in shapely.points(centre + radius_m * np.column_stack([turns.real, turns.imag])):
            link = shapely.shortest_line(point, streets)
            is_clear = link.length >= _CLEAR_M and not len(houses.query(point, "dwithin", _CLEAR_M))
            if is_clear and link.length < 4 * _CLEAR_M and not len(houses.query(link, "intersects")):
                return point.x, point.y
    return centre


def _rough_heat_kwh(keys: BuildingKeys) -> float:
    floor_m2 = keys.floor_area_m2 or _FLOOR_SHARE * (keys.footprint_m2 or 0) * (keys.storeys or 2)
    return keys.annual_heat_kwh or _FULL_LOAD_H * (keys.design_heat_load_kw or 0) or _KWH_M2 * floor_m2
