"""The ways to run: a scenario, a comparison, a front, and a coordinator for agents elsewhere."""

import asyncio
import contextlib
import dataclasses
import functools
from collections.abc import Callable
from numbers import Integral
from pathlib import Path
from typing import Any

from agents.year import file as year_file
from coordinator.fleet import capacity, certificates, enrol, launch
from coordinator.fleet.local import ForkServer
from coordinator.market import paper
from coordinator.output.folder import Folder
from coordinator.output.screen import Screen
from coordinator.run import concluding, real_grid, resuming, trading
from coordinator.run import job as jobs
from coordinator.run.job import Job, Planned
from coordinator.run.options import Options
from coordinator.run.studies import Points, Sides, Study
from coordinator.server import membership, web
from coordinator.server.checkpoint import Checkpoint
from coordinator.server.timing import Timing
from coordinator.study import closing, provenance
from coordinator.year.passes import Passes
from protocol import wire
from protocol.errors import InputError
from protocol.messages import Side
from protocol.names import folder_name
from scenarios import Scenario

MOST_POINTS = 100


async def run(
    load: Callable[[], Scenario],
    out: Path,
    options: Options,
    screen: Screen,
    started_s: float,
    compare: bool = False,
) -> None:
    command = "compare" if compare else None

    async def plan(load: Callable[[], Scenario], options: Options) -> None:
        await _run(load, out, options, screen, started_s, command, functools.partial(Sides, compare))

    await real_grid.plan_until_it_holds(plan, load, out, options, screen, started_s)


async def front(
    load: Callable[[], Scenario], out: Path, options: Options, screen: Screen, started_s: float, points: int
) -> None:
    if not isinstance(points, Integral) or not 2 <= points <= MOST_POINTS:
        raise InputError(f"--points is {points}, but a front has a whole number from 2 to {MOST_POINTS}.")
    command = f"front of {points} points"
    await _run(load, out, options, screen, started_s, command, functools.partial(Points, int(points)))


async def _run(
    load: Callable[[], Scenario],
    out: Path,
    options: Options,
    screen: Screen,
    started_s: float,
    command: str | None,
    study: Callable[[Passes | None], Study],
) -> None:
    _check_flags(options, command)
    web.Address.parse(options.listen)
    with contextlib.ExitStack() as stack:
        fork_server = None
        if options.forks_agents:
            fork_server = ForkServer.take()  # first, so that it loads while we read the scenario
            stack.callback(fork_server.end)
        scenario = load()
        await _heed_cancellation()
        folder = Folder(out, agents_write_here=False)
        if options.method == "paper":
            paper.check(scenario.rules)
        if scenario.rules.futures and command not in (None, "compare"):
            raise InputError(f"{scenario.path}: a front is for one set of prices. Remove futures.")
        if options.method != "compact":
            launch.check(scenario, options)
        stack.enter_context(folder.locked())
        folder.refuse_foreign_files()
        if options.resume:
            scenario = resuming.as_checkpointed(scenario, folder, options, command)
        with jobs.started(folder, options, screen, started_s) as job:
            _introduce(job, scenario)
            if options.method == "compact":
                plans, keys = [await _solve_compact(scenario, job)], dict[str, Any]()
            else:
                passes = Passes(scenario) if scenario.extreme_days else None
                plans = await _trade_with_fleet(scenario, job, fork_server, command, study(passes), passes)
                scenario, keys = (passes.scenario, passes.keys) if passes else (scenario, {})
            concluding.write(job, plans, keys | _about(scenario, options, out), command, scenario)
            await _heed_cancellation()
    closing.show(out, screen)


def _check_flags(options: Options, command: str | None) -> None:
    if command and (options.method != "market" or options.unconnected):
        what = "connected and unconnected" if command == "compare" else "connected"
        raise InputError(f"{command.split()[0]} runs the market, {what}. Drop --method and --unconnected.")


def _introduce(job: Job, scenario: Scenario) -> None:
    options, extreme = job.options, len(scenario.days.extremes)
    days = (
        f"{len(scenario.days.weights) - extreme} typical"
        + (f" and {extreme} extreme" if extreme else "")
        + " days"
    )
    if count := len(scenario.rules.futures):
        days += f" in {count} future{'s' if count > 1 else ''}"
    message = f"{scenario.name}: {len(scenario.buildings)} buildings, {days}, method {options.method}."
    job.log.info("started", message=message)
    for warning in scenario.warnings:
        if options.privacy == "secure":  # it may quote one building's figures, so it is not logged
            job.screen.show({"event": "input", "level": "warning", "message": warning})
        else:
            job.log.warning("input", message=warning)
    hours = len(scenario.buildings) * 10 * scenario.rules.days * 5 / capacity.cores() / 3600
    if options.method == "paper" and hours > 0.5 and not options.time_limit:
        message = (
            f"The paper's method may take about {hours:.1f} hours here. --time-limit caps it; "
            "--method market is far faster."
        )
        job.log.warning("slow_method", message=message)


def _about(scenario: Scenario, options: Options, out: Path) -> dict[str, Any]:
    return {
        "name": scenario.name,
        "privacy": options.privacy,
        "buildings": [building.id for building in scenario.buildings],
        "day_names": scenario.days.names,
        "extreme_days": scenario.days.named_reasons,
        "scenario": provenance.describe(scenario, out),
    }


async def _heed_cancellation() -> None:
    """After work that held the loop, and before a step that changes the folder."""
    await asyncio.sleep(0.001)


async def _solve_compact(scenario: Scenario, job: Job) -> Planned:
    """Its year is checked, but its days are not mended: a second solve would take as long again."""
    from coordinator.study import replay
    from coordinator.study.compact import solving  # only this method loads the building model here

    outcome, keys = await solving.solve(scenario, job), {}
    side: Side = "connected" if outcome.connected else "unconnected"
    if scenario.extreme_days:
        keys = replay.check(scenario, job.folder.staged, side, outcome).keys
    return Planned(side, side, scenario.rules, outcome, job.trace, keys)


async def _trade_with_fleet(
    scenario: Scenario,
    job: Job,
    fork_server: ForkServer | None,
    command: str | None,
    study: Study,
    passes: Passes | None,
) -> list[Planned]:
    options, work, staged = job.options, job.folder.work, job.folder.staged
    if options.resume:
        market = membership.read(work / "market.json")
    else:
        market = enrol.enrol(scenario, options.privacy, options.group_size, work, work / "agents", ".json")
        if passes:
            for year in scenario.years():
                year_file.write(work / "agents" / folder_name(year.id), year, passes.year, passes.years)
    sides = (staged / "connected", staged / "unconnected") if command == "compare" else (staged, staged)
    fleet = launch.Launch(options, fork_server, work / "agents", *sides, job.log).running
    timing = launch.timing(len(scenario.buildings), options)
    identity = resuming.identity(scenario, options, command)
    with contextlib.closing(Checkpoint(job.folder.checkpoint, identity, options.resume)) as checkpoint:
        year_rules = passes.year if passes else None
        return await trading.trade(
            job, market, checkpoint, work, fleet, timing, study, sides[0], year_rules, scenario.fuels
        )


async def serve(
    market_file: Path, out: Path, options: Options, screen: Screen, started_s: float, compare: bool = False
) -> None:
    command = "compare" if compare else None
    _check_flags(options, command)
    if options.method == "compact":
        raise InputError("The compact method needs every building's data, which `serve` does not have.")
    market = membership.read(market_file)
    options, count = dataclasses.replace(options, privacy=market.privacy), len(market.members)
    if options.method == "paper":
        paper.check(market.rules)
    capacity.ensure_open_files(count)
    if options.tls or not wire.is_loopback(web.Address.parse(options.listen).host):
        certificates.server_context(market_file.parent)  # fails now, while an earlier checkpoint is whole
    folder, identity = Folder(out, agents_write_here=True), trading.identity(market, options, command)
    with folder.locked():
        folder.refuse_foreign_files()
        if options.resume:
            Checkpoint(folder.checkpoint, identity, resume=True).close()
            if folder.address.exists() and web.Address.parse(options.listen).port == 0:
                options = dataclasses.replace(options, listen=folder.address.read_text() or options.listen)
        with (
            jobs.started(folder, options, screen, started_s) as job,
            contextlib.closing(Checkpoint(folder.checkpoint, identity, options.resume)) as checkpoint,
        ):
            job.live.token, job.waits_for_others = certificates.viewer_token(market_file.parent), True
            fleet = functools.partial(trading.independent_agents, job)
            timing = Timing.for_independent_agents(count, options.deadline, options.patience)
            keys, transcribed = market_file.parent, folder.staged / ("connected" if compare else "")
            study = Sides(compare, None)
            plans = await trading.trade(job, market, checkpoint, keys, fleet, timing, study, transcribed)
            about: dict[str, Any] = {
                "name": market.name,
                "privacy": market.privacy,
                "buildings": [each.id for each in market.members],
                "year_skipped": "The whole year is not checked, since these agents hold typical days only.",
            }
            concluding.write(job, plans, about, command, None)
    closing.show(out, screen, with_buildings=False)
