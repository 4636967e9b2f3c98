"""Keeps every agent process running: one that dies or freezes is started again."""

import asyncio
import signal
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from structlog.typing import FilteringBoundLogger

from coordinator.fleet.local import Event, Launcher, Order
from coordinator.server.hub import Hub, name_some
from coordinator.server.links import Link
from protocol.errors import KiezgridError

MOST_FRUITLESS_STARTS = 5
STOPPED_S = 5.0
"""A process that the system reports as stopped gets this long to be continued."""
RECONNECT_S = 30.0
"""A running agent is back on its line well within this time."""
COMPILING = "Compiling the agents' kernels, for about 20 s. Later runs find them in the cache."


def start_allowance_s(buildings: int) -> float:
    """What a healthy fleet may need to load its libraries and join, on a busy machine."""
    return 120.0 + 0.5 * buildings


def _ending(status: object) -> str:
    if not isinstance(status, int) or status >= 0:
        return f"exit status {status}"
    hint = ", as the system does when memory runs out" if status == -signal.SIGKILL else ""
    return f"ended by signal {-status}: {signal.strsignal(-status)}{hint}"


@dataclass
class Pack:
    """The agents of one process."""

    links: Sequence[Link]
    files: Sequence[Path]
    started_s: float | None = None
    stopped_s: float | None = None
    fruitless_starts: int = 0
    progress: int = 0

    @property
    def last_words(self) -> Path:
        """Where `agents.runtime.fork_server` leaves the error that ended the process."""
        return self.files[0].with_name("error.txt")


class Supervisor:
    def __init__(
        self, launcher: Launcher, hub: Hub, packs: list[Pack], order: Order, log: FilteringBoundLogger
    ) -> None:
        """`order` holds what all packs' start orders share."""
        self._launcher, self._hub, self._packs, self._order, self._log = launcher, hub, packs, order, log
        self._told_of_compiling = False

    async def run(self) -> None:
        """Ends only by being cancelled. A failure goes to the hub, where the market meets it."""
        try:
            orders = [self._start(index) for index in range(len(self._packs))]
            while True:
                events = await self._launcher.exchange(orders)
                orders = [order for event in events for order in self._handle(event)]
                now_s = self._hub.clock.now_s()
                for index, pack in enumerate(self._packs):
                    if self._frozen(pack, now_s):
                        pack.started_s = None
                        orders.append({"pack": index})
                await asyncio.sleep(0.1)
        except Exception as error:
            self._hub.fail(error)

    def _start(self, index: int) -> Order:
        pack = self._packs[index]
        pack.last_words.unlink(missing_ok=True)
        return {"pack": index, "files": [str(file.absolute()) for file in pack.files], **self._order}

    def _handle(self, event: Event) -> list[Order]:
        if "compiling" in event:
            if not self._told_of_compiling:
                self._log.info("compiling", message=COMPILING)
            self._told_of_compiling = True
            return []
        pack, now_s = self._packs[event["pack"]], self._hub.clock.now_s()
        if "stopped" in event:
            pack.stopped_s = now_s if event["stopped"] else None
        elif "pid" in event:
            pack.started_s, pack.stopped_s = now_s, None
            place = {key: event[key] for key in ("pid", "worker") if key in event}
            for link in pack.links:
                self._log.info("agent_started", building=link.building, **place)
        else:
            self._bury(pack, event["status"])
            return [self._start(event["pack"])]
        return []

    def _bury(self, pack: Pack, status: object) -> None:
        started_s, progress = pack.started_s, sum(link.answered_seq for link in pack.links)
        idle = started_s is not None and all(
            not link.pending_requests and (link.line or link.away_since_s > started_s) for link in pack.links
        )
        if progress > pack.progress:
            pack.fruitless_starts = 1
        elif not idle:  # a process that joined and was asked nothing has not failed at anything
            pack.fruitless_starts += 1
        pack.started_s, pack.progress = None, progress
        for link in pack.links:
            self._hub.drop(link)
            self._log.warning("agent_died", building=link.building, status=status)
        if pack.fruitless_starts >= MOST_FRUITLESS_STARTS:
            lines = pack.last_words.read_text().strip().splitlines() if pack.last_words.exists() else []
            raise KiezgridError(
                f"The agent of building {name_some([link.building for link in pack.links])} died "
                f"{pack.fruitless_starts} times in a row ({lines[-1] if lines else _ending(status)})."
            )

    def _frozen(self, pack: Pack, now_s: float) -> bool:
        """The process exists, but it is stopped, or it has no line and is not coming back."""
        if (started_s := pack.started_s) is None:
            return False
        if pack.stopped_s is not None:
            return now_s - pack.stopped_s > min(STOPPED_S, self._hub.timing.patience_s / 2)
        return any(
            now_s - link.away_since_s > RECONNECT_S
            if link.away_since_s > started_s
            else now_s - started_s > start_allowance_s(len(self._hub.links))
            for link in pack.links
            if link.line is None
        )
