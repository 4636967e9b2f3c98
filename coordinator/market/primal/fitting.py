"""Plans at a tight limit. A response to a softened price, or to a cap's price alone, would lose the balance
that the master has struck there. Here the groups answer in turn to the true tariffs and the room left.
"""

from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.coupling import Coupling
from coordinator.market.primal import battery_pools
from coordinator.market.primal.heuristics import BestResponses
from coordinator.market.session import Incumbent, Session, relative_gap
from coordinator.market.settings import SEARCH


def strict(session: Session, coupling: Coupling) -> Coupling:
    """With whole purchases a limit may be worth far more than in the relaxation."""
    factor = coupling.restrictions.overload_factor * SEARCH.penalty_growth**2
    return coupling.stricter(min(factor, session.most_overload_factor))


def is_nearly_exact(market: ColumnGeneration) -> bool:
    """Whether the on/off rules cost a tiny fleet's chosen configurations next to nothing."""
    session = market.session
    if not (session.is_tiny and session.knows_resources and market.appraised) or session.rules.network:
        return False
    surcharges_eur = sum(column.surcharge_eur or 0.0 for column, _ in market.solution.heaviest)
    return surcharges_eur < session.tolerance * abs(market.solution.cost_eur)


async def fit_rounded(market: ColumnGeneration, plan: Incumbent) -> bool:
    """Make a dive's plan exact. False if more work on its configurations may pay."""
    session = market.session
    plan = await battery_pools.hand_over(session, plan)
    responses = BestResponses(session, strict(session, market.coupling), plan, pooled=False)

    def is_as_promised() -> bool:
        loss = relative_gap(responses.cost_eur, market.solution.cost_eur)
        return not responses.broken and loss < session.tolerance

    await responses.fit(relaxed=True)
    if not is_as_promised():
        await responses.fit()
    return is_as_promised() or (market.broken and not session.grouped)


async def fit_incumbent(session: Session, coupling: Coupling) -> None:
    """At a wide gap. In a tiny fleet each building may choose its devices anew."""
    rationed = bool(session.rules.allowances) and session.settings.effort > 0
    if not session.knows_resources or not (session.is_tiny or rationed) or session.gap < SEARCH.wide_gap:
        return
    responses = BestResponses.from_incumbent(session, strict(session, coupling), pooled=False)
    for _ in range(SEARCH.cycles):
        before_eur = responses.cost_eur
        await responses.fit(rethink=session.is_tiny)
        if relative_gap(before_eur, responses.cost_eur) < session.tolerance or not session.unfinished:
            return
        await responses.polish()
