"""The market's algorithm from start to finish. docs/algorithm.md gives the reasons."""

import numpy as np

from coordinator.market import purchases
from coordinator.market.dispatch import Dispatch
from coordinator.market.generation import Generation
from coordinator.market.offers import Offer
from coordinator.market.outcome import unmet_limit
from coordinator.market.purchases import Catalogue, Scopes
from coordinator.market.session import Session
from protocol.messages import Recall

MOST_ROUNDS = 400


def effort_for(buildings: int) -> int:
    """The fewer the buildings, the more one of them matters, and the more time there is for each."""
    return 2 if buildings <= 12 else 1 if buildings <= 50 else 0


async def pool_stand_alone_plans(session: Session) -> None:
    """Put the stand-alone plans behind the shared meter, so that the market can only do better."""
    answers = await session.ask_each(dict.fromkeys(session.groups, Recall(seq=session.next_seq())))
    offers = [Offer.of(answers[group]) for group in session.groups]
    importing = np.sum([offer.net_kw for offer in offers], axis=0) > 0
    session.consider(offers, np.where(importing, session.rules.buy, session.rules.sell))


async def search(session: Session) -> None:
    """Leaves the best plan and the bound in the session."""
    catalogue = Catalogue(session, effort_for(session.buildings))
    root = catalogue.open("relax", {}, session.clearing_price, appraised=False)
    await root.converge(session.tolerance, MOST_ROUNDS, until=0.4)
    catalogue.keep(root)
    offers = root.clearing.offers()
    if session.overloaded(offers) and root.slack <= session.tolerance:
        raise unmet_limit(session.rules, np.sum([offer.net_kw for offer in offers], axis=0), proven=True)
    await plan(catalogue, root, {})


async def plan(catalogue: Catalogue, relaxed: Generation, scopes: Scopes) -> None:
    session, generation = catalogue.session, relaxed
    if session.within(0.45):
        generation = await catalogue.appraise(relaxed, scopes)
        await generation.converge(session.tolerance, 30, until=0.55)
    generation = await purchases.dive(catalogue, generation, scopes, session.tolerance)
    dispatch = Dispatch(session, generation.clearing.offers(), generation.centre)
    await dispatch.design(0.7, catalogue.effort)
    for softness in (0.5, 0, 0):
        await dispatch.reschedule(softness, 1)
    await dispatch.polish(session.tolerance / 4, 12)
