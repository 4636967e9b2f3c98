"""The shared meter, with its peak charge, behind the transformer."""

from dataclasses import dataclass

from coordinator.market.blocks.block import CouplingRows
from coordinator.market.master.prices import Prices
from protocol.economy.curve import Curve
from protocol.lp.program import Index, Program
from protocol.rules import Rules


@dataclass(frozen=True, eq=False)
class Grid:
    rules: Rules
    curve: Curve

    def write(self, program: Program, rows: CouplingRows) -> Index:
        return program.supply(self.rules, self.curve, rows.electricity).segments

    def margin_eur(self, prices: Prices) -> float:
        return self.curve.margin_eur(self.rules, prices.electricity_eur_kwh)
