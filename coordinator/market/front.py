"""From the cheapest plan to the least CO2: markets under ever tighter caps, which share their columns."""

from collections.abc import AsyncIterator
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from coordinator.market import feasibility, outcome, settings
from coordinator.market.blocks.allowance import Cap
from coordinator.market.colgen.relaxation import ColumnPool
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.market.primal import battery_pools
from coordinator.market.search import PHASES, Search
from coordinator.market.session import Incumbent, Session
from coordinator.market.settings import SEARCH
from protocol.errors import KiezgridError
from protocol.resources import CO2

NO_CAP_KG = 1e9
"""A cap that never binds, so that the cheapest plan's columns know their CO2 too."""


@dataclass(frozen=True)
class _Point:
    cap_kg: float
    bound_eur: float


async def points(session: Session, count: int) -> AsyncIterator[Outcome]:
    """Cheapest first. At each, `session.rules` has its cap, and the agents have just written its plan."""
    if session.plain:
        raise KiezgridError("A front needs agents that report their CO2. Upgrade kiezgrid on every host.")
    given, usual, plans = session.rules, session.settings, list[Incumbent]()
    try:
        for number, point in enumerate(await _explore(session, count, plans), 1):
            _begin(session, point.cap_kg, plans)
            session.bound_eur = max(session.bound_eur, point.bound_eur)
            session.rules = given if point.cap_kg == NO_CAP_KG else session.rules
            yield await outcome.finish(session, number)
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
    prices = Prices.of(session.rules, session.middle_price)
    while caps_kg:
        _begin(session, cap_kg := caps_kg.pop(0), [])
        search = Search.start(pool, replace(coupling, rules=session.rules), prices)
        await search.run(PHASES)
        assert session.incumbent is not None
        total, prices = session.incumbent.total, search.relaxed.centre
        broken, total_kg = [block.name for block in session.coupling.broken_by(total)], total.amount(CO2)
        if not session.has_plan and (not found or broken != [CO2]):
            raise outcome.unmet(session, session.coupling, total)
        plans.append(session.incumbent)
        if not session.has_plan:  # whole running hours keep the plan above the cap, so the cap gives way
            _begin(session, cap_kg := total_kg, plans)
        found.append(_Point(cap_kg, session.bound_eur))
        if len(found) == 1:
            session.settings = settings.brisk(session.settings)
            least_kg = min(await _least_co2_kg(search), total_kg)
            last_kg = least_kg + SEARCH.front_margin * (total_kg - least_kg)
            caps_kg = np.linspace(total_kg + 1e-3, last_kg + 1e-3, count)[1:].tolist()
    return sorted(found, key=lambda point: -point.cap_kg)


async def _least_co2_kg(search: Search) -> float:
    """What the relaxed market emits at the cap's first penalty. Nearer to the proven least, a kilogram
    would cost still more. Its columns give every point's master a way to keep its cap.
    """
    session = search.session
    cap = next(block for block in search.relaxed.coupling.blocks if isinstance(block, Cap))
    ray = Prices.of(session.rules).replacing({CO2: np.ones(1)})
    least_kg = cap.limit + await feasibility.excess_eur(session, session.coupling, ray)
    coupling = replace(
        search.relaxed.coupling, rules=msgspec.structs.replace(session.rules, cap_kg_a=least_kg)
    )
    start = search.relaxed.centre.replacing({CO2: np.array([cap.penalty])})
    market = search.pool.open("relax", coupling, {}, start)
    market.bounds_all = False  # its cap is not the session's
    await market.converge(session.budget.gap, SEARCH.last_dive_rounds)
    search.pool.keep(market)
    return market.solution.total.amount(CO2)
