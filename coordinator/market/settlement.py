"""Bills that add up to the neighbourhood's cost, from sums alone. Each agent works out its own."""

from collections.abc import Mapping

from coordinator.market.outcome import Outcome
from coordinator.market.session import Session
from protocol import answers
from protocol import messages as m
from protocol.resources import CONTRACTED, HEAT, named


async def _ask(session: Session, requests: Mapping[int, m.Request]) -> m.Account:
    account = answers.total(list((await session.ask_each(requests)).values()))
    assert isinstance(account, m.Account)
    return account


async def _ask_all(session: Session, request: m.Request) -> m.Account:
    return await _ask(session, dict.fromkeys(session.groups, request))


def _heat_prices(session: Session, connected: Outcome, group: int) -> dict[str, list[float]]:
    """Those who connect pay for the whole network: by the kWh, and the rest by their contracted power."""
    network, prices = connected.network, connected.prices
    if network is None or prices is None:
        return {}
    names = [named(CONTRACTED, each) for each in session.members[group] if each in network.contracted_kw]
    return {HEAT: prices[HEAT].tolist()} | {name: [network.standing_eur_kw(prices)] for name in names}


def _rounded_off(connected: Outcome, tallied: m.Account) -> dict[str, int]:
    """By building, the cents with which their rounded payments come to the network's cost."""
    network, prices = connected.network, connected.prices
    if network is None or prices is None or not network.contracted_kw:
        return {}
    missing_cents = round(100 * network.cost_eur(prices)) - round(tallied.usage[HEAT][0])
    each, extra = divmod(missing_cents, len(network.contracted_kw))
    return {name: each + (place < extra) for place, name in enumerate(network.contracted_kw)}


async def settle(session: Session, connected: Outcome, alone: Outcome) -> None:
    rules, buildings, prices = session.rules, session.buildings, connected.prices
    assert prices is not None
    target_cents = round(100 * connected.cost_eur(rules))
    unpaid_eur = connected.grid_cost_eur(rules) - rules.payment_eur(
        prices.electricity_eur_kwh, connected.net_kw
    )
    unpaid_eur += sum(each.totals.own_cost_eur - each.rent_eur for each in connected.feeders)
    seq = session.next_seq()
    tallies = {
        group: m.Tally(
            seq=seq,
            price_eur_kwh=session.price(group, prices),
            grid_share_cents=round(100 * unpaid_eur / buildings),
            # With next to no saving, rounding to the nearest cent could leave too little to go round.
            round_up=100 * alone.cost_eur(rules) - target_cents < buildings,
            prices=_heat_prices(session, connected, group),
        )
        for group in session.groups
    }
    account = await _ask(session, tallies)
    needed_cents = target_cents - account.bill_cents + account.loss_cents
    levy = min(max(needed_cents / account.gain_cents, 0.0), 1.0) if account.gain_cents else 0.0
    draft = await _ask_all(session, m.Settle(seq=session.next_seq(), levy=levy))
    each, extra = divmod(round(draft.bill_cents) - target_cents, buildings)
    seq, moved = session.next_seq(), _rounded_off(connected, account)
    await _ask_all(
        session, m.Settle(seq=seq, levy=levy, rebate_cents=each, rebate_extra=extra, network_cents=moved)
    )
