"""The streets as a graph of straight pieces, and the few of them that any sensible network would use."""

import math
from bisect import bisect
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely

from protocol.rules import Array
from scenarios.networks.streets.ways import Way

Node = tuple[float, float]

_GRID_M = 0.01
_BESIDE_ROAD_M = 18.0
"""A minor way this close to a road is its pavement or a drive, and no second street."""
_CARRIAGEWAY_M, _PARALLEL = 16.0, 0.94
"""Two roads this close, with this cosine between them, share one trench."""
_GAP_M, _ISLAND_GAP_M = 8.0, 25.0
_MINOR_COST, _BESIDE_ROAD_COST, _EXISTING_COST = 1.3, 3.0, 0.1
"""For each metre, in choosing among routes. They are not prices."""
_DETOUR, _DETOUR_M = 1.4, 40.0
"""A route is kept beside another that is longer by this factor, and this much more."""
MOST_RINGS = 40


class StreetGraph:
    """Each edge has its `length`, its `way`, a `cost` for choosing among routes, and `beside_road`."""

    def __init__(self, ways: list[Way]) -> None:
        self.graph: Any = nx.Graph()
        lines = shapely.get_parts(shapely.union_all([way.line for way in ways], grid_size=_GRID_M))
        pieces = [piece for line in lines for piece in pairwise(line.coords)]
        middles = shapely.points(np.mean(pieces, axis=1))
        # Of ways that lie on each other, an existing pipe counts, and then a road.
        ways = sorted(ways, key=lambda way: (not way.existing, way.is_minor))
        found, owners = shapely.STRtree([way.line for way in ways]).query(middles, "dwithin", 5 * _GRID_M)
        first = np.full(len(pieces), len(ways) - 1)
        np.minimum.at(first, found, owners)
        beside = _beside_a_road(np.array(pieces), np.array([ways[owner].is_minor for owner in first]))
        for (start, end), owner, is_beside in zip(pieces, first, beside, strict=True):
            self.join(start, end, ways[owner], bool(is_beside) and not ways[owner].existing)
        self.index()

    def join(self, start: Node, end: Node, way: Way, beside_road: bool = False) -> None:
        length = math.dist(start, end)
        factor = _BESIDE_ROAD_COST if beside_road else _MINOR_COST if way.is_minor else 1.0
        cost = length * (_EXISTING_COST if way.existing else factor)
        if start != end:
            self.graph.add_edge(start, end, length=length, way=way, cost=cost, beside_road=beside_road)

    def index(self) -> None:
        """Numbers the pieces as they are now. `split` keeps those numbers valid."""
        self.pieces = list(self.graph.edges(data=True))
        self.tree = shapely.STRtree(shapely.linestrings([piece[:2] for piece in self.pieces]))
        self._stops = [[start, end] for start, end, _ in self.pieces]
        self._taps: set[Node] = set()

    def foot(self, number: int, shape: Any) -> Node:
        """The point of a piece that is nearest to the shape."""
        east, north = shapely.shortest_line(self.tree.geometries[number], shape).coords[0]
        return east, north

    def split(self, number: int, point: Node, snap_m: float) -> Node:
        """A node at this point of a piece, or a junction or earlier tap within `snap_m` of it."""
        stops, data = self._stops[number], self.pieces[number][2]
        near = min(stops, key=lambda stop: math.dist(stop, point))
        shared = [stop for stop in stops if stop in self._taps or self.graph.degree[stop] != 2]
        nearest_shared = min(shared, key=lambda stop: math.dist(stop, point), default=near)
        if math.dist(nearest_shared, point) <= snap_m:
            point = nearest_shared
        elif math.dist(near, point) <= 10 * _GRID_M:
            point = near
        else:
            at = bisect(stops, math.dist(stops[0], point), key=lambda stop: math.dist(stops[0], stop))
            self.graph.remove_edge(stops[at - 1], stops[at])
            for neighbour in stops[at - 1 : at + 1]:
                self.join(neighbour, point, data["way"], data["beside_road"])
            stops.insert(at, point)
        self._taps.add(point)
        return point

    def mend(self, houses: Any) -> int:
        """Closes and counts the gaps where a street ends just short of another, unless a house is between."""
        count = 0
        for end in [node for node, degree in self.graph.degree if degree == 1]:
            near = nx.single_source_dijkstra_path_length(self.graph, end, _DETOUR_M + 3 * _GAP_M, "length")
            count += self._bridge(sorted(self._links(end, _GAP_M, near)), houses)
        for island in sorted(nx.connected_components(self.graph), key=len)[:-1]:
            joined = nx.node_connected_component(self.graph, next(iter(island)))
            if len(joined) < len(self.graph):
                links = (link for node in island for link in self._links(node, _ISLAND_GAP_M, joined))
                count += self._bridge(sorted(links), houses)
        self.index()
        return count

    def _links(self, node: Node, within_m: float, own: Collection[Node]) -> Iterator[tuple[float, Node, int]]:
        point = shapely.Point(node)
        for number in self.tree.query(point, "dwithin", within_m).tolist():
            if not any(stop in own for stop in self._stops[number]):
                yield point.distance(self.tree.geometries[number]), node, number

    def _bridge(self, links: list[tuple[float, Node, int]], houses: Any) -> bool:
        for _, node, number in links:
            foot = self.foot(number, shapely.Point(node))
            if not len(houses.query(shapely.LineString([node, foot]), "crosses")):
                edge = next(iter(self.graph[node].values()))
                self.join(
                    node,
                    self.split(number, foot, 0),
                    edge["way"]._replace(existing=False),
                    edge["beside_road"],
                )
                return True
        return False


def _beside_a_road(pieces: Array, is_minor: Any) -> Any:
    """For each piece: whether it is a pavement, a short drive, or the second carriageway of a road."""
    roads, along = shapely.STRtree(shapely.linestrings(pieces[~is_minor])), pieces[:, 1] - pieces[:, 0]
    heading = along / np.linalg.norm(along, axis=1, keepdims=True)
    # Each looks to its north-west only, so that of two carriageways exactly one finds the other.
    across = heading[:, ::-1] * (1, -1)
    across *= np.where(across @ (-1, 0.7) > 0, 1, -1)[:, None]
    near, twinned = np.zeros((2, len(pieces)), dtype=int)
    for share in (0.0, 0.5, 1.0):
        points = pieces[:, 0] + share * along
        near[roads.query(shapely.points(points), "dwithin", _BESIDE_ROAD_M)[0]] += 1
        points = pieces[:, 0] + (0.25 + share / 2) * along
        looks = shapely.linestrings(np.stack([points + across, points + _CARRIAGEWAY_M * across], axis=1))
        own, other = roads.query(looks, "intersects")
        twinned[own[abs((heading[own] * heading[~is_minor][other]).sum(axis=1)) > _PARALLEL]] += 1
    return np.where(is_minor, near, twinned) == 3


def sensible_routes(graph: Any, stops: Collection[Node]) -> Any:
    """The cheapest tree that joins the stops (Mehlhorn 1988), and each ring that saves a long way round.

    Dead ends, pavements and other needless ways drop out.
    """
    costs, paths = nx.multi_source_dijkstra(graph, sorted(stops), weight="cost")
    bridges = sorted(
        (costs[one] + cost + costs[other], [*paths[one], *paths[other][::-1]])
        for one, other, cost in graph.edges(data="cost")
        if paths[one][0] != paths[other][0]
    )
    kept, joined, spare = nx.Graph(), nx.utils.UnionFind(), []
    kept.add_nodes_from(sorted(stops))

    def keep(path: list[Node]) -> None:
        kept.add_edges_from((*ends, graph.edges[ends]) for ends in pairwise(path))

    def saving(cost: float, path: list[Node]) -> float:
        return float(
            nx.bidirectional_dijkstra(kept, path[0], path[-1], "cost")[0] - _DETOUR * cost - _DETOUR_M
        )

    for cost, path in bridges:
        if joined[path[0]] == joined[path[-1]]:
            spare.append((cost, path))
        else:
            joined.union(path[0], path[-1])
            keep(path)
    rings = 0
    for cost, path in sorted(spare, key=lambda bridge: -saving(*bridge) / (bridge[0] + _DETOUR_M)):
        if rings < MOST_RINGS and saving(cost, path) > 0:
            keep(path)
            rings += 1
    return kept


def chains(graph: Any, stops: Collection[Node]) -> list[list[Node]]:
    """The paths between stops and junctions. No two have the same ends, and none ends where it starts."""
    ends = {node for node, degree in graph.degree if degree != 2 or node in stops}
    walked: set[tuple[Node, Node]] = set()
    found = []
    for start in sorted(ends):
        for step in graph[start]:
            if (start, step) in walked:
                continue
            path = [start, step]
            while path[-1] not in ends:
                path.append(next(node for node in graph[path[-1]] if node != path[-2]))
            walked.add((path[-1], path[-2]))
            found.append(path)
    distinct: dict[frozenset[Node], list[Node]] = {}
    for path in sorted(found, key=len):
        if frozenset((path[0], path[-1])) in distinct:
            parts = [path[: len(path) // 2 + 1], path[len(path) // 2 :]]
        else:
            parts = [path] if path[0] != path[-1] else []
        distinct |= {frozenset((part[0], part[-1])): part for part in parts}
    return list(distinct.values())
