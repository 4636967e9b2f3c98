"""The heat network in the master. It sells heat by the hour, and to each building a connection and power.

The plant is written out here and is no agent: at a flat price it would be all or nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from coordinator.market.blocks.block import Block
from coordinator.market.blocks.heat import pipes, plant
from coordinator.market.blocks.heat.built import BuiltNetwork
from coordinator.market.blocks.heat.graph import PipeGraph
from coordinator.market.blocks.section import Decision, Operation, Section
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol import resources
from protocol.economy.curve import overload_price_eur_kwh
from protocol.economy.network import Connection, Network
from protocol.errors import InputError, KiezgridError
from protocol.resources import CONNECTION, CONTRACTED, HEAT, named
from protocol.rules import Array, Rules

EXCESS_EUR = {CONNECTION: 500.0, CONTRACTED: 10.0}
"""Times the overload factor: the penalty on a connection, or a kW, that the pipes do not carry."""
TOLERANCE = 1e-3
"""In kW, and of a connection."""


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatNetwork(Block):
    graph: PipeGraph
    options: Sequence[Decision]
    """Whether the plant stands, each of its devices, and each arc."""
    required: bool = False
    """Whether some building must connect."""

    operates: ClassVar[bool] = True

    @classmethod
    def of(cls, rules: Rules) -> "HeatNetwork":
        assert rules.network is not None
        graph = PipeGraph(rules.network)
        devices = [
            Decision(f"plant {each.name}", 0, 1, each.fixed_eur) for each in rules.network.plant.devices
        ]
        arcs = [Decision(f"pipe {place}", 0, 1, arc.pipe.fixed_eur) for place, arc in enumerate(graph.arcs)]
        return cls(rules=rules, graph=graph, options=[Decision("plant", 0, 1, 0.0), *devices, *arcs])

    @property
    def network(self) -> Network:
        assert self.rules.network is not None
        return self.rules.network

    @cached_property
    def decisions(self) -> Sequence[Decision]:
        return self.options

    @property
    def _arcs(self) -> slice:
        return slice(1 + len(self.network.plant.devices), None)

    @cached_property
    def _penalties(self) -> dict[str, float]:
        """On a shortage of each resource that it sells."""
        factor = self.restrictions.overload_factor
        penalties = {HEAT: overload_price_eur_kwh(self.rules, factor)}
        for each in self.network.connections:
            penalties |= {named(kind, each.building): eur * factor for kind, eur in EXCESS_EUR.items()}
        return penalties

    def _surplus_price(self, name: str) -> float:
        """Heat cannot be thrown away. A pipe may lie unused, unless it is to prove that somebody connects."""
        bound = name == HEAT or (self.required and resources.parts(name)[0] == CONNECTION)
        return self._penalties[name] if bound else 0.0

    def write(self, section: Section) -> None:
        program, network, decisions = section.program, self.network, section.decisions
        standing, bought = int(decisions[0]), decisions[1 : self._arcs.start]
        laid = pipes.write(section, self.graph, network, standing, decisions[self._arcs])
        plant.write(section, network, bought, laid)
        generators = [(variable, 1.0) for variable in bought[: len(network.plant.generators)]]
        pipes.require(program, [*generators, (standing, -1.0)], 0.0, np.inf)
        for device, variable in zip(network.plant.devices, bought, strict=True):
            if device.existing and not device.scrappable:  # it is kept for as long as the plant runs
                pipes.require(program, [(variable, 1.0), (standing, -1.0)], 0.0, 0.0)
        if self.required:
            pipes.require(program, [(standing, 1.0)], 1.0, 1.0)  # or a share of a plant would do
            pipes.require(program, [(variable, 1.0) for variable in laid.connected], 1.0, np.inf)
        for k, each in enumerate(network.connections):
            section.use(named(CONNECTION, each.building), (int(laid.connected[k]), -1.0))
            section.use(named(CONTRACTED, each.building), (int(laid.contracted_kw[k]), -1.0))
        for name, penalty in self._penalties.items():
            section.soften(name, penalty, self._surplus_price(name))

    @cached_property
    def _cut_off(self) -> list[Connection]:
        """The buildings that no pipe may reach within the ranges."""
        standing, *others = (self.range(each)[1] for each in self.decisions)
        if not standing or not any(others[: len(self.network.plant.generators)]):
            return list(self.network.connections)
        allowed = {place for place, most in enumerate(others[self._arcs.start - 1 :]) if most}
        reached = {self.graph.root, *self.graph.tree(allowed)}
        return [each for each in self.network.connections if each.node not in reached]

    def _barring(self, connections: Sequence[Connection]) -> dict[str, Array]:
        names = (named(CONNECTION, each.building) for each in connections)
        return {name: np.array([self._penalties[name]]) for name in names}

    def admissible(self, prices: Prices) -> Prices:
        """A building that is cut off hears so at once, and not by a price that creeps up."""
        clipped = {
            name: prices[name].clip(-self._surplus_price(name), penalty)
            for name, penalty in self._penalties.items()
        }
        if len(self._cut_off) == len(self.network.connections):
            # The duals are arbitrary then, and a negative price of heat would pay for the penalty.
            clipped[HEAT] = np.maximum(clipped[HEAT], 0)
        return prices.replacing(clipped | self._barring(self._cut_off))

    def first_prices(self, prices: Prices) -> list[Prices]:
        """With connections for nothing and with none at all, most groups get a column of either kind."""
        rules, plant = self.rules, self.network.plant
        barred = prices.replacing(self._barring(self.network.connections))
        if prices[HEAT].any():
            return [prices, barred]
        power = prices[resources.electricity(plant.feeder)] + rules.fee
        running = [
            np.array(each.running_eur) / rules.electricity_factor + power * each.power_kwh
            for each in plant.generators
        ]
        return [prices.replacing({HEAT: np.min(running, axis=0)}), barred]

    def _excess(self, total: Offer) -> dict[str, Array]:
        """What is used and not supplied, or supplied and neither used nor free to waste."""
        excess = {}
        for name in self._penalties.keys() & total.uses.keys():
            amounts = self.rules.resources[name].amounts(total.uses[name])
            excess[name] = np.abs(amounts) if self._surplus_price(name) else np.maximum(amounts, 0)
        return {name: amounts for name, amounts in sorted(excess.items()) if amounts.max() > TOLERANCE}

    def penalty_eur(self, total: Offer) -> float:
        return sum(
            self._penalties[name] * float(self.rules.resources[name].worth @ amounts)
            for name, amounts in self._excess(total).items()
        )

    def broken_by(self, total: Offer) -> bool:
        return bool(self._excess(total))

    def held(self, chosen: Mapping[str, float], total: Offer) -> dict[str, int]:
        """`total` is of the buildings alone. Pipes and a plant that serve none of them are not built."""
        counts = list(super().held(chosen, total).values())
        drawn = [
            (each.node, 1.0)
            for each in self.network.connections
            if total.amount(named(CONNECTION, each.building)) > TOLERANCE
        ]
        if not drawn:
            return {each.name: each.fewest for each in self.decisions}
        needed = self.graph.loads({place for place, built in enumerate(counts[self._arcs]) if built}, drawn)
        counts[self._arcs] = [int(place in needed) for place in range(len(self.graph.arcs))]
        return {each.name: count for each, count in zip(self.decisions, counts, strict=True)}

    def account(self, total: Offer, operation: Operation | None, prices: Prices) -> BuiltNetwork | None:
        if operation is None:
            return None
        built = set(np.flatnonzero(operation.values["decisions"][self._arcs] > 0.5).tolist())
        return BuiltNetwork.of(self.rules, self.graph, built, total, operation)

    def ray(self, duals: Prices) -> dict[str, Array]:
        return {name: duals[name] for name in self._penalties}

    def limit_in_words(self, total: Offer) -> str | None:
        """Heat has a price even while the plant has room, so the duals cannot tell whether it binds."""
        if not self.broken_by(total):
            return None
        return "the size of the heat network's plant (each max_size under heat_network.plant.devices)"

    def unmet(self, total: Offer, ray: Prices | None, excess_eur: float = 0.0) -> KiezgridError:
        remedy = (
            "Raise a max_size under heat_network.plant.devices, or take the substation out of a "
            "building's `existing`, so that it need not connect."
        )
        if ray is None:
            return KiezgridError(
                f"No plan was found in which the heat network serves all who need it. {remedy}"
            )
        return InputError(
            f"The heat network's plant is too small for the buildings that must connect. {remedy}"
        )
