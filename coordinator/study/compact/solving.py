"""The compact model, solved by SCIP. It needs every building's data, and it is the check on the market."""

import asyncio
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt

from agents.bidding.bidder import Bidder
from agents.model.equations import Fixings
from agents.model.plan import Plan
from agents.model.site import Site
from agents.output import folder, results
from agents.pricing.best_retrofit import best_retrofit_alone
from agents.runtime.memory import Memory
from agents.scheduling import search
from agents.scheduling.check import is_exact
from agents.scheduling.response import unservable
from agents.solvers.integer import IntegerProgram
from coordinator.market.blocks.allowance import Allowance
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.market.session import Incumbent, Round, relative_gap
from coordinator.run.job import Job
from coordinator.study.compact import start
from coordinator.study.compact.program import Compact, offers
from protocol import answers, resources
from protocol import messages as m
from protocol.errors import InputError, KiezgridError
from protocol.rules import Array
from scenarios import Scenario

SLOW_BUILDING_DAYS = 12
REPORT_EVERY_S = 5.0


class _Progress(pyscipopt.Eventhdlr):  # type: ignore[misc]
    """Copies SCIP's bounds out of its thread, and lets another thread stop it."""

    cost_eur, bound_eur, cancelled = np.inf, -np.inf, False

    def eventinit(self) -> None:
        kinds = pyscipopt.SCIP_EVENTTYPE
        self.model.catchEvent(
            kinds.BESTSOLFOUND | kinds.LPSOLVED | kinds.FIRSTLPSOLVED | kinds.NODEBRANCHED, self
        )

    def eventexec(self, event: Any) -> None:
        self.cost_eur, self.bound_eur = self.model.getPrimalbound(), self.model.getDualbound()
        if self.cancelled:
            self.model.interruptSolve()


async def solve(scenario: Scenario, job: Job) -> Outcome:
    options, rules = job.options, scenario.rules
    sites, connected = [Site(building, rules) for building in scenario.buildings], not options.unconnected
    if not connected:
        sites = [site.without(*site.building.devices.substations) for site in sites]
    if len(sites) * rules.days > SLOW_BUILDING_DAYS and not options.time_limit:
        message = (
            "The compact model may take hours at this size. --time-limit caps it; "
            "--method market is far faster."
        )
        job.log.warning("slow_method", message=message)
    job.log.info("progress", message="Building the compact model.")
    compact = Compact.build(sites, [Fixings.complete(site) for site in sites], connected)
    solver = IntegerProgram(compact.program, {"limits/gap": options.gap})
    if options.export_mps:
        _export(solver, options.export_mps)
        job.log.info("exported", message=f"The model is in {options.export_mps}.")
    first = (
        start.from_results(sites, options.start_from)
        if options.start_from
        else start.in_turn(sites, connected)
    )
    if first is not None:
        each = (model.decisions(plan) for model, plan in zip(compact.models, first, strict=True))
        solver.suggest({column: value for values in each for column, value in values.items()})
    if options.time_limit:
        solver.model.setParam("limits/time", max(options.time_limit - job.elapsed_s, 0.1))
    progress = _Progress()
    solver.model.includeEventhdlr(progress, "progress", "reports the bounds")
    job.log.info("progress", message=f"SCIP is solving {compact.program.columns:,} variables.")
    solving = asyncio.ensure_future(asyncio.to_thread(solver.solve))
    try:
        while not (await asyncio.wait([solving], timeout=REPORT_EVERY_S))[0]:
            _report(job, progress.cost_eur, progress.bound_eur)
    finally:
        progress.cancelled = True
    found = solving.result()
    if found.values is not None:
        plans, whole = _cleaned(compact, found.values, sites)
    elif first is not None and _keeps_the_rules(sites, first, connected):
        plans, whole = first, Incumbent(offers(sites, first), Prices.of(rules))
    else:
        raise _no_plan(sites, connected, found.status)
    bound_eur = found.bound
    if bound_eur == -np.inf:  # SCIP was stopped before its first relaxation
        bound_eur = (compact.solve_relaxed() or (None, bound_eur))[1]
    pairs = list(zip(sites, plans, strict=True))
    for site, plan in pairs:
        folder.write(job.folder.staged, site, plan, None if plan.envelope else best_retrofit_alone(site))
    finish = m.Alone(seq=1, gap=0.0, itemised=True, report=resources.of_fuels(scenario.fuels))
    totals = answers.total([results.totals(finish, site, plan, connected) for site, plan in pairs])
    accounts = []
    if whole is not None and connected:
        accounts = Coupling.of(rules).accounts(whole.total, whole.operations, whole.prices)
    assert isinstance(totals, m.Totals)
    outcome = Outcome.of(rules, totals, connected, bound_eur, None, found.status == "timelimit", accounts)
    _report(job, outcome.cost_eur(rules), bound_eur)
    return outcome


def _cleaned(compact: Compact, values: Array, sites: list[Site]) -> tuple[list[Plan], Incumbent | None]:
    """SCIP's solution is whole only within a tolerance, so all else is solved again with its decisions."""
    plans = compact.plans(values)
    sites = [site.of(plan) for site, plan in zip(sites, plans, strict=True)]
    settled = [search.decisions(site, plan) for site, plan in zip(sites, plans, strict=True)]
    connected, ranges = compact.written is not None, None
    if connected:
        rough = compact.read(values)
        held = Coupling.of(sites[0].rules).holding(rough.chosen, Offer.total(rough.offers), pooled=False)
        ranges = held.restrictions.ranges
    again = Compact.build(sites, settled, connected, ranges=ranges)
    if (solved := again.solve_relaxed()) is not None:
        compact, values = again, solved[0]
    return compact.plans(values), compact.read(values) if connected else None


def _report(job: Job, cost_eur: float, bound_eur: float) -> None:
    cost, bound = (value if abs(value) < 1e19 else None for value in (cost_eur, bound_eur))
    gap = None if cost is None or bound is None else relative_gap(cost, bound)
    job.observe(
        Round(len(job.trace.rounds) + 1, "compact", cost, bound, gap, 0.0, 0, job.elapsed_s, cost), None
    )


def _export(solver: IntegerProgram, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:  # SCIP picks the format by the file's name
        solver.model.writeProblem(f"{folder}/model.mps", verbose=False)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(f"{folder}/model.mps", path)
        except OSError as error:
            raise InputError(f"--export-mps {path}: {error.strerror}. Choose another file.") from None


def _keeps_the_rules(sites: list[Site], plans: list[Plan], connected: bool) -> bool:
    if not all(is_exact(site, plan) for site, plan in zip(sites, plans, strict=True)):
        return False
    total = Offer.total(offers(sites, plans))
    return not (connected and Coupling.of(sites[0].rules).broken_by(total))


def _beyond_reach(sites: list[Site], allowance: Allowance, coupling: Coupling) -> KiezgridError | None:
    """The market's proof that a yearly limit alone cannot be kept."""
    rules = coupling.rules
    ray = Prices.of(rules).replacing(
        {allowance.resource: np.ones(len(rules.resources[allowance.resource].worth))}
    )
    prices = {name: ray[name].tolist() for name in rules.shared}
    probe = m.Probe(seq=1, price_eur_kwh=[0.0] * rules.hours, prices=prices)
    least = sum(Bidder(site, Memory(None)).probe(probe).bound_eur for site in sites)
    excess = least - sum(block.worth_eur(ray) for block in coupling.blocks)
    return allowance.unmet(Offer(np.zeros(rules.days), {}), ray, excess) if excess > 0 else None


def _no_plan(sites: list[Site], connected: bool, status: str) -> KiezgridError:
    if status != "infeasible":
        return KiezgridError(
            "SCIP found no plan within the time limit. Allow more time, "
            "or use --start-from with a market result."
        )
    coupling = Coupling.of(sites[0].rules)
    for block in coupling.blocks if connected else ():
        if isinstance(block, Allowance) and (error := _beyond_reach(sites, block, coupling)):
            return error
    for site in sites:
        alone = Compact.build([site], [Fixings.complete(site)], connected=False)
        if IntegerProgram(alone.program, {"limits/solutions": 1}).solve().values is None:
            return InputError(f"building {site.building.id}: {unservable(proven=True).reason}.")
    lenient = Compact.build(sites, [Fixings.complete(site) for site in sites], connected, hard_limits=False)
    values = IntegerProgram(lenient.program, {"limits/gap": 0.05, "limits/totalnodes": 500}).solve().values
    if values is not None and connected:
        total = lenient.read(values).total
        for block in coupling.broken_by(total):
            return block.unmet(total, Prices(dict.fromkeys(coupling.rules.resources, np.ones(1))))
    return InputError("No plan keeps all limits. Raise one, or allow more devices.")
