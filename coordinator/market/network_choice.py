"""The other answer to whether a heat network pays: the best plan with one, or the best without."""

from dataclasses import replace

import numpy as np

from coordinator.market import search
from coordinator.market.blocks.heat.network import HeatNetwork
from coordinator.market.colgen.relaxation import ColumnPool
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import ContradictionError
from coordinator.market.primal import battery_pools
from coordinator.market.session import Incumbent, Session
from protocol import messages as m
from protocol import resources
from protocol.rules import Rules


def _connections(rules: Rules) -> list[str]:
    return [name for name in rules.resources if resources.parts(name)[0] == resources.CONNECTION]


def beside_heat(prices: Prices, rules: Rules) -> Prices:
    """For these rules, with nothing for all that the network sells."""
    return Prices.of(rules).replacing({name: prices[name] for name in (*rules.zones, *rules.allowances)})


def moved(plan: Incumbent, rules: Rules) -> Incumbent:
    """A plan in which nobody connects, from a market with a network to one without, or back."""
    offers = [
        replace(offer, uses={name: use for name, use in offer.uses.items() if name in rules.resources})
        for offer in plan.offers
    ]
    return Incumbent(offers, beside_heat(plan.prices, rules), plan.operations, plan.chosen)


async def plan_with_one(session: Session, prices: Prices) -> Incumbent | None:
    """A first plan in which somebody connects. The session's bound then holds for such plans alone."""
    coupling = await battery_pools.survey(session)
    blocks = (
        replace(each, required=True) if isinstance(each, HeatNetwork) else each for each in coupling.given
    )
    start = beside_heat(prices, session.rules)
    try:
        found = search.Search.start(ColumnPool(session), replace(coupling, given=tuple(blocks)), start)
        await found.run(search.BUILDING)
    except ContradictionError:  # the last building that was to connect has backed out
        return None
    if not session.has_plan or session.incumbent is None:
        return None
    total = Offer.total(session.incumbent.offers)
    return (
        session.incumbent if any(total.amount(name) > 0.5 for name in _connections(session.rules)) else None
    )


async def is_forced(session: Session) -> bool:
    """Whether some building has a substation that it must keep."""
    rules, seq = session.rules, session.next_seq()
    ray = Prices.of(rules).replacing(dict.fromkeys(_connections(rules), np.ones(1)))
    requests = {
        group: m.Probe(seq=seq, price_eur_kwh=session.price(group, ray), prices=session.others(group, ray))
        for group in session.groups
    }
    answers = (await session.ask_each(requests)).values()
    return any(isinstance(answer, m.Proposal) and answer.bound_eur > 0.5 for answer in answers)
