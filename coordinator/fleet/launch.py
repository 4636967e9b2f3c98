"""A scenario's whole fleet under a supervisor, on this machine or on a Dask cluster."""

import asyncio
import contextlib
import math
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path

from structlog.typing import FilteringBoundLogger
from yarl import URL

from coordinator.fleet import capacity, enrol
from coordinator.fleet.cluster import Cluster
from coordinator.fleet.local import ForkServer, Launcher, Order
from coordinator.fleet.supervisor import Pack, Supervisor, start_allowance_s
from coordinator.run.options import Options
from coordinator.server import web
from coordinator.server.hub import Hub
from coordinator.server.timing import Timing
from protocol import wire
from protocol.errors import InputError
from scenarios import Scenario


def check(scenario: Scenario, options: Options) -> None:
    """Refuses a fleet that cannot run, before anything is written."""
    count = len(scenario.buildings)
    enrol.check_groups(scenario, options.privacy, options.group_size)
    capacity.ensure_open_files(count, options.agents_per_process)
    if not options.dask:
        days, free_mb = scenario.rules.days, capacity.available_mb()
        capacity.ensure_memory(count, days, options.agents_per_process, free_mb)
        return
    try:
        scheduler = URL(options.dask if "://" in options.dask else f"//{options.dask}")
    except ValueError:
        scheduler = URL()
    if not scheduler.host or not scheduler.explicit_port:
        raise InputError(f"--dask {options.dask} is not an address. For example: --dask tcp://127.0.0.1:8786")
    if not options.listen and not wire.is_loopback(scheduler.host):
        raise InputError(
            "The Dask workers must be able to reach this machine. Add --listen HOST:0 with its address."
        )


def timing(buildings: int, options: Options) -> Timing:
    if options.dask:
        return Timing.for_supervised_agents(buildings, options.deadline, options.patience, arrival_s=0.0)
    # Two requests a core keep it busy while messages travel. A long solve has no use for the second.
    parallel = capacity.cores() if options.method == "paper" else 2 * capacity.cores() + 2
    arrival_s = 2 * start_allowance_s(buildings)  # so that a process that hangs at its start gets another try
    return Timing.for_supervised_agents(parallel, options.deadline, options.patience, arrival_s)


@dataclass(frozen=True)
class Launch:
    options: Options
    fork_server: ForkServer | None
    """None on a Dask cluster."""
    buildings: Path
    """Holds each building's private folder."""
    out: Path
    alone_out: Path
    log: FilteringBoundLogger

    @contextlib.asynccontextmanager
    async def running(self, hub: Hub, url: str) -> AsyncIterator[None]:
        launcher: Launcher = self.fork_server or await Cluster.connect(
            self.options.dask or "", hub.clock, self.log
        )
        links = list(hub.links.values())
        files = [enrol.building_file(self.buildings, link.building, ".json") for link in links]
        # Requests go out in the fleet's order, so only neighbours in different processes use all cores.
        count = math.ceil(len(links) / self.options.agents_per_process)
        packs = [Pack(links[k::count], files[k::count]) for k in range(count)]
        url = web.dialable(url, from_this_machine=self.fork_server is not None)
        order: Order = {
            "url": url,
            "out": str(self.out.absolute()),
            "alone_out": str(self.alone_out.absolute()),
        }
        order |= {"pace_s": self.options.pace, "saves_memory": capacity.saves_memory(len(links))}
        self.log.info("listening", url=url)
        supervising = asyncio.create_task(Supervisor(launcher, hub, packs, order, self.log).run())
        finished = False
        try:
            yield
            finished = True
        finally:
            supervising.cancel()
            if finished and self.fork_server:
                self.fork_server.dismiss()  # the results are written meanwhile
            else:
                await launcher.close()
