"""Primal heuristics: from a relaxed plan to an exact one and on to a better, by best responses in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from coordinator.market.blocks.pool import Storage
from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.balancing import Balancer
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column
from coordinator.market.primal import battery_pools
from coordinator.market.session import Incumbent, Session, Terms
from coordinator.market.settings import SEARCH, TIME
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.rules import Array


class BestResponses:
    """A plan under work. While it is `pooled`, the coordinator runs its batteries, and responds too."""

    def __init__(
        self,
        session: Session,
        coupling: Coupling,
        offers: Sequence[Offer],
        storage: Sequence[Storage] | None,
        prices: Prices,
    ) -> None:
        """`storage` is None if the offers include their batteries."""
        self.session, self.offers, self.prices = session, list(offers), prices
        self.pooled, self.storage = storage is not None, list(storage or ())
        self.coupling = Coupling(session.rules, (), coupling.overload_factor).holding(self.storage)
        self.guide, self.order = prices, list(session.groups)
        self.peak_kw = float(self.total.net_kw.max(initial=0))
        """What the responses keep to, as no single hour can lower the peak."""
        self._balancer = Balancer(self.coupling) if self.storage else None

    @classmethod
    def from_incumbent(cls, session: Session, coupling: Coupling, pooled: bool = True) -> "BestResponses":
        plan = session.incumbent
        assert plan is not None
        offers, storage = plan.draft if plan.draft and pooled else (plan.offers, None)
        return cls(session, coupling, offers, storage, plan.prices)

    @property
    def _parts(self) -> list[Offer]:
        return [*self.offers, *(use.offer for use in self.storage)]

    @property
    def total(self) -> Offer:
        return Offer.total(self._parts)

    @property
    def cost_eur(self) -> float:
        return self.coupling.cost_eur(self._parts)

    @property
    def broken(self) -> bool:
        return self.coupling.broken_by(self._parts)

    def _terms(self) -> Terms:
        return self.session.terms(self.prices) | {"pooled": self.pooled}

    def _daily_eur(self, total: Offer, softness: float) -> Array:
        """What the responses minimise. The cap is met through its price, and exactly by `polish`."""
        rules = self.session.rules
        curve = self.coupling.grid.curve.held_at(rules, self.peak_kw)
        paid_eur = curve.softened(self.guide.electricity_eur_kwh, softness).daily_eur(rules, total.net_kw)
        return np.asarray(total.daily_eur + paid_eur + self.prices.co2_eur_kg * total.daily_kg)

    def _waves(self, slow: bool, hurry: bool = False) -> Iterator[list[int]]:
        """Slow answers are asked for at least two at a time, so that a second core has work."""
        groups = self.order
        pairs = not self.session.grouped and len(groups) > (3 if slow else 8)
        width = len(groups) if hurry else max(round(len(groups) / SEARCH.waves), 1 + pairs)
        for start in range(0, len(groups), width):
            yield groups[start : start + width]
            if self._balancer is not None:
                self.storage = self._balancer.solve(Offer.total(self.offers), self.prices)[1]

    def _signal(self, softness: float, movers: float) -> m.Signal:
        factor = self.coupling.overload_factor
        raised = factor > curves.OVERLOAD_FACTOR and self.session.version > m.FIRST_VERSION
        return m.Signal(
            price_eur_kwh=self.guide.electricity_eur_kwh.tolist(),
            total_kw=self.total.net_kw.tolist(),
            softness=softness,
            movers=movers,
            peak_kw=self.peak_kw if self.session.rules.peak_eur_kw else None,
            overload_factor=factor if raised else None,
        )

    def _close(self, phase: str, changed: int) -> None:
        if not self.storage:
            self.session.consider(
                Incumbent(list(self.offers), self.prices, (self.offers[:], []) if self.pooled else None)
            )
        self.session.record(phase, self.cost_eur, self.guide, changed)

    async def commit(self) -> None:
        """Hand the pools over, if that promises a new incumbent. Without pools each step has done this."""
        session = self.session
        if not self.storage or (self.broken, self.cost_eur) >= (not session.has_plan, session.incumbent_eur):
            return
        offers = await battery_pools.hand_over(session, self.offers, self.storage, self.prices)
        session.consider(Incumbent(offers, self.prices, (list(self.offers), self.storage)))
        real = BestResponses(session, self.coupling, offers, None, self.prices)
        session.record("schedule", real.cost_eur, self.prices, 0)
        if real.broken > self.broken or real.cost_eur > self.cost_eur + session.tolerance * abs(
            self.cost_eur
        ):
            await real.reschedule(0, 1)  # batteries that were pooled by their mean cannot all follow
            if real.broken:
                await real.polish()

    async def design(self, softness: float, effort: int) -> None:
        """Each group replaces its relaxed plan by an exact one. This step cannot be left out."""
        session = self.session
        for wave in self._waves(True, hurry=not session.within(TIME.designing)):
            seq, movers = session.next_seq(), sum(session.group_sizes[group] for group in wave)
            signal, spent = self._signal(softness, movers**0.5), effort * session.within(TIME.designing)
            requests = {
                g: m.Design(seq=seq, plan=self.offers[g].blend, signal=signal, effort=spent, **self._terms())
                for g in wave
            }
            for group, answer in (await session.ask_each(requests)).items():
                self.offers[group] = Offer.of(answer)
        self._close("design", len(self.offers))

    async def redesign(self, softness: float, effort: int, rethink: bool) -> None:
        """Each group may change its sizes, or even its devices, if that serves everyone."""
        session, changed = self.session, 0
        for wave in self._waves(slow=True):
            if not session.within(1.0):
                break
            seq, requests, total = session.next_seq(), {}, self.total
            for g in wave:
                signal, plan = self._signal(softness, session.group_sizes[g]), self.offers[g].blend
                requests[g] = m.Design(
                    seq=seq, plan=plan, signal=signal, effort=effort, rethink=rethink, **self._terms()
                )
            for group, answer in (await session.ask_each(requests, patient=False)).items():
                new = Offer.of(answer)
                after = total.swapped(self.offers[group], new)
                if self._daily_eur(after, softness).sum() < self._daily_eur(total, softness).sum() - 1e-4:
                    self.offers[group], changed, total = new, changed + 1, after
        self._close("redesign", changed)

    async def reschedule(self, softness: float, effort: int) -> None:
        """With sizes fixed the days are independent, so each day of each answer is taken or left alone."""
        session, changed = self.session, 0
        for wave in self._waves(slow=effort > 1):
            if not session.within(1.0):
                break
            seq, total, sizes = session.next_seq(), self.total, session.group_sizes
            signals = {size: self._signal(softness, size**0.5) for size in {sizes[g] for g in wave}}
            requests = {
                g: m.Reschedule(
                    seq=seq,
                    plan=self.offers[g].blend,
                    signal=signals[sizes[g]],
                    effort=effort,
                    **self._terms(),
                )
                for g in wave
            }
            for group, change in (await session.ask_each(requests, patient=False)).items():
                assert isinstance(change, m.Change)
                old = self.offers[group]
                after = self._daily_eur(total.swapped(old, old.changed(change)), softness)
                if (better := after < self._daily_eur(total, softness) - 1e-4).any():
                    self.offers[group] = new = old.with_days(old.changed(change), better)
                    changed, total = changed + 1, total.swapped(old, new)
        self._close("schedule", changed)

    async def perturb(self, rng: np.random.Generator, effort: int) -> None:
        """Leave a plan that no group can improve alone: respond to a disturbed price, settle again, and
        keep the days that came out cheaper.
        """
        rules, before, before_eur = self.session.rules, list(self.offers), self._daily_eur(self.total, 0)
        sizes_eur = self._storage_eur
        noise = rng.normal(0, rng.uniform(0.05, 0.3), rules.hours) * (rules.buy - rules.fee - rules.sell)
        self.order = rng.permutation(len(self.offers)).tolist()
        self.guide = replace(self.prices, electricity_eur_kwh=self.prices.electricity_eur_kwh + noise)
        await self.reschedule(rng.uniform(0.6, 1.0), effort)
        self.guide = self.prices
        for softness in (rng.uniform(0.2, 0.6), 0, 0):
            await self.reschedule(softness, effort)
        better = self._daily_eur(self.total, 0) - self._storage_eur < before_eur - sizes_eur - 1e-4
        self.offers = [old.with_days(new, better) for old, new in zip(before, self.offers, strict=True)]
        if self._balancer is not None:
            self.storage = self._balancer.solve(Offer.total(self.offers), self.prices)[1]
        self._close("schedule", 0)

    @property
    def _storage_eur(self) -> float:
        """Each day's part of the pools' capital cost."""
        return sum(use.offer.own_cost_eur for use in self.storage) / self.session.rules.days

    async def polish(self) -> None:
        """Column generation over sizes and flows, with every on/off decision held."""
        session = self.session
        subproblem = _Polishing(session, [offer.blend for offer in self.offers], self.pooled)
        columns = [Column(group, 0, 0.0, offer) for group, offer in enumerate(self.offers)]
        market = ColumnGeneration(session, "polish", self.coupling, subproblem, columns, self.guide)
        market.labelled = False
        await market.converge(session.tolerance / 4, SEARCH.polish_rounds)
        for _ in range(SEARCH.repairs):
            if market.broken and market.slack > session.tolerance:
                await market.converge(session.tolerance, SEARCH.polish_rounds)
        if market.rank < (self.broken, self.cost_eur - 1e-3):
            self.offers, self.storage = list(market.solution.offers), market.solution.storage
            self.peak_kw = float(self.total.net_kw.max(initial=0))
            if session.rules.fee.any():  # a mean of plans pays less in fees than the mean of their fees
                self.offers = await battery_pools.restate(session, self.offers, self.prices)
        self._close("polish", 0)


@dataclass(frozen=True)
class _Polishing:
    session: Session
    plans: list[m.Blend]
    pooled: bool

    def request(self, group: int, seq: int, prices: Prices, bonus_eur: float) -> m.Request:
        terms: Terms = self.session.terms(prices) | {"pooled": self.pooled}
        price = prices.electricity_eur_kwh.tolist()
        return m.Polish(seq=seq, plan=self.plans[group], price_eur_kwh=price, **terms)
