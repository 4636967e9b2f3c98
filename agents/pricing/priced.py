"""One linear program of a building, solved again and again at new prices."""

from dataclasses import dataclass

import numpy as np

from agents.model import BuildingModel, Freedom
from agents.plan import Plan
from agents.site import Site
from agents.solvers.basis import Basis
from agents.solvers.linear import LinearProgram
from protocol.program import Program
from protocol.rules import Array


@dataclass(frozen=True)
class Optimum:
    plan: Plan
    value_eur: float
    """Own cost plus the payment for the devices' net load; the household's demand is left out."""
    heat_prices: Array


class PricedProgram:
    def __init__(self, site: Site, freedom: Freedom, start: Basis | None = None) -> None:
        program = Program()
        self._model = BuildingModel(program, site, freedom)
        self._solver = LinearProgram(program.matrix(), start)

    @property
    def basis(self) -> Basis | None:
        return self._solver.basis

    def solve(self, price_eur_kwh: Array) -> Optimum | None:
        model = self._model
        solution = self._solver.solve(model.costs_at(self._solver.cost, price_eur_kwh))
        if solution is None:
            return None
        heat_prices = np.zeros(0) if model.heat_rows is None else solution.duals[model.heat_rows]
        return Optimum(model.plan(solution.values), solution.objective, heat_prices)
