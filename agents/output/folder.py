"""A building's folder in a result, and the one that it has in each future of that result."""

import shutil
from pathlib import Path

from agents import futures
from agents.model.plan import Plan
from agents.model.site import Site
from agents.output import costs, results
from agents.pricing.best_retrofit import BestRetrofit
from agents.scheduling import carrying_on
from protocol.names import FUTURES, folder_name


def write(
    out: Path, site: Site, plan: Plan, best_retrofit: BestRetrofit | None, with_costs: bool = True
) -> None:
    for earlier in out.glob(f"{FUTURES}/*/buildings"):  # a home's folder serves run after run
        shutil.rmtree(earlier / folder_name(site.building.id), ignore_errors=True)
    unplanned = carrying_on.plan(site.building, site.rules) if with_costs else None
    results.write_plan(out, site, plan, best_retrofit)
    if with_costs:
        costs.write(out, site, plan, unplanned and costs.of(*unplanned))
    for place, future in enumerate(site.rules.futures):
        folder, own = out / FUTURES / folder_name(future.name), futures.run_in(site, plan, place)
        results.write_plan(folder, *own)
        if with_costs:
            costs.write(folder, *own, unplanned and costs.of(*futures.run_in(*unplanned, place)))
