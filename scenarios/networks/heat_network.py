"""The key `heat_network`, resolved: where pipes may lie, who may connect, and what the plant may buy."""

from collections.abc import Sequence
from typing import Any

import networkx as nx

from agents.building import Building
from protocol.economy.feeders import Feeder
from protocol.economy.network import Connection, Network
from protocol.rules import Rules
from scenarios.buildings.entry import Entry
from scenarios.days.typical_days import Days
from scenarios.keys.conform import conform
from scenarios.keys.document import overlaid
from scenarios.keys.network_keys import NetworkKeys
from scenarios.keys.place import Place, listed, quoted
from scenarios.loading.setting import Setting
from scenarios.networks.feeders import known_feeder
from scenarios.networks.layout import Layout, Trench, listed_layout
from scenarios.networks.networks import largest_substation_kw
from scenarios.networks.pipes import PipePrices, cheapest
from scenarios.networks.plant import PlantOffer


class HeatNetwork:
    def __init__(self, setting: Setting, entries: Sequence[Entry], feeders: Sequence[Feeder]) -> None:
        self.place = place = setting.place.under("heat_network")
        self.warnings = setting.warnings
        own = setting.keys.heat_network if isinstance(setting.keys.heat_network, dict) else {}
        usual, usual_devices = _of_catalogue(setting)
        self.keys = keys = conform(overlaid(usual, own), NetworkKeys, place)
        self.plant = PlantOffer(keys.plant, usual_devices, setting, place.under("plant"))
        names = [feeder.name for feeder in feeders]
        self.feeder = known_feeder(keys.plant.feeder, names, place.under("plant").under("feeder"))
        if keys.plant.feeder and not feeders:
            self.warnings.append(place.note("the plant names a feeder, but there are no feeders. Add them."))
        self.layout = layout = self._layout(setting, entries)
        own_pipe = conform(own.get("pipe"), dict[str, Any], place.under("pipe"))
        self.prices = PipePrices(keys, own_pipe, layout, setting, place)
        trenches = _with_existing(layout.trenches, keys.existing, place)
        self.pipes = cheapest(map(self.prices.pipe, trenches), place, setting.warnings)

    def _layout(self, setting: Setting, entries: Sequence[Entry]) -> Layout:
        if self.keys.pipes is None:
            from scenarios.networks.streets.layout import street_layout  # map libraries are slow to import

            return street_layout(self.keys, entries, setting, self.place)
        if self.keys.streets is not None:
            raise self.place.error("heat_network has both pipes and streets. Keep one.")
        return listed_layout(self.keys, entries, self.place, setting.warnings)

    def on(self, days: Days, rules: Rules, buildings: Sequence[Building]) -> Network | None:
        """None if no building may connect."""
        connections = tuple(
            Connection(building=building.id, node=self.layout.nodes[building.id], largest_kw=kw)
            for building in buildings
            if (kw := largest_substation_kw(building)) > 0
        )
        if buildings and not connections:
            if not any(building.devices.substations for building in buildings):
                raise self.place.error(
                    "there is a heat_network, but no device to connect to it. Add devices: {substation: "
                    "{kind: substation, fixed_cost_eur: 4000, unit_cost_eur: 135}}, or use catalogue: "
                    "de-2026."
                )
            self.warnings.append(
                self.place.note("no building may connect to the heat network. Give some a node.")
            )
            return None
        plant = self.plant.on(days, rules, self.layout.plant_node, self.feeder)
        network = Network(
            pipes=self.pipes, connections=connections, plant=plant, simultaneity=self.keys.simultaneity
        )
        self._check_forced(network, buildings)
        return network

    def _check_forced(self, network: Network, buildings: Sequence[Building]) -> None:
        """Refuses a plant that certainly cannot serve those who must connect."""
        forced_kw = {building.id: kw for building in buildings if (kw := _forced_kw(building)) > 0}
        if not forced_kw:
            return
        graph = nx.Graph([(pipe.start, pipe.end, {"weight": pipe.loss_kw}) for pipe in network.pipes])
        losses_kw = nx.single_source_dijkstra_path_length(graph, network.plant.node)
        loss_kw = max(losses_kw[self.layout.nodes[name]] for name in forced_kw)
        needed_kw = network.simultaneity * sum(forced_kw.values()) + loss_kw
        firm_kw = sum(unit.largest * min(unit.output) for unit in network.plant.generators)
        if firm_kw < needed_kw - 1e-6:
            raise self.place.error(
                f"the plant is too small for those who must connect: {listed(forced_kw)}. With simultaneity "
                f"and losses they need at least {needed_kw:,.1f} kW, and its generators together reach "
                f"{firm_kw:,.1f} kW. Raise a max_size under heat_network.plant.devices, or force fewer."
            )


def _of_catalogue(setting: Setting) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its keys, and apart from them its plant's devices, which a scenario's list replaces."""
    usual: dict[str, Any] = {}
    for layer in setting.catalogue.layers:
        place = layer.place.under("heat_network")
        usual = overlaid(usual, conform(layer.keys.heat_network, dict[str, Any], place))
        conform(usual, NetworkKeys, place)
    plant = dict(usual.get("plant") or {})
    return usual | {"plant": plant}, plant.pop("devices", None) or {}


def _with_existing(trenches: list[Trench], pairs: list[list[str]], place: Place) -> list[Trench]:
    known = {frozenset((trench.start, trench.end)) for trench in trenches}
    for pair in pairs:
        if len(pair) != 2 or frozenset(pair) not in known:
            raise place.error(
                f"{place.key}.existing names {quoted(' to '.join(pair))}, where no pipe may lie. "
                "List pairs of nodes, as network/pipes.csv has them under from and to."
            )
    standing = set(map(frozenset, pairs))
    return [
        trench._replace(stretches=tuple(each._replace(existing=True) for each in trench.stretches))
        if frozenset((trench.start, trench.end)) in standing
        else trench
        for trench in trenches
    ]


def _forced_kw(building: Building) -> float:
    """An existing substation, or the load that the building's other generators cannot reach."""
    substations = building.devices.substations
    if not largest_substation_kw(building):
        return 0.0
    others = [name for name in building.devices.generators if name not in substations]
    lacking_kw = min(
        each.design_heat_load_kw - sum(each.size_range(name)[1] * each.firm_share(name) for name in others)
        for each in building.envelopes()
    )
    return max(sum(building.existing.get(name, 0.0) for name in substations), lacking_kw)
