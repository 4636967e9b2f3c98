"""Agent processes on this machine."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, Protocol

Order = dict[str, Any]
"""`pack` alone ends that pack's process; with `files`, `url`, `out` and `alone_out` it starts one."""
Event = dict[str, Any]
"""`pack`, and either the `pid` that it got or the `status` with which it ended."""

# One thread and one heap each: there are many more agents than cores.
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",
}


class Launcher(Protocol):
    async def exchange(self, orders: list[Order]) -> list[Event]:
        """Pass on the orders, and return what has happened since the last call."""

    async def close(self) -> None:
        """End every agent."""


class Nursery:
    """The far end is `agents.nursery`. If this process dies, its pipe closes, and that ends all agents."""

    def __init__(self) -> None:
        self._running: set[int] = set()
        self._spawn()

    def _spawn(self) -> None:
        self._unread, self._unwritten = b"", b""
        # The package folder leads the path and the working folder is not on it: a user's own `agents`
        # must not win.
        path = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "agents.nursery"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ENVIRONMENT | {"PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is the coordinator's to handle
        )
        assert self._process.stdin and self._process.stdout
        self._pipes = self._process.stdin, self._process.stdout
        for pipe in self._pipes:
            os.set_blocking(pipe.fileno(), False)

    def tend(self, orders: list[Order]) -> list[Event]:
        self._running |= {order["pack"] for order in orders if "files" in order}
        self._unwritten += b"".join(json.dumps(order).encode() + b"\n" for order in orders)
        with contextlib.suppress(BlockingIOError, BrokenPipeError):
            while self._unwritten:
                self._unwritten = self._unwritten[os.write(self._pipes[0].fileno(), self._unwritten) :]
        with contextlib.suppress(BlockingIOError):
            while more := os.read(self._pipes[1].fileno(), 65536):
                self._unread += more
        *lines, self._unread = self._unread.split(b"\n")
        events: list[Event] = [json.loads(line) for line in lines]
        self._running -= {event["pack"] for event in events if "status" in event}
        if (status := self._process.poll()) is not None and self._running:
            events += [{"pack": pack, "status": status} for pack in sorted(self._running)]
            self._running.clear()
            self.end()
            self._spawn()
        return events

    def end(self) -> None:
        for pipe in self._pipes:
            pipe.close()
        if not self._running:
            self._process.kill()  # it may still be loading, and has no agent to end
        try:
            self._process.wait(20)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    async def exchange(self, orders: list[Order]) -> list[Event]:
        return self.tend(orders)

    async def close(self) -> None:
        self.end()
