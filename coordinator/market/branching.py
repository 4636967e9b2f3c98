"""Branch and price on the choices of single buildings, for small fleets in open mode."""

import heapq
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

import numpy as np

from coordinator.market import purchases
from coordinator.market.generation import Generation
from coordinator.market.master import Column
from coordinator.market.purchases import FREE, Catalogue, Scope, Scopes
from protocol.rules import Array

MOST_NODES = 24
MOST_ROUNDS = 500
MOST_PLANS = 3
MOST_DIVES = 5
STALL_NODES = 6


@dataclass(order=True)
class Node:
    bound_eur: float
    number: int
    scopes: Scopes = field(compare=False)
    centre: Array = field(compare=False)


def _split_choice(generation: Generation) -> Column | None:
    """The choice whose rounding moves the most load."""
    rules, best, most_kwh = generation.session.rules, None, 0.0
    for used, mean in zip(generation.clearing.shares, generation.clearing.offers(), strict=True):
        column, share = next(iter(purchases.label_shares(used).items()))
        if share < 0.98:
            alike_kw = sum(c.offer.net_kw * weight for c, weight in used if c.label == column.label) / share
            if (moved_kwh := rules.annual_kwh(np.abs(alike_kw - mean.net_kw))) > most_kwh:
                best, most_kwh = column, moved_kwh
    return best


async def branch(
    catalogue: Catalogue,
    relaxed: Generation,
    appraised: Generation,
    plan: Callable[[Generation, Scopes], Awaitable[bool]],
) -> None:
    """Raise the session's bound to the least bound of the tree's leaves, and `plan` where that
    promises a gain.
    """
    session, queue = catalogue.session, list[Node]()
    closed_eur, numbers, plans, last_round = np.inf, 0, 0, session.rounds + MOST_ROUNDS
    dives = 0
    scopes: Scopes = {}
    history: list[float] = []
    bound_eur = session.bound_eur
    for visited in range(MOST_NODES + 1):
        enough_eur = session.best_eur - session.budget.gap * abs(session.best_eur)
        choice = None if bound_eur >= enough_eur else _split_choice(appraised) or _split_choice(relaxed)
        if choice is None:
            closed_eur = min(closed_eur, bound_eur)
        else:
            avoid = (*scopes.get(choice.group, FREE).avoid, choice)
            for scope in (Scope(like=choice), Scope(avoid=avoid)):
                numbers += 1
                heapq.heappush(
                    queue, Node(bound_eur, numbers, {**scopes, choice.group: scope}, relaxed.centre)
                )
        session.bound_eur = max(session.bound_eur, min([closed_eur, *(node.bound_eur for node in queue)]))
        spent = visited == MOST_NODES or session.rounds > last_round or not session.within(0.85)
        history.append(session.gap)
        # With many split buildings each branch gains next to nothing, and the tree would never end.
        spent |= len(history) > STALL_NODES and history[-1 - STALL_NODES] - history[-1] < session.tolerance
        if not queue or spent or session.gap <= session.budget.gap:
            return

        node = heapq.heappop(queue)
        scopes = node.scopes
        relaxed = catalogue.open("branch", scopes, node.centre, appraised=False)
        await relaxed.converge(1.5 * session.tolerance, 60, until=0.85, cutoff_eur=enough_eur)
        catalogue.keep(relaxed)
        bound_eur = max(node.bound_eur, relaxed.bound_eur)
        if bound_eur >= enough_eur:
            continue
        appraised = await catalogue.appraise(relaxed, scopes)
        await appraised.converge(2 * session.tolerance, 15, until=0.85)
        catalogue.keep(appraised)
        bound_eur = max(bound_eur, await catalogue.tighten(relaxed, appraised, scopes, catalogue.effort // 2))
        whole = _split_choice(appraised) is None
        promising = appraised.clearing.cost_eur < (session.best_eur if whole else enough_eur)
        if promising and plans < MOST_PLANS and (whole or dives < MOST_DIVES):
            dives += not whole
            rounds = session.rounds
            plans += await plan(appraised, scopes)
            last_round += session.rounds - rounds
