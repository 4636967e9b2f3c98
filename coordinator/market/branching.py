"""Branch and price: on the blocks' decisions, and in a small open fleet on single devices."""

import heapq
import itertools
import math
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

import numpy as np

from coordinator.market import feasibility
from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.colgen.relaxation import FREE, BranchingConstraint, ColumnPool, Constraints
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column
from coordinator.market.master.warm_start import WarmStart
from coordinator.market.primal import fitting
from coordinator.market.session import relative_gap
from coordinator.market.settings import SEARCH, TIME
from protocol.rules import Rules

Branch = tuple[Coupling, Constraints]


@dataclass(order=True)
class Node:
    bound_eur: float
    number: int
    coupling: Coupling = field(compare=False)
    constraints: Constraints = field(compare=False)
    centre: Prices = field(compare=False)
    start: WarmStart[Column] = field(compare=False)


def _stakes(market: ColumnGeneration) -> list[tuple[float, int, str]]:
    """For each split decision: what rounding it up costs, the whole number below it, and its name."""
    return [
        ((math.ceil(value) - value) * decision.cost_eur, math.floor(value), decision.name)
        for decision, value in market.solution.split(market.coupling)
        if decision.branches
    ]


def must_branch(market: ColumnGeneration) -> bool:
    """Whether no more rounds can prove the asked gap here, since a dear early decision is split."""
    session, cost_eur, decisions = market.session, market.solution.cost_eur, market.coupling.decisions
    dearest_eur = max((eur for eur, _, name in _stakes(market) if decisions[name].early), default=0.0)
    least_eur = max(SEARCH.weighty_gaps * session.budget.gap, session.tolerance) * abs(cost_eur)
    return session.has_plan and cost_eur < session.enough_eur and dearest_eur > least_eur


def _on_decision(market: ColumnGeneration, constraints: Constraints) -> list[Branch]:
    """On the one whose rounding up costs the most. One on batteries stands for all buildings alike."""
    session, coupling, stakes = market.session, market.coupling, _stakes(market)
    if not stakes or max(stakes)[0] < session.tolerance * abs(market.solution.cost_eur):
        return []
    _, fewer, name = max(stakes)
    fewest, most = coupling.range(coupling.decisions[name])
    return [(coupling.within({name: counts}), constraints) for counts in ((fewest, fewer), (fewer + 1, most))]


def _on_configuration(market: ColumnGeneration, constraints: Constraints) -> list[Branch]:
    """On the one whose rounding moves the most load, or costs the most."""
    session, solution, best, most_eur = market.session, market.solution, None, 0.0
    if session.grouped or session.buildings > SEARCH.most_branched:
        return []
    for (column, share), mean in zip(solution.heaviest, solution.offers, strict=True):
        if share < 1 - 1e-5:
            moved_eur = _moved_eur(session.rules, market.centre, solution.offer_like(column), mean)
            if moved_eur > most_eur:
                best, most_eur = column, moved_eur
    if best is None or (most_eur < session.tolerance * abs(solution.cost_eur) and session.gap < 0.01):
        return []
    first, second = list(solution.configurations[best.group])[:2]
    old = constraints.get(best.group, FREE)
    if not session.plain:
        pairs = (first, second), (second, first)
        sides = [BranchingConstraint(sides=(*old.sides, pair), known={pair[0].label}) for pair in pairs]
    else:
        sides = [BranchingConstraint(like=first), BranchingConstraint(avoid=(*old.avoid, first))]
    return [(market.coupling, {**constraints, best.group: side}) for side in sides]


def _moved_eur(rules: Rules, prices: Prices, one: Offer, other: Offer) -> float:
    moved_eur = 0.0
    for name, use in Offer.total([one, other], (1.0, -1.0)).uses.items():
        resource = rules.resources[name]
        moved_eur += float(np.abs(resource.worth * prices[name] * resource.amounts(use)).sum())
    return moved_eur


def _branches(markets: list[ColumnGeneration], constraints: Constraints) -> list[Branch]:
    found = (rule(market, constraints) for rule in (_on_decision, _on_configuration) for market in markets)
    return next(filter(None, found), [])


def _patience(gap: float) -> int:
    return math.floor(min(max(gap / SEARCH.wide_gap, 1), SEARCH.wide_gap_patience))


class Tree:
    """Best bound first. The session's bound is the least over the leaves."""

    def __init__(
        self, pool: ColumnPool, plan: Callable[[ColumnGeneration, Constraints], Awaitable[bool]]
    ) -> None:
        """`plan` rounds a node's market to an exact plan, and says whether that was a new one."""
        self._pool, self._session, self._plan = pool, pool.session, plan
        self._queue: list[Node] = []
        self._closed_eur = np.inf
        self._gaps: list[float] = []
        self._numbers = itertools.count()
        self._plans = self._dives = self._rounds = 0
        self._most_nodes, self._stall_nodes = pool.session.settings.tree_nodes, SEARCH.stall_nodes

    async def grow(self, relaxed: ColumnGeneration, appraised: ColumnGeneration) -> None:
        if any(decision.early for decision, _ in relaxed.solution.split(relaxed.coupling)):
            self._most_nodes = max(self._most_nodes, self._session.settings.early_nodes)
        if fitting.is_nearly_exact(appraised):
            self._most_nodes *= SEARCH.tiny_patience
            self._stall_nodes *= SEARCH.tiny_patience
        self._add_children(self._session.bound_eur, [appraised, relaxed], {})
        while self._queue and self._is_worthwhile():
            await self._visit(heapq.heappop(self._queue))

    def _is_worthwhile(self) -> bool:
        session, gaps = self._session, self._gaps
        gaps.append(session.gap)
        patience = _patience(session.gap)
        stall = patience * self._stall_nodes
        # With many split buildings each branch gains next to nothing, and the tree would never end.
        stalled = len(gaps) > stall and gaps[-1 - stall] - gaps[-1] < session.tolerance
        # No branch lifts the bound above a leaf's. Only a better plan could still pay, as at a wide gap.
        stalled |= patience == 1 and self._closed_eur - session.bound_eur < session.tolerance * abs(
            session.bound_eur
        )
        most_rounds = SEARCH.tree_rounds * session.node_rounds / SEARCH.node_rounds
        spent = len(gaps) > patience * self._most_nodes or self._rounds > patience * most_rounds
        return session.unfinished and not (stalled or spent) and session.within(TIME.bounding)

    def _add_children(
        self, bound_eur: float, markets: list[ColumnGeneration], constraints: Constraints
    ) -> None:
        session = self._session
        branches = [] if bound_eur >= session.enough_eur else _branches(markets, constraints)
        if not branches:
            self._closed_eur = min(self._closed_eur, bound_eur)
        for coupling, narrower in branches:
            centre, start = markets[-1].centre, markets[-1].master.warm_start
            heapq.heappush(
                self._queue, Node(bound_eur, next(self._numbers), coupling, narrower, centre, start)
            )
        least_eur = min([self._closed_eur, *(node.bound_eur for node in self._queue)])
        if least_eur < np.inf:
            session.bound_eur = max(session.bound_eur, least_eur)

    async def _visit(self, node: Node) -> None:
        session, pool, constraints = self._session, self._pool, node.constraints
        enough_eur, rounds = session.enough_eur, session.rounds
        relaxed = pool.open("branch", node.coupling, constraints, node.centre, start=node.start)
        if node.bound_eur < enough_eur:
            await relaxed.converge(1.5 * session.tolerance, 0)
            if not relaxed.impossible and not must_branch(relaxed):
                await relaxed.converge(
                    1.5 * session.tolerance, session.node_rounds, TIME.bounding, enough_eur
                )
                await feasibility.enforce(relaxed, TIME.bounding, enough_eur)
            pool.keep(relaxed)
        bound_eur = max(node.bound_eur, relaxed.bound_eur)
        if bound_eur < enough_eur and must_branch(relaxed):
            self._rounds += session.rounds - rounds
            self._gaps.pop()  # such a node is cheap, and is not meant to raise the bound itself
            self._add_children(bound_eur, [relaxed], constraints)
            return
        if bound_eur >= enough_eur or relaxed.broken:
            self._rounds += session.rounds - rounds
            self._add_children(bound_eur, [], constraints)
            return
        appraised = await pool.appraise(relaxed, constraints)
        await appraised.converge(2 * session.tolerance, SEARCH.last_dive_rounds, TIME.bounding)
        pool.keep(appraised)
        effort = session.settings.effort // 2
        bound_eur = max(bound_eur, await pool.tighten(relaxed, appraised, constraints, effort))
        self._rounds += session.rounds - rounds
        await self._plan_if_promising(appraised, constraints)
        self._add_children(bound_eur, [appraised, relaxed], constraints)

    async def _plan_if_promising(self, market: ColumnGeneration, constraints: Constraints) -> None:
        session, whole = self._session, not _branches([market], constraints)
        gain = relative_gap(session.incumbent_eur, market.solution.cost_eur) if session.has_plan else np.inf
        patience = _patience(gain)
        allowed = self._plans < patience * SEARCH.tree_plans and (whole or self._dives < SEARCH.tree_dives)
        if allowed and not market.broken and gain > session.budget.gap * (0.5 if whole else 1):
            if not whole:
                self._dives += 1
            if await self._plan(market, constraints):
                self._plans += 1
