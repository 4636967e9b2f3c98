"""The blocks' best response to what the buildings do, without any column."""

from collections.abc import Collection, Mapping

from coordinator.market.blocks.section import Operation
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import ContradictionError
from coordinator.market.master.rows import CouplingRows
from protocol.economy.curve import Curve
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program


class Balancer:
    def __init__(
        self, coupling: Coupling, flat: Collection[str], slacks: Mapping[str, Curve] | None = None
    ) -> None:
        """The `flat` resources keep their prices, at which any amount is to be had. The load of a zone with
        a slack may stay unbalanced, at the given price plus that penalty.
        """
        program = Program()
        rows = CouplingRows.begin(program, coupling.rules)
        self.coupling, self._written = coupling, coupling.write(program, rows)
        self._traded = {name: program.variables("traded", len(rows[name]), -float("inf")) for name in flat}
        for name, variables in self._traded.items():
            program.extend(rows[name], (variables, -1.0))
        self._unbalanced = {
            zone: (slack, program.supply(coupling.rules, slack, rows[zone]).segments)
            for zone, slack in (slacks or {}).items()
        }
        self._solver = LinearProgram(program.matrix())

    def solve(self, total: Offer, prices: Prices) -> tuple[Prices, list[Operation]]:
        """The new prices, and how the blocks run."""
        rows, costs = self._written.rows, self._solver.cost.copy()
        prices = self.coupling.admissible(prices)
        for name, variables in self._traded.items():
            costs[variables] = prices[name] * rows.worth(name)
        for zone, (slack, segments) in self._unbalanced.items():
            costs[segments] = rows.worth(zone) * slack.shifted(prices[zone]).prices_eur_kwh
        self._solver.move(rows.all, -rows.entries(total))
        if (solution := self._solver.solve(costs)) is None:  # every limit is soft, but no decision is
            raise ContradictionError
        moved = self.coupling.admissible(rows.prices(solution.duals))
        return moved, self._written.operations(solution.values, costs)
