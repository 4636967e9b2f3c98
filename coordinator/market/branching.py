"""Branch and price: on the number of new batteries, and in a small open fleet on single configurations."""

import heapq
import math
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

import numpy as np

from coordinator.market import feasibility
from coordinator.market.column_generation import ColumnGeneration
from coordinator.market.coupling import Coupling
from coordinator.market.prices import Prices
from coordinator.market.relaxation import FREE, BranchingConstraint, ColumnPool, Constraints
from coordinator.market.settings import SEARCH, TIME

Branch = tuple[Coupling, Constraints]


@dataclass(order=True)
class Node:
    bound_eur: float
    number: int
    coupling: Coupling = field(compare=False)
    constraints: Constraints = field(compare=False)
    centre: Prices = field(compare=False)


def _on_batteries(market: ColumnGeneration, constraints: Constraints) -> list[Branch]:
    """One branch stands for all buildings alike. Its bound needs one multiplier, so one pool of new ones."""
    session, coupling = market.session, market.coupling
    buyable = [pool for pool in coupling.pools if not pool.fleet.owned]
    if not session.pooled or len(buyable) != 1:
        return []
    (pool,) = buyable
    count = sum(use.count for use in market.solution.storage if use.fleet is pool.fleet)
    fewer = math.floor(count + 1e-7)
    at_stake_eur = (fewer + 1 - count) * pool.fleet.batteries.fixed_eur
    if count - fewer < 1e-7 or at_stake_eur < session.tolerance * abs(market.solution.cost_eur):
        return []
    ranges = (pool.fewest, fewer), (fewer + 1, pool.most)
    return [(coupling.with_count(pool.fleet, *counts), constraints) for counts in ranges]


def _on_configuration(market: ColumnGeneration, constraints: Constraints) -> list[Branch]:
    """On the one whose rounding moves the most load, or costs the most."""
    session, solution, best, most_eur = market.session, market.solution, None, 0.0
    if session.grouped or session.buildings > SEARCH.most_branched:
        return []
    for (column, share), mean in zip(solution.heaviest, solution.offers, strict=True):
        if share < 1 - 1e-5:
            alike = solution.offer_like(column)
            moved_eur = session.rules.payment_eur(
                np.abs(market.centre.electricity_eur_kwh), np.abs(alike.net_kw - mean.net_kw)
            )
            moved_eur += market.centre.co2_eur_kg * abs(alike.co2_kg - mean.co2_kg)
            if moved_eur > most_eur:
                best, most_eur = column, moved_eur
    if best is None or (most_eur < session.tolerance * abs(solution.cost_eur) and session.gap < 0.01):
        return []
    avoid = (*constraints.get(best.group, FREE).avoid, best)
    sides = BranchingConstraint(like=best), BranchingConstraint(avoid=avoid)
    return [(market.coupling, {**constraints, best.group: side}) for side in sides]


def _branches(markets: list[ColumnGeneration], constraints: Constraints) -> list[Branch]:
    found = (rule(market, constraints) for rule in (_on_batteries, _on_configuration) for market in markets)
    return next(filter(None, found), [])


async def branch(
    pool: ColumnPool,
    relaxed: ColumnGeneration,
    appraised: ColumnGeneration,
    plan: Callable[[ColumnGeneration, Constraints], Awaitable[bool]],
) -> None:
    """Raise the session's bound to the least bound of the tree's leaves, and `plan` where that
    promises a gain.
    """
    session, queue = pool.session, list[Node]()
    closed_eur, numbers, plans, dives, last_round = np.inf, 0, 0, 0, session.rounds + SEARCH.tree_rounds
    constraints: Constraints = {}
    history: list[float] = []
    bound_eur = session.bound_eur
    for visited in range(session.settings.tree_nodes + 1):
        branches = [] if bound_eur >= session.enough_eur else _branches([appraised, relaxed], constraints)
        if not branches:
            closed_eur = min(closed_eur, bound_eur)
        for coupling, narrower in branches:
            numbers += 1
            heapq.heappush(queue, Node(bound_eur, numbers, coupling, narrower, relaxed.centre))
        session.bound_eur = max(session.bound_eur, min([closed_eur, *(node.bound_eur for node in queue)]))
        spent = visited == session.settings.tree_nodes or session.rounds > last_round
        history.append(session.gap)
        # With many split buildings each branch gains next to nothing, and the tree would never end.
        stall = SEARCH.stall_nodes
        spent |= len(history) > stall and history[-1 - stall] - history[-1] < session.tolerance
        if not queue or spent or not session.within(TIME.bounding) or session.gap <= session.budget.gap:
            return

        node = heapq.heappop(queue)
        constraints, enough_eur = node.constraints, session.enough_eur
        relaxed = pool.open("branch", node.coupling, constraints, node.centre)
        await relaxed.converge(1.5 * session.tolerance, SEARCH.node_rounds, TIME.bounding, enough_eur)
        await feasibility.enforce(relaxed, TIME.bounding, enough_eur)
        pool.keep(relaxed)
        bound_eur = max(node.bound_eur, relaxed.bound_eur)
        if bound_eur >= enough_eur:
            continue
        appraised = await pool.appraise(relaxed, constraints)
        await appraised.converge(2 * session.tolerance, SEARCH.last_dive_rounds, TIME.bounding)
        pool.keep(appraised)
        bound_eur = max(
            bound_eur, await pool.tighten(relaxed, appraised, constraints, session.settings.effort // 2)
        )
        whole = not _branches([appraised], constraints)
        ceiling_eur = (session.incumbent_eur if whole else enough_eur) if session.has_plan else np.inf
        promising = not appraised.broken and appraised.solution.cost_eur < ceiling_eur
        if promising and plans < SEARCH.tree_plans and (whole or dives < SEARCH.tree_dives):
            dives += not whole
            rounds = session.rounds
            plans += await plan(appraised, constraints)
            last_round += session.rounds - rounds
