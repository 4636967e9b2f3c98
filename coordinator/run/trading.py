"""Runs the market over the server. A local run and a deployment differ only in who starts the agents."""

import asyncio
import contextlib
import hashlib
import time
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from pathlib import Path

import msgspec
from yarl import URL

from coordinator.fleet import certificates
from coordinator.market.session import ForgottenError, OutOfTimeError, Reply
from coordinator.run.job import Job, Planned
from coordinator.run.marketplace import Marketplace
from coordinator.run.options import Options
from coordinator.run.studies import Study
from coordinator.server import web
from coordinator.server.checkpoint import Checkpoint
from coordinator.server.endpoint import AgentEndpoint
from coordinator.server.hub import Hub, name_some
from coordinator.server.membership import Market
from coordinator.server.timing import Timing
from coordinator.server.transcript import Transcript
from protocol import messages as m
from protocol import versions, wire
from protocol.errors import InputError, KiezgridError
from protocol.rules import Rules

MOST_RESTARTS = 3
FAREWELL_S = 8.0
"""Longer than an agent's longest pause between two tries, so that one who is away still hears the end."""

Fleet = Callable[[Hub, str], contextlib.AbstractAsyncContextManager[None]]
"""Keeps the agents running, given the hub and its URL."""


def identity(content: object, options: Options, command: str | None) -> dict[str, str]:
    """What a resumed run must share with its checkpoint."""
    plain = versions.lowered(msgspec.to_builtins(content, builtin_types=(bytes,)))
    return {
        "scenario": hashlib.sha256(msgspec.msgpack.encode(plain)).hexdigest(),
        "command": command or ("--unconnected" if options.unconnected else "a connected run"),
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
    timing: Timing,
    study: Study,
    transcribed: Path,
    year: Rules | None = None,
    fuels: Sequence[str] = (),
) -> list[Planned]:
    """`keys` holds the certificate, and `transcribed` gets any transcript. Agents may replay the `year`.
    The result names the use of these `fuels`, or of those that the rules name.
    """
    options = job.options
    hub = Hub(market, timing, job.budget, job.log)
    transcript = None
    if options.transcript:
        transcribed.mkdir(exist_ok=True)
        transcript = Transcript(transcribed)
    agent_endpoint = AgentEndpoint(hub, checkpoint.run, job.log, transcript, year)
    address = web.Address.parse(options.listen)
    tls = certificates.server_context(keys) if options.tls or not wire.is_loopback(address.host) else None

    job.groups = [[member.id for member in group] for group in market.groups]
    marketplace = Marketplace(job, hub, checkpoint, _Gathered(job, hub), fuels or market.rules.fuels)
    async with web.listening(hub, agent_endpoint, job.live, address, tls) as url, fleet(hub, url):
        if options.resume:
            job.log.info(
                "resumed", message=f"Going on from the checkpoint, after request {checkpoint.last_seq}."
            )
        for restarts in range(MOST_RESTARTS + 1):
            try:
                return await _with_new_time(study, marketplace, checkpoint)
            except ForgottenError as error:
                if restarts < MOST_RESTARTS:
                    job.log.warning("search_restarted", message=f"The search begins again: {error}.")
                    marketplace.session.begin_again(error.seq)
        raise KiezgridError("Agents keep losing their memory of this run. Check that their folders last.")


async def _with_new_time(study: Study, marketplace: Marketplace, checkpoint: Checkpoint) -> list[Planned]:
    """The recorded replies hold the clock too. Where that one ran out without a plan, this run's counts."""
    while True:
        try:
            return await study(marketplace)
        except OutOfTimeError:
            if not checkpoint.replaying:
                raise
        message = "The search begins again, since the last run's time limit came before any plan."
        marketplace.job.log.info("search_restarted", message=message)
        marketplace.reset_clock()
        marketplace.session.begin_again(0)


class _Gathered:
    """The hub, once all have joined. A resumed run whose checkpoint holds every reply needs no agent."""

    def __init__(self, job: Job, hub: Hub) -> None:
        self._job, self._hub, self._gathered = job, hub, False

    async def ask(self, requests: Mapping[int, m.Request], patient: bool) -> Reply:
        if not self._gathered:
            await _gather(self._job, self._hub)
            self._gathered = True
            if self._job.waits_for_others:
                self._job.started_s = time.monotonic()
        return await self._hub.ask(requests, patient)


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


@contextlib.asynccontextmanager
async def independent_agents(job: Job, hub: Hub, url: str) -> AsyncIterator[None]:
    """For `serve`. After a failure that --resume can mend the agents are told nothing, so they wait."""
    job.folder.address.write_text(URL(url).raw_authority)
    url = web.dialable(url, from_this_machine=False)
    message = f"Agents dial {url} and the live page is {url}/?token={job.live.token}"
    job.screen.show({"event": "live_page", "level": "info", "message": message})  # the log is no place for it
    job.log.info("listening", url=url)
    hub.on_change = lambda link: job.log.info(
        "agent_joined" if link.line else "agent_left",
        building=link.building,
        message=f"{link.building} has {'joined' if link.line else 'left'}.",
    )
    try:
        yield
    except InputError:
        _tell_all(hub, m.Stop(success=False, reason="there is no plan for these inputs. Its log says why."))
        raise
    finally:
        hub.on_change = lambda link: None
    with contextlib.suppress(TimeoutError, KiezgridError):
        await asyncio.wait_for(hub.gather(), FAREWELL_S)
    _tell_all(hub, m.Stop(success=True))


def _tell_all(hub: Hub, stop: m.Stop) -> None:
    for link in hub.links.values():
        if link.line is not None:
            link.line.send(stop)
