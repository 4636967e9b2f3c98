"""From the groups' bids to pools of batteries, and from a pool's schedule back to single buildings."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from coordinator.market.blocks.batteries import BatteryPool, OneBattery
from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.session import Incumbent, Session
from coordinator.market.settings import SEARCH
from protocol import messages as m
from protocol.economy.storage import Batteries
from protocol.rules import Array
from protocol.security import limits

MOST_POOLS, MOST_IN_ALL_ZONES = 3, 6
"""Of owned and of buyable batteries each, but one a zone at least. A pool adds four rows an hour."""

MOST_RESTATEMENTS = limits.MOST_RESTATEMENTS // 4
"""In one search, of which a run may have several."""

_Parts = dict[int, dict[str, Any]]
"""For each group, the fields of its `Adopt` request."""


async def survey(session: Session) -> Coupling:
    """Under a sharing fee an owned battery stays in its building's plans, so only new ones are pooled."""
    if session.plain:
        return Coupling.of(session.rules)
    answers = await session.ask_each(dict.fromkeys(session.groups, m.Survey(seq=session.next_seq())))
    zones: dict[str, dict[int, m.Bid]] = {}
    for group, bid in sorted(answers.items()):
        assert isinstance(bid, m.Bid)
        zones.setdefault(session.zones[group], {})[group] = bid
    session.scales_kw = {zone: sum(bid.scale_kw for bid in bids.values()) for zone, bids in zones.items()}
    pools, most = list[BatteryPool](), min(max(MOST_IN_ALL_ZONES // len(zones), 1), MOST_POOLS)
    for zone, bids in zones.items():
        for owned in (False, True) if session.pooled else (False,):
            sums = {group: np.array(bid.owned if owned else bid.buyable) for group, bid in bids.items()}
            for groups in _alike({g: each for g, each in sums.items() if each[0] > 0.5}, owned, most):
                batteries = Batteries.from_sums(np.sum([sums[group] for group in groups], axis=0))
                largest_first = sorted((-bids[group].scale_kw, group) for group in groups)
                pool = BatteryPool(
                    rules=session.rules,
                    number=len(pools),
                    one=OneBattery(session.rules, batteries),
                    owned=owned,
                    tickets={group: np.rint(bids[group].tickets) for _, group in largest_first},
                    zone=zone,
                    beside_columns=not session.pooled,
                )
                pools.append(pool)
    return Coupling.of(session.rules, pools)


def _alike(sums: dict[int, Array], owned: bool, most: int) -> list[list[int]]:
    """The groups, sorted into pools. Beyond `most`, the dearest or the smallest are merged."""
    classes: dict[tuple[str, ...], list[int]] = {}
    ranks: dict[int, float] = {}
    for group, each in sorted(sums.items()):
        one = Batteries.from_sums(each)
        rates = np.array(one.rates_kw(one.largest_kwh)) / one.largest_kwh
        losses = 1 - one.charge_efficiency, 1 - one.discharge_efficiency, one.loss_per_hour
        key = tuple(
            f"{round(figure, 5):.3g}" for figure in ((*rates, *losses) if owned else astuple(one)[1:])
        )
        classes.setdefault(key, []).append(group)
        ranks[group] = -one.largest_kwh if owned else one.unit_eur + one.fixed_eur / one.largest_kwh
    ranked = sorted(classes.values(), key=lambda groups: min(ranks[group] for group in groups))
    rest = sorted(group for groups in ranked[most - 1 :] for group in groups)
    return ranked[: most - 1] + ([rest] if rest else [])


def _takers(pool: BatteryPool, count: int) -> dict[int, list[int]]:
    """Tickets for so many batteries, spread over the groups from the largest load down, where a battery
    is least out of place. Members who share a ticket may add a few.
    """
    turns = []
    for rank, (group, holders) in enumerate(pool.tickets.items()):
        tickets = sorted(np.flatnonzero(holders).tolist(), key=lambda ticket: holders[ticket])
        turns += [(holders[ticket], turn, rank, group, ticket) for turn, ticket in enumerate(tickets)]
    takers: dict[int, list[int]] = {}
    for holding, _, _, group, ticket in sorted(turns):
        if count > 0:
            takers.setdefault(group, []).append(ticket)
            count -= holding
    return takers


async def hand_over(session: Session, plan: Incumbent) -> Incumbent:
    """The plan once the groups' members run the pools' schedules on batteries of their own."""
    parts: _Parts = {}
    for operation in plan.operations:
        if not isinstance(pool := operation.block, BatteryPool):
            continue
        net_kw, batteries = operation.offer.net_kw, pool.one.batteries
        if pool.owned:
            each_kwh = net_kw / (batteries.count * batteries.largest_kwh)
            for group in pool.tickets:
                parts.setdefault(group, {})["owned_kw_kwh"] = tuple(each_kwh.tolist())
            continue
        takers = _takers(pool, round(operation.values["decisions"][0]))
        holders = sum(pool.tickets[group][tickets].sum() for group, tickets in takers.items())
        for group, tickets in takers.items():
            share = {"share_kw": tuple((net_kw / holders).tolist()), "tickets": tuple(tickets)}
            parts.setdefault(group, {}).update(share)
    kept = [each for each in plan.operations if not each.block.handed_over]
    return replace(plan, offers=await _adopted(session, plan.offers, parts, plan.prices), operations=kept)


async def have_served(market: ColumnGeneration) -> bool:
    """Whether to go on without the pools. Under a fee the columns hold batteries too, so the master may
    buy one twice: in a building's plan, and again in the pool.

    In a small fleet that would spoil the tree. In a large one it shows when the buildings try to follow.
    """
    session, solution = market.session, market.solution
    if session.pooled or not any(block.handed_over for block in market.coupling.given):
        return False
    if session.settings.small_fleet:
        return True
    if not any(round(each.values["decisions"][0]) for each in solution.operations if each.block.handed_over):
        return False
    plan = Incumbent(solution.offers, market.centre, solution.operations, solution.chosen)
    real_eur, drafted_eur = (
        market.coupling.cost_eur(each.total) for each in (await hand_over(session, plan), plan)
    )
    return real_eur - drafted_eur > SEARCH.hand_over_tolerances * session.tolerance * abs(drafted_eur)


def dropped(coupling: Coupling) -> Coupling:
    return replace(coupling, given=tuple(block for block in coupling.given if not block.handed_over))


async def restate(session: Session, offers: Sequence[Offer], prices: Prices) -> list[Offer]:
    """The same plans with their true costs: an adoption of nothing. Secure agents state only so many."""
    if session.secure and session.restatements >= MOST_RESTATEMENTS:
        return list(offers)
    session.restatements += 1
    return await _adopted(session, offers, {group: {} for group in session.groups}, prices)


async def _adopted(session: Session, offers: Sequence[Offer], parts: _Parts, prices: Prices) -> list[Offer]:
    if not parts:
        return list(offers)
    seq = session.next_seq()
    requests = {
        group: m.Adopt(seq=seq, plan=offers[group].blend, prices=session.others(group, prices), **part)
        for group, part in sorted(parts.items())
    }
    adopted = await session.ask_each(requests)
    return [session.offer(g, adopted[g]) if g in adopted else offer for g, offer in enumerate(offers)]
