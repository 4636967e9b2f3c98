"""Agent processes on the workers of a Dask cluster. Dask only starts them; they dial us as any agent does."""

import asyncio
import contextlib
import secrets
import threading
import time
from pathlib import Path
from typing import Any

from coordinator.fleet.local import Event, Nursery, Order
from protocol.errors import InputError, KiezgridError

LEASE_S = 12.0
CALL_S = 10.0

_LEASES: dict[str, "_Lease"] = {}


class _Lease:
    """On a worker: a nursery that lives only as long as the coordinator keeps calling."""

    def __init__(self, name: str) -> None:
        self.nursery, self.renewed_s, self.lock, self.over = (
            Nursery(),
            time.monotonic(),
            threading.Lock(),
            False,
        )
        self._name = name
        threading.Thread(target=self._expire, daemon=True).start()

    def _expire(self) -> None:
        while not self.over and time.monotonic() - self.renewed_s < LEASE_S:
            time.sleep(0.2)
        self.end()

    def end(self) -> None:
        with self.lock:
            self.over = True
            if _LEASES.pop(self._name, None):
                self.nursery.end()


def _tend(name: str, first: bool, orders: list[Order]) -> list[Event] | str:
    """Runs on a worker. A text says why the worker cannot be used."""
    for order in orders:
        if "files" in order and not Path(order["files"][0]).exists():
            return "unshared"
    if first:
        _LEASES[name] = _Lease(name)
    if (lease := _LEASES.get(name)) is None:
        return "expired"
    with lease.lock:
        lease.renewed_s = time.monotonic()
        return "expired" if lease.over else lease.nursery.tend(orders)


def _end(name: str) -> None:
    if lease := _LEASES.get(name):
        lease.end()


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._leases: dict[str, str] = {}
        self._placed: dict[int, str] = {}
        self._unplaced: list[Order] = []

    @classmethod
    async def connect(cls, address: str) -> "Cluster":
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--dask needs the extra: pip install 'kiezgrid[dask]'") from None
        try:
            return cls(await Client(address, asynchronous=True, timeout=CALL_S, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"--dask {address}: no scheduler answers ({error}). Check the address."
            ) from None

    async def exchange(self, orders: list[Order]) -> list[Event]:
        try:
            workers = sorted(await asyncio.wait_for(self._client.nthreads(), 3 * CALL_S))
        except Exception as error:  # Dask raises many kinds, and each means the same here
            raise KiezgridError(f"The Dask scheduler no longer answers ({error!r}).") from None
        events = [event for worker in set(self._leases) - set(workers) for event in self._lose(worker)]
        batches: dict[str, list[Order]] = {worker: [] for worker in self._leases}
        load = {worker: list(self._placed.values()).count(worker) for worker in workers}
        orders, self._unplaced = [*self._unplaced, *orders], []
        for order in orders:
            if "files" not in order:
                batches.get(self._placed.get(order["pack"], ""), []).append(order)
            elif not workers:
                self._unplaced.append(order)
            else:
                worker = self._placed[order["pack"]] = min(workers, key=load.__getitem__)
                load[worker] += 1
                batches.setdefault(worker, []).append(order)
        for news in await asyncio.gather(*(self._call(worker, batch) for worker, batch in batches.items())):
            events += news
        return events

    async def _call(self, worker: str, orders: list[Order]) -> list[Event]:
        first = worker not in self._leases
        name = self._leases.setdefault(worker, secrets.token_hex(8))
        try:
            news = (
                await asyncio.wait_for(self._client.run(_tend, name, first, orders, workers=[worker]), CALL_S)
            )[worker]
        except ImportError as error:
            raise InputError(
                f"Dask worker {worker} cannot import kiezgrid ({error}). Install it there."
            ) from None
        except Exception:  # a lost worker shows as any of several errors
            return self._lose(worker)
        if news == "unshared":
            raise InputError(
                f"Dask worker {worker} cannot see the output folder. Put --out on a shared file system."
            )
        if isinstance(news, str):
            return self._lose(worker)
        for event in news:
            if "status" in event:
                self._placed.pop(event["pack"], None)
        return [event | {"worker": worker} for event in news]

    def _lose(self, worker: str) -> list[Event]:
        self._leases.pop(worker, None)
        lost = [pack for pack, place in self._placed.items() if place == worker]
        for pack in lost:
            del self._placed[pack]
        return [{"pack": pack, "status": "worker lost"} for pack in lost]

    async def close(self) -> None:
        endings = (self._client.run(_end, name, workers=[worker]) for worker, name in self._leases.items())
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*endings, return_exceptions=True), CALL_S)
        await self._client.close()
