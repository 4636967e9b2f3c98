"""The three ways to run: a scenario, a comparison, and a coordinator for agents elsewhere."""

import asyncio
import contextlib
import dataclasses
import functools
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from coordinator import job as jobs
from coordinator import trading
from coordinator.fleet import capacity, certificates, enrol, launch
from coordinator.fleet.local import Nursery
from coordinator.job import Job
from coordinator.market.outcome import Outcome
from coordinator.options import Options
from coordinator.output import tables
from coordinator.output.folder import LOG, Folder
from coordinator.output.screen import Screen
from coordinator.server import membership, web
from coordinator.server.checkpoint import Checkpoint
from coordinator.server.timing import Timing
from coordinator.study import closing, provenance
from protocol import wire
from protocol.errors import InputError
from protocol.rules import Rules
from scenarios import Scenario


async def run(
    load: Callable[[], Scenario],
    out: Path,
    options: Options,
    screen: Screen,
    started_s: float,
    compare: bool = False,
) -> None:
    if compare and (options.method != "market" or options.unconnected):
        raise InputError(
            "compare runs the market, connected and unconnected. Drop --method and --unconnected."
        )
    web.Address.parse(options.listen)
    with contextlib.ExitStack() as stack:
        nursery = None
        if options.method != "compact" and not options.dask:
            nursery = Nursery()  # first, so that it loads its libraries while we read the scenario
            stack.callback(nursery.end)
        scenario = load()
        await _heed_cancellation()
        folder = Folder(out, agents_write_here=False)
        if options.method != "compact":
            launch.check(scenario, options)
        stack.enter_context(folder.locked())
        folder.refuse_foreign_files()
        identity = trading.identity((scenario.rules, scenario.buildings), options, compare)
        if options.resume:
            Checkpoint(folder.checkpoint, identity, resume=True).close()
        with jobs.started(folder, options, screen, started_s) as job:
            count, days = len(scenario.buildings), scenario.rules.days
            job.log.info(
                "started",
                message=f"{scenario.name}: {count} buildings, {days} typical days, method {options.method}.",
            )
            for warning in scenario.warnings:
                if options.privacy == "secure":  # it may quote one building's figures, so it is not logged
                    screen.show({"event": "input", "level": "warning", "message": warning})
                else:
                    job.log.warning("input", message=warning)
            about: dict[str, Any] = {
                "name": scenario.name,
                "privacy": options.privacy,
                "buildings": [b.id for b in scenario.buildings],
            }
            about["scenario"] = provenance.describe(scenario, out)
            if options.method == "compact":
                from coordinator.study import compact  # only this method loads the building model here

                outcomes = [await compact.solve(scenario, job)]
            else:
                outcomes = await _trade_with_fleet(scenario, job, identity, nursery, compare)
            _conclude(job, scenario.rules, outcomes, about)
            await _heed_cancellation()
    closing.show(out, screen)


async def _heed_cancellation() -> None:
    """After work that held the loop, and before a step that changes the folder."""
    await asyncio.sleep(0.001)


async def _trade_with_fleet(
    scenario: Scenario, job: Job, identity: dict[str, str], nursery: Nursery | None, compare: bool
) -> list[Outcome]:
    options, work, staged = job.options, job.folder.work, job.folder.staged
    if options.resume:
        market = membership.read(work / "market.json")
    else:
        market = enrol.enrol(scenario, options.privacy, options.group_size, work, work / "agents", ".json")
    count, cores = len(scenario.buildings), capacity.cores()
    if (
        options.method == "paper"
        and (hours := count * 10 * scenario.rules.days * 5 / cores / 3600) > 0.5
        and not options.time_limit
    ):
        message = (
            f"The paper's method may take about {hours:.1f} hours here. --time-limit caps it; "
            "--method market is far faster."
        )
        job.log.warning("slow_method", message=message)
    sides = (staged / "connected", staged / "unconnected") if compare else (staged, staged)
    fleet = launch.Launch(options, nursery, work / "agents", *sides, job.log).running
    with contextlib.closing(Checkpoint(job.folder.checkpoint, identity, options.resume)) as checkpoint:
        return await trading.trade(
            job, market, checkpoint, work, fleet, launch.timing(count, options), compare
        )


async def serve(market_file: Path, out: Path, options: Options, screen: Screen, started_s: float) -> None:
    if options.method == "compact":
        raise InputError("The compact method needs every building's data, which `serve` does not have.")
    market = membership.read(market_file)
    options, count = dataclasses.replace(options, privacy=market.privacy), len(market.members)
    capacity.ensure_open_files(count)
    if options.tls or not wire.is_loopback(web.Address.parse(options.listen).host):
        certificates.server_context(market_file.parent)  # fails now, while an earlier checkpoint is whole
    folder, identity = Folder(out, agents_write_here=True), trading.identity(market, options, compare=False)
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
            outcomes = await trading.trade(job, market, checkpoint, market_file.parent, fleet, timing)
            about: dict[str, Any] = {
                "name": market.name,
                "privacy": market.privacy,
                "buildings": [each.id for each in market.members],
            }
            _conclude(job, market.rules, outcomes, about)
    closing.show(out, screen, with_buildings=False)


def _conclude(job: Job, rules: Rules, outcomes: list[Outcome], about: dict[str, Any]) -> None:
    from coordinator.study import report  # slow to import, and not needed before the end

    staged = job.folder.staged
    job.log.info("progress", message="Writing the results.")
    if job.options.privacy == "secure":
        about = about | {"groups": job.groups}
    if len(outcomes) == 1:
        job.write(staged, rules, outcomes[0], about)
        report.write(staged)
        return
    sides = staged / "connected", staged / "unconnected"
    connected, alone = (
        job.write(side, rules, outcome, about) for side, outcome in zip(sides, outcomes, strict=True)
    )
    saving_eur = alone["annual_cost_eur"] - connected["annual_cost_eur"]
    if saving_eur < -0.01:
        message = (
            "Keeping the transformer limit costs more than trading saves, "
            "so the bills are above the stand-alone costs."
        )
        job.log.warning("no_saving", message=message)
    tables.write_bills(staged / "bills.csv", sides[0], about["buildings"])
    savings = {"saving_eur": saving_eur, "co2_saving_kg": alone["co2_kg"] - connected["co2_kg"]}
    tables.write_json(staged / "summary.json", {**connected, "comparison": savings})
    for side in sides:
        shutil.copy(job.folder.log, side / LOG)
    for folder in (*sides, staged):
        report.write(folder)
