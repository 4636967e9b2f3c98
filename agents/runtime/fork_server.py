"""Starts agent processes from one preloaded parent, so that they share its memory and start at once.

It reads orders from its input, a JSON object a line, and reports on its output. It never sees a
real building's data. When its input closes, it ends every agent and then itself.
"""

import contextlib
import gc
import json
import os
import resource
import select
import signal
import threading
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

YOUNG_OBJECTS = 50_000
"""Between two collections. Loading a linear program makes thousands of tuples, and none of them a cycle."""


def _load() -> ModuleType:
    """`agents.runtime.pack`. A first run compiles for many seconds, and the coordinator may die meanwhile."""
    loaded, hangup = threading.Event(), select.poll()
    hangup.register(0, select.POLLHUP)

    def watch() -> None:
        while not loaded.wait(0.05):
            if hangup.poll(0):
                os._exit(0)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    from agents import kernels
    from agents.runtime import pack, rehearsal

    _report_compiling()
    with contextlib.suppress(OSError):  # no process to spare; each agent then compiles what it needs
        kernels.compile_all()
    rehearsal.rehearse()
    loaded.set()
    watcher.join()  # a fork must find no other thread
    gc.collect()
    gc.freeze()  # a collection in a child would otherwise touch, and so copy, every shared object
    gc.set_threshold(YOUNG_OBJECTS)
    return pack


def _report_compiling() -> None:
    """numba raises this event only for a kernel that its cache lacks."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        reported = False

        def on_start(self, _: object) -> None:
            if not self.reported:
                self.reported = True
                with contextlib.suppress(BrokenPipeError):
                    _report(compiling=True)

        def on_end(self, _: object) -> None:
            return

    event.register("numba:compile", Listener())


def _child(hosting: ModuleType, order: dict[str, Any], lifeline: int) -> NoReturn:
    status = 1
    try:
        nowhere = os.open(os.devnull, os.O_RDWR)
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        hosting.host(order, lifeline)
        status = 0
    except Exception:
        Path(order["files"][0]).with_name("error.txt").write_text(traceback.format_exc())
    finally:
        os._exit(status)


def _report(**event: int | str) -> None:
    os.write(1, json.dumps(event).encode() + b"\n")


def _report_changes(packs: dict[int, int]) -> None:
    while packs and (change := os.waitpid(-1, os.WNOHANG | os.WUNTRACED | os.WCONTINUED))[0]:
        pid, status = change
        if os.WIFSTOPPED(status) or os.WIFCONTINUED(status):
            _report(pack=packs[pid], stopped=os.WIFSTOPPED(status))
        else:
            _report(pack=packs.pop(pid), status=os.waitstatus_to_exitcode(status))


def _obey(hosting: ModuleType, packs: dict[int, int]) -> None:
    """Until the input closes. `packs` maps each running process to its pack."""
    lifeline, held_end = os.pipe()
    unread = b""
    while True:
        if select.select([0], [], [], 0.05)[0]:
            if not (more := os.read(0, 65536)):
                return
            *lines, unread = (unread + more).split(b"\n")
            for order in map(json.loads, lines):
                if "files" not in order:
                    for pid in (pid for pid, pack in packs.items() if pack == order["pack"]):
                        os.kill(pid, signal.SIGKILL)
                    continue
                with contextlib.suppress(OSError):
                    hosting.prepare(order)
                try:
                    pid = os.fork()
                except OSError as error:
                    _report(pack=order["pack"], errno=error.errno or 0)
                    continue
                if pid == 0:
                    os.close(held_end)
                    _child(hosting, order, lifeline)
                packs[pid] = order["pack"]
                _report(pack=order["pack"], pid=pid)
        _report_changes(packs)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # The coordinator raises its own limit only after it has started this process.
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    try:
        hosting, packs = _load(), dict[int, int]()
    except Exception as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        _report(failure=f"{type(error).__name__}: {error}"[:2000] + f" (in {last.filename})")
        os._exit(1)
    try:
        with contextlib.suppress(BrokenPipeError):
            _obey(hosting, packs)
    finally:
        for pid in packs:
            os.kill(pid, signal.SIGKILL)
        for pid in packs:
            os.waitpid(pid, 0)


if __name__ == "__main__":
    main()
    os._exit(0)
