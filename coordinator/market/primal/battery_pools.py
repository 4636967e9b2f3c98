"""From the groups' bids to pools of batteries, and from a pool's schedule back to single buildings."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from coordinator.market.blocks.pool import Fleet, Pool, Storage
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.session import Session
from protocol import messages as m
from protocol.economy.storage import Batteries
from protocol.rules import Array

MOST_POOLS = 3
"""Of owned and of buyable batteries each. A pool adds four rows an hour to the master."""

_Parts = dict[int, dict[str, Any]]
"""For each group, the fields of its `Adopt` request."""


async def survey(session: Session) -> Coupling:
    """Under a sharing fee an owned battery stays in its building's plans, so only new ones are pooled."""
    if session.version < m.VERSION:
        return Coupling(session.rules)
    answers = await session.ask_each(dict.fromkeys(session.groups, m.Survey(seq=session.next_seq())))
    bids = {group: bid for group, bid in answers.items() if isinstance(bid, m.Bid)}
    session.scale_kw = sum(bid.scale_kw for bid in bids.values())
    pools = []
    for owned in (False, True)[: 1 + session.pooled]:
        sums = {group: np.array(bid.owned if owned else bid.buyable) for group, bid in bids.items()}
        for groups in _alike({group: each for group, each in sums.items() if each[0] > 0.5}, owned):
            batteries = Batteries.from_sums(np.sum([sums[group] for group in groups], axis=0))
            largest_first = sorted(groups, key=lambda group: -bids[group].scale_kw)
            tickets = {group: np.rint(bids[group].tickets) for group in largest_first}
            count = round(batteries.count)
            pools.append(Pool(Fleet(session.rules, batteries, owned, tickets), count * owned, count))
    return Coupling(session.rules, tuple(pools))


def _alike(sums: dict[int, Array], owned: bool) -> list[list[int]]:
    """The groups, sorted into pools. Beyond `MOST_POOLS`, the dearest or the smallest are merged."""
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
    rest = sorted(group for groups in ranked[MOST_POOLS - 1 :] for group in groups)
    return ranked[: MOST_POOLS - 1] + [rest] * bool(rest)


def _takers(fleet: Fleet, count: int) -> dict[int, list[int]]:
    """Tickets for so many batteries, spread over the groups from the largest load down, where a battery
    is least out of place. Members who share a ticket may add a few.
    """
    turns = []
    for rank, (group, holders) in enumerate(fleet.tickets.items()):
        tickets = sorted(np.flatnonzero(holders).tolist(), key=lambda ticket: holders[ticket])
        turns += [(holders[ticket], turn, rank, group, ticket) for turn, ticket in enumerate(tickets)]
    takers: dict[int, list[int]] = {}
    for holding, _, _, group, ticket in sorted(turns):
        if count > 0:
            takers.setdefault(group, []).append(ticket)
            count -= holding
    return takers


async def hand_over(
    session: Session, offers: Sequence[Offer], storage: Sequence[Storage], prices: Prices
) -> list[Offer]:
    """The groups' plans once their members run the pools' schedules on batteries of their own."""
    parts: _Parts = {}
    for use in storage:
        fleet, net_kw = use.fleet, use.offer.net_kw
        if fleet.owned:
            each_kwh = net_kw / (fleet.batteries.count * fleet.batteries.largest_kwh)
            for group in fleet.tickets:
                parts.setdefault(group, {})["owned_kw_kwh"] = tuple(each_kwh.tolist())
            continue
        takers = _takers(fleet, round(use.count))
        holders = sum(fleet.tickets[group][tickets].sum() for group, tickets in takers.items())
        for group, tickets in takers.items():
            share = {"share_kw": tuple((net_kw / holders).tolist()), "tickets": tuple(tickets)}
            parts.setdefault(group, {}).update(share)
    return await _adopted(session, offers, parts, prices)


async def restate(session: Session, offers: Sequence[Offer], prices: Prices) -> list[Offer]:
    """The same plans with their true costs: an adoption of nothing."""
    return await _adopted(session, offers, {group: {} for group in session.groups}, prices)


async def _adopted(session: Session, offers: Sequence[Offer], parts: _Parts, prices: Prices) -> list[Offer]:
    if not parts:
        return list(offers)
    seq, co2_eur_kg = session.next_seq(), session.terms(prices)["co2_eur_kg"]
    requests = {
        group: m.Adopt(seq=seq, plan=offers[group].blend, co2_eur_kg=co2_eur_kg, **part)
        for group, part in sorted(parts.items())
    }
    adopted = await session.ask_each(requests)
    return [Offer.of(adopted[group]) if group in adopted else offer for group, offer in enumerate(offers)]
