"""Keeps every agent process running: one that dies or goes silent is started again."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from structlog.typing import FilteringBoundLogger

from coordinator.fleet.local import Event, Launcher, Order
from coordinator.server.hub import Hub, name_some
from coordinator.server.links import Link
from protocol.errors import KiezgridError

MOST_FRUITLESS_STARTS = 5
RECONNECT_S = 3.0
"""A live agent is back on its line well within this time."""
START_S = 30.0


@dataclass
class Pack:
    """The agents of one process."""

    links: Sequence[Link]
    files: Sequence[Path]
    started_s: float | None = None
    fruitless_starts: int = 0
    progress: int = 0


class Supervisor:
    def __init__(
        self, launcher: Launcher, hub: Hub, packs: list[Pack], order: Order, log: FilteringBoundLogger
    ) -> None:
        """`order` holds what all packs' start orders share."""
        self._launcher, self._hub, self._packs, self._order, self._log = launcher, hub, packs, order, log

    async def run(self) -> None:
        """Ends only by being cancelled. A failure goes to the hub, where the market meets it."""
        try:
            orders = [self._start(index) for index in range(len(self._packs))]
            while True:
                orders = [
                    order for event in await self._launcher.exchange(orders) for order in self._handle(event)
                ]
                orders += [{"pack": index} for index, pack in enumerate(self._packs) if self._silent(pack)]
                await asyncio.sleep(0.1)
        except Exception as error:
            self._hub.fail(error)

    def _start(self, index: int) -> Order:
        return {
            "pack": index,
            "files": [str(file.absolute()) for file in self._packs[index].files],
            **self._order,
        }

    def _handle(self, event: Event) -> list[Order]:
        pack = self._packs[event["pack"]]
        buildings = [link.building for link in pack.links]
        if "pid" in event:
            pack.started_s = time.monotonic()
            for building in buildings:
                self._log.info(
                    "agent_started",
                    building=building,
                    **{k: event[k] for k in ("pid", "worker") if k in event},
                )
            return []
        pack.started_s, progress = None, sum(link.answered_seq for link in pack.links)
        pack.fruitless_starts, pack.progress = (
            (1 if progress > pack.progress else pack.fruitless_starts + 1),
            progress,
        )
        for link in pack.links:
            self._hub.drop(link)
            self._log.warning("agent_died", building=link.building, status=event["status"])
        if pack.fruitless_starts >= MOST_FRUITLESS_STARTS:
            trace = pack.files[0].with_name("error.txt")
            cause = (trace.read_text().strip().splitlines() if trace.exists() else []) or [
                f"exit status {event['status']}"
            ]
            raise KiezgridError(
                f"The agent of building {name_some(buildings)} died {pack.fruitless_starts} times "
                f"in a row ({cause[-1]})."
            )
        return [self._start(event["pack"])]

    def _silent(self, pack: Pack) -> bool:
        """The process exists, but it has lost its line and is not coming back: it is frozen."""
        now, started_s = time.monotonic(), pack.started_s
        if started_s is None:
            return False
        start_s = START_S + 0.05 * len(self._hub.links)
        for link in pack.links:
            limit_s = (
                link.away_since_s + RECONNECT_S if link.away_since_s > started_s else started_s + start_s
            )
            if link.line is None and now > limit_s:
                pack.started_s = None
                return True
        return False
