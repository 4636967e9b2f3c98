"""Column generation: broadcast a price, collect proposals, clear the master, and again."""

from collections.abc import Callable, Sequence

import numpy as np

from coordinator.market.master import Clearing, Column, Master
from coordinator.market.offers import Offer
from coordinator.market.session import Session
from protocol.curve import Curve, meter
from protocol.messages import NO_OPTION_EUR, Proposal, Request
from protocol.rules import Array

Question = Callable[[int, int, list[float]], Request]
"""Makes a request from a group, a sequence number and a price."""


class Generation:
    """One master problem and the rounds that feed it."""

    def __init__(
        self,
        session: Session,
        phase: str,
        question: Question,
        columns: Sequence[Column],
        centre: Array,
        appraised: bool = False,
        grid: Curve | None = None,
    ) -> None:
        self.grid = session.grid if grid is None else grid
        self.bounds_all = False
        """Set if the question rules nothing out, so that its bounds hold for the whole problem."""
        self.session, self.phase, self.question = session, phase, question
        self.centre, self.centre_eur = centre, -np.inf
        self.bound_eur = -np.inf
        self.created: list[Column] = []
        self.proposals: dict[int, Proposal] = {}
        self._given, self.appraised = list(columns), appraised
        self._stride = 0.1 if columns else 0.3
        self._asked: set[int] = set()
        self._master: Master | None = None
        self._clearing: Clearing | None = None

    @property
    def clearing(self) -> Clearing:
        assert self._clearing is not None, "no round has been cleared"
        return self._clearing

    @property
    def master(self) -> Master:
        assert self._master is not None, "no round has been cleared"
        return self._master

    @property
    def impossible(self) -> bool:
        """Some building has no option left within the question's limits."""
        return self.bound_eur == np.inf

    @property
    def slack(self) -> float:
        """How far, at most, the master is above the optimum that more rounds would reach."""
        return (self.clearing.cost_eur - self.centre_eur) / max(abs(self.clearing.cost_eur), 1.0)

    @property
    def proves_overload(self) -> bool:
        """Whether the bound is dearer than the master's plan would be if overload were free."""
        rules, offers = self.session.rules, self.clearing.offers()
        net_kw = np.sum([offer.net_kw for offer in offers], axis=0)
        return self.bound_eur > sum(offer.own_cost_eur for offer in offers) + meter(rules).annual_eur(
            rules, net_kw
        )

    def copy(self, phase: str) -> "Generation":
        twin = Generation(
            self.session, phase, self.question, self.master.columns, self.centre, self.appraised, self.grid
        )
        twin.centre_eur = self.centre_eur
        twin.clear([])
        return twin

    def narrow(self, question: Question, ruled_out: set[Column]) -> None:
        """Go on within tighter limits. Late answers to the old question no longer count."""
        self.question, self.bounds_all = question, False
        self._asked.clear()
        self.master.drop(ruled_out)
        self._clearing = self.master.solve()

    async def converge(
        self, tolerance: float, rounds: int, until: float = 1.0, cutoff_eur: float = np.inf
    ) -> None:
        """Go on until the slack is within `tolerance`, or the share `until` of the time is used."""
        if self._clearing is None:
            await self.round(self.centre, patient=True)
        fruitless, complete = 0, True
        while rounds > 0 and self.bound_eur < cutoff_eur:
            if self.slack <= tolerance or fruitless > 4 or not self.session.within(until):
                break
            # Without news from the groups that are on time, only waiting for the others can help.
            new = await self.round(self._next_price(fruitless), patient=not complete and fruitless > 0)
            complete = len(self.proposals) == len(self.session.groups)
            fruitless = 0 if new else fruitless + 1
            rounds -= complete

    def _next_price(self, fruitless: int) -> Array:
        """A step from the best price so far towards the master's duals, which alone would swing widely."""
        reach = (2 * np.abs(self.centre) + np.abs(self.session.rules.buy).mean() + 0.1) * 10.0**fruitless
        step = np.clip(self.clearing.price_eur_kwh - self.centre, -reach, reach)
        price: Array = self.centre + min(self._stride * 2**fruitless, 1.0) * step
        return price

    async def round(self, price_eur_kwh: Array, patient: bool) -> int:
        """Returns how many proposals could lower the master's objective."""
        price_eur_kwh = self.session.unused(price_eur_kwh)
        columns = await self.collect(price_eur_kwh, patient)
        if self.impossible:
            return 0
        new = self.clear(columns)
        self.session.record(self.phase, self.clearing.cost_eur, price_eur_kwh, new)
        return new

    async def collect(self, price_eur_kwh: Array, patient: bool) -> list[Column]:
        session, seq, price = self.session, self.session.next_seq(), price_eur_kwh.tolist()
        self._asked.add(seq)
        requests = {group: self.question(group, seq, price) for group in session.groups}
        columns, self.proposals = [], {}
        for group, answer in await session.ask(requests, patient):
            if isinstance(answer, Proposal) and answer.seq in self._asked:
                surcharge_eur = answer.surcharge_eur if self.appraised else None
                columns.append(Column(group, answer.seq, answer.label, Offer.of(answer), surcharge_eur))
                if answer.seq == seq:
                    self.proposals[group] = answer
        if any(column.offer.own_cost_eur >= NO_OPTION_EUR for column in columns):
            self.bound_eur = np.inf
        elif len(self.proposals) == len(requests):
            self._weigh(price_eur_kwh)
        return columns

    def _weigh(self, price_eur_kwh: Array) -> None:
        """The Lagrangian bound of a complete round: the subproblems' bounds plus the grid's own term."""
        session, proposals = self.session, self.proposals.values()
        margin_eur = self.grid.margin_eur(session.rules, price_eur_kwh)
        self.bound_eur = max(self.bound_eur, sum(each.bound_eur for each in proposals) + margin_eur)
        if self.bounds_all:
            session.bound_eur = max(session.bound_eur, self.bound_eur)
        payment_eur = session.rules.payment_eur(
            price_eur_kwh, np.sum([each.net_kw for each in proposals], axis=0)
        )
        value_eur = (
            sum(each.own_cost_eur + each.surcharge_eur for each in proposals) + payment_eur + margin_eur
        )
        # A step that paid may be longer next time; one that overshot must be shorter.
        self._stride = (
            min(self._stride * 1.25, 0.6) if value_eur > self.centre_eur else max(self._stride * 0.85, 0.03)
        )
        if value_eur > self.centre_eur:
            self.centre, self.centre_eur = price_eur_kwh, value_eur

    def clear(self, columns: list[Column]) -> int:
        session = self.session
        if self._master is None:
            groups = len(session.groups)
            self._master = Master(session.rules, self.grid, groups, [*columns, *self._given], self.appraised)
        else:
            master, clearing = self._master, self.clearing
            columns = [column for column in columns if master.reduced_cost_eur(column, clearing) < -1e-5]
            room = session.rules.hours + 4 * len(session.groups)
            if len(master.columns) > 1.5 * room:
                master.keep_cheapest(clearing, room)
            master.add(columns)
        self.created += columns
        self._clearing = self._master.solve()
        return len(columns)
