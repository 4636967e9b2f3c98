"""From the cheapest plan to the least CO2: markets under ever tighter caps, which share their columns."""

from collections.abc import AsyncIterator
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from coordinator.market import feasibility, outcome, settings
from coordinator.market.colgen.relaxation import ColumnPool
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.market.primal import battery_pools
from coordinator.market.search import PHASES, Search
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


async def points(session: Session, count: int) -> AsyncIterator[Outcome]:
    """Cheapest first. At each, `session.rules` has its cap, and the agents have just written its plan."""
    if session.version == m.FIRST_VERSION:
        raise KiezgridError("A front needs agents that report their CO2. Upgrade kiezgrid on every host.")
    given, usual, plans = session.rules, session.settings, list[Incumbent]()
    try:
        for point in await _explore(session, count, plans):
            _begin(session, point.cap_kg, plans)
            session.bound_eur = max(session.bound_eur, point.bound_eur)
            session.rules = given if point.cap_kg == NO_CAP_KG else session.rules
            yield await outcome.finish(session)
    finally:
        session.rules, session.settings = given, usual


def _begin(session: Session, cap_kg: float, plans: list[Incumbent]) -> None:
    """Under a new cap, with the best of these plans and of all Lagrangian bounds so far."""
    session.rules = msgspec.structs.replace(session.rules, cap_kg_a=cap_kg)
    session.begin_again(session.seq)
    session.bound_eur = session.best_lagrangian()[0]
    for plan in plans:
        session.consider(plan)


async def _explore(session: Session, count: int, plans: list[Incumbent]) -> list[_Point]:
    caps_kg = [NO_CAP_KG if session.rules.cap_kg_a is None else session.rules.cap_kg_a]
    _begin(session, caps_kg[0], [])
    coupling, pool, found = await battery_pools.survey(session), ColumnPool(session), list[_Point]()
    prices = Prices(session.middle_price)
    while caps_kg:
        _begin(session, cap_kg := caps_kg.pop(0), [])
        search = Search.start(pool, replace(coupling, rules=session.rules), prices)
        await search.run(PHASES)
        assert session.incumbent is not None
        total, prices = Offer.total(session.incumbent.offers), search.relaxed.centre
        if not session.has_plan and (not found or search.coupling.overloaded(total)):
            raise outcome.unmet(session, total)
        plans.append(session.incumbent)
        if not session.has_plan:  # whole running hours keep the plan above the cap, so the cap gives way
            _begin(session, cap_kg := total.co2_kg, plans)
        found.append(_Point(cap_kg, session.bound_eur))
        if len(found) == 1:
            session.settings = settings.brisk(session.settings)
            least_kg = min(await _least_co2_kg(search), total.co2_kg)
            last_kg = least_kg + SEARCH.front_margin * (total.co2_kg - least_kg)
            caps_kg = np.linspace(total.co2_kg + 1e-3, last_kg + 1e-3, count)[1:].tolist()
    return sorted(found, key=lambda point: -point.cap_kg)


async def _least_co2_kg(search: Search) -> float:
    """What the relaxed market emits at the cap's first penalty. Nearer to the proven least, a kilogram
    would cost still more. Its columns give every point's master a way to keep its cap.
    """
    session = search.session
    rules = msgspec.structs.replace(session.rules, cap_kg_a=await feasibility.least_co2_kg(session))
    coupling = replace(search.relaxed.coupling, rules=rules)
    start = Prices(search.relaxed.centre.electricity_eur_kwh, coupling.cap.penalty_eur_kg)
    market = search.pool.open("relax", coupling, {}, start)
    market.bounds_all = False  # its cap is not the session's
    await market.converge(session.budget.gap, SEARCH.last_dive_rounds)
    search.pool.keep(market)
    return Offer.total(market.solution.with_storage).co2_kg
