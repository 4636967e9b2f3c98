"""Column generation: broadcast prices, collect proposals, solve the master, and again."""

from collections.abc import Sequence
from typing import Protocol

import msgspec
import numpy as np

from coordinator.market.colgen.bundle import ProximalBundle
from coordinator.market.colgen.stabilisation import DualSmoothing, ProximalRounds, Response
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column, ContradictionError, Master, MasterSolution
from coordinator.market.master.warm_start import WarmStart
from coordinator.market.session import Session
from coordinator.market.settings import BUNDLE, PROXIMAL, SEARCH, SMOOTHING
from protocol import messages as m


class Subproblem(Protocol):
    """What the groups are asked in each round."""

    def request(self, group: int, seq: int, prices: Prices, bonus_eur: float) -> m.Request: ...


def _near(request: m.Request, like: Column, centre: Offer) -> m.Request:
    """The same request within one column's configuration, and near a plan."""
    near = m.Near(plan=centre.blend, slope_eur_kwh=PROXIMAL.slope_eur_kwh)
    held = {"like": like.seq, "avoid": (), "sides": ()} if isinstance(request, m.Price) else {}
    return msgspec.structs.replace(request, near=near, **held)


class ColumnGeneration:
    """One master problem and the rounds that feed it."""

    def __init__(
        self,
        session: Session,
        phase: str,
        coupling: Coupling,
        subproblem: Subproblem,
        columns: Sequence[Column],
        centre: Prices,
        appraised: bool = False,
        start: WarmStart[Column] | None = None,
    ) -> None:
        self._start = start
        self.session, self.phase, self.coupling, self.subproblem = session, phase, coupling, subproblem
        self.bounds_all = False
        """Set if nothing is ruled out, so that its bounds hold for the whole problem."""
        self.bundle: ProximalBundle | None = None
        """If set, it leads the prices for as long as it gains much."""
        self.labelled = True
        """Unset if all of a group's answers may be mixed."""
        self.smoothing = DualSmoothing(session.rules, centre, resumed=bool(columns))
        self.bound_eur = -np.inf
        self.created: list[Column] = []
        self.proposals: dict[int, m.Proposal] = {}
        self._given, self.appraised = list(columns), appraised
        self._asked: set[int] = set()
        self._master: Master | None = None
        self._solution: MasterSolution | None = None
        self._proximal: ProximalRounds | None = None
        self._latest: list[Column] = []
        self._seen: list[Response] = []
        self._plain_left = PROXIMAL.patience if session.pooled else 1

    @property
    def solution(self) -> MasterSolution:
        assert self._solution is not None, "the master has not been solved"
        return self._solution

    @property
    def master(self) -> Master:
        assert self._master is not None, "the master has not been solved"
        return self._master

    @property
    def centre(self) -> Prices:
        return self.smoothing.centre

    @property
    def impossible(self) -> bool:
        """Some building or block has no choice left within the branching constraints."""
        return self.bound_eur == np.inf

    @property
    def slack(self) -> float:
        """How far, at most, the master is above the optimum that more rounds would reach."""
        return (self.solution.cost_eur - self.smoothing.centre_eur) / max(abs(self.solution.cost_eur), 1.0)

    @property
    def broken(self) -> bool:
        """Whether the master's solution exceeds a limit."""
        return bool(self.coupling.broken_by(self.solution.total))

    @property
    def penalty_share(self) -> float:
        return self.coupling.penalty_eur(self.solution.total) / max(abs(self.solution.cost_eur), 1.0)

    @property
    def _prefers_penalty(self) -> bool:
        """Then only a higher one helps. At the highest, the rounds go on for the closest plan."""
        rising = self.coupling.restrictions.overload_factor < self.session.most_overload_factor
        return (
            rising
            and self.session.settings.small_fleet
            and self.slack < SEARCH.clear_excess * self.penalty_share
        )

    @property
    def rank(self) -> tuple[bool, float]:
        return self.broken, self.solution.cost_eur

    async def copy(self, phase: str) -> "ColumnGeneration":
        twin = ColumnGeneration(
            self.session,
            phase,
            self.coupling,
            self.subproblem,
            self.master.columns,
            self.centre,
            self.appraised,
            self.master.warm_start,
        )
        twin.smoothing.centre_eur = self.smoothing.centre_eur
        await twin.solve([])
        return twin

    async def narrow(self, subproblem: Subproblem, ruled_out: set[Column]) -> None:
        """Go on within tighter constraints. Late answers under the old ones no longer count."""
        self.subproblem, self.bounds_all = subproblem, False
        self._asked.clear()
        kept = set(self.master.columns) - ruled_out
        self._latest = [column for column in self._latest if column in kept]
        self.master.rule_out(ruled_out)
        self._solution = await self.master.solve()

    async def change(self, coupling: Coupling, start: WarmStart[Column] | None = None) -> bool:
        """Go on with a coupling that allows no more. False if it allows nothing; the solution then stays."""
        self.coupling, self.bounds_all = coupling, self.bounds_all and coupling.is_whole
        self.master.change(coupling, start)
        try:
            self._solution = await self.master.solve()
        except ContradictionError:
            return False
        return True

    async def raise_penalty(self) -> bool:
        """Make excess dearer, unless it is as dear as it can be. Earlier bounds still hold."""
        factor = self.coupling.restrictions.overload_factor * SEARCH.penalty_growth
        return factor <= self.session.most_overload_factor and await self.change(
            self.coupling.stricter(factor)
        )

    async def converge(
        self, tolerance: float, rounds: int, until: float = 1.0, cutoff_eur: float = np.inf
    ) -> None:
        """Go on until the slack is within `tolerance`, or the share `until` of the time is used."""
        session = self.session
        if self._solution is None:
            await self.round(self.centre, patient=True)
        misprices, complete, last = 0, True, session.rounds + rounds
        while session.rounds < last and self.bound_eur < cutoff_eur:
            slack, proximal = self.slack, self._plain_left <= 0 and bool(session.scales_kw) and complete
            if slack <= tolerance or misprices > SMOOTHING.most_misprices or not session.within(until):
                break
            if self._prefers_penalty:
                break
            if proximal:
                prices = await self.run_proximal(PROXIMAL.rounds, until)
            elif self.bundle is not None:
                prices = await self.bundle.next_prices(self.master, self.centre)
            else:
                prices = self.smoothing.next_prices(self.solution.prices, misprices)
            # Without news from the groups that are on time, only waiting for the others can help.
            new = await self.round(prices, patient=not complete and misprices > 0)
            complete = len(self.proposals) == len(session.groups)
            misprices = 0 if new or proximal else misprices + 1
            if not complete:
                last += 1
            self._plain_left -= 1
            if self.bundle is not None and self.slack > (1 - BUNDLE.least_gain) * slack:
                self.bundle, self.smoothing = None, self.smoothing.resumed()
            if (
                proximal
                and slack - self.slack < tolerance
                and self.slack
                < min(PROXIMAL.stalled_tolerances * tolerance, PROXIMAL.widest_stall * session.budget.gap)
            ):
                break
            if proximal and self.slack > (1 - PROXIMAL.least_gain) * slack:
                # Prices far above the tariffs, as at a tight limit, are beyond their small steps.
                self._plain_left, self._proximal = PROXIMAL.patience // 2, None

    async def run_proximal(self, rounds: int, until: float = 1.0) -> Prices:
        session = self.session

        async def ask(
            prices: Prices, likes: Sequence[Column], centres: Sequence[Offer]
        ) -> list[Column] | None:
            columns: dict[Column, Column] = {}
            while waiting := {
                c.group: (c, centre) for c, centre in zip(likes, centres, strict=True) if c not in columns
            }:
                if not session.within(until):
                    return None
                seq, prices = session.next_seq(), session.unused(prices, None)
                requests = {
                    group: _near(self.subproblem.request(group, seq, prices, 0.0), like, centre)
                    for group, (like, centre) in waiting.items()
                }
                if len(replies := await session.ask_each(requests, patient=False)) < len(requests):
                    return None
                columns |= {like: self._column(group, replies[group]) for group, (like, _) in waiting.items()}
            session.record(self.phase, self.solution.cost_eur, prices, len(columns))
            return [columns[like] for like in likes]

        self._proximal = self._proximal or ProximalRounds(session.scales_kw, self.centre)
        prices, columns = await self._proximal.run(
            self.coupling, self.solution, self._latest, self._seen, ask, rounds
        )
        self.created += columns
        self.master.add(columns)
        self._solution = await self.master.solve()
        return prices

    async def round(self, prices: Prices, patient: bool) -> int:
        """Returns how many proposals could lower the master's objective."""
        prices = self.session.unused(prices, self.coupling)
        columns = await self.collect(prices, patient)
        if self.impossible:
            return 0
        new = await self.solve(columns)
        self.session.record(self.phase, self.solution.cost_eur, prices, new)
        return new

    def _column(self, group: int, answer: m.Answer) -> Column:
        assert isinstance(answer, m.Proposal)
        surcharge_eur = answer.surcharge_eur if self.appraised else None
        label = answer.label if self.labelled else 0.0
        return Column(group, answer.seq, label, self.session.offer(group, answer), surcharge_eur)

    async def collect(self, prices: Prices, patient: bool) -> list[Column]:
        session, seq = self.session, self.session.next_seq()
        self._asked.add(seq)
        if (margin_eur := self.coupling.margin_eur(prices)) == np.inf:
            self.bound_eur = np.inf
            return []
        coupling = self.coupling
        requests = {
            group: self.subproblem.request(group, seq, prices, coupling.bonus_eur(group, prices))
            for group in session.groups
        }
        blocks_eur, self.coupling = coupling.bound_eur(prices), coupling.woken_by(prices)
        columns, self.proposals = [], {}
        for group, answer in await session.ask(requests, patient):
            if isinstance(answer, m.Proposal) and answer.seq in self._asked:
                columns.append(self._column(group, answer))
                if answer.seq == seq:
                    self.proposals[group] = answer
        if any(column.offer.own_cost_eur >= m.NO_OPTION_EUR for column in columns):
            self.bound_eur = np.inf
        elif len(proposals := self.proposals.values()) == len(requests):
            bound_eur = sum(each.bound_eur for each in proposals) + blocks_eur
            self.bound_eur = max(self.bound_eur, bound_eur)
            if self.bounds_all:
                session.note_bound(bound_eur, prices)
            self._latest = [column for column in columns if column.seq == seq]
            total = Offer.total([column.offer for column in self._latest])
            self._seen = [*self._seen, (prices, total)][-PROXIMAL.responses :]
            surcharges_eur = sum(each.surcharge_eur for each in proposals)
            value_eur = prices.value_eur(session.rules, total) + surcharges_eur + margin_eur
            self.smoothing.observe(prices, value_eur, self._solution.cost_eur if self._solution else np.inf)
        return columns

    @property
    def _hourly_markets(self) -> int:
        """Feeders are full in few hours, so together they count as one."""
        rules = self.session.rules
        return (
            1
            + min(len(rules.feeders), 1)
            + sum(rules.resources[name].span == "hour" for name in rules.shared)
        )

    async def solve(self, columns: list[Column]) -> int:
        """The master, with these columns. Returns how many could lower its objective."""
        session, new = self.session, columns
        if self._master is None:
            self._master = Master(
                self.coupling, len(session.groups), [*columns, *self._given], self.appraised, self._start
            )
        else:
            master, solution = self._master, self.solution
            new = [column for column in columns if master.reduced_cost_eur(column, solution) < -1e-5]
            room = session.rules.hours * self._hourly_markets + 4 * len(session.groups)
            if session.settings.small_fleet:
                room = max(room, SEARCH.small_fleet_columns)
            else:
                columns = new
            if len(master.columns) > 1.5 * room:
                master.keep_cheapest(solution, room)
            master.change(self.coupling)
            master.add(columns)
        self.created += columns
        self._solution = await self._master.solve()
        return len(new)
