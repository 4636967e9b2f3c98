"""Limits are soft in the master. Here they are made to hold, or shown to be out of reach."""

from collections.abc import Mapping, Sequence

import numpy as np

from coordinator.market.blocks.block import Block
from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import SOLVER_ALLOWANCE, unmet
from coordinator.market.session import Session
from coordinator.market.settings import TIME
from protocol import messages as m
from protocol.errors import InputError
from protocol.rules import Array, Rules

NOISE = 1e-9
"""Duals below this are what rounding left over."""
MARK_EUR_KWH = 1e-15
"""A few steps of a float at 1, a ray's largest price. In one hour it is far within the solvers' allowance."""


async def enforce(market: ColumnGeneration, until: float, cutoff_eur: float = np.inf) -> None:
    """Raise the penalty while the master prefers to pay it. At the root, refuse what cannot be kept."""
    session = market.session
    while market.bound_eur < cutoff_eur and market.broken and session.within(until):
        # A small excess can hide within the usual tolerance.
        tolerance = min(market.penalty_share / 10, session.tolerance)
        await market.converge(tolerance, session.node_rounds, until, cutoff_eur)
        if market.bound_eur >= cutoff_eur or not market.broken:
            return
        if market.bounds_all and not session.plain:
            await _refuse_if_proven(market)
        if not await market.raise_penalty():
            return
        if not market.broken:  # the columns at hand keep the limits, but at any cost
            await market.converge(session.tolerance, session.node_rounds, until, cutoff_eur)


async def enforce_at_root(market: ColumnGeneration) -> None:
    await enforce(market, TIME.appraising)
    at_most = market.coupling.restrictions.overload_factor >= market.session.most_overload_factor
    if market.broken and at_most:
        raise unmet(market.session, market.coupling, market.solution.total)


def ray_of(rules: Rules, parts: Sequence[Mapping[str, Array]]) -> Prices | None:
    """Their sum, scaled so that its largest price is 1. None if it is no more than noise."""
    summed = dict(Prices.of(rules).by_resource)
    for part in parts:
        for name, price in part.items():
            summed[name] = summed[name] + np.where(np.abs(price) > NOISE, price, 0.0)
    if (largest := max(float(np.abs(price).max()) for price in summed.values())) <= NOISE:
        return None
    return Prices({name: price / largest for name, price in summed.items()})


def _marked(rules: Rules, ray: Prices, seq: int) -> Prices:
    """A ray comes again in another future or on another side, and secure agents refuse a repeated price.
    A factor would not do, since a group beside a full feeder is asked at a price of 0.
    """
    mark = np.zeros(rules.hours)
    mark[0] = seq * MARK_EUR_KWH
    return ray.shifted(rules, mark)


async def excess_eur(session: Session, coupling: Coupling, ray: Prices) -> float:
    """Proven: at these prices every plan pays so much more than all that the blocks can supply is worth,
    however much it spends on devices and fuel. By Farkas's lemma no plan exists if that is positive.
    """
    seq = session.next_seq()
    asked = _marked(session.rules, ray, seq) if session.secure else ray
    requests = {
        g: m.Probe(seq=seq, price_eur_kwh=session.price(g, asked), prices=session.others(g, asked))
        for g in session.groups
    }
    answers = (await session.ask_each(requests)).values()
    paid_eur = sum(answer.bound_eur for answer in answers if isinstance(answer, m.Proposal))
    worth_eur = sum(block.worth_eur(ray) for block in coupling.blocks)
    return paid_eur - SOLVER_ALLOWANCE * (abs(paid_eur) + 1) - worth_eur


async def _refuse_if_proven(market: ColumnGeneration) -> None:
    """As the penalty grows, the part of the master's duals that the limits cause becomes a proof. Each
    broken limit is tried alone first, so that the error names no more limits than it must.
    """
    session, coupling, solution = market.session, market.coupling, market.solution
    broken = coupling.broken_by(solution.total)
    rays = {block: block.ray(solution.prices) for block in coupling.blocks}
    causes = [block for block, ray in rays.items() if ray_of(session.rules, [ray]) is not None]
    attempts: list[tuple[Block, list[Block]]] = [(block, [block]) for block in reversed(broken)]
    if len(causes) > 1:
        attempts.append((broken[-1], causes))
    tried: set[bytes] = set()
    for named, blocks in attempts:
        if (ray := ray_of(session.rules, [rays[block] for block in blocks])) is None:
            continue
        if (digest := np.concatenate(list(ray.by_resource.values())).tobytes()) not in tried:
            tried.add(digest)
            if (excess := await excess_eur(session, coupling, ray)) > 0:
                limits = [words for block in blocks if (words := block.limit_in_words(solution.total))]
                raise _in_conflict(limits) if len(limits) > 1 else named.unmet(solution.total, ray, excess)


def _in_conflict(limits: Sequence[str]) -> InputError:
    return InputError(
        f"No plan can meet {', '.join(limits[:-1])} and {limits[-1]} together. "
        "Raise one or more of them, or allow more devices."
    )
