"""The agents of one supervised process. Each has its own data, memory and connection."""

import asyncio
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from agents.enrolment import building_file
from agents.pricing.pricer import Pricer
from agents.runtime.agent import Folders
from agents.runtime.connection import Connection
from agents.year import file as year_file


def prepare(order: dict[str, Any]) -> None:
    """Before the fork, so that all agents share the replay's kernels. Most runs need none."""
    if year_file.beside(Path(order["files"][0]).parent).exists():
        from agents.year import store

        store.compile_kernels()


def host(order: dict[str, Any], lifeline: int) -> None:
    """`lifeline` becomes readable when the parent has died."""
    Pricer.saves_memory = order.get("saves_memory", False)
    asyncio.run(_host(order, lifeline))


async def _host(order: dict[str, Any], lifeline: int) -> None:
    asyncio.get_running_loop().add_reader(lifeline, os._exit, 1)
    solver, connections = ThreadPoolExecutor(1), []
    for file in map(Path, order["files"]):
        folders = Folders(Path(order["out"]), Path(order["alone_out"]), file.parent)
        enrolled = building_file.read(file)
        quiet, pace_s = lambda *_, **__: None, order.get("pace_s", 0.0)
        connections.append(Connection(enrolled, order["url"], folders, solver, quiet, pace_s=pace_s))
    # No heartbeat and no end to patience: a quiet coordinator is a busy one, since its death ends us anyway.
    await asyncio.gather(*(each.run(patience_s=float("inf"), heartbeat_s=None) for each in connections))
