"""Starts agent processes from one preloaded parent, so that they share its memory and start at once.

It reads orders from its input, a JSON object a line, and reports on its output. It never sees a
building's data and never runs a solver. When its input closes, it ends every agent and then itself.
"""

import asyncio
import gc
import json
import os
import select
import signal
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NoReturn

from agents import enrolment
from agents.agent import Folders
from agents.connection import Connection
from agents.scheduling import patterns


async def _host(order: dict[str, Any], lifeline: int) -> None:
    asyncio.get_running_loop().add_reader(lifeline, os._exit, 1)
    solver, connections = ThreadPoolExecutor(1), []
    for file in map(Path, order["files"]):
        folders = Folders(Path(order["out"]), Path(order["alone_out"]), file.parent)
        connections.append(
            Connection(enrolment.read(file), order["url"], folders, solver, lambda *_, **__: None)
        )
    await asyncio.gather(*(connection.run(patience_s=float("inf")) for connection in connections))


def _child(order: dict[str, Any], lifeline: int) -> NoReturn:
    status = 1
    try:
        asyncio.run(_host(order, lifeline))
        status = 0
    except Exception:
        with Path(order["files"][0]).with_name("error.txt").open("w") as file:
            traceback.print_exc(file=file)
    finally:
        os._exit(status)


def _start(order: dict[str, Any], lifeline: int, held_end: int) -> int:
    pid = os.fork()
    if pid == 0:
        os.close(held_end)
        os.close(0)
        os.dup2(os.open(os.devnull, os.O_RDWR), 1)
        _child(order, lifeline)
    return pid


def _report(**event: int) -> None:
    os.write(1, json.dumps(event).encode() + b"\n")


def main() -> None:
    patterns.compile_kernels()
    gc.collect()
    gc.freeze()  # a collection in a child would otherwise touch, and so copy, every shared object
    lifeline, held_end = os.pipe()
    packs: dict[int, int] = {}
    unread = b""
    try:
        while True:
            if select.select([0], [], [], 0.05)[0]:
                if not (more := os.read(0, 65536)):
                    return
                *lines, unread = (unread + more).split(b"\n")
                for order in map(json.loads, lines):
                    if "files" in order:
                        pid = _start(order, lifeline, held_end)
                        packs[pid] = order["pack"]
                        _report(pack=order["pack"], pid=pid)
                    else:
                        for pid in (pid for pid, pack in packs.items() if pack == order["pack"]):
                            os.kill(pid, signal.SIGKILL)
            while packs and (ended := os.waitpid(-1, os.WNOHANG))[0]:
                _report(pack=packs.pop(ended[0]), status=os.waitstatus_to_exitcode(ended[1]))
    except BrokenPipeError:
        return
    finally:
        for pid in packs:
            os.kill(pid, signal.SIGKILL)
        for pid in packs:
            os.waitpid(pid, 0)


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)
