"""Primal heuristics: from a relaxed plan to an exact one and on to a better, by best responses in turn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from coordinator.market.blocks.allowance import Allowance
from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.balancing import Balancer
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column
from coordinator.market.primal import battery_pools
from coordinator.market.session import Incumbent, Session, Terms
from coordinator.market.settings import PROXIMAL, SEARCH, TIME
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.rules import Array


class BestResponses:
    """A plan under work. The blocks that operate respond too: a plant, and while `pooled` the batteries."""

    def __init__(self, session: Session, coupling: Coupling, plan: Incumbent, pooled: bool) -> None:
        """Unless `pooled`, the offers include their batteries."""
        self.session, self.offers, self.pooled = session, list(plan.offers), pooled
        self.operations, self.chosen = list(plan.operations), plan.chosen
        self.coupling = coupling.holding(plan.chosen, Offer.total(self.offers), pooled)
        self.guide = self.prices = self.coupling.admissible(plan.prices)
        self.order = list(session.groups)
        self.peaks_kw = session.rules.peaks_kw(self.total.net_kw)
        """What the responses keep to, as no single hour can lower the peak."""
        self._balancer: Balancer | None = None

    @classmethod
    def from_incumbent(cls, session: Session, coupling: Coupling, pooled: bool = True) -> "BestResponses":
        plan = session.incumbent
        assert plan is not None
        draft = plan.draft if pooled else None
        return cls(session, coupling, draft or plan, pooled=draft is not None)

    @property
    def plan(self) -> Incumbent:
        return Incumbent(list(self.offers), self.prices, list(self.operations), self.chosen)

    @property
    def total(self) -> Offer:
        return self.plan.total

    @property
    def cost_eur(self) -> float:
        return self.coupling.cost_eur(self.total)

    @property
    def broken(self) -> bool:
        return bool(self.coupling.broken_by(self.total))

    @property
    def _has_pools(self) -> bool:
        return any(each.block.handed_over for each in self.operations)

    def _terms(self, group: int) -> Terms:
        return self.session.terms(group, self.prices, self.pooled)

    def _carrying_eur(self, total: Offer, softness: float) -> Array:
        return self.coupling.carrying_eur(total, self.guide, softness, self.peaks_kw)

    def _more_eur(self, total: Offer, old: Offer, new: Offer, softness: float) -> Array:
        """By day: the change in what the responses minimise, if a part of the total is replaced.

        All but electricity counts at its price. Its limits are met exactly by the blocks, and by `polish`.
        """
        rules = self.session.rules
        carried_eur = self._carrying_eur(total.swapped(old, new), softness) - self._carrying_eur(
            total, softness
        )
        return carried_eur + self.prices.daily_eur(rules, new) - self.prices.daily_eur(rules, old)

    def _balance(self) -> None:
        """The blocks' turn. Batteries alone cannot change a year's sums much, so these keep their prices."""
        if not self.operations:
            return
        groups = Offer.total(self.offers)
        held = self.coupling.holding(self.chosen, groups, self.pooled)
        if held.restrictions != self.coupling.restrictions:
            self.coupling, self._balancer = held, None
            self.guide, self.prices = held.admissible(self.guide), held.admissible(self.prices)
        self.chosen = {name: count for name, (count, _) in held.restrictions.ranges.items()}
        if self._balancer is None:
            steers = not all(each.block.handed_over for each in self.operations)
            self._balancer = Balancer(self.coupling, () if steers else self.session.rules.allowances)
        self.operations = self._balancer.solve(groups, self.prices)[1]

    def _waves(self, slow: bool, hurry: bool = False) -> Iterator[list[int]]:
        """Slow answers are asked for at least two at a time, so that a second core has work."""
        groups = self.order
        pairs = not self.session.grouped and len(groups) > (3 if slow else 8)
        width = len(groups) if hurry else max(round(len(self.offers) / SEARCH.waves), 2 if pairs else 1)
        for start in range(0, len(groups), width):
            yield groups[start : start + width]
            self._balance()

    def _signal(
        self, total: Offer, group: int, softness: float, movers: float, pinned: bool = False
    ) -> m.Signal:
        session, factor = self.session, self.coupling.restrictions.overload_factor
        room_kw = np.zeros((2, 1)) if pinned else self.coupling.room_kw(total, session.zones[group])
        lowest_kw, highest_kw = ((), ()) if room_kw is None else (total.net_kw + room_kw).tolist()
        peaks_kw = tuple(self.peaks_kw.tolist()) if session.rules.futures else float(self.peaks_kw[0])
        return m.Signal(
            price_eur_kwh=session.price(group, self.guide),
            total_kw=total.net_kw.tolist(),
            softness=softness,
            movers=movers,
            peak_kw=peaks_kw if session.rules.peak_eur_kw else None,
            overload_factor=factor if factor > curves.OVERLOAD_FACTOR and not session.plain else None,
            lowest_kw=tuple(lowest_kw),
            highest_kw=tuple(highest_kw),
        )

    def _close(self, phase: str, changed: int) -> None:
        if not self._has_pools:
            self.session.consider(replace(self.plan, draft=self.plan if self.pooled else None))
        self.session.record(phase, self.cost_eur, self.guide, changed)

    async def commit(self) -> None:
        """Hand the pools over, if that promises a new incumbent. Without pools each step has done this."""
        session = self.session
        if not self._has_pools or (self.broken, self.cost_eur) >= (
            not session.has_plan,
            session.incumbent_eur,
        ):
            return
        plan = await battery_pools.hand_over(session, self.plan)
        session.consider(replace(plan, draft=self.plan))
        real = BestResponses(session, self.coupling, plan, pooled=False)
        session.record("schedule", real.cost_eur, self.prices, 0)
        if real.broken > self.broken or real.cost_eur > self.cost_eur + session.tolerance * abs(
            self.cost_eur
        ):
            await real.reschedule(0, 1)  # batteries that were pooled by their mean cannot all follow
            if real.broken:
                await real.polish()

    async def design(self, softness: float, effort: int, pinned: bool = False) -> None:
        """Each group replaces its relaxed plan by an exact one. This step cannot be left out.

        `pinned` groups pay the local price and a penalty on any change of load, so all can answer at once.
        """
        session = self.session
        for wave in self._waves(True, hurry=pinned or not session.within(TIME.designing)):
            seq, movers = session.next_seq(), sum(session.group_sizes[group] for group in wave)
            total, spent = self.total, effort if session.within(TIME.designing) else 0
            requests = {
                g: m.Design(
                    seq=seq,
                    plan=self.offers[g].blend,
                    signal=self._signal(total, g, softness, movers**0.5, pinned),
                    effort=spent,
                    **self._terms(g),
                )
                for g in wave
            }
            for group, answer in (await session.ask_each(requests)).items():
                self.offers[group] = session.offer(group, answer)
        self._close("design", len(self.offers))

    async def redesign(self, softness: float, effort: int, rethink: bool) -> None:
        """Each group may change its sizes, or even its devices, if that serves everyone."""
        session, changed = self.session, 0
        for wave in self._waves(slow=True):
            if not session.within(1.0):
                break
            seq, requests, total = session.next_seq(), {}, self.total
            for g in wave:
                signal, plan = self._signal(total, g, softness, session.group_sizes[g]), self.offers[g].blend
                requests[g] = m.Design(
                    seq=seq, plan=plan, signal=signal, effort=effort, rethink=rethink, **self._terms(g)
                )
            for group, answer in (await session.ask_each(requests, patient=False)).items():
                old, new = self.offers[group], session.offer(group, answer)
                if self._more_eur(total, old, new, softness).sum() < -1e-4:
                    self.offers[group], changed, total = new, changed + 1, total.swapped(old, new)
        self._close("redesign", changed)

    async def fit(self, rethink: bool = False, relaxed: bool = False) -> None:
        """Each group in turn makes the best of what the others leave of every limit, at the true tariffs.

        A `relaxed` plan has to be replaced, whatever that costs. If it was exact already, that is nothing.
        """
        session, changed = self.session, 0
        for group in self.order:
            if not (relaxed or session.within(1.0)):
                break
            total, terms = self.total, self._terms(group)
            limits = [block for block in self.coupling.blocks if isinstance(block, Allowance)]
            terms["prices"] |= {each.resource: [each.penalty] * len(each.used(total)) for each in limits}
            request = m.Design(
                seq=session.next_seq(),
                plan=self.offers[group].blend,
                signal=self._signal(total, group, 0, session.group_sizes[group]),
                effort=1,
                rethink=rethink,
                room={each.resource: each.room(total).tolist() for each in limits},
                **terms,
            )
            for answer in (await session.ask_each({group: request}, patient=relaxed)).values():
                if self._try(group, session.offer(group, answer), at_any_cost=relaxed):
                    changed += 1
        self.peaks_kw = session.rules.peaks_kw(self.total.net_kw)
        self._close("design" if relaxed else "redesign", changed)

    def _try(self, group: int, offer: Offer, at_any_cost: bool) -> bool:
        """Whether the offer is taken. If not, the blocks get back what they gave up for it, such as pipes."""
        before, rank = self.plan, (self.broken, self.cost_eur - 1e-3)
        coupling, balancer, guide = self.coupling, self._balancer, self.guide
        self.offers[group] = offer
        self._balance()
        if at_any_cost or (self.broken, self.cost_eur) < rank:
            return True
        self.offers, self.operations, self.chosen = before.offers, before.operations, before.chosen
        self.coupling, self._balancer, self.guide, self.prices = coupling, balancer, guide, before.prices
        return False

    async def reschedule(self, softness: float, effort: int) -> None:
        """With sizes fixed the days are independent, so each day of each answer is taken or left alone."""
        session, changed = self.session, 0
        for wave in self._waves(slow=effort > 1):
            if not session.within(1.0):
                break
            seq, total, sizes = session.next_seq(), self.total, session.group_sizes
            requests = {
                g: m.Reschedule(
                    seq=seq,
                    plan=self.offers[g].blend,
                    signal=self._signal(total, g, softness, sizes[g] ** 0.5),
                    effort=effort,
                    **self._terms(g),
                )
                for g in wave
            }
            for group, change in (await session.ask_each(requests, patient=False)).items():
                assert isinstance(change, m.Change)
                old = self.offers[group]
                offered = old.changed(change, session.zones[group])
                if (better := self._more_eur(total, old, offered, softness) < -1e-4).any():
                    self.offers[group] = new = old.with_days(offered, better)
                    changed, total = changed + 1, total.swapped(old, new)
        self._close("schedule", changed)

    async def perturb(self, rng: np.random.Generator, effort: int) -> None:
        """Leave a plan that no group can improve alone: respond to a disturbed price, settle again, and
        keep the days that came out cheaper.
        """
        rules, before, before_eur = self.session.rules, list(self.offers), self._running_eur
        noise = rng.normal(0, rng.uniform(0.05, 0.3), rules.hours) * (rules.buy - rules.fee - rules.sell)
        self.order = rng.permutation(len(self.offers)).tolist()
        self.guide = self.prices.shifted(rules, noise)
        await self.reschedule(rng.uniform(0.6, 1.0), effort)
        self.guide = self.prices
        for softness in (rng.uniform(0.2, 0.6), 0, 0):
            await self.reschedule(softness, effort)
        better = self._running_eur < before_eur - 1e-4
        self.offers = [old.with_days(new, better) for old, new in zip(before, self.offers, strict=True)]
        self._balance()
        self._close("schedule", 0)

    @property
    def _running_eur(self) -> Array:
        """By day: what the responses minimise, without what the blocks have bought."""
        rules, total = self.session.rules, self.total
        capital_eur = sum(each.capital_eur for each in self.operations) / rules.days
        return self._carrying_eur(total, 0) + self.prices.daily_eur(rules, total) - capital_eur

    async def polish(self, sizes_held: bool = False) -> None:
        """Column generation over sizes and flows, with every on/off decision held."""
        session, market = self.session, self._polishing(sizes_held)
        await market.converge(session.tolerance / 4, SEARCH.polish_rounds)
        for _ in range(SEARCH.repairs):
            if market.broken and market.slack > session.tolerance:
                await market.converge(session.tolerance, SEARCH.polish_rounds)
        await self._take(market)

    async def mend(self) -> None:
        """Only a few proximal rounds of that. They do for a good plan that is just beyond a limit."""
        market = self._polishing()
        await market.solve([])
        for _ in range(PROXIMAL.mending_runs):
            before = market.rank
            await market.run_proximal(PROXIMAL.mending_rounds)
            near = not market.broken and self.session.suffices(market.solution.cost_eur)
            if near or market.rank >= before:
                break
        await self._take(market)

    def _polishing(self, sizes_held: bool = False) -> ColumnGeneration:
        subproblem = _Polishing(self.session, [offer.blend for offer in self.offers], self.pooled, sizes_held)
        columns = [Column(group, 0, 0.0, offer) for group, offer in enumerate(self.offers)]
        market = ColumnGeneration(self.session, "polish", self.coupling, subproblem, columns, self.guide)
        market.labelled = False
        return market

    async def _take(self, market: ColumnGeneration) -> None:
        session = self.session
        if market.rank < (self.broken, self.cost_eur - 1e-3):
            self.offers, self.operations = list(market.solution.offers), market.solution.operations
            self.peaks_kw = session.rules.peaks_kw(self.total.net_kw)
            if session.rules.fee.any():  # a mean of plans pays less in fees than the mean of their fees
                self.offers = await battery_pools.restate(session, self.offers, self.prices)
        self._close("polish", 0)


@dataclass(frozen=True)
class _Polishing:
    session: Session
    plans: list[m.Blend]
    pooled: bool
    sizes_held: bool

    def request(self, group: int, seq: int, prices: Prices, bonus_eur: float) -> m.Request:
        terms, price = self.session.terms(group, prices, self.pooled), self.session.price(group, prices)
        return m.Polish(
            seq=seq, plan=self.plans[group], price_eur_kwh=price, sizes_held=self.sizes_held, **terms
        )
