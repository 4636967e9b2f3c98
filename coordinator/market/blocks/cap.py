"""The cap on CO2: an allowance for nothing, and any more at a penalty."""

from dataclasses import dataclass

import numpy as np

from coordinator.market.blocks.block import KG_PER_UNIT, CouplingRows
from coordinator.market.master.prices import Prices
from protocol.lp.program import Index, Program


@dataclass(frozen=True, eq=False)
class Cap:
    cap_kg: float
    penalty_eur_kg: float
    """0 where there is no cap."""

    def write(self, program: Program, rows: CouplingRows) -> Index:
        """Returns the variables for what is left of the allowance, and for the excess."""
        program.shift(rows.co2, self.cap_kg / KG_PER_UNIT)
        sides = program.variables("co2_t", 2, cost=np.array([0.0, self.penalty_eur_kg * KG_PER_UNIT]))
        program.extend(rows.co2.repeat(2), (sides, np.array([1.0, -1.0])))
        return sides

    def margin_eur(self, prices: Prices) -> float:
        return -prices.co2_eur_kg * self.cap_kg

    def cost_eur(self, co2_kg: float) -> float:
        return self.penalty_eur_kg * max(co2_kg - self.cap_kg, 0.0)
