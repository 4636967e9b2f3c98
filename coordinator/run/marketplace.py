"""One fleet, on which the market may open several times: on other days, or for another side."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import msgspec

from coordinator.market.master.prices import Prices
from coordinator.market.session import Budget, Exchange, Reply, Round, Session
from coordinator.run.job import Job
from coordinator.server.checkpoint import Checkpoint
from coordinator.server.hub import Hub
from protocol import answers
from protocol import messages as m
from protocol.economy.days import Reduction
from protocol.rules import Rules


class Marketplace:
    """The market's exchange. It goes through the checkpoint, and shows each stage its share of the time."""

    def __init__(
        self, job: Job, hub: Hub, checkpoint: Checkpoint, live: Exchange, fuels: Sequence[str]
    ) -> None:
        self._fuels = fuels
        self.job, self.parallel = job, hub.timing.parallel
        self._hub, self._checkpoint, self._live = hub, checkpoint, _Summing(live)
        self.clock = Budget(job.options.gap)
        """The whole run's, as of the last reply."""
        self.failed = False
        """Whether the last request ended in an error of the fleet. Any other is the market's verdict."""
        self.caps_kg: dict[int, float] = {}
        """The CO2 cap in each round, which a front changes."""
        self._from_s, self._share = 0.0, 1.0
        self._future: int | None = None
        self.session = self._session(hub.rules)

    def _session(self, rules: Rules, traced: bool = True) -> Session:
        def observe(row: Round, prices: Prices) -> None:
            if not traced:
                return
            row = replace(row, elapsed_s=round(row.elapsed_s + self._from_s, 3))
            cap_kg = self.session.rules.cap_kg_a
            self.caps_kg[row.round] = math.inf if cap_kg is None else cap_kg
            self.job.observe(row, prices, self._checkpoint.replaying)

        market = self._hub.market
        members = [[member.id for member in group] for group in market.groups]
        return Session(rules, members, self, self._budget(), observe, market.privacy == "secure", self._fuels)

    def _budget(self) -> Budget:
        clock = self.clock
        limit_s = clock.time_limit_s and max(self._share * (clock.time_limit_s - self._from_s), 1e-3)
        return msgspec.structs.replace(clock, elapsed_s=clock.elapsed_s - self._from_s, time_limit_s=limit_s)

    async def ask(self, requests: Mapping[int, m.Request], patient: bool) -> Reply:
        if (future := self._future) is not None:
            requests = {
                group: msgspec.structs.replace(each, future=future) for group, each in requests.items()
            }
        self.failed = True
        reply = await self._checkpoint.ask(self._live, requests, patient)
        self.clock, self.failed = reply.budget, False
        return Reply(reply.answers, self._budget())

    def allow(self, share: float) -> None:
        """What comes next may take this share of the time that is left."""
        self._from_s, self._share = self.clock.elapsed_s, share
        self.session.budget, self.session.hurried = self._budget(), False

    def reset_clock(self) -> None:
        self._from_s, self._share, self.session.hurried = 0.0, 1.0, False

    async def reopen(self, rules: Rules, days: Reduction) -> None:
        """Plans, bounds and rounds of other days do not count on these."""
        seq, self.session = self.session.seq, self._session(rules)
        self.session.seq, self._hub.rules = seq, rules
        self.job.begin_trace()
        await self.session.begin()
        await self.summed([(self.session.groups, days.request(1, rules))])

    @contextlib.contextmanager
    def in_future(self, place: int | None) -> Iterator[None]:
        """Meanwhile, every request is about this future alone."""
        self._future = place
        try:
            yield
        finally:
            self._future = None

    @contextlib.contextmanager
    def supposing(self, place: int | None, rules: Rules, traced: bool = True) -> Iterator[Session]:
        """A market under other rules, in which any given future is certain. Then the earlier one goes on."""
        whole, trace, live = self.session, self.job.trace, self.job.live
        shown, self.session = (live.rounds, live.prices), self._session(rules, traced)
        self.session.follow(whole)
        self.job.begin_trace()
        try:
            with self.in_future(place):
                yield self.session
        finally:
            whole.follow(self.session)
            self.session, self.job.trace, (live.rounds, live.prices) = whole, trace, shown

    async def summed(self, parts: Sequence[tuple[Sequence[int], m.Request]]) -> list[m.Answer]:
        """Puts each request to its groups, all at once and with the next `seq`. Gives the sum for each."""
        seq, requests = self.session.next_seq(), dict[int, m.Request]()
        for groups, request in parts:
            requests |= dict.fromkeys(groups, msgspec.structs.replace(request, seq=seq))
        given = await self.session.ask_each(requests)
        return [answers.total([given[group] for group in groups if group in given]) for groups, _ in parts]


class _Summing:
    """Adds up the answers to each request about the year, or they would fill the checkpoint."""

    def __init__(self, live: Exchange) -> None:
        self._live = live

    async def ask(self, requests: Mapping[int, m.Request], patient: bool) -> Reply:
        reply = await self._live.ask(requests, patient)
        if not any(isinstance(request, m.Replay | m.Review) for request in requests.values()):
            return reply
        firsts = {id(request): group for group, request in sorted(requests.items(), reverse=True)}
        parts: dict[int, list[m.Answer]] = {}
        for group, answer in reply.answers:
            if group in requests and answer.seq == requests[group].seq:
                parts.setdefault(firsts[id(requests[group])], []).append(answer)
        return Reply([(first, answers.total(part)) for first, part in parts.items()], reply.budget)
