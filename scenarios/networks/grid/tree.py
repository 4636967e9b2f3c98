"""The part of a net that one transformer feeds, as a tree of sections."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import networkx as nx

from scenarios.keys.names import is_one_line, twin
from scenarios.keys.place import Place, listed, quoted, suggestion

_LONGEST_NAME = 40


@dataclass(frozen=True, eq=False)
class Section:
    """A line, or the transformer."""

    name: str
    table: str
    row: int
    """Its place in the net."""
    parent: "Section | None" = field(repr=False)
    bus: int
    """At its far end."""
    rated_kva: float
    length_m: float
    resistance_ohm: float

    @property
    def path(self) -> "list[Section]":
        """From here up to the transformer."""
        sections = [self]
        while (parent := sections[-1].parent) is not None:
            sections.append(parent)
        return sections


class Tree(NamedTuple):
    sections: list[Section]
    """Each comes after its parent."""
    feeding: dict[int, Section | None]
    """For each bus, the section that ends there. None at the busbar of a net without a transformer."""
    busbar: int


def texts_in(net: Any, table: str) -> dict[int, str]:
    """Each row's name as the file has it. A number that pandas made of a name is that name again."""
    return {
        row: f"{name:.0f}" if isinstance(name, float) and name.is_integer() else str(name)
        for row, name in net[table].name.astype(object).where(net[table].name.notna(), "").items()
    }


def names_in(net: Any, table: str) -> dict[int, str]:
    """By row. A name that is missing, shared or unfit gives way to one such as `line 7`."""
    given = {int(row): name.strip() for row, name in texts_in(net, table).items()}
    counts = Counter(map(twin, given.values()))

    def is_fit(name: str) -> bool:
        reserved = twin(name) == "heat" or name.partition(" ")[0] in ("line", "trafo", "bus")
        return (
            0 < len(name) <= _LONGEST_NAME and is_one_line(name) and counts[twin(name)] == 1 and not reserved
        )

    return {row: name if is_fit(name) else f"{table} {row}" for row, name in given.items()}


def read_tree(net: Any, transformer: str | None, place: Place) -> Tree:
    from pandapower.topology import create_nxgraph

    whole = create_nxgraph(net)
    graph = create_nxgraph(net, include_trafos=False, include_trafo3ws=False)
    closed = {key[1] for *_, key in whole.edges(keys=True) if key[0] == "trafo"}
    names = {row: name for row, name in names_in(net, "trafo").items() if row in closed}
    sources = {int(bus) for bus in net.ext_grid.bus[net.ext_grid.in_service] if bus in whole}
    root = _transformer(net, names, transformer, place) if names or transformer else None
    if root is None and len(sources) != 1:
        raise place.error(
            f"it has no two-winding transformer in service, and {len(sources)} external grids. "
            "Give it one transformer, or one ext_grid at the busbar."
        )
    busbar = root.bus if root else min(sources)
    if not sources & nx.node_connected_component(whole, busbar):
        raise place.error("no ext_grid reaches its transformer. Add one, or close the switches between.")
    part = graph.subgraph(nx.node_connected_component(graph, busbar))
    others = [
        name
        for row, name in names.items()
        if root and row != root.row and {net.trafo.lv_bus[row], net.trafo.hv_bus[row]} & set(part)
    ]
    if root and (others or sources & set(part)):
        raise place.error(
            f"the lines of {quoted(root.name)} are also joined to {listed(others) or 'an ext_grid'}. "
            "Open the switches between them, or take the other out of service."
        )
    lines = names_in(net, "line")
    if part.number_of_edges() >= len(part):
        ring = [lines[row] if kind == "line" else f"{kind} {row}" for *_, (kind, row) in nx.find_cycle(part)]
        raise place.error(
            f"the net is meshed: {listed(ring)} form a ring, and feeders must be a tree. Open a switch in "
            "it as in normal operation, or give cables that lie side by side as one line with `parallel`."
        )
    sections, feeding = [root] if root else [], {busbar: root}
    for near, far in nx.bfs_edges(part, busbar, sort_neighbors=sorted):
        ((kind, row),) = part[near][far]
        feeding[int(far)] = feeding[near]
        if kind == "line":
            name = f"line {row}" if root and twin(lines[row]) == twin(root.name) else lines[row]
            sections.append(_line(net, int(row), name, feeding[near], int(far), place))
            feeding[int(far)] = sections[-1]
    return Tree(sections, feeding, busbar)


def _transformer(net: Any, names: dict[int, str], wanted: str | None, place: Place) -> Section:
    rows = [row for row, name in names.items() if wanted is None or twin(name) == twin(wanted.strip())]
    if wanted is not None and not rows:
        advice = suggestion(wanted, names.values()) if names else "Remove feeders.transformer."
        raise place.error(f"it has no transformer {quoted(wanted)} in service. {advice}")
    if len(rows) > 1:
        raise place.error(
            f"it has {len(rows)} transformers, and a market lies behind one. "
            f"Choose its part with feeders.transformer: {listed(names.values(), 30)}."
        )
    trafo = net.trafo.loc[rows[0]]
    rated_kva = _rating(1000 * trafo.sn_mva * trafo.parallel * trafo.df, names[rows[0]], "sn_mva", place)
    return Section(names[rows[0]], "trafo", rows[0], None, int(trafo.lv_bus), rated_kva, 0.0, 0.0)


def _line(net: Any, row: int, name: str, parent: Section | None, bus: int, place: Place) -> Section:
    line = net.line.loc[row]
    rated_kva = 1000 * math.sqrt(3) * net.bus.vn_kv[bus] * line.max_i_ka * line.df * line.parallel
    rated_kva = _rating(rated_kva, name, "max_i_ka", place)
    resistance_ohm = float(line.r_ohm_per_km * line.length_km / line.parallel)
    return Section(name, "line", row, parent, bus, rated_kva, 1000 * float(line.length_km), resistance_ohm)


def _rating(rated_kva: float, name: str, column: str, place: Place) -> float:
    if not 0 < rated_kva < math.inf:
        raise place.error(f"{quoted(name)} has no rating. Give it a positive {column}.")
    return float(rated_kva)
