"""Bills that add up to the neighbourhood's cost, from sums alone. Each agent works out its own."""

from coordinator.market.outcome import Outcome
from coordinator.market.session import Session
from protocol import answers
from protocol import messages as m


async def _ask_all(session: Session, request: m.Request) -> m.Account:
    account = answers.total(list((await session.ask_each(dict.fromkeys(session.groups, request))).values()))
    assert isinstance(account, m.Account)
    return account


async def settle(session: Session, connected: Outcome, alone: Outcome) -> None:
    rules, buildings, price = session.rules, session.buildings, connected.price_eur_kwh
    assert price is not None
    target_cents = round(100 * connected.cost_eur(rules))
    unpaid_eur = connected.grid_cost_eur(rules) - rules.payment_eur(price, connected.net_kw)
    tally = m.Tally(
        seq=session.next_seq(),
        price_eur_kwh=price.tolist(),
        grid_share_cents=round(100 * unpaid_eur / buildings),
        # With next to no saving, rounding to the nearest cent could leave too little to go round.
        round_up=100 * alone.cost_eur(rules) - target_cents < buildings,
    )
    account = await _ask_all(session, tally)
    needed_cents = target_cents - account.bill_cents + account.loss_cents
    levy = min(max(needed_cents / account.gain_cents, 0.0), 1.0) if account.gain_cents else 0.0
    draft = await _ask_all(session, m.Settle(seq=session.next_seq(), levy=levy))
    each, extra = divmod(round(draft.bill_cents) - target_cents, buildings)
    await _ask_all(
        session, m.Settle(seq=session.next_seq(), levy=levy, rebate_cents=each, rebate_extra=extra)
    )
