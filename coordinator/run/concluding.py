"""From what was planned to the files of a result: one plan, the sides of a comparison, or a front."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from coordinator.output import tables
from coordinator.output.comparison import burdens, what_saves
from coordinator.output.folder import LOG
from coordinator.output.regret import Regret
from coordinator.run import real_grid
from coordinator.run.job import Job, Planned
from coordinator.study.wording import listed
from protocol.names import FUTURES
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
    assumed: dict[str, dict[str, Any]] = {}
    if scenario:
        secure = job.options.privacy == "secure"
        about = about | {"assumptions": assumptions.describe(scenario, secure)}
        for place, future in enumerate(scenario.rules.futures):
            assumed[future.name] = {"assumptions": assumptions.describe(scenario.in_future(place), secure)}
    folders = [staged / plan.folder if command else staged for plan in plans]
    has_year = scenario is not None and scenario.has_year
    summaries = [
        job.write(folder, plan, _about(plan, about, assumed, has_year))
        for folder, plan in zip(folders, plans, strict=True)
    ]
    if scenario and (grid := scenario.inputs.networks.grid):
        summaries = [
            real_grid.check(job, folder, plan.folder.replace("points/", "point "), scenario, grid)
            if "future" not in summary
            else summary
            for folder, plan, summary in zip(folders, plans, summaries, strict=True)
        ]
    if command == "compare":
        _compare(
            job,
            {plan.side: each for plan, each in zip(plans, summaries, strict=True) if "future" not in each},
            local=scenario is not None,
        )
    elif command:
        _front(staged, [plan.folder for plan in plans], summaries)
    whole = Result(staged)
    in_futures = [each.folder for side in whole.sides for each in side.futures.values()]
    for folder in [*(folders if command else ()), *in_futures]:
        shutil.copy(job.folder.log, folder / LOG)
    if scenario:
        for result in (whole, *whole.futures.values(), *whole.foresight.values()):
            owners.write(result, scenario)
    report.write_all(staged, *((scenario.outlines, scenario.labels, scenario.pipe_lines) if scenario else ()))


def _about(
    plan: Planned, about: dict[str, Any], assumed: dict[str, dict[str, Any]], has_year: bool
) -> dict[str, Any]:
    """Each future's folders state its own prices, which `assumed` has by name."""
    if "future" in plan.keys:
        unchecked = (
            "A plan for one future alone is not checked against the whole year. "
            f"`kiezgrid replay` on the subfolder {plan.folder} does that."
        )
        own = assumed.get(plan.keys["future"]["name"], {})
        return about | own | ({"year_skipped": unchecked} if has_year else {})
    checked = plan.keys.get(FUTURES, {})
    by_name = {
        each.name: checked.get(each.name, {}) | assumed.get(each.name, {}) for each in plan.rules.futures
    }
    return about | {FUTURES: by_name} if by_name else about


def _compare(job: Job, sides: dict[str, dict[str, Any]], local: bool) -> None:
    staged, connected = job.folder.staged, sides["connected"]

    keys = {"saving_eur": "annual_cost_eur", "co2_saving_kg": "co2_kg"}
    comparison = {name: sides["unconnected"][key] - connected[key] for name, key in keys.items()}
    if comparison["saving_eur"] < -0.01:
        cause = f"{what_saves(connected)} saves nothing"
        if kept := burdens(connected, sides["unconnected"]):
            cause = f"Keeping {listed(kept)} costs more than {what_saves(connected).lower()} saves"
        job.log.warning("no_saving", message=f"{cause}, so the bills are above the stand-alone costs.")
    if regret := Regret.stated(connected):
        regret.write(staged)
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
