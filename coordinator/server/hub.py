"""Hands the market's requests to the agents' lines and gathers each group's sum, through any fault."""

import asyncio
import contextlib
from collections.abc import Callable, Mapping

import msgspec
from structlog.typing import FilteringBoundLogger

from coordinator.market.session import Budget, ForgottenError, Reply
from coordinator.server.clock import Clock
from coordinator.server.links import Line, Link, PendingRequest
from coordinator.server.membership import Market
from coordinator.server.timing import Timing
from protocol import answers, wire
from protocol import messages as m
from protocol.errors import InputError, KiezgridError, ProtocolError
from protocol.names import printable
from protocol.security import secure

TICK_S = 0.1
SLOT_S = 3.0
"""After this long a request no longer counts against `Timing.parallel`, so a stalled agent blocks nobody."""


def _open_ended(request: m.Request) -> bool:
    return isinstance(request, m.Solve) or (isinstance(request, m.Alone) and request.literal)


class Hub:
    def __init__(
        self, market: Market, timing: Timing, budget: Callable[[], Budget], log: FilteringBoundLogger
    ) -> None:
        self.market, self.timing, self._budget, self._log = market, timing, budget, log
        self.clock = Clock()
        self.rules = market.rules
        """Until the days are redrawn."""
        members = ((group, member) for group, each in enumerate(market.groups) for member in each)
        self.links = {
            member.id: Link(member.id, position, group, market.privacy == "secure", self.clock.now_s())
            for position, (group, member) in enumerate(members)
        }
        self._groups = [[self.links[member.id] for member in each] for each in market.groups]
        self._waiting: dict[Link, None] = {}
        self._solving: dict[Link, None] = {}
        self._open: set[PendingRequest] = set()
        self._finished: list[PendingRequest] = []
        self._awaited: set[PendingRequest] = set()
        self._failure: Exception | None = None
        self._news = asyncio.Event()
        self.on_change: Callable[[Link], None] = lambda link: None

    @property
    def missing(self) -> list[str]:
        return [link.building for link in self.links.values() if link.line is None]

    def join(self, link: Link, line: Line, key: m.SignedKey | None) -> None:
        if link.masked != (key is not None) or (key is not None and key.building != link.building):
            raise ProtocolError(
                "bad-key", "ready carries the building's own key in secure mode, and only then"
            )
        if link.line is not None:
            link.line.send(m.Refusal(code="replaced", reason="another agent has joined for this building"))
            self.drop(link)
        if link.joined:
            self._log.info("agent_rejoined", building=link.building)
        link.line, link.key, link.joined = line, key, True
        self.on_change(link)
        for member in self._groups[link.group]:
            self._queue(member)
        self._pump()

    def leave(self, link: Link, line: Line) -> None:
        if link.line is line:
            link.line, link.sent_s, link.away_since_s = None, None, self.clock.now_s()
            self.on_change(link)
            self._solving.pop(link, None)
            self._pump()

    def drop(self, link: Link) -> None:
        if (line := link.line) is not None:
            line.close()
            self.leave(link, line)

    def receive(self, link: Link, message: m.Answer | m.Masked) -> None:
        pending = link.take(message)
        if pending.done and pending in self._open:
            self._open.remove(pending)
            self._awaited.discard(pending)
            self._finished.append(pending)
            if not self._awaited:
                self._news.set()
        self._free(link)

    def _free(self, link: Link) -> None:
        link.sent_s = link.owing_since_s = None
        self._solving.pop(link, None)
        self._queue(link)
        self._pump()

    def refused(self, link: Link, refusal: m.Refusal) -> None:
        """An agent will not or cannot answer, and no plan can do without it."""
        reason = printable(refusal.reason)
        if refusal.code in ("forgotten", "replayed") and link.sent_s is not None:
            if link.pending_requests.popleft() in self._open:
                self.fail(ForgottenError(f"building {link.building} remembers this run differently"))
            self._free(link)
        elif refusal.code == "infeasible":
            self.fail(InputError(f"building {link.building}: {reason}."))
        else:
            self.fail(KiezgridError(f"building {link.building} cannot go on ({refusal.code!r}): {reason}."))

    def fail(self, error: Exception) -> None:
        if self._failure is None or isinstance(self._failure, ForgottenError):
            self._failure = error
        self._news.set()

    def _queue(self, link: Link) -> None:
        if link.pending_requests and link.sent_s is None:
            self._waiting[link] = None

    def _pump(self) -> None:
        while self._waiting and len(self._solving) < self.timing.parallel:
            link = next(iter(self._waiting))
            del self._waiting[link]
            keys = [member.key for member in self._groups[link.group] if member.key] if link.masked else []
            if (
                link.line is None
                or not link.pending_requests
                or 0 < len(keys) < len(self._groups[link.group])
            ):
                continue
            if link.version < m.VERSION and link.version < wire.version_needed(
                link.pending_requests[0].request
            ):
                link.pending_requests.clear()
                self.fail(
                    ForgottenError(f"building {link.building} is back with an agent of an older release")
                )
                continue
            if keys and link.line.keys_digest != (digest := secure.keys_digest(keys)):
                link.line.send(m.Keys(keys=keys))
                link.line.keys_digest = digest
            link.line.send(link.pending_requests[0].request)
            link.sent_s, self._solving[link] = self.clock.now_s(), None
            if link.owing_since_s is None:
                link.owing_since_s = link.sent_s

    async def gather(self) -> None:
        """Wait until every building has joined."""
        while self.missing:
            await self._wait()

    async def ask(self, requests: Mapping[int, m.Request], patient: bool) -> Reply:
        now, lagging = self.clock.now_s(), {pending.group for pending in self._open}
        self._awaited = set()
        for group, request in requests.items():
            if patient or group not in lagging:
                links = self._groups[group]
                pending = PendingRequest(group, request, answers.blank(request, self.rules), len(links), now)
                self._awaited.add(pending)
                for link in links:
                    link.pending_requests.append(pending)
                    self._queue(link)
        self._open |= self._awaited
        self._pump()
        while self._awaited and (patient or not all(map(self._overdue, self._awaited))):
            await self._wait()
        for pending in sorted(self._awaited, key=lambda each: each.group):
            late = [
                link.building for link in self._groups[pending.group] if link.position not in pending.received
            ]
            self._log.warning("deadline_missed", buildings=late)
        finished, self._finished = sorted(self._finished, key=lambda each: (each.request.seq, each.group)), []
        budget = msgspec.structs.replace(
            self._budget(), version=min(link.version for link in self.links.values())
        )
        return Reply([(pending.group, pending.total()) for pending in finished], budget)

    def _overdue(self, pending: PendingRequest) -> bool:
        """Time in the queue for a solving slot does not count."""
        now, links = self.clock.now_s(), self._groups[pending.group]
        starts = (
            link.owing_since_s if link.line else pending.created_s
            for link in links
            if link.position not in pending.received
        )
        return any(start is not None and now - start > self.timing.deadline_s for start in starts)

    async def _wait(self) -> None:
        if self._failure is None:
            self._news.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(TICK_S):
                    await self._news.wait()
                    if self._failure is None:
                        return
        if (failure := self._failure) is not None:
            self._failure, self._open, self._finished = None, set(), []
            raise failure
        self._inspect()

    def _inspect(self) -> None:
        now, timing, away = self.clock.now_s(), self.timing, []
        for link in self.links.values():
            limit_s = timing.patience_s if link.joined else timing.arrival_s
            if link.line is None and now - link.away_since_s > limit_s:
                away.append(link)
            if link.owing_since_s is None or _open_ended(link.pending_requests[0].request):
                continue
            if link.sent_s is not None and now - link.sent_s > min(SLOT_S, timing.deadline_s):
                self._solving.pop(link, None)
            if now - link.owing_since_s > timing.answer_s:
                raise KiezgridError(
                    f"No plan can leave a building out, and {link.building} has not answered for "
                    f"{timing.answer_s:.0f} s. Check its agent, or raise --patience."
                )
        if away:
            names, away_s = name_some([link.building for link in away]), now - away[0].away_since_s
            raise KiezgridError(
                f"No plan can leave a building out, and these stayed away for {away_s:.0f} s: {names}. "
                "Check their agents, or raise --patience."
            )
        self._pump()


def name_some(buildings: list[str], most: int = 20) -> str:
    return ", ".join(buildings[:most]) + (
        f" and {len(buildings) - most} more" if len(buildings) > most else ""
    )
