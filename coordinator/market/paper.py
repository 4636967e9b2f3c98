"""The paper's algorithm, section 2.2.4: complete subproblems, plain duals, then binary weights."""

import numpy as np
import pyscipopt

from coordinator.market.generation import Generation
from coordinator.market.master import Column
from coordinator.market.offers import Offer
from coordinator.market.session import Session
from protocol import messages as m

ROUNDS = 10
SUBPROBLEM_GAP = 0.01
MASTER_NODES = 20_000


async def search(session: Session, parallel: int) -> None:
    seconds: float | None = None

    def question(group: int, seq: int, price: list[float]) -> m.Request:
        return m.Solve(seq=seq, price_eur_kwh=price, gap=SUBPROBLEM_GAP, seconds=seconds)

    price = session.clearing_price
    generation = Generation(session, "paper", question, [], price)
    generation.bounds_all = True
    columns: list[Column] = []
    for done in range(ROUNDS):
        if done and not session.within(0.85):
            break
        seconds = session.seconds_each(0.85 / min(ROUNDS - done, 3), parallel)
        proposed = await generation.collect(price, patient=True)
        new = generation.clear(proposed)
        columns += proposed
        session.record("paper", generation.clearing.cost_eur, price, new)
        price = generation.clearing.price_eur_kwh
    session.consider(_binary_master(session, columns), price)


def _binary_master(session: Session, columns: list[Column]) -> list[Offer]:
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
    anchor_kw, _, segments = session.grid.segments(rules)
    for t in range(rules.hours):
        bought = (
            model.addVar(lb=max(lower[t], -model.infinity()), ub=min(upper[t], model.infinity()), obj=cost[t])
            for lower, upper, cost in segments
        )
        load = pyscipopt.quicksum(column.offer.net_kw[t] * weight for column, weight in weights.items())
        model.addCons(pyscipopt.quicksum(bought) + anchor_kw[t] == load)
    model.optimize()
    if not model.getNSols():
        return [own[-1].offer for own in by_group]
    return [own[int(np.argmax([model.getVal(weights[column]) for column in own]))].offer for own in by_group]
