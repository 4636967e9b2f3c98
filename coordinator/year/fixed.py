"""What a plan has fixed beside the buildings' designs, and so takes into its year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from coordinator.market.outcome import Outcome
from coordinator.output import networks, tables
from protocol import messages as m
from protocol.economy.feeders import Feeder
from protocol.rules import Rules

if TYPE_CHECKING:
    from coordinator.study.result import Result

METERS_APART: tuple[m.Side, ...] = ("unconnected", "carrying-on")


@dataclass(frozen=True)
class FixedNetwork:
    sizes: Mapping[str, float]
    """Of the plant's devices."""
    loss_kw: float
    pipes_eur: float
    contracted_kw: Mapping[str, float]
    """By building."""


@dataclass(frozen=True)
class Fixed:
    side: m.Side
    peak_kw: float
    co2_eur_kg: float = 0.0
    fuel_eur_kwh: Mapping[str, float] = field(default_factory=dict)
    """What its limit adds to the price of a fuel, as an annuity."""
    reinforced: Sequence[str] = ()
    network: FixedNetwork | None = None

    @classmethod
    def of(cls, side: m.Side, outcome: Outcome) -> "Fixed":
        built, network = outcome.network, None
        if built is not None:
            network = FixedNetwork(built.sizes, built.loss_kw, built.pipes_eur, built.contracted_kw)
        return cls(
            side,
            float(outcome.net_kw.max(initial=0)),
            outcome.co2_eur_kg,
            networks.fuel_limit_eur_kwh(outcome),
            [each.feeder.name for each in outcome.feeders if each.reinforcement],
            network,
        )

    @classmethod
    def stored(cls, side: m.Side, result: "Result", contracted_kw: Mapping[str, float]) -> "Fixed":
        summary, network = result.summary, None
        if "pipes_eur" in summary.get("network", ()):
            sizes = tables.read_json(result.folder / "network/plant/design.json")["sizes"]
            loss_kw = summary["network"]["lost_kwh"] / float(result.grid["day_weight"].sum())
            network = FixedNetwork(sizes, loss_kw, summary["network"]["pipes_eur"], contracted_kw)
        return cls(
            side,
            max(float(result.grid["net_kw"].max()), 0.0),
            (summary.get("co2_price_eur_t") or 0.0) / 1000,
            summary.get("fuel_limit_eur_kwh", {}),
            summary.get("reinforced", ()),
            network,
        )

    @property
    def connected(self) -> bool:
        return self.side not in METERS_APART

    def limit_kw(self, feeder: Feeder) -> float:
        if feeder.reinforcement and feeder.name in self.reinforced:
            return feeder.reinforcement.limit_kw
        return feeder.limit_kw

    def grids_eur(self, rules: Rules) -> float:
        """The annuity of the pipes and the reinforcements."""
        built = (each.reinforcement for each in rules.feeders if each.name in self.reinforced)
        pipes_eur = self.network.pipes_eur if self.network else 0.0
        return pipes_eur + sum(each.annual_eur for each in built if each)
