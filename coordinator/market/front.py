"""From the cheapest plan to the least CO2: markets under ever tighter caps, which share their columns."""

from collections.abc import AsyncIterator
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from coordinator.market import feasibility, outcome, pooling
from coordinator.market.offers import Offer
from coordinator.market.outcome import Outcome
from coordinator.market.prices import Prices
from coordinator.market.relaxation import ColumnPool
from coordinator.market.search import FRONT_PHASES, PHASES, Search
from coordinator.market.session import Incumbent, Session
from coordinator.market.settings import SEARCH
from protocol import messages as m
from protocol.errors import KiezgridError

NO_CAP_KG = 1e9
"""A cap that never binds, so that the cheapest plan's columns know their CO2 too."""


@dataclass(frozen=True)
class _Point:
    cap_kg: float
    bound_eur: float
    prices: Prices


async def points(session: Session, count: int) -> AsyncIterator[Outcome]:
    """Cheapest first. At each, `session.rules` has its cap, and the agents have just written its plan."""
    if session.version == m.FIRST_VERSION:
        raise KiezgridError("A front needs agents that report their CO2. Upgrade kiezgrid on every host.")
    given, plans = session.rules, list[Incumbent]()
    try:
        for point in await _explore(session, count, plans):
            _begin(session, point.cap_kg, plans)
            assert session.incumbent is not None
            # Its own market's CO2 price, though the cheapest plan within its cap may be another point's.
            prices = replace(session.incumbent.prices, co2_eur_kg=point.prices.co2_eur_kg)
            session.incumbent = replace(session.incumbent, prices=prices)
            session.bound_eur = max(session.bound_eur, point.bound_eur)
            session.rules = given if point.cap_kg == NO_CAP_KG else session.rules
            yield await outcome.finish(session)
    finally:
        session.rules = given


def _begin(session: Session, cap_kg: float, plans: list[Incumbent]) -> None:
    """Under a new cap, with the best of these plans and of all Lagrangian bounds so far."""
    session.rules = msgspec.structs.replace(session.rules, cap_kg_a=cap_kg)
    session.begin_again(session.seq)
    session.bound_eur = max((eur - price * cap_kg for eur, price in session.lagrangians), default=-np.inf)
    for plan in plans:
        session.consider(plan)


async def _explore(session: Session, count: int, plans: list[Incumbent]) -> list[_Point]:
    caps_kg = [NO_CAP_KG if session.rules.cap_kg_a is None else session.rules.cap_kg_a]
    _begin(session, caps_kg[0], [])
    coupling, pool, found = await pooling.survey(session), ColumnPool(session), list[_Point]()
    prices = Prices(session.middle_price)
    while caps_kg:
        _begin(session, cap_kg := caps_kg.pop(0), [])
        search = Search.start(pool, replace(coupling, rules=session.rules), prices)
        await search.run(FRONT_PHASES if found else PHASES)
        assert session.incumbent is not None
        total, prices = Offer.total(session.incumbent.offers), search.relaxed.centre
        if not session.has_plan and (not found or search.coupling.overloaded(total)):
            raise outcome.unmet(session, total)
        plans.append(session.incumbent)
        if not session.has_plan:  # whole running hours keep the plan above the cap, so the cap gives way
            _begin(session, cap_kg := total.co2_kg, plans)
        found.append(_Point(cap_kg, session.bound_eur, prices))
        if len(found) == 1:
            least_kg = min(await feasibility.least_co2_within_limits_kg(search.relaxed), total.co2_kg)
            last_kg = least_kg + SEARCH.front_margin * (total.co2_kg - least_kg)
            caps_kg = np.linspace(total.co2_kg + 1e-3, last_kg + 1e-3, count)[1:].tolist()
    return sorted(found, key=lambda point: -point.cap_kg)
