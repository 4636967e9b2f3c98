"""Agent processes on the workers of a Dask cluster. Dask only starts them; they dial us as any agent does."""

import asyncio
import contextlib
import logging
import secrets
from dataclasses import dataclass, field
from typing import Any

from structlog.typing import FilteringBoundLogger

from coordinator.fleet import lease
from coordinator.fleet.local import Event, Order
from coordinator.server.clock import Clock
from protocol.errors import InputError, KiezgridError

CONNECT_S = 10.0
CALL_S = 60.0
POLL_S = 0.5


@dataclass
class _Worker:
    name: str = field(default_factory=lambda: f"kiezgrid-{secrets.token_hex(8)}")
    token: Any = None
    """Dask's handle on the data that keeps this worker's lease alive."""
    hold: Any = None
    """The future of the task that tells Dask that this worker is in use."""
    packs: set[int] = field(default_factory=set)
    orders: list[Order] = field(default_factory=list)
    call: asyncio.Task[list[Event] | None] | None = None
    called_s: float = -POLL_S
    given_up: bool = False


class Cluster:
    """No call is waited for, so one slow worker delays no other, and time counts on the `Clock` alone."""

    def __init__(self, client: Any, clock: Clock, log: FilteringBoundLogger) -> None:
        self._client, self._clock, self._log = client, clock, log
        self._summons: Any = None
        """A task that waits while there is no worker, so that an adaptive cluster starts one."""
        self._workers: dict[str, _Worker] = {}
        self._unplaced: list[Order] = []
        self._census: asyncio.Task[dict[str, int]] | None = None
        self._counted_s = -POLL_S
        # Dask logs a traceback for each lost connection, which we report in a line of our own.
        loggers = map(logging.getLogger, ("distributed", "distributed.client"))
        self._log_levels = {logger: logger.level for logger in loggers}
        for logger in self._log_levels:
            logger.setLevel(logging.CRITICAL + 1)

    @classmethod
    async def connect(cls, address: str, clock: Clock, log: FilteringBoundLogger) -> "Cluster":
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--dask needs the extra: pip install 'kiezgrid[dask]'") from None
        try:
            client = await Client(address, asynchronous=True, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"--dask {address}: no scheduler answers ({error}). Check the address."
            ) from None
        return cls(client, clock, log)

    async def exchange(self, orders: list[Order]) -> list[Event]:
        now_s = self._clock.now_s()
        events = self._count_workers(now_s)
        self._place(orders)
        for address, worker in list(self._workers.items()):
            if worker.call is None:
                if worker.orders or (worker.packs and now_s - worker.called_s > POLL_S):
                    worker.call = asyncio.create_task(self._call(address, worker, worker.orders))
                    worker.orders, worker.called_s = [], now_s
            elif worker.call.done():
                news, worker.call = worker.call.result(), None
                if news is None or worker.given_up:
                    events += _give_up(self._workers.pop(address))
                else:
                    worker.packs -= {event["pack"] for event in news if "status" in event}
                    events += [event | {"worker": address} for event in news]
            elif now_s - worker.called_s > CALL_S:
                events += _give_up(worker)  # it stays listed, and gets no agents until it answers
        return events

    def _count_workers(self, now_s: float) -> list[Event]:
        if self._census is None:
            if now_s - self._counted_s > POLL_S:
                self._census, self._counted_s = asyncio.create_task(self._addresses()), now_s
            return []
        if not self._census.done() and now_s - self._counted_s < CALL_S:
            return []
        if not self._census.done() or self._census.exception() or self._client.status != "running":
            raise KiezgridError("The Dask scheduler no longer answers.")
        addresses, self._census = self._census.result(), None
        if addresses:
            self._summons = None
        elif self._summons is None:
            self._summons = self._client.submit(int, pure=False)
            message = "The Dask scheduler has no workers, so no agent can start. Waiting for one."
            self._log.warning("no_workers", message=message)
        for address in sorted(addresses):
            self._workers.setdefault(address, _Worker())
        gone = [self._workers.pop(address) for address in list(self._workers) if address not in addresses]
        for worker in gone:
            if worker.call is not None:
                worker.call.cancel()
        return [event for worker in gone for event in _give_up(worker)]

    async def _addresses(self) -> dict[str, int]:
        return dict(await self._client.nthreads())

    def _place(self, orders: list[Order]) -> None:
        usable = [worker for worker in self._workers.values() if not worker.given_up]
        orders, self._unplaced = [*self._unplaced, *orders], []
        for order in orders:
            if "files" not in order:
                for worker in usable:
                    if order["pack"] in worker.packs:
                        worker.orders.append(order)
            elif usable:
                worker = min(usable, key=lambda each: len(each.packs))
                worker.packs.add(order["pack"])
                worker.orders.append(order)
            else:
                self._unplaced.append(order)

    async def _call(self, address: str, worker: _Worker, orders: list[Order]) -> list[Event] | None:
        """None if the worker is lost."""
        try:
            if first := worker.token is None:
                worker.token = (await self._client.scatter({worker.name: 0}, workers=[address]))[worker.name]
                task = lease.holder(worker.name)
                worker.hold = self._client.submit(task, key=f"hold-{worker.name}", workers=[address])
            news = (await self._client.run(lease.tend, worker.name, first, orders, workers=[address]))[
                address
            ]
        except ImportError as error:
            raise InputError(
                f"Dask worker {address} cannot import kiezgrid ({error}). Install it there."
            ) from None
        except Exception:  # a lost worker shows as any of several errors
            await asyncio.sleep(2 * POLL_S)  # so that the next census no longer lists it
            return None
        if news == lease.UNSHARED:
            raise InputError(
                f"Dask worker {address} cannot see the output folder. Put --out on a shared file system."
            )
        return None if news == lease.EXPIRED else list(news)

    async def close(self) -> None:
        calls = [task for task in (self._census, *(w.call for w in self._workers.values())) if task]
        for call in calls:
            call.cancel()
        await asyncio.gather(*calls, return_exceptions=True)
        with contextlib.suppress(Exception):  # whatever is not ended here ends with its lease
            endings = [
                self._client.run(lease.end, worker.name, workers=[address])
                for address, worker in self._workers.items()
            ]
            await asyncio.wait_for(asyncio.gather(*endings, return_exceptions=True), CONNECT_S)
        with contextlib.suppress(Exception):
            await asyncio.wait_for(self._client.close(), CONNECT_S)
        for logger, level in self._log_levels.items():
            logger.setLevel(level)


def _give_up(worker: _Worker) -> list[Event]:
    """Without its token the worker ends its agents, should it still be alive."""
    lost, worker.packs, worker.orders = sorted(worker.packs), set(), []
    worker.token, worker.hold, worker.given_up = None, None, True
    return [{"pack": pack, "status": "worker lost"} for pack in lost]
