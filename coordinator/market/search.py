"""The market's algorithm: a list of phases. docs/algorithm.md gives the reasons."""

from collections.abc import Awaitable, Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from coordinator.market import branching, feasibility
from coordinator.market.colgen.bundle import ProximalBundle
from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.colgen.relaxation import ColumnPool, Constraints
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.primal import battery_pools, diving, fitting
from coordinator.market.primal.heuristics import BestResponses
from coordinator.market.session import Incumbent, Session, relative_gap
from coordinator.market.settings import PROXIMAL, SEARCH, TIME
from protocol.messages import Recall


@dataclass
class Search:
    """What one phase leaves to the next. The incumbent and the bound are in the session."""

    session: Session
    pool: ColumnPool
    relaxed: ColumnGeneration
    appraised: ColumnGeneration
    coupling: Coupling
    """For the primal heuristics, whose penalty may have to rise above the master's."""
    first_prices: list[Prices]
    """To ask at before the master leads, if the blocks need more than a guess."""
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    branched: bool = False
    """Whether a tree has run its course with a plan to cut it short."""
    planned: set[Hashable] = field(default_factory=set)

    @classmethod
    def start(cls, pool: ColumnPool, coupling: Coupling, prices: Prices) -> "Search":
        centre, *further = coupling.first_prices(prices)
        market = pool.open("relax", coupling, {}, centre)
        if ProximalBundle.suits(pool.session):
            market.bundle = ProximalBundle(pool.session)
        return cls(pool.session, pool, market, market, coupling, [centre, *further] if further else [])

    async def run(self, phases: Sequence["Phase"]) -> None:
        for phase in phases:
            if phase in BUILDING or self.session.unfinished:
                await phase(self)
        self.session.end_search()

    def responses(self, pooled: bool = True) -> BestResponses:
        return BestResponses.from_incumbent(self.session, self.coupling, pooled)


Phase = Callable[[Search], Awaitable[None]]


async def connect_stand_alone_plans(session: Session) -> None:
    """Put the stand-alone plans behind the shared meter, so that the market can only do better."""
    rules, seq, free = session.rules, session.next_seq(), Prices.of(session.rules)
    if rules.network is not None:  # alone, even those who must connect have no substation
        return
    answers = await session.ask_each(
        {g: Recall(seq=seq, prices=session.others(g, free)) for g in session.groups}
    )
    offers = [session.offer(group, answers[group]) for group in session.groups]
    importing = Offer.total(offers).net_kw > 0
    session.consider(
        Incumbent(offers, Prices.of(rules, np.where(importing, rules.buy - rules.fee, rules.sell)))
    )


async def search(session: Session, start: Prices | None = None) -> None:
    """Leaves the best plan and the bound in the session."""
    coupling = await battery_pools.survey(session)
    prices = start or Prices.of(session.rules, session.middle_price)
    await Search.start(ColumnPool(session), coupling, prices).run(PHASES)


async def relax(search: Search) -> None:
    session, market = search.session, search.relaxed
    tolerance = session.settings.relax_tolerances * session.tolerance
    for prices in search.first_prices:
        await market.round(prices, patient=True)
    await market.converge(tolerance, session.settings.relax_rounds, TIME.relaxing)
    if await battery_pools.have_served(market):
        search.pool.keep(market)
        market = search.pool.open("relax", battery_pools.dropped(market.coupling), {}, market.centre)
        search.relaxed = search.appraised = market
        await market.converge(tolerance, session.settings.relax_rounds, TIME.relaxing)
    await feasibility.enforce_at_root(market)
    search.coupling = market.coupling
    search.pool.keep(market)


async def appraise(search: Search) -> None:
    session = search.session
    if session.within(TIME.appraising):
        search.appraised = market = await search.pool.appraise(search.relaxed, {})
        tolerance = session.settings.appraise_tolerances * session.tolerance
        await market.converge(tolerance, SEARCH.appraise_rounds, TIME.appraising)
        search.pool.keep(market)


async def first_plan(search: Search) -> None:
    await _plan(search, search.appraised, {})


async def repair(search: Search) -> None:
    """Whole purchases and whole running hours can break what the relaxation just keeps. Make excess
    dearer, let the groups think again, and plan with a reserve.
    """
    session, pool, reserves = search.session, search.pool, tuple[Offer, ...]()
    if not session.has_plan:
        await refit(search)
    if not session.has_plan and session.is_tiny and session.unfinished:
        await branch(search)
    for _ in range(SEARCH.repairs):
        if session.has_plan:
            return
        search.coupling = fitting.strict(session, search.coupling)
        await _improve(search, search.responses(), 0, rethink=False)
        if not session.has_plan:
            await _improve(search, search.responses(pooled=False), 0, rethink=True)
        if session.has_plan or session.incumbent is None:
            return
        reserves = (*reserves, session.incumbent.total)
        reserving = search.coupling.restricted(replace(search.coupling.restrictions, reserves=reserves))
        market = pool.open("relax", reserving, {}, search.relaxed.centre)
        await market.converge(2 * session.tolerance, SEARCH.node_rounds)
        pool.keep(market)
        market = await pool.appraise(market, {})
        await market.converge(2 * session.tolerance, SEARCH.appraise_rounds)
        await _plan(search, market, {})


async def resize(search: Search) -> None:
    """A large fleet's first designs are made without effort, which leaves full-load generators badly sized.
    Size them again, those first that lose most to the on/off rules, while that pays or the gap needs it.
    """
    session = search.session
    if session.settings.design_effort or not session.has_plan:
        return
    if search.pool.needed_share(search.relaxed) < SEARCH.ample_counting:
        return
    losses_eur = [column.surcharge_eur or 0.0 for column, _ in search.appraised.solution.heaviest]
    waiting = sorted((g for g in session.groups if losses_eur[g]), key=lambda group: -losses_eur[group])
    responses, width = search.responses(), session.wave_width(SEARCH.resizing_waves)
    for start in range(0, len(waiting), width):
        responses.order, before_eur = waiting[start : start + width], responses.cost_eur
        await responses.redesign(0, 1, rethink=False)
        part_of_gap_eur = session.budget.gap * abs(before_eur) * width / len(session.groups)
        near = not responses.broken and session.suffices(responses.cost_eur)
        stalled = before_eur - responses.cost_eur < part_of_gap_eur
        if near or not session.unfinished or (stalled and search.pool.needed_share(search.relaxed) < 1):
            break
    await responses.commit()


async def tighten(search: Search) -> None:
    await search.pool.tighten(search.relaxed, search.appraised, {}, search.session.settings.effort)


async def catch_up(search: Search) -> None:
    """What a rough first pass has put off, in case it would not be needed."""
    session = search.session
    if not session.settings.rough_first:
        return
    responses = search.responses()
    await responses.polish()
    await responses.commit()
    if branching.must_branch(search.relaxed):
        return
    for market in (search.relaxed, search.appraised):
        if session.unfinished:
            await market.converge(
                session.tolerance,
                SEARCH.appraise_rounds,
                TIME.bounding,
                session.enough_eur,
            )
    if session.unfinished:
        await tighten(search)


async def branch(search: Search) -> None:
    async def plan(market: ColumnGeneration, constraints: Constraints) -> bool:
        return await _plan(search, market, constraints, first=False)

    if not search.branched:
        await branching.Tree(search.pool, plan).grow(search.relaxed, search.appraised)
    search.branched = search.session.has_plan


async def refit(search: Search) -> None:
    await fitting.fit_incumbent(search.session, search.coupling)


async def restart(search: Search) -> None:
    """A wide gap may mean designs that only a joint change can improve. Let the buildings choose again
    as if they weighed less on the price, and then settle.
    """
    session = search.session
    if not session.settings.settles:
        return
    for softness in (1.0, 0.8, 0.5):
        if not session.unfinished or session.gap < SEARCH.wide_gap:
            return
        responses, before_eur = search.responses(), session.incumbent_eur
        responses.order = search.rng.permutation(len(responses.order)).tolist()
        await responses.redesign(softness, 1, rethink=False)
        await responses.redesign(softness / 2, 1, rethink=False)
        await _settle(search, responses)
        if not _has_paid(session, before_eur):
            return


async def improve(search: Search) -> None:
    session = search.session
    for cycle in range(SEARCH.cycles):
        before_eur, rethink = session.incumbent_eur, cycle % 2 == 1 and session.settings.effort > 0
        await _improve(search, search.responses(), cycle, rethink)
        if not session.unfinished or not _has_paid(session, before_eur):
            break


def _has_paid(session: Session, before_eur: float) -> bool:
    """Whether more steps like the last one could still reach the asked gap, or end a wide one."""
    aim = max(session.budget.gap, SEARCH.wide_gap) if session.gap > SEARCH.wide_gap else session.budget.gap
    missing_eur = (session.gap - aim) * abs(session.incumbent_eur)
    return before_eur - session.incumbent_eur >= SEARCH.worthwhile * missing_eur


async def tighten_harder(search: Search) -> None:
    if (effort := search.session.settings.effort) < 2:
        await search.pool.tighten(search.relaxed, search.appraised, {}, effort + 1)


BUILDING: tuple[Phase, ...] = (relax, appraise, first_plan, repair)
"""These always run. The others do while the gap is too wide and there is time."""
PHASES: tuple[Phase, ...] = (
    *BUILDING,
    resize,
    tighten,
    catch_up,
    branch,
    refit,
    restart,
    improve,
    tighten_harder,
)


async def _plan(
    search: Search, market: ColumnGeneration, constraints: Constraints, first: bool = True
) -> bool:
    """From a market that may split groups between configurations to an exact plan. False if the rounded
    ones promise nothing new.
    """
    session, chosen = search.session, search.session.settings
    market = await diving.best_dive(search.pool, market, constraints, chosen.dive_retries if first else 0)
    solution = market.solution
    choices = (
        *(column.label for column, _ in solution.heaviest),
        *((name, round(value)) for name, value in solution.chosen.items() if value > 0.5),
    )
    hopeless = not first and solution.cost_eur >= session.incumbent_eur
    if session.has_plan and (hopeless or choices in search.planned):
        return False
    search.planned.add(choices)
    plan = Incumbent(solution.offers, market.centre, solution.operations, solution.chosen)
    if fitting.is_nearly_exact(market) and await fitting.fit_rounded(market, plan):
        return True
    if not session.pooled:
        plan = await battery_pools.hand_over(session, plan)
    responses = BestResponses(session, search.coupling, plan, session.pooled)
    if chosen.pins_designs and session.knows_resources:
        await responses.design(PROXIMAL.pinned_softness, chosen.design_effort, pinned=True)
        if responses.broken or session.gap > session.budget.gap:
            await responses.mend()
        if session.gap <= session.budget.gap:
            return True
    else:
        await responses.design(chosen.design_softness, chosen.design_effort)
    for softness in (0.4, 0, 0):
        before_eur = responses.cost_eur
        await responses.reschedule(softness, 1)
        gain = relative_gap(before_eur, responses.cost_eur)
        if not softness and gain < chosen.least_schedule_gain * session.tolerance:
            break
    if chosen.pins_designs and session.gap <= session.budget.gap:
        return True
    if (
        chosen.settles
        or (session.grouped and chosen.effort)
        or responses.broken
        or _is_rationed(session, market.centre)
    ):
        await responses.polish()
    await responses.commit()
    behind = session.has_plan and relative_gap(responses.cost_eur, session.incumbent_eur) > SEARCH.settle_gain
    if chosen.settles and session.budget.gap <= 0.01 and session.unfinished and not behind:
        await _settle(search, responses)
    return True


def _is_rationed(session: Session, prices: Prices) -> bool:
    return any(prices.yearly(name) for name in session.rules.allowances)


async def _settle(search: Search, responses: BestResponses) -> None:
    for _ in range(3):
        await responses.perturb(search.rng, 0)
    await responses.polish()
    await responses.redesign(0, 1, rethink=False)
    await responses.reschedule(0, 1)
    if responses.broken:
        await responses.polish()
    await responses.commit()


async def _improve(search: Search, responses: BestResponses, cycle: int, rethink: bool) -> None:
    session = search.session
    await responses.redesign(0, min(session.settings.effort + cycle, 4), rethink)
    await responses.reschedule(0, 1)
    for _ in range(session.settings.perturbations):
        before_eur = responses.cost_eur
        if session.unfinished:
            await responses.perturb(search.rng, 1)
        if session.gap < SEARCH.wide_gap and relative_gap(before_eur, responses.cost_eur) < SEARCH.least_gain:
            break
    if session.unfinished:
        await responses.polish()
    cheap = session.buildings * session.rules.days <= SEARCH.cheap_building_days
    needed = session.gap > SEARCH.wide_gap and session.buildings <= SEARCH.most_branched
    if session.unfinished and cycle == 1 and (cheap or needed):
        await responses.reschedule(0, 2)
    await responses.commit()
