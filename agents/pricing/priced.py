"""One linear program of a building, solved again and again at new prices."""

from dataclasses import dataclass

import numpy as np

from agents.devices.purchase import guessing
from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import Plan
from agents.model.site import Site
from protocol.economy.curve import Curve
from protocol.lp.basis import Basis
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program
from protocol.rules import Array


@dataclass(frozen=True)
class Optimum:
    plan: Plan
    value_eur: float
    """Own cost plus payment. At a flat price the household's demand is left out."""
    price_eur_kwh: Array
    """What one more kWh would cost in each hour."""
    heat_prices: Array
    stored_prices: Array | None
    """The value of a kWh in the battery, as an annuity like `heat_prices`."""


@dataclass(frozen=True)
class Anchor:
    """A penalty on moving the net load away from a centre."""

    centre_kw: Array
    penalty: Curve


class PricedProgram:
    def __init__(
        self,
        site: Site,
        fixings: Fixings,
        curve: Curve,
        start: Basis | None = None,
        anchor: Anchor | None = None,
        sizes: Array | None = None,
    ) -> None:
        """Later curves may have other prices if all breaks are at 0, and later anchors another centre.

        `sizes` are a guess, for want of a `start`.
        """
        program, rules = Program(), site.rules
        self._model = model = BuildingModel(program, site, fixings)
        kinked = len(curve.breaks_kw) > 0
        self._payment = program.pay(rules, curve, model.net_terms, site.electricity_kw) if kinked else None
        self._pull = anchor and program.pay(rules, anchor.penalty, model.net_terms, site.electricity_kw)
        self._solver = LinearProgram(
            program.matrix(), start, None if sizes is None else guessing(model.purchases, sizes)
        )
        program.forget()

    @property
    def basis(self) -> Basis | None:
        return self._solver.basis

    def unload(self) -> None:
        self._solver.unload()

    def solve(self, site: Site, curve: Curve, anchor: Anchor | None = None) -> Optimum | None:
        """`site` may be the first one under other prices."""
        model, payment, annuity = self._model, self._payment, site.rules.annuity
        price = curve.prices_eur_kwh[0]
        costs = model.costs_at(self._solver.cost, site, None if payment else price)
        if payment:
            costs[payment.segments] = annuity * curve.prices_eur_kwh
        if self._pull and anchor:
            costs[self._pull.segments] = annuity * anchor.penalty.prices_eur_kwh
            self._solver.move(self._pull.rows, anchor.centre_kw)
        if (solution := self._solver.solve(costs)) is None:
            return None
        duals = solution.duals
        return Optimum(
            model.plan(solution.values),
            solution.objective,
            curve.admissible(site.rules, -duals[payment.rows] / annuity) if payment else price,
            np.zeros(0) if model.heat_rows is None else duals[model.heat_rows],
            None if model.battery_rows is None else duals[model.battery_rows],
        )
