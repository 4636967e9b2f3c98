"""Runs the market over the server. A local run and a deployment differ only in who starts the agents."""

import asyncio
import contextlib
import hashlib
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path

import msgspec

from coordinator.fleet import certificates
from coordinator.job import Job
from coordinator.market import outcome, paper, search, settlement
from coordinator.market.outcome import Outcome
from coordinator.market.session import Budget, ForgottenError, Round, Session
from coordinator.options import Options
from coordinator.server import web
from coordinator.server.checkpoint import Checkpoint, Recorded
from coordinator.server.door import Door
from coordinator.server.hub import Hub, Timing, name_some
from coordinator.server.membership import Market
from coordinator.server.transcript import Transcript
from protocol import messages as m
from protocol import wire
from protocol.errors import KiezgridError
from protocol.rules import Array

MOST_RESTARTS = 3

Fleet = Callable[[Hub, str], contextlib.AbstractAsyncContextManager[None]]
"""Keeps the agents running, given the hub and its URL."""


def identity(content: object, options: Options, compare: bool) -> dict[str, str]:
    """What a resumed run must share with its checkpoint."""
    return {
        "scenario": hashlib.sha256(msgspec.msgpack.encode(content)).hexdigest(),
        "command": "compare" if compare else "--unconnected" if options.unconnected else "a connected run",
        "method": options.method,
        "privacy": options.privacy,
        "group size": str(options.group_size),
        "transcript": "on" if options.transcript else "off",
    }


async def trade(
    job: Job,
    market: Market,
    checkpoint: Checkpoint,
    keys: Path,
    fleet: Fleet,
    parallel: int,
    compare: bool = False,
) -> list[Outcome]:
    """One outcome, or for `compare` the connected and the unconnected one. `keys` holds the certificate."""
    options = job.options
    hub = Hub(market, Timing(options.deadline, options.patience, parallel), job.budget, job.log)
    transcript = None
    if options.transcript:
        target = job.folder.staged / "connected" if compare else job.folder.staged
        target.mkdir(exist_ok=True)
        transcript = Transcript(target)
    door = Door(hub, checkpoint.run, job.log, transcript)
    address = web.Address.parse(options.listen) if options.listen else web.Address()
    tls = certificates.server_context(keys) if options.tls or not wire.is_loopback(address.host) else None

    def observe(row: Round, price_eur_kwh: Array) -> None:
        job.observe(row, price_eur_kwh, checkpoint.replaying)

    job.groups = [[member.id for member in group] for group in market.groups]
    sizes = [len(group) for group in market.groups]
    session = Session(market.rules, sizes, Recorded(checkpoint, hub), Budget(options.gap), observe)
    async with web.listening(hub, door, job.live, address, tls) as url, fleet(hub, url):
        await _gather(job, hub)
        if job.waits_for_others:
            job.started_s = time.monotonic()
        if options.resume:
            job.log.info(
                "resumed", message=f"Going on from the checkpoint, after request {checkpoint.last_seq}."
            )
        for restarts in range(MOST_RESTARTS + 1):
            try:
                return await _clear(session, options, parallel, compare)
            except ForgottenError as error:
                if restarts < MOST_RESTARTS:
                    job.log.warning("search_restarted", message=f"The search begins again: {error}.")
                    session.begin_again(error.seq)
        raise KiezgridError("Agents keep losing their memory of this run. Check that their folders last.")


async def _gather(job: Job, hub: Hub) -> None:
    gathering, total, shown = asyncio.ensure_future(hub.gather()), len(hub.links), None
    try:
        while not gathering.done():
            if (missing := hub.missing) != shown:
                message = (
                    f"{total - len(missing)} of {total} buildings have joined. Missing: "
                    f"{name_some(missing, 8)}"
                )
                job.log.info("progress", message=message)
                shown = missing
            await asyncio.wait([gathering], timeout=1.0)
        await gathering
    finally:
        gathering.cancel()
    job.log.info("progress", message=f"All {total} buildings have joined, and are solving.")


async def _clear(session: Session, options: Options, parallel: int, compare: bool) -> list[Outcome]:
    literal, effort = options.method == "paper", search.effort_for(session.buildings)
    await session.ask({})  # the clock and the options, as the checkpoint recorded them
    if options.unconnected:
        return [await outcome.go_alone(session, effort, parallel if literal else None)]
    alone = await outcome.go_alone(session, effort, until=0.4) if compare else None
    if alone is not None:
        await search.pool_stand_alone_plans(session)
    await (paper.search(session, parallel) if literal else search.search(session))
    connected = await outcome.finish(session)
    if alone is None:
        return [connected]
    await settlement.settle(session, connected, alone)
    return [connected, alone]


@contextlib.asynccontextmanager
async def independent_agents(job: Job, hub: Hub, url: str) -> AsyncIterator[None]:
    """For `serve`. After a failure the agents are told nothing, so they wait for a resumed run."""
    message = f"Agents dial {url}. The live page is {url}/?token={job.live.token}"
    job.screen.show(
        {"event": "listening", "level": "info", "url": url, "message": message}
    )  # not for the log file
    job.log.info("listening", url=url)
    hub.on_change = lambda link: job.log.info(
        "agent_joined" if link.line else "agent_left",
        building=link.building,
        message=f"{link.building} has {'joined' if link.line else 'left'}.",
    )
    yield
    hub.on_change = lambda link: None
    with contextlib.suppress(TimeoutError, KiezgridError):
        await asyncio.wait_for(hub.gather(), 5.0)
    for link in hub.links.values():
        if link.line is not None:
            link.line.send(m.Stop(success=True))
