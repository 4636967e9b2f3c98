"""From a relaxed plan to an exact one, by letting the groups respond to one another in turn."""

from collections.abc import Iterator

import numpy as np

from coordinator.market.generation import Generation
from coordinator.market.master import Column
from coordinator.market.offers import Offer
from coordinator.market.session import Session
from protocol import messages as m
from protocol.rules import Array

WAVES = 17
"""Groups in one wave respond at the same time, to the same state of the others."""


class Dispatch:
    def __init__(
        self, session: Session, offers: list[Offer], price_eur_kwh: Array, order: list[int] | None = None
    ) -> None:
        self.session, self.offers, self.price = session, offers, price_eur_kwh
        self.guide, self._order = price_eur_kwh, order or list(session.groups)

    @property
    def total_kw(self) -> Array:
        total: Array = np.sum([offer.net_kw for offer in self.offers], axis=0)
        return total

    @property
    def cost_eur(self) -> float:
        return self.session.cost_eur(self.offers)

    @property
    def daily_eur(self) -> Array:
        own_eur = np.sum([offer.daily_eur for offer in self.offers], axis=0)
        return np.asarray(own_eur + self.session.grid.daily_eur(self.session.rules, self.total_kw))

    def _waves(self, slow: bool, hurry: bool = False) -> Iterator[list[int]]:
        """Slow answers are asked for at least two at a time, so that a second core has work."""
        groups = self._order
        pairs = not self.session.grouped and len(groups) > (3 if slow else 8)
        width = len(groups) if hurry else max(round(len(groups) / WAVES), 1 + pairs)
        return (groups[start : start + width] for start in range(0, len(groups), width))

    def _signal(self, softness: float, movers: float) -> m.Signal:
        return m.Signal(
            price_eur_kwh=self.guide.tolist(),
            total_kw=self.total_kw.tolist(),
            softness=softness,
            movers=movers,
        )

    def _close(self, phase: str, changed: int) -> None:
        self.session.consider(self.offers, self.price)
        self.session.record(phase, self.cost_eur, self.guide, changed)

    async def design(self, softness: float, effort: int) -> None:
        """Each group replaces its relaxed plan by an exact one. This step cannot be left out."""
        session = self.session
        for wave in self._waves(True, hurry=not session.within(0.8)):
            seq, movers = session.next_seq(), sum(session.group_sizes[group] for group in wave)
            signal, spent = self._signal(softness, movers**0.5), effort * session.within(0.8)
            requests = {
                g: m.Design(seq=seq, plan=self.offers[g].blend, signal=signal, effort=spent) for g in wave
            }
            for group, answer in (await session.ask_each(requests)).items():
                self.offers[group] = Offer.of(answer)
        self._close("design", len(self.offers))

    async def redesign(self, softness: float, effort: int, rethink: bool) -> None:
        """Each group may change its sizes, or even its devices, if that serves everyone."""
        session, changed = self.session, 0
        curve = session.grid.softened(self.guide, softness)
        for wave in self._waves(slow=True):
            if not session.within(1.0):
                break
            seq, requests = session.next_seq(), {}
            for g in wave:
                signal, plan = self._signal(softness, session.group_sizes[g]), self.offers[g].blend
                requests[g] = m.Design(seq=seq, plan=plan, signal=signal, effort=effort, rethink=rethink)
            for group, answer in (await session.ask_each(requests, patient=False)).items():
                old, new, total_kw = self.offers[group], Offer.of(answer), self.total_kw
                before = old.own_cost_eur + curve.annual_eur(session.rules, total_kw)
                after = new.own_cost_eur + curve.annual_eur(session.rules, total_kw - old.net_kw + new.net_kw)
                if after < before - 1e-4:
                    self.offers[group], changed = new, changed + 1
        self._close("redesign", changed)

    async def reschedule(self, softness: float, effort: int) -> None:
        """With sizes fixed the days are independent, so each day of each answer is taken or left alone."""
        session, changed = self.session, 0
        curve = session.grid.softened(self.guide, softness)
        for wave in self._waves(slow=effort > 1):
            if not session.within(1.0):
                break
            seq, requests = session.next_seq(), {}
            signals = {
                size: self._signal(softness, size**0.5) for size in {session.group_sizes[g] for g in wave}
            }
            for g in wave:
                signal = signals[session.group_sizes[g]]
                requests[g] = m.Reschedule(seq=seq, plan=self.offers[g].blend, signal=signal, effort=effort)
            total_kw = self.total_kw
            for group, change in (await session.ask_each(requests, patient=False)).items():
                assert isinstance(change, m.Change)
                before = curve.daily_eur(session.rules, total_kw)
                after = curve.daily_eur(session.rules, total_kw + change.net_kw) + change.daily_cost_eur
                if (better := after < before - 1e-4).any():
                    old = self.offers[group]
                    new = old.with_days(old.changed(change), better)
                    self.offers[group], changed, total_kw = (
                        new,
                        changed + 1,
                        total_kw - old.net_kw + new.net_kw,
                    )
        self._close("schedule", changed)

    async def shake(self, rng: np.random.Generator, effort: int) -> None:
        """Leave a plan that no group can improve alone: respond to a disturbed price, settle again, and
        keep the days that came out cheaper.
        """
        session, rules = self.session, self.session.rules
        trial = Dispatch(session, list(self.offers), self.price, rng.permutation(len(self.offers)).tolist())
        trial.guide = self.price + rng.normal(0, rng.uniform(0.05, 0.3), rules.hours) * (
            rules.buy - rules.sell
        )
        await trial.reschedule(rng.uniform(0.6, 1.0), effort)
        trial.guide = self.price
        for softness in (rng.uniform(0.2, 0.6), 0, 0):
            await trial.reschedule(softness, effort)
        better = trial.daily_eur < self.daily_eur - 1e-4
        self.offers = [old.with_days(new, better) for old, new in zip(self.offers, trial.offers, strict=True)]
        self._close("schedule", 0)

    async def polish(self) -> None:
        """Column generation over sizes and flows, with every on/off decision held."""
        blends = [offer.blend for offer in self.offers]

        def question(group: int, seq: int, price: list[float]) -> m.Request:
            return m.Polish(seq=seq, plan=blends[group], price_eur_kwh=price)

        columns = [Column(group, 0, 0.0, offer) for group, offer in enumerate(self.offers)]
        generation = Generation(self.session, "polish", question, columns, self.guide)
        await generation.converge(self.session.tolerance / 4, 12)
        if generation.clearing.cost_eur < self.cost_eur - 1e-3:
            self.offers = generation.clearing.offers()
        self._close("polish", 0)
