"""Where pipes may lie, and how a scenario lists that under `pipes`."""

from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import networkx as nx

from scenarios.buildings.entry import Entry
from scenarios.keys.names import is_one_line
from scenarios.keys.network_keys import NetworkKeys
from scenarios.keys.place import Place, listed, quoted, suggestion


class Stretch(NamedTuple):
    """A part of a trench that has one price for each metre."""

    length_m: float
    terrain: str | None = None
    """None for the network's usual one."""
    to_house: bool = False
    existing: bool = False


class Trench(NamedTuple):
    start: str
    end: str
    stretches: tuple[Stretch, ...]
    line: Sequence[Sequence[float]] = ()
    """Longitudes and latitudes from start to end, if it comes from a map."""


class Layout(NamedTuple):
    """Every trench and every building's node is joined to the plant's node."""

    trenches: list[Trench]
    plant_node: str
    nodes: Mapping[str, str] = MappingProxyType({})
    """By building."""
    plant_at: tuple[float, float] | None = None
    plant_is_proposed: bool = False
    terrain: str | None = None
    """The one that the map suggests."""


def listed_layout(keys: NetworkKeys, entries: Sequence[Entry], place: Place, warnings: list[str]) -> Layout:
    graph, trenches = nx.Graph(), []
    for number, pipe in enumerate(keys.pipes or (), 1):
        for name in (pipe.start, pipe.end):
            if not name.strip() or not is_one_line(name):
                raise place.error(f"pipe {number} has the node {quoted(name)}. Give a name on one line.")
        if pipe.start == pipe.end:
            raise place.error(
                f"pipe {number} leads from {quoted(pipe.start)} to itself. Correct or remove it."
            )
        graph.add_edge(pipe.start, pipe.end)
        stretch = Stretch(pipe.length_m, pipe.terrain, existing=pipe.existing)
        trenches.append(Trench(pipe.start, pipe.end, (stretch,)))
    if not trenches:
        raise place.error(f"{place.key}.pipes is empty. List where pipes may lie, or name streets instead.")
    if keys.plant.node is None or keys.plant.at is not None:
        raise place.error(
            f"with pipes, {place.key}.plant takes a node and no `at`. {suggestion('', map(str, graph))}"
        )
    root = known_node(keys.plant.node, graph, place.under("plant").under("node"))
    reached, nodes = nx.node_connected_component(graph, root), stated_nodes(entries, graph)
    if cut_off := [f"{name} (at {node})" for name, node in nodes.items() if node not in reached]:
        raise place.error(
            f"no chain of pipes leads from the plant at {quoted(root)} to {listed(cut_off)}. "
            "Add the missing pipe, or check the spelling of the nodes."
        )
    if islands := [node for node in graph if node not in reached]:
        warnings.append(
            place.note(f"the pipes at {listed(islands)} are not joined to the plant, and are left out.")
        )
    return Layout([trench for trench in trenches if trench.start in reached], root, nodes)


def stated_nodes(entries: Sequence[Entry], nodes: Collection[str]) -> dict[str, str]:
    return {
        entry.keys.id: known_node(entry.keys.node, nodes, entry.place.under("node"))
        for entry in entries
        if entry.keys.node is not None
    }


def known_node(name: str, nodes: Collection[str], place: Place) -> str:
    if name not in nodes:
        raise place.error(f"{place.key} is {quoted(name)}, and no pipe ends there. {suggestion(name, nodes)}")
    return name
