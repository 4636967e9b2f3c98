"""From what was planned to the files of a result: one plan, the sides of a comparison, or a front."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from coordinator.output import tables
from coordinator.output.folder import LOG
from coordinator.run import real_grid
from coordinator.run.job import Job, Planned
from scenarios import Scenario

FRONT_COLUMNS = ("cap_kg_a", "co2_kg", "annual_cost_eur", "lower_bound_eur", "co2_price_eur_t")


def write(
    job: Job, plans: Sequence[Planned], about: dict[str, Any], command: str | None, scenario: Scenario | None
) -> None:
    """Without a `scenario`, the buildings' folders stay with their agents."""
    from coordinator.study import assumptions, owners, report  # slow to import, and not needed before the end
    from coordinator.study.result import Result

    staged = job.folder.staged
    job.log.info("progress", message="Writing the results.")
    if job.options.privacy == "secure":
        about = about | {"groups": job.groups}
    if scenario:
        about = about | {"assumptions": assumptions.describe(scenario, job.options.privacy == "secure")}
    folders = [staged / plan.folder if command else staged for plan in plans]
    summaries = [job.write(folder, plan, about) for folder, plan in zip(folders, plans, strict=True)]
    if scenario and (grid := scenario.inputs.networks.grid):
        summaries = [
            real_grid.check(job, folder, plan.folder.replace("points/", "point "), scenario, grid)
            for folder, plan in zip(folders, plans, strict=True)
        ]
    if command == "compare":
        _compare(
            job,
            {plan.side: each for plan, each in zip(plans, summaries, strict=True)},
            local=scenario is not None,
        )
    elif command:
        _front(staged, [plan.folder for plan in plans], summaries)
    for folder in folders if command else ():
        shutil.copy(job.folder.log, folder / LOG)
    if scenario:
        owners.write(Result(staged), scenario)
    report.write_all(staged, *((scenario.outlines, scenario.labels, scenario.pipe_lines) if scenario else ()))


def _compare(job: Job, sides: dict[str, dict[str, Any]], local: bool) -> None:
    staged, connected = job.folder.staged, sides["connected"]

    keys = {"saving_eur": "annual_cost_eur", "co2_saving_kg": "co2_kg"}
    comparison = {name: sides["unconnected"][key] - connected[key] for name, key in keys.items()}
    if comparison["saving_eur"] < -0.01:
        limited = (connected["import_limit_kw"], connected["export_limit_kw"]) != (None, None)
        rules = ["the transformer limit"] * limited + ["the CO2 cap"] * (connected["cap_kg_a"] is not None)
        cause = (
            f"Keeping {' and '.join(rules)} costs more than trading saves"
            if rules
            else "Trading saves nothing"
        )
        job.log.warning("no_saving", message=f"{cause}, so the bills are above the stand-alone costs.")
    if local:
        tables.write_bills(staged / "bills.csv", staged / "connected", connected["buildings"])
    tables.write_json(staged / "summary.json", {**connected, "comparison": comparison})


def _front(staged: Path, folders: list[str], points: list[dict[str, Any]]) -> None:
    """A point without a cap is also the cheapest under a cap of its own CO2, at a price of 0."""
    stated = (
        point | {"cap_kg_a": point["co2_kg"], "co2_price_eur_t": 0.0} if point["cap_kg_a"] is None else point
        for point in points
    )
    tables.write_csv(
        staged / "front.csv", FRONT_COLUMNS, ([point[key] for key in FRONT_COLUMNS] for point in stated)
    )
    tables.write_json(
        staged / "summary.json", {**points[0], "wall_time_s": points[-1]["wall_time_s"], "front": folders}
    )
