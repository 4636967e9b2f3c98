"""What a block of the master is."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol.lp.program import Index, Program
from protocol.rules import Array, Rules

KG_PER_UNIT = 1000.0
"""The CO2 row counts tonnes, which keeps its coefficients near those of the other rows."""


@dataclass(frozen=True)
class CouplingRows:
    """The first rows of a program: what the buildings use, less what the blocks supply, is 0."""

    rules: Rules
    electricity: Index
    co2: Index

    @classmethod
    def begin(cls, program: Program, rules: Rules) -> "CouplingRows":
        return cls(rules, program.require(rules.hours, [], 0.0, 0.0), program.require(1, [], 0.0, 0.0))

    @property
    def all(self) -> Index:
        return np.append(self.electricity, self.co2)

    @staticmethod
    def entries(offer: Offer) -> Array:
        return np.append(offer.net_kw, offer.co2_kg / KG_PER_UNIT)

    def prices(self, duals: Array) -> Prices:
        return Prices(-duals[self.electricity] / self.rules.annuity, float(-duals[self.co2[0]] / KG_PER_UNIT))


class Block(Protocol):
    def write(self, program: Program, rows: CouplingRows) -> Index:
        """Add its variables and its own rows. Returns the variables by which a solution is read."""

    def margin_eur(self, prices: Prices) -> float:
        """The least that it can cost beyond what it earns at these prices: its term in the Lagrangian."""
