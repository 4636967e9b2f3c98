"""The heat network of a finished plan."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from coordinator.market.blocks.section import Operation
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol import messages as m
from protocol import resources
from protocol.economy.network import Plant, Purchase
from protocol.resources import CONTRACTED, HEAT, named
from protocol.rules import Array, Rules

if TYPE_CHECKING:
    from coordinator.market.blocks.heat.graph import Arc, PipeGraph

NOTHING = 1e-6


@dataclass(frozen=True)
class BuiltNetwork:
    rules: Rules
    plant: Plant
    pipes: list[tuple["Arc", float]]
    """Each with its size in kW, leading away from the plant."""
    contracted_kw: dict[str, float]
    """By building."""
    sizes: dict[str, float]
    """Of the plant's devices."""
    heat_kw: Array
    """A row for each generator."""
    solar_kw: Array
    tank_kwh: Array
    sold_kw: Array

    @classmethod
    def of(
        cls, rules: Rules, graph: "PipeGraph", built: Collection[int], total: Offer, operation: Operation
    ) -> "BuiltNetwork":
        assert rules.network is not None
        plant, values, nothing = rules.network.plant, operation.values, np.zeros(rules.hours)
        drawn = {}
        for each in rules.network.connections:
            name = named(CONTRACTED, each.building)
            if (size_kw := total.amount(name) - operation.offer.amount(name)) > NOTHING:
                drawn[each] = size_kw
        loads_kw = graph.loads(built, ((each.node, size_kw) for each, size_kw in drawn.items()))
        sizes = np.where(values["sizes"] > NOTHING, values["sizes"], 0.0).tolist()
        return cls(
            rules,
            plant,
            pipes=[(graph.arcs[place], size_kw) for place, size_kw in loads_kw.items()],
            contracted_kw={each.building: size_kw for each, size_kw in drawn.items()},
            sizes={each.name: size for each, size in zip(plant.devices, sizes, strict=True)},
            heat_kw=np.maximum([values[f"heat{k}_kw"] for k in range(len(plant.generators))], 0),
            solar_kw=np.maximum(values.get("solar_kw", nothing), 0),
            tank_kwh=np.maximum(values.get("tank_kwh", nothing), 0),
            sold_kw=np.maximum(values["sold_kw"], 0),
        )

    @property
    def loss_kw(self) -> float:
        return sum(arc.pipe.loss_kw for arc, _ in self.pipes)

    @property
    def pipes_eur(self) -> float:
        return sum(arc.pipe.annual_eur(size_kw) for arc, size_kw in self.pipes)

    @cached_property
    def annual_eur(self) -> float:
        """All but the price of the plant's electricity. A device that has shrunk to nothing is not bought."""
        rules, generators = self.rules, self.plant.generators
        capital_eur = sum(each.annual_eur(size) for each, size in self.purchases)
        standing_eur = {each.fuel: each.standing_eur for each in generators if self.sizes[each.name]}
        running_eur = (self.heat_kw * [each.running_eur for each in generators]).sum(axis=0)
        fee_eur = rules.payment_eur(rules.fee, np.maximum(self.net_kw, 0))
        return capital_eur + sum(standing_eur.values()) + float(rules.hour_weights @ running_eur) + fee_eur

    @cached_property
    def net_kw(self) -> Array:
        return np.asarray((self.heat_kw * [each.power_kwh for each in self.plant.generators]).sum(axis=0))

    @cached_property
    def made_kwh(self) -> Array:
        """By each generator."""
        return np.asarray(self.heat_kw @ self.rules.hour_weights)

    @property
    def fuel_kwh(self) -> dict[str, float]:
        burnt: dict[str, float] = {}
        for each, made_kwh in zip(self.plant.generators, self.made_kwh.tolist(), strict=True):
            if each.fuel is not None:
                burnt[each.fuel] = burnt.get(each.fuel, 0.0) + each.fuel_kwh * made_kwh
        return burnt

    @property
    def purchases(self) -> list[tuple[Purchase, float]]:
        devices = [(each, self.sizes[each.name]) for each in self.plant.devices if self.sizes[each.name]]
        return [*((arc.pipe, size_kw) for arc, size_kw in self.pipes), *devices]

    @property
    def items(self) -> m.Items:
        return m.Items(
            fuel_co2_kg=float(self.made_kwh @ [each.co2_kg for each in self.plant.generators]),
            peak_kw=float(self.net_kw.max(initial=0)),
            investment_eur=sum(each.investment_eur(size) for each, size in self.purchases),
            grant_eur=sum(each.grant * each.investment_eur(size) for each, size in self.purchases),
        )

    @property
    def totals(self) -> m.Totals:
        usage = {resources.fuel(name): [kwh] for name, kwh in self.fuel_kwh.items()}
        return m.Totals(
            seq=1,
            own_cost_eur=self.annual_eur,
            gas_kwh=self.fuel_kwh.get(resources.GAS, 0.0),
            net_kw=self.net_kw.tolist(),
            import_kw=tuple(np.maximum(self.net_kw, 0).tolist()),
            items=self.items,
            usage=usage | {resources.FUELS: [sum(self.fuel_kwh.values())]},
        )

    def cost_eur(self, prices: Prices) -> float:
        """With the plant's electricity at the price of its place."""
        price = prices[resources.electricity(self.plant.feeder)]
        return self.annual_eur + self.rules.payment_eur(price, self.net_kw)

    def standing_eur_kw(self, prices: Prices) -> float:
        """What the price of heat leaves of that cost, for each contracted kW."""
        unpaid_eur = self.cost_eur(prices) - self.rules.payment_eur(prices[HEAT], self.sold_kw)
        return unpaid_eur / max(sum(self.contracted_kw.values()), NOTHING)
