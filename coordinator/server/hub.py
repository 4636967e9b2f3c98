"""Hands the market's requests to the agents' lines and gathers each group's sum, through any fault."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from structlog.typing import FilteringBoundLogger

from coordinator.market.session import Budget, ForgottenError, Reply
from coordinator.server.links import Errand, Line, Link
from coordinator.server.membership import Market
from protocol import answers, secure
from protocol import messages as m
from protocol.errors import InputError, KiezgridError, ProtocolError

TICK_S = 0.1
SLOT_S = 3.0
"""After this long a request no longer counts against `Timing.parallel`, so a stalled agent blocks nobody."""


@dataclass(frozen=True)
class Timing:
    deadline_s: float
    """How long a round waits for an answer before it goes on without it."""
    patience_s: float
    """How long a building may stay away before the run ends."""
    parallel: int
    """How many agents may be solving at once."""


def _open_ended(request: m.Request) -> bool:
    return isinstance(request, m.Solve) or (isinstance(request, m.Alone) and request.literal)


class Hub:
    def __init__(
        self, market: Market, timing: Timing, budget: Callable[[], Budget], log: FilteringBoundLogger
    ) -> None:
        self.market, self.timing, self._budget, self._log = market, timing, budget, log
        members = ((group, member) for group, each in enumerate(market.groups) for member in each)
        self.links = {
            member.id: Link(member.id, position, group, market.privacy == "secure", time.monotonic())
            for position, (group, member) in enumerate(members)
        }
        self._groups = [[self.links[member.id] for member in each] for each in market.groups]
        self._waiting: dict[Link, None] = {}
        self._solving: dict[Link, None] = {}
        self._open: set[Errand] = set()
        self._finished: list[Errand] = []
        self._awaited: set[Errand] = set()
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
            link.line, link.sent_s, link.away_since_s = None, None, time.monotonic()
            self.on_change(link)
            self._solving.pop(link, None)
            self._pump()

    def drop(self, link: Link) -> None:
        if (line := link.line) is not None:
            line.close()
            self.leave(link, line)

    def receive(self, link: Link, message: m.Answer | m.Masked) -> None:
        errand = link.take(message)
        if errand.done and errand in self._open:
            self._open.remove(errand)
            self._awaited.discard(errand)
            self._finished.append(errand)
            if not self._awaited:
                self._news.set()
        self._free(link)

    def _free(self, link: Link) -> None:
        link.sent_s = None
        self._solving.pop(link, None)
        self._queue(link)
        self._pump()

    def refused(self, link: Link, refusal: m.Refusal) -> None:
        """An agent will not or cannot answer, and no plan can do without it."""
        reason = "".join(letter for letter in refusal.reason if letter.isprintable())
        if refusal.code in ("forgotten", "replayed") and link.sent_s is not None:
            if link.errands.popleft() in self._open:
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
        if link.errands and link.sent_s is None:
            self._waiting[link] = None

    def _pump(self) -> None:
        while self._waiting and len(self._solving) < self.timing.parallel:
            link = next(iter(self._waiting))
            del self._waiting[link]
            keys = [member.key for member in self._groups[link.group] if member.key] if link.masked else []
            if link.line is None or not link.errands or 0 < len(keys) < len(self._groups[link.group]):
                continue
            if keys and link.line.keys_digest != (digest := secure.keys_digest(keys)):
                link.line.send(m.Keys(keys=keys))
                link.line.keys_digest = digest
            link.line.send(link.errands[0].request)
            link.sent_s, self._solving[link] = time.monotonic(), None

    async def gather(self) -> None:
        """Wait until every building has joined."""
        while self.missing:
            await self._wait()

    async def ask(self, requests: Mapping[int, m.Request], patient: bool) -> Reply:
        now, lagging = time.monotonic(), {errand.group for errand in self._open}
        self._awaited = set()
        for group, request in requests.items():
            if patient or group not in lagging:
                links = self._groups[group]
                errand = Errand(group, request, answers.blank(request, self.market.rules), len(links), now)
                self._awaited.add(errand)
                for link in links:
                    link.errands.append(errand)
                    self._queue(link)
        self._open |= self._awaited
        self._pump()
        while self._awaited and (patient or not all(map(self._overdue, self._awaited))):
            await self._wait()
        for errand in self._awaited:
            late = [
                link.building for link in self._groups[errand.group] if link.position not in errand.received
            ]
            self._log.warning("deadline_missed", buildings=late)
        finished, self._finished = sorted(self._finished, key=lambda each: (each.request.seq, each.group)), []
        return Reply([(errand.group, errand.total()) for errand in finished], self._budget())

    def _overdue(self, errand: Errand) -> bool:
        """Time in the queue for a solving slot does not count."""
        now, links = time.monotonic(), self._groups[errand.group]
        starts = (
            link.sent_s if link.line else errand.created_s
            for link in links
            if link.position not in errand.received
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
        now, patience_s = time.monotonic(), self.timing.patience_s
        for link in self.links.values():
            if link.sent_s is None or _open_ended(link.errands[0].request):
                continue
            if now - link.sent_s > min(SLOT_S, self.timing.deadline_s):
                self._solving.pop(link, None)
            if now - link.sent_s > patience_s:
                raise KiezgridError(f"building {link.building} has not answered for {patience_s:.0f} s.")
        away = [
            link.building
            for link in self.links.values()
            if not link.line and now - link.away_since_s > patience_s
        ]
        if away:
            raise KiezgridError(
                f"No plan can leave a building out, and these stayed away for {patience_s:.0f} s: "
                f"{name_some(away)}."
            )
        self._pump()


def name_some(buildings: list[str], most: int = 20) -> str:
    return ", ".join(buildings[:most]) + (
        f" and {len(buildings) - most} more" if len(buildings) > most else ""
    )
