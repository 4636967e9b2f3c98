"""Where pipes may lie, as a directed graph that is as small as its routes allow."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import networkx as nx

from protocol.economy.network import Network, Pipe


class Arc(NamedTuple):
    """A pipe, in the direction of its heat."""

    start: str
    end: str
    pipe: Pipe


class Chain(NamedTuple):
    """The way from one junction to the next. It is built all through if its last arc is."""

    start: str
    end: str
    last: int


class PipeGraph:
    """The core holds the rings and the ways to them, where heat may flow either way. All else hangs on it
    as branches, whose direction is known. Branches that lead to no building are left out.
    """

    def __init__(self, network: Network) -> None:
        self.root = network.plant.node
        core: nx.Graph[str] = nx.Graph()
        core.add_node(self.root)
        core.add_edges_from((pipe.start, pipe.end, {"pipe": pipe}) for pipe in network.pipes)
        reached = nx.node_connected_component(core, self.root)
        core.remove_nodes_from([node for node in core if node not in reached])
        branches = self._peel(core, {each.node for each in network.connections})
        self.arcs = [
            Arc(start, end, core[start][end]["pipe"])
            for start in core
            for end in core[start]
            if end != self.root
        ]
        self.core = range(len(self.arcs))
        """The places of the core's arcs."""
        self.arcs += branches
        self.entering: dict[str, list[int]] = {self.root: []}
        self.leaving: dict[str, list[int]] = {}
        for place, arc in enumerate(self.arcs):
            self.entering.setdefault(arc.end, []).append(place)
            self.leaving.setdefault(arc.start, []).append(place)
        self.stems = {node: (node, 0.0) for node in core}
        """For each node: the core's node that it hangs on, and what a kW costs on the way from there."""
        for start, end, pipe in branches:
            self.stems[end] = self.stems[start][0], self.stems[start][1] + pipe.unit_eur
        self.junctions = [node for node in core if node == self.root or core.degree[node] > 2]
        self.chains = self._chains()

    def _peel(self, core: "nx.Graph[str]", served: set[str]) -> list[Arc]:
        """Takes the branches off the graph. Returns them, each after the one that it hangs on."""
        branches, leaves = [], [node for node in core if core.degree[node] == 1 and node != self.root]
        while leaves:
            (stem,) = core[leaf := leaves.pop()]
            if leaf in served:
                branches.append(Arc(stem, leaf, core[stem][leaf]["pipe"]))
                served.add(stem)
            core.remove_node(leaf)
            if core.degree[stem] == 1 and stem != self.root:
                leaves.append(stem)
        return branches[::-1]

    def _chains(self) -> list[Chain]:
        chains, junctions = [], set(self.junctions)
        for end in self.junctions:
            for last in self.entering[end]:
                arc = self.arcs[last]
                while arc.start not in junctions:
                    (arc,) = (self.arcs[k] for k in self.entering[arc.start] if self.arcs[k].start != arc.end)
                if arc.start != end:
                    chains.append(Chain(arc.start, end, last))
        return chains

    def tree(self, allowed: Collection[int]) -> dict[str, int]:
        """For each node that these arcs reach from the plant, the one that enters it. Nearest first."""
        entered, frontier = dict[str, int](), [self.root]
        for node in frontier:
            for place in self.leaving.get(node, ()):
                if place in allowed and (end := self.arcs[place].end) not in entered:
                    entered[end] = place
                    frontier.append(end)
        return entered

    def loads(self, allowed: Collection[int], drawn: Iterable[tuple[str, float]]) -> dict[int, float]:
        """What each arc carries for these nodes, nearest first. An arc that serves none is left out."""
        entered, behind = self.tree(allowed), dict[str, float]()
        for node, amount in drawn:
            behind[node] = behind.get(node, 0.0) + amount
        for node, place in reversed(entered.items()):
            if node in behind:
                start = self.arcs[place].start
                behind[start] = behind.get(start, 0.0) + behind[node]
        return {place: behind[node] for node, place in entered.items() if node in behind}
