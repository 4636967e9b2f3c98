"""The equations of the pipes: a tree that leads away from the plant, sized for the power behind each pipe.

    y(a)   arc a is built        in(v)  the sum of y over the arcs into v; at the plant, 1 if it stands
    x(b)   building b connects   q(b)   its contracted power

    in(v) ≤ 1                           at most one pipe enters a node
    y(u→v) ≤ in(u) − y(v→u)             a pipe leaves a node only if another one enters it
    x(b) ≤ in(b's node)
    a flow of in(j) reaches each junction j from the plant on built chains, so that no ring lies loose
    a flow of q(b) reaches b on built arcs, and is each arc's size

On a branch that last flow has one way only, so its cost is part of q's. Whole pipes would need a flow to just
one junction of each ring, but with all of them the relaxation is nearly whole too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coordinator.market.blocks.heat.graph import PipeGraph
from coordinator.market.blocks.section import Section
from protocol.economy.network import Network
from protocol.lp.program import Index, Program


@dataclass(frozen=True)
class Pipes:
    connected: Index
    contracted_kw: Index
    loss_kw: int


def require(program: Program, terms: Sequence[tuple[int, float]], lower: float, upper: float) -> None:
    """One row."""
    row = program.require(1, [], lower, upper)
    if terms:
        variables, coefficients = zip(*terms, strict=True)
        program.extend(row.repeat(len(terms)), (np.array(variables), np.array(coefficients)))


def write(section: Section, graph: PipeGraph, network: Network, standing: int, built: Index) -> Pipes:
    """`standing` is the variable for the plant, and `built` has those for the arcs."""
    program, connections = section.program, network.connections

    def entering(node: str, unless_from: str | None = None) -> list[tuple[int, float]]:
        if node == graph.root:
            return [(standing, 1.0)]
        return [(built[k], 1.0) for k in graph.entering[node] if graph.arcs[k].start != unless_from]

    for node, places in graph.entering.items():
        if len(places) > 1:
            require(program, entering(node), -np.inf, 1.0)
    for arc, variable in zip(graph.arcs, built, strict=True):
        require(program, [*entering(arc.start, unless_from=arc.end), (variable, -1.0)], 0.0, np.inf)
    connected = program.variables("connected", len(connections), section.implied_zero, 1.0)
    for connection, variable in zip(connections, connected, strict=True):
        require(program, [*entering(connection.node), (variable, -1.0)], 0.0, np.inf)
    for number, junction in enumerate(graph.junctions):
        if junction != graph.root:
            _join_to_plant(program, graph, built, number, entering(junction))
    loss_kw = int(program.variables("loss_kw", 1, upper=sum(arc.pipe.loss_kw for arc in graph.arcs))[0])
    losses = [(variable, arc.pipe.loss_kw) for arc, variable in zip(graph.arcs, built, strict=True)]
    require(program, [*losses, (loss_kw, -1.0)], 0.0, 0.0)
    return Pipes(connected, _size(section, graph, network, built), loss_kw)


def _join_to_plant(
    program: Program, graph: PipeGraph, built: Index, number: int, entered: list[tuple[int, float]]
) -> None:
    target = graph.junctions[number]
    chains = [chain for chain in graph.chains if chain.start != target]
    flow = program.variables(f"reach{number}", len(chains))
    program.require(len(chains), [(flow, 1.0), (built[[chain.last for chain in chains]], -1.0)], upper=0.0)
    balances: dict[str, list[tuple[int, float]]] = {junction: [] for junction in graph.junctions}
    for chain, variable in zip(chains, flow, strict=True):
        balances[chain.end].append((variable, 1.0))
        balances[chain.start].append((variable, -1.0))
    balances[target] += [(variable, -1.0) for variable, _ in entered]
    for junction, terms in balances.items():
        if junction != graph.root:
            require(program, terms, 0.0, 0.0)


def _size(section: Section, graph: PipeGraph, network: Network, built: Index) -> Index:
    program, connections = section.program, network.connections
    largest_kw = np.array([each.largest_kw for each in connections])
    branch_eur = np.array([graph.stems[each.node][1] for each in connections])
    contracted = program.variables(
        "contracted_kw", len(connections), section.implied_zero, largest_kw, branch_eur
    )
    arcs = [graph.arcs[place] for place in graph.core]
    most_kw = float(largest_kw.sum())
    if network.simultaneity > 0:
        firm_kw = sum(each.largest * min(each.output) for each in network.plant.generators)
        most_kw = min(most_kw, firm_kw / network.simultaneity)
    unit_kw = max(most_kw, 1.0) ** 0.5  # it shares the spread of the coefficients out between two rows
    size = program.variables("size", len(arcs), cost=unit_kw * np.array([arc.pipe.unit_eur for arc in arcs]))
    program.require(len(arcs), [(size, 1.0), (built[: len(arcs)], -most_kw / unit_kw)], upper=0.0)
    balances: dict[str, list[tuple[int, float]]] = {}
    for arc, variable in zip(arcs, size, strict=True):
        balances.setdefault(arc.end, []).append((variable, 1.0))
        balances.setdefault(arc.start, []).append((variable, -1.0))
    for connection, variable in zip(connections, contracted, strict=True):
        balances.setdefault(graph.stems[connection.node][0], []).append((variable, -1 / unit_kw))
    for node, terms in balances.items():
        if node != graph.root:
            require(program, terms, 0.0, 0.0)
    return contracted
