"""A plan on a real grid: check it by a power flow, and plan again with tighter limits until it holds."""

import dataclasses
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from coordinator.output import tables
from coordinator.output.screen import Screen
from coordinator.run.job import Job
from coordinator.run.options import Options
from protocol.errors import InputError, KiezgridError
from scenarios import Scenario
from scenarios.keys.document import merged

if TYPE_CHECKING:
    from scenarios.networks.grid.grid import Grid

Load: TypeAlias = Callable[[], Scenario]

MOST_PLANS = 4


def check(job: Job, folder: Path, side: str, scenario: Scenario, grid: "Grid") -> dict[str, Any]:
    """Adds `power_flow` to the summary in the folder, and returns that summary."""
    from coordinator.study.result import Result
    from coordinator.year import power_flow  # slow to import, and only a grid file needs it

    job.log.info("progress", message=f"Running the power flow of the {side} plan.")
    result = Result(folder)
    found = power_flow.of(result, scenario, grid)
    tables.write_json(folder / "summary.json", summary := result.summary | {"power_flow": found})
    if found["faults"]:
        message = f"In the AC power flow the {side} plan {' and '.join(found['faults'])}."
        job.log.warning("power_flow_faults", message=message)
    else:
        message = (
            f"In the AC power flow the {side} plan loads the grid to {found['highest_loading_percent']:.0f}% "
            f"at most, at {found['lowest_voltage_pu']:.1%} to {found['highest_voltage_pu']:.1%} voltage."
        )
        job.log.info("power_flow", message=message)
    return summary


async def plan_until_it_holds(
    plan: Callable[[Load, Options], Awaitable[None]],
    load: Load,
    out: Path,
    options: Options,
    screen: Screen,
    started_s: float,
) -> None:
    """Each plan is published, so the last that could be made stands, with its faults in its summary."""
    try:
        await plan(load, options)
    except InputError:
        if not (options.resume and (tighter := _tightened(load, out))):
            raise
        await plan(tighter, options)  # the checkpoint may be that of a later plan
    for _ in range(MOST_PLANS - 1):
        late = options.time_limit is not None and time.monotonic() - started_s > options.time_limit / 2
        if late or (tighter := _tightened(load, out)) is None:
            return
        screen.show(
            {"event": "tightening", "level": "info", "message": "Planning again with tighter limits."}
        )
        try:
            await plan(tighter, dataclasses.replace(options, resume=False))
        except KiezgridError as error:
            message = f"The earlier plan stands, with its faults, since under tighter limits: {error}"
            screen.show({"event": "tightening", "level": "warning", "message": message})
            return


def _tightened(load: Load, out: Path) -> Load | None:
    """The scenario of the result in `out`, with the limits that its power flow asks for."""
    summary = tables.read_json(out / "summary.json") if (out / "summary.json").exists() else {}
    if not (summary.get("connected") and (tighter := summary.get("power_flow", {}).get("tighter"))):
        return None
    earlier = summary["scenario"]["changes"].get("feeders", {})
    return lambda: load().changed({"feeders": merged(earlier, tighter)})
