"""What runs on a Dask worker: a nursery that lives only as long as the coordinator does.

The coordinator puts a token into the worker's memory, and Dask deletes it when that client's connection
closes. Unlike a timer, this tells a dead coordinator from one that is busy with a long master solve.
"""

import threading
import time
from pathlib import Path
from typing import Any

from coordinator.fleet.local import Event, Nursery, Order

UNSHARED, EXPIRED = "unshared", "expired"

_NURSERIES: dict[str, Nursery] = {}
_LOCK = threading.Lock()


def tend(name: str, first: bool, orders: list[Order], dask_worker: Any) -> list[Event] | str:
    """A text says why the worker cannot be used. Dask fills in `dask_worker`."""
    if any("files" in order and not Path(order["files"][0]).parent.exists() for order in orders):
        return UNSHARED
    with _LOCK:
        if first:
            _NURSERIES[name] = Nursery()
            threading.Thread(target=_end_with_token, args=(name, dask_worker), daemon=True).start()
        return _NURSERIES[name].tend(orders) if name in _NURSERIES else EXPIRED


def _end_with_token(name: str, worker: Any) -> None:
    while name in _NURSERIES and name in worker.data:
        time.sleep(0.2)
    end(name)


def end(name: str) -> None:
    with _LOCK:
        nursery = _NURSERIES.pop(name, None)
    if nursery is not None:
        nursery.end()
