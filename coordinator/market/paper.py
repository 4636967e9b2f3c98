"""The paper's algorithm, section 2.2.4: complete subproblems, plain duals, then binary weights."""

import asyncio
from dataclasses import dataclass

import numpy as np
import pyscipopt

from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column
from coordinator.market.session import Incumbent, Session
from protocol import messages as m
from protocol import wire
from protocol.economy import curve as curves
from protocol.errors import InputError
from protocol.rules import Rules

ROUNDS = 10
SUBPROBLEM_GAP = 0.01
MASTER_NODES = 20_000


def check(rules: Rules) -> None:
    if wire.version_needed(rules) > m.FIRST_VERSION:
        raise InputError(
            "--method paper knows no sharing fee, peak charge, yearly limit, feeder, heat network "
            "or futures. Use --method market."
        )


@dataclass
class _Complete:
    seconds: float | None = None

    def request(self, group: int, seq: int, prices: Prices, bonus_eur: float) -> m.Request:
        price = prices.electricity_eur_kwh.tolist()
        return m.Solve(seq=seq, price_eur_kwh=price, gap=SUBPROBLEM_GAP, seconds=self.seconds)


async def search(session: Session, parallel: int) -> None:
    check(session.rules)
    subproblem, prices = _Complete(), Prices.of(session.rules, session.middle_price)
    market = ColumnGeneration(session, "paper", session.coupling, subproblem, [], prices)
    market.bounds_all = True
    columns: list[Column] = []
    for done in range(ROUNDS):
        if done and not session.within(0.85):
            break
        subproblem.seconds = session.seconds_each(0.85 / min(ROUNDS - done, 3), parallel)
        proposed = await market.collect(prices, patient=True)
        new = await market.solve(proposed)
        columns += proposed
        session.record("paper", market.solution.cost_eur, prices, new)
        prices = market.solution.prices
    session.consider(Incumbent(await _binary_master(session, columns), prices))


async def _binary_master(session: Session, columns: list[Column]) -> list[Offer]:
    """Equations (A.29) to (A.34) with (15): exactly one proposal of each group."""
    rules, model = session.rules, pyscipopt.Model()
    model.hideOutput()
    seconds = session.seconds_each(0.9, session.buildings) or 1e20
    model.setParams({"misc/catchctrlc": False, "limits/totalnodes": MASTER_NODES, "limits/time": seconds})
    model.setParam("limits/gap", session.budget.gap / 10)
    weights = {column: model.addVar(vtype="B", obj=column.offer.own_cost_eur) for column in columns}
    by_group = [[column for column in columns if column.group == group] for group in session.groups]
    for own in by_group:
        model.addCons(pyscipopt.quicksum(weights[column] for column in own) == 1)
    anchor_kw, _, segments = curves.grid(rules).segments(rules)
    for t in range(rules.hours):
        bought = (
            model.addVar(lb=max(lower[t], -model.infinity()), ub=min(upper[t], model.infinity()), obj=cost[t])
            for lower, upper, cost in segments
        )
        load = pyscipopt.quicksum(column.offer.net_kw[t] * weight for column, weight in weights.items())
        model.addCons(pyscipopt.quicksum(bought) + anchor_kw[t] == load)
    try:
        await asyncio.to_thread(model.optimizeNogil)
    except asyncio.CancelledError:
        model.interruptSolve()
        raise
    if not model.getNSols():
        return [own[-1].offer for own in by_group]
    return [own[int(np.argmax([model.getVal(weights[column]) for column in own]))].offer for own in by_group]
