"""The blocks' best response to what the buildings do, without any column."""

import numpy as np

from coordinator.market.blocks.block import KG_PER_UNIT
from coordinator.market.blocks.pool import Storage
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol.economy.curve import Curve
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program


class Balancer:
    def __init__(self, coupling: Coupling, slack: Curve | None = None) -> None:
        """With `slack`, load may stay unbalanced at the given prices plus that penalty."""
        program = Program()
        self._written = coupling.write(program)
        self._slack = slack
        rows = self._written.rows.electricity
        self._unbalanced = program.supply(coupling.rules, slack, rows).segments if slack else None
        self._solver = LinearProgram(program.matrix())

    def solve(self, total: Offer, prices: Prices) -> tuple[Prices, list[Storage]]:
        """The new prices and the pools' schedules. CO2 keeps its price, since no block can change it much."""
        written, costs = self._written, self._solver.cost.copy()
        coupling = written.coupling
        costs[written.variables[coupling.cap]] = np.array([-1.0, 1.0]) * prices.co2_eur_kg * KG_PER_UNIT
        if self._slack is not None:
            charged = self._slack.shifted(prices.electricity_eur_kwh)
            costs[self._unbalanced] = coupling.rules.annuity * charged.prices_eur_kwh
        self._solver.move(written.rows.all, -written.rows.entries(total))
        solution = self._solver.solve(costs)
        assert solution is not None, "the grid takes any load"
        return written.prices(solution.duals), written.storage(solution.values)
