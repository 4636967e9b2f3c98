"""Where pipes may lie on a map: along its streets, from there to each building, and to the plant."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely

from scenarios.buildings.entry import Entry
from scenarios.keys.network_keys import NetworkKeys
from scenarios.keys.place import Place, listed
from scenarios.loading.setting import Setting
from scenarios.networks.layout import Layout, Stretch, Trench, stated_nodes
from scenarios.networks.streets.graph import Node, StreetGraph, chains, sensible_routes
from scenarios.networks.streets.plant_site import proposed_site, stated_site
from scenarios.networks.streets.ways import Plane, read_ways

_MARGIN_M = 300
"""Streets this far around the buildings may carry a pipe."""
_SHARED_TAP_M = 6.0
_SHORTEST_M = 2.0
_THROUGH_A_HOUSE = 2.0
"""In choosing a building's street, a metre through another house counts this much more."""
_ALONG_A_MINOR_WAY = 0.7
"""And a metre of path or drive that leads there counts this much, since neighbours may share it."""
_DENSE_SHARE, _PLOT_M = 0.25, 25
"""A quarter is urban where buildings cover this share of the ground within that distance of them."""


def street_layout(keys: NetworkKeys, entries: Sequence[Entry], setting: Setting, place: Place) -> Layout:
    mapped = [entry for entry in entries if entry.mapped.outline]
    if not mapped:
        raise place.error(
            "heat_network has no pipes, and to lay them along streets the buildings need a place. Name a map "
            "under buildings, or list heat_network.pipes and give each building its node."
        )
    if keys.plant.node is not None:
        raise place.error("along streets, heat_network.plant takes `at: [longitude, latitude]`, and no node.")
    outlines = [shapely.geometry.shape(entry.mapped.outline) for entry in mapped]
    plane = Plane(*np.median(shapely.get_coordinates(outlines), axis=0).round(3))
    houses, warnings = shapely.STRtree(plane.metres(outlines)), setting.warnings
    site = None if keys.plant.at is None else stated_site(keys.plant.at, plane, houses, place, warnings)
    streets = _streets_around(houses, site, keys, setting, plane, place)
    taps = _taps(streets, houses, keys.reach_m)
    if not taps:
        raise place.error(
            f"no building lies within {keys.reach_m:g} m of a street. Check both maps, and reach_m."
        )
    if site is None:
        site = proposed_site(streets.graph, {i: (tap, mapped[i].keys) for i, tap in taps.items()}, houses)
        warnings.append(
            place.note(
                f"the plant has no site, so {plane.degrees(site)[0]} is proposed, where the heat is densest. "
                "The plan holds for that site. Give a plot that you have as heat_network.plant.at."
            )
        )
    nearest = int(streets.tree.nearest(shapely.Point(site)))
    root = streets.split(nearest, streets.foot(nearest, shapely.Point(site)), _SHARED_TAP_M)
    if (away_m := math.dist(site, root)) > keys.reach_m:
        warnings.append(
            place.note(f"the plant is {away_m:,.0f} m from a street, and is joined in a straight line.")
        )
    stops = {root, *taps.values()}
    routes, ids = sensible_routes(streets.graph, stops), {entry.keys.id for entry in entries}
    paths = chains(routes, stops)
    junctions = sorted(stops | {end for path in paths for end in (path[0], path[-1])})
    names = {node: _free_name(f"j{number}", ids) for number, node in enumerate(junctions, 1)}
    plant = _free_name("plant", ids)
    trenches = [Trench(plant, names[root], (Stretch(_rounded(away_m)),), plane.degrees([site, root]))]
    trenches += [Trench(names[p[0]], names[p[-1]], _stretches(routes, p), plane.degrees(p)) for p in paths]
    for number, tap in taps.items():
        line = shapely.shortest_line(shapely.Point(tap), houses.geometries[number])
        stretch = Stretch(_rounded(line.length), to_house=True)
        trenches.append(Trench(names[tap], mapped[number].keys.id, (stretch,), plane.degrees(line.coords)))
    nodes = {mapped[number].keys.id: mapped[number].keys.id for number in taps}
    nodes |= stated_nodes(entries, [plant, *names.values(), *nodes])
    if unreached := [entry.keys.id for entry in entries if entry.keys.id not in nodes]:
        warnings.append(
            place.note(
                f"the heat network cannot reach {listed(unreached, 30)}: no street that is joined to the "
                f"rest lies within {keys.reach_m:g} m. Add the way there to the map, or raise "
                "heat_network.reach_m."
            )
        )
    longitude, latitude = plane.degrees(site)[0]
    return Layout(trenches, plant, nodes, (longitude, latitude), keys.plant.at is None, _terrain(houses))


def _streets_around(
    houses: Any, site: Node | None, keys: NetworkKeys, setting: Setting, plane: Plane, place: Place
) -> StreetGraph:
    """Mended, and without those that are not joined to where most buildings are."""
    everything = shapely.GeometryCollection([*houses.geometries, *([shapely.Point(site)] if site else [])])
    area = everything.convex_hull.buffer(_MARGIN_M + keys.reach_m)
    clipped = (
        way._replace(line=part)
        for way in read_ways(keys, setting, plane, place)
        for part in shapely.get_parts(way.line & area)
    )
    ways = [way for way in clipped if way.line.length > 0.1]
    if not ways:
        raise place.error("the streets lie elsewhere than the buildings. Check both maps, and their crs.")
    streets = StreetGraph(ways)
    if gaps := streets.mend(houses):
        setting.warnings.append(place.note(f"closed {gaps:,} small gaps between the streets."))
    parts = list(nx.connected_components(streets.graph))
    part_of = {node: number for number, part in enumerate(parts) for node in part}
    served = Counter(part_of[streets.pieces[number][0]] for number in streets.tree.nearest(houses.geometries))
    streets.graph.remove_nodes_from(part_of.keys() - parts[served.most_common(1)[0][0]])
    streets.index()
    return streets


def _taps(streets: StreetGraph, houses: Any, reach_m: float) -> dict[int, Node]:
    """For each building that has one, the node from which its own pipe starts."""
    on_roads = {node for *ends, data in streets.pieces if not data["way"].is_minor for node in ends}
    from_road_m = (
        nx.multi_source_dijkstra_path_length(streets.graph, on_roads, weight="length") if on_roads else {}
    )
    taps = {}
    for house, outline in enumerate(houses.geometries):
        numbers = streets.tree.query(outline, "dwithin", reach_m)
        lines = shapely.shortest_line(streets.tree.geometries[numbers], outline)
        offers = []
        for number, line in zip(numbers.tolist(), lines, strict=True):
            *ends, data = streets.pieces[number]
            led_m = min(from_road_m.get(end, 0.0) + math.dist(end, line.coords[0]) for end in ends)
            cost = line.length + (_ALONG_A_MINOR_WAY * led_m if data["way"].is_minor and on_roads else 0.0)
            offers.append((cost + reach_m * data["beside_road"], number, line))
        best: tuple[float, int, Node] | None = None
        for cost, number, line in sorted(offers, key=lambda offer: offer[:2]):
            if best and cost >= best[0]:
                break
            others = [other for other in houses.query(line, "intersects") if other != house]
            through_m = shapely.length(shapely.intersection(houses.geometries[others], line)).sum()
            offer = (cost + _THROUGH_A_HOUSE * through_m, number, line.coords[0])
            best = min(best or offer, offer)
        if best:
            taps[house] = streets.split(best[1], best[2], _SHARED_TAP_M)
    return taps


def _stretches(routes: Any, path: list[Node]) -> tuple[Stretch, ...]:
    metres: dict[tuple[str | None, bool], float] = {}
    for ends in pairwise(path):
        edge = routes.edges[ends]
        kind = (edge["way"].terrain, edge["way"].existing)
        metres[kind] = metres.get(kind, 0.0) + edge["length"]
    return tuple(
        Stretch(round(length_m, 2), terrain, existing=existing)
        for (terrain, existing), length_m in metres.items()
    )


def _rounded(length_m: float) -> float:
    return round(max(length_m, _SHORTEST_M), 2)


def _free_name(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _terrain(houses: Any) -> str:
    plots = shapely.union_all(shapely.buffer(houses.geometries, _PLOT_M, quad_segs=2))
    return "paved" if shapely.area(houses.geometries).sum() > _DENSE_SHARE * plots.area else "part_paved"
