"""Agent processes on this machine."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar, Protocol

from protocol.errors import KiezgridError

Order = dict[str, Any]
"""`pack` alone ends that pack's process; with `files`, `url`, `out` and `alone_out` it starts one."""
Event = dict[str, Any]
"""`pack`, and the `pid` that it got, or whether it is now `stopped`, or the `status` with which it ended.

`compiling` comes without a pack.
"""

# One thread and one heap each: there are many more agents than cores.
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",
}


def _search_path() -> str:
    """Our own, in its order, so that an old backport in site-packages stays behind the standard library.

    The working folder and the script's are left out, since a user's files there could hide a library.
    """
    root = Path(__file__).resolve().parents[2]
    users = {Path().resolve(), Path(sys.argv[0] if sys.argv else "").resolve().parent} - {root}
    folders = [Path(entry).resolve() for entry in sys.path]
    return os.pathsep.join(str(folder) for folder in dict.fromkeys([*folders, root]) if folder not in users)


class Launcher(Protocol):
    async def exchange(self, orders: list[Order]) -> list[Event]:
        """Pass on the orders, and return what has happened since the last call."""

    async def close(self) -> None:
        """End every agent."""


class ForkServer:
    """The far end is `agents.runtime.fork_server`. If we die, its pipe closes, and that ends all agents."""

    _alive: ClassVar[set["ForkServer"]] = set()
    _spare: ClassVar[list["ForkServer"]] = []

    @classmethod
    @contextlib.contextmanager
    def started_early(cls) -> Iterator[None]:
        """For the next `take`. It loads its libraries while the caller loads its own."""
        cls._spare.append(cls())
        try:
            yield
        finally:
            while cls._spare:
                cls._spare.pop().end()

    @classmethod
    def take(cls) -> "ForkServer":
        return cls._spare.pop() if cls._spare else cls()

    @classmethod
    def end_all(cls) -> None:
        """For a process that is about to exit without unwinding."""
        for fork_server in list(cls._alive):
            fork_server.end()

    def __init__(self) -> None:
        self._running: set[int] = set()
        self._spawn()

    def _spawn(self) -> None:
        self._unread, self._unwritten = b"", b""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "agents.runtime.fork_server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ENVIRONMENT | {"PYTHONPATH": _search_path()},
            start_new_session=True,  # Ctrl-C is the coordinator's to handle
        )
        assert self._process.stdin and self._process.stdout
        self._pipes = self._process.stdin, self._process.stdout
        for pipe in self._pipes:
            os.set_blocking(pipe.fileno(), False)
        self._alive.add(self)

    def tend(self, orders: list[Order]) -> list[Event]:
        if self not in self._alive:
            return []
        self._wake()
        self._running |= {order["pack"] for order in orders if "files" in order}
        self._unwritten += b"".join(json.dumps(order).encode() + b"\n" for order in orders)
        with contextlib.suppress(BlockingIOError, BrokenPipeError):
            while self._unwritten:
                self._unwritten = self._unwritten[os.write(self._pipes[0].fileno(), self._unwritten) :]
        status = self._process.poll()  # first, so that its last words are read below
        with contextlib.suppress(BlockingIOError):
            while more := os.read(self._pipes[1].fileno(), 65536):
                self._unread += more
        *lines, self._unread = self._unread.split(b"\n")
        events: list[Event] = [json.loads(line) for line in lines]
        for event in events:
            if "failure" in event:
                raise KiezgridError(
                    f"The agents cannot start: {event['failure']}. "
                    "Install kiezgrid again, with pipx or into a virtual environment of its own."
                )
            if "errno" in event:
                raise KiezgridError(
                    f"Cannot start another agent process: {os.strerror(event['errno'])}. "
                    "Use --agents-per-process, or raise `ulimit -u`."
                )
        self._running -= {event["pack"] for event in events if "status" in event}
        if status is not None and self._running:
            events += [{"pack": pack, "status": status} for pack in sorted(self._running)]
            self._running.clear()
            self.end()
            self._spawn()
        return events

    def _wake(self) -> None:
        """A stopped fork server would neither restart agents nor end them. A stop may still be pending."""
        self._process.send_signal(signal.SIGCONT)

    def dismiss(self) -> None:
        """It then ends its agents, which takes a large fleet half a second. `end` waits for that."""
        for pipe in self._pipes:
            pipe.close()
        self._wake()

    def end(self) -> None:
        if self not in self._alive:
            return
        self.dismiss()
        if self._running:  # it ends and reaps its agents itself, which leaves no zombies
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(20)
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)  # a stopped agent outlives a killed parent
        self._process.wait()
        self._alive.discard(self)

    async def exchange(self, orders: list[Order]) -> list[Event]:
        return self.tend(orders)

    async def close(self) -> None:
        self.end()
