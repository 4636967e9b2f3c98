"""The market's algorithm from start to finish. docs/algorithm.md gives the reasons."""

import numpy as np

from coordinator.market import branching, purchases
from coordinator.market.dispatch import Dispatch
from coordinator.market.generation import Generation
from coordinator.market.offers import Offer
from coordinator.market.outcome import unmet_limit
from coordinator.market.purchases import Catalogue, Scopes
from coordinator.market.session import Session
from protocol import curve as curves
from protocol.messages import Recall

FEW, SOME = 12, 50
"""Up to so many buildings, one of them matters much, or a little."""
MOST_BRANCHED = 24
MOST_CYCLES = 5
WIDE_GAP = 0.015
ROUGH = (5, 3)
"""The tolerances at which a larger fleet first leaves the relaxed and the appraised market, as multiples of
the usual one. The last rounds hardly change its plan, so they wait until the bound needs them."""


def effort_for(buildings: int) -> int:
    """The fewer the buildings, the more one of them matters, and the more time there is for each."""
    return 2 if buildings <= FEW else 1 if buildings <= SOME else 0


async def pool_stand_alone_plans(session: Session) -> None:
    """Put the stand-alone plans behind the shared meter, so that the market can only do better."""
    answers = await session.ask_each(dict.fromkeys(session.groups, Recall(seq=session.next_seq())))
    offers = [Offer.of(answers[group]) for group in session.groups]
    importing = np.sum([offer.net_kw for offer in offers], axis=0) > 0
    session.consider(offers, np.where(importing, session.rules.buy, session.rules.sell))


async def search(session: Session) -> None:
    """Leaves the best plan and the bound in the session."""
    await Search(session).run()


class Search:
    def __init__(self, session: Session) -> None:
        self._session, self._effort = session, effort_for(session.buildings)
        self._catalogue = Catalogue(session, self._effort)
        self._rng = np.random.default_rng(0)
        self._planned: set[tuple[float, ...]] = set()

    @property
    def _unfinished(self) -> bool:
        return self._session.gap > self._session.budget.gap and self._session.within(0.95)

    async def run(self) -> None:
        session, catalogue = self._session, self._catalogue
        relaxed = appraised = catalogue.open(
            "relax", {}, (session.rules.buy + session.rules.sell) / 2, appraised=False
        )
        first, second = (session.tolerance * (1 if self._effort else factor) for factor in ROUGH)
        await relaxed.converge(first, 400 if session.buildings <= SOME else 150, until=0.4)
        catalogue.keep(relaxed)
        offers = relaxed.clearing.offers()
        if session.overloaded(offers) and relaxed.slack <= first:
            await relaxed.converge(0.0, 50, until=0.5)  # a small overload can hide within the tolerance
            if session.overloaded(offers := relaxed.clearing.offers()):
                raise unmet_limit(
                    session.rules, np.sum([o.net_kw for o in offers], axis=0), relaxed.proves_overload
                )
        if session.within(0.45):
            appraised = await catalogue.appraise(relaxed, {})
            await appraised.converge(second, 30, until=0.55)
            catalogue.keep(appraised)
        await self._plan(appraised, {})
        await self._keep_the_limits(relaxed)

        if self._unfinished:
            await catalogue.tighten(relaxed, appraised, {}, self._effort)
        if self._unfinished and not self._effort:
            await self._catch_up(relaxed, appraised)
        if self._unfinished and session.buildings <= MOST_BRANCHED and not session.grouped:
            await branching.branch(catalogue, relaxed, appraised, self._plan)
        if session.buildings <= FEW:
            await self._start_afresh()
        for cycle in range(MOST_CYCLES):
            before_eur = session.best_eur
            if self._unfinished:
                await self._improve(cycle)
            missing_eur = (session.gap - session.budget.gap) * abs(session.best_eur)
            if not self._unfinished or (
                cycle and before_eur - session.best_eur < min(missing_eur / 8, 2e-4 * abs(before_eur))
            ):
                break
        if self._unfinished and self._effort < 2:
            await catalogue.tighten(relaxed, appraised, {}, self._effort + 1)

    async def _plan(self, market: Generation, scopes: Scopes) -> bool:
        """From a market that may split groups between choices to an exact plan. False if the rounded
        choices promise nothing new.
        """
        session, few = self._session, self._session.buildings <= FEW
        market = await purchases.best_dive(self._catalogue, market, scopes, 0 if scopes else 2 * self._effort)
        choices = tuple(column.label for column, _ in purchases.heaviest(market))
        hopeless = bool(scopes) and market.clearing.cost_eur >= session.best_eur
        if session.has_plan and (hopeless or choices in self._planned):
            return False
        self._planned.add(choices)
        dispatch = Dispatch(session, market.clearing.offers(), market.centre)
        await dispatch.design(0.3 if few else 0.6, min(self._effort, 1))
        for softness in (0.4, 0, 0):
            before_eur = dispatch.cost_eur
            await dispatch.reschedule(softness, 1)
            if not (softness or self._effort) and before_eur - dispatch.cost_eur < session.tolerance * abs(
                before_eur
            ):
                break
        if few or (session.grouped and self._effort) or not session.has_plan:
            await dispatch.polish()
        if few and session.budget.gap <= 0.01:
            await self._settle(dispatch)
        return True

    async def _catch_up(self, relaxed: Generation, appraised: Generation) -> None:
        """What a large fleet has put off, in case it would not be needed."""
        session = self._session
        if session.grouped and session.best is not None:
            await Dispatch(session, list(session.best), session.clearing_price).polish()
        for market in (relaxed, appraised):
            if self._unfinished:
                await market.converge(session.tolerance, 30, until=0.85)
        if self._unfinished:
            await self._catalogue.tighten(relaxed, appraised, {}, self._effort)

    async def _settle(self, dispatch: Dispatch) -> None:
        """Cheap for a few buildings, and there it finds much."""
        for _ in range(3):
            await dispatch.shake(self._rng, 0)
        await dispatch.polish()
        await dispatch.redesign(0, 1, rethink=False)
        await dispatch.reschedule(0, 1)

    async def _start_afresh(self) -> None:
        """A wide gap may mean designs that only a joint change can improve. Let the buildings choose
        again as if they weighed less on the price, and then settle.
        """
        session = self._session
        for softness in (1.0, 0.8, 0.5):
            if not self._unfinished or session.gap < WIDE_GAP or session.best is None:
                return
            order = self._rng.permutation(len(session.best)).tolist()
            dispatch = Dispatch(session, list(session.best), session.clearing_price, order)
            await dispatch.redesign(softness, 1, rethink=False)
            await dispatch.redesign(softness / 2, 1, rethink=False)
            await self._settle(dispatch)

    async def _improve(self, cycle: int) -> None:
        session = self._session
        assert session.best is not None
        dispatch = Dispatch(session, list(session.best), session.clearing_price)
        await dispatch.redesign(0, min(self._effort + cycle, 4), rethink=cycle % 2 == 1 and self._effort > 0)
        await dispatch.reschedule(0, 1)
        if self._unfinished:
            await dispatch.shake(self._rng, 1)
        if self._unfinished:
            await dispatch.polish()
        if self._unfinished and cycle == 1 and (session.buildings <= MOST_BRANCHED or not session.has_plan):
            await dispatch.reschedule(0, 2)

    async def _keep_the_limits(self, relaxed: Generation) -> None:
        """Whole running hours can overload a transformer that the relaxation just keeps: plan for a
        smaller one.
        """
        session, grid = self._session, self._session.grid
        for attempt in range(4):
            if not session.has_plan:
                await self._improve(0)
            if session.has_plan or session.best is None:
                return
            excess_kw = curves.overload_kw(
                session.rules, np.sum([offer.net_kw for offer in session.best], axis=0)
            )
            grid = grid.narrowed(session.rules, excess_kw, 1.5 + attempt)
            market = self._catalogue.open("relax", {}, relaxed.centre, appraised=False, grid=grid)
            await market.converge(2 * session.tolerance, 60)
            self._catalogue.keep(market)
            market = await self._catalogue.appraise(market, {}, grid)
            await market.converge(2 * session.tolerance, 20)
            await self._plan(market, {})
