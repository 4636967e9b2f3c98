"""What runs on a Dask worker: a fork server that lives only as long as the coordinator does.

The coordinator puts a token into the worker's memory, and Dask deletes it when that client's connection
closes. Unlike a timer, this tells a dead coordinator from one that is busy with a long master solve.
"""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from coordinator.fleet.local import Event, ForkServer, Order

UNSHARED, EXPIRED = "unshared", "expired"

_FORK_SERVERS: dict[str, ForkServer] = {}
_LOCK = threading.Lock()


def tend(name: str, first: bool, orders: list[Order], dask_worker: Any) -> list[Event] | str:
    """A text says why the worker cannot be used. Dask fills in `dask_worker`."""
    if any("files" in order and not Path(order["files"][0]).parent.exists() for order in orders):
        return UNSHARED
    with _LOCK:
        if first:
            _FORK_SERVERS[name] = ForkServer()
            threading.Thread(target=_end_with_token, args=(name, dask_worker), daemon=True).start()
        return _FORK_SERVERS[name].tend(orders) if name in _FORK_SERVERS else EXPIRED


def holder(name: str) -> Callable[[], None]:
    """A task that lasts as long as the token. Dask counts only tasks as work, and ends what seems idle.

    A nested function travels by value, so the scheduler needs no kiezgrid.
    """

    def hold() -> None:
        from distributed import get_worker, secede

        worker = get_worker()
        secede()  # frees the worker's thread, and bars an adaptive cluster from retiring the worker
        while name in worker.data and worker.status.name not in ("closing", "closed"):
            time.sleep(0.2)

    return hold


def _end_with_token(name: str, worker: Any) -> None:
    while name in _FORK_SERVERS and name in worker.data:
        time.sleep(0.2)
    end(name)


def end(name: str) -> None:
    with _LOCK:
        fork_server = _FORK_SERVERS.pop(name, None)
    if fork_server is not None:
        fork_server.end()
