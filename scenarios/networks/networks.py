"""A scenario's feeders and heat network, and what they add to the market's rules and to each building."""

import copy
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from msgspec import structs

from agents.building import Building
from protocol.economy.feeders import Feeder
from protocol.rules import Rules
from scenarios.buildings.entry import Entry
from scenarios.days.typical_days import Days
from scenarios.keys.place import Place
from scenarios.loading.setting import Setting
from scenarios.networks.feeders import known_feeder, read_feeders

if TYPE_CHECKING:
    from scenarios.networks.grid.grid import Grid
    from scenarios.networks.heat_network import HeatNetwork


class Networks(NamedTuple):
    feeders: tuple[Feeder, ...] = ()
    heat: "HeatNetwork | None" = None
    nodes: Mapping[str, str] | None = None
    """Of the buildings that a pipe can reach. None without a heat network."""
    grid: "Grid | None" = None
    """With a grid file, `feeders` are all its sections, of which the rules get the few that can bind."""

    @classmethod
    def read(cls, setting: Setting, entries: Sequence[Entry]) -> "Networks":
        grid = None
        if isinstance(setting.keys.feeders.get("file"), str):
            from scenarios.networks.grid.grid import Grid  # slow to import

            grid = Grid(setting, entries)
            feeders = grid.unmerged()
        else:
            feeders = _reinforced(read_feeders(setting, entries), setting.keys.standing.reinforced)
        if setting.keys.heat_network is False:
            return cls(feeders, grid=grid)
        from scenarios.networks.heat_network import HeatNetwork  # its graph library is slow to import

        heat = HeatNetwork(setting, entries, feeders)
        return cls(feeders, heat, heat.layout.nodes, grid)

    @classmethod
    def announced(cls, rules: Rules, house: Entry, warnings: list[str]) -> "Networks":
        """As one house sees them. By stating its `node` it agrees to what a connection shows."""
        keys, place = house.keys, house.place
        own = known_feeder(keys.feeder, [feeder.name for feeder in rules.feeders], place.under("feeder"))
        feeders = tuple(
            structs.replace(f, buildings=(keys.id,)) if f.name == own else f for f in rules.feeders
        )
        if rules.network is None:
            return cls(feeders)
        from scenarios.networks.layout import stated_nodes

        ends = dict.fromkeys(end for pipe in rules.network.pipes for end in (pipe.start, pipe.end))
        nodes = stated_nodes([house], ends)
        shown = (
            "whether it connects to the heat network, and at what power, is seen by the coordinator even in "
            "secure mode."
        )
        remedy = (
            "Its card agrees to that; to refuse, remove `node`."
            if nodes
            else ("To agree to that and take part, give its `node`. It stays out as it is.")
        )
        warnings.append(place.note(f"{shown} {remedy}"))
        return cls(feeders, nodes=nodes)

    def under(self, setting: Setting) -> "Networks":
        """At the prices of `Setting.under`."""
        if self.heat is None:
            return self
        heat = copy.copy(self.heat)
        heat.plant = copy.copy(heat.plant)
        heat.plant.setting = setting
        return self._replace(heat=heat)

    def placed(self, building: Building, place: Place) -> Building:
        """Out of the pipes' reach its substations are forbidden, and without a network it has none."""
        devices, substations = building.devices, building.devices.substations
        if not substations or building.id in (self.nodes or ()):
            return building
        for name in building.existing.keys() & substations:
            remedy = "Add a heat_network" if self.nodes is None else "Give it a node, or a street nearby"
            raise place.error(
                f"it has an existing {name}, but no pipe can reach it. {remedy}, or remove that."
            )
        if self.nodes is not None:
            barred = {*building.forbidden, *substations}
            return structs.replace(
                building, forbidden=tuple(name for name in devices.names if name in barred)
            )
        further = {name: unit for name, unit in devices.further.items() if name not in substations}
        return structs.replace(
            building,
            devices=structs.replace(devices, further=further),
            forbidden=tuple(name for name in building.forbidden if name not in substations),
        )

    def added_to(self, rules: Rules, days: Days, buildings: Sequence[Building]) -> Rules:
        """Of the buildings, only the devices count. An announcement has none yet."""
        network = self.heat.on(days, rules, buildings) if self.heat else None
        feeders = self.feeders
        if self.grid:
            merged = self.grid.merge_once(buildings, self.heat.feeder if self.heat else None)
            feeders = _reinforced(merged, self.grid.reinforced)
        return structs.replace(rules, feeders=feeders, network=network)


def _reinforced(feeders: Sequence[Feeder], names: Sequence[str]) -> tuple[Feeder, ...]:
    """With the reinforcements that stand already."""
    return tuple(
        structs.replace(feeder, limit_kw=feeder.reinforcement.limit_kw, reinforcement=None)
        if feeder.reinforcement and feeder.name in names
        else feeder
        for feeder in feeders
    )


def largest_substation_kw(building: Building) -> float:
    return sum(building.size_range(name)[1] for name in building.devices.substations)
