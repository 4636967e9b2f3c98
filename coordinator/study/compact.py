"""Appendix A.1 as one SCIP model. It needs every building's data, and it is the check on the market."""

import asyncio
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt

from agents.bidding.bidder import Bidder
from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import Plan
from agents.model.site import Site
from agents.output import costs, results
from agents.runtime.memory import Memory
from agents.scheduling import search
from agents.scheduling.check import is_exact
from agents.scheduling.response import unservable
from agents.solvers.integer import IntegerProgram
from coordinator.market.master.coupling import OVERLOAD_TOLERANCE_KW
from coordinator.market.outcome import Outcome, unmet_cap, unmet_limit
from coordinator.market.session import Round, relative_gap
from coordinator.run.job import Job
from coordinator.study import start
from protocol import answers, resources
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.errors import InputError, KiezgridError
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program
from protocol.rules import Array
from scenarios import Scenario

SLOW_BUILDING_DAYS = 12
REPORT_EVERY_S = 5.0


@dataclass(frozen=True)
class Compact:
    program: Program
    models: list[BuildingModel]

    @classmethod
    def build(
        cls, sites: list[Site], each_fixings: list[Fixings], connected: bool, hard_limits: bool = True
    ) -> "Compact":
        program, rules, models = Program(), sites[0].rules, []
        for position, (site, fixings) in enumerate(zip(sites, each_fixings, strict=True)):
            program.prefix = f"b{position}_"
            models.append(BuildingModel(program, site, fixings))
            fee = curves.flat(np.zeros(rules.hours)).with_step(0.0, rules.fee)
            if not connected or rules.fee.any():
                program.pay(
                    rules,
                    fee if connected else curves.meter(rules),
                    models[-1].net_terms,
                    site.electricity_kw,
                )
        program.prefix = ""
        if connected:
            terms = [term for model in models for term in model.net_terms]
            demand_kw = np.sum([site.electricity_kw for site in sites], axis=0)
            program.pay(
                rules, curves.shared_meter(rules) if hard_limits else curves.grid(rules), terms, demand_kw
            )
            if hard_limits and rules.cap_kg_a is not None:
                row = program.require(
                    1, [], upper=rules.cap_kg_a - rules.co2_kg(rules.annual_kwh(demand_kw), 0)
                )
                kg = np.sum([model.usage_each(resources.CO2) for model in models], axis=0)
                program.extend(row.repeat(len(kg)), (np.arange(len(kg)), kg))
            if hard_limits and (rules.import_limit_kw, rules.export_limit_kw) != (None, None):
                lowest_kw, highest_kw = rules.limits_kw
                program.require(rules.hours, terms, lowest_kw - demand_kw, highest_kw - demand_kw)
        return cls(program, models)

    def plans(self, values: Array) -> list[Plan]:
        return [model.plan(values) for model in self.models]

    def solve_relaxed(self) -> tuple[list[Plan], float] | None:
        solution = LinearProgram(self.program.matrix()).solve()
        return None if solution is None else (self.plans(solution.values), solution.objective)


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
        each = map(start.decisions, compact.models, first)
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
        rough = compact.plans(found.values)
        settled = [search.decisions(site, plan) for site, plan in zip(sites, rough, strict=True)]
        plans = (Compact.build(sites, settled, connected).solve_relaxed() or (rough, 0.0))[0]
    elif first is not None and _keeps_the_rules(sites, first, connected):
        plans = first
    else:
        raise _no_plan(sites, connected, found.status)
    bound_eur = found.bound
    if bound_eur == -np.inf:  # SCIP was stopped before its first relaxation
        bound_eur = (compact.solve_relaxed() or ([], bound_eur))[1]
    pairs = list(zip(sites, plans, strict=True))
    for site, plan in pairs:
        results.write_plan(job.folder.staged, site, plan)
        costs.write(job.folder.staged, site, plan, costs.of_carrying_on(site.building, rules))
    totals = answers.total([results.totals(1, site, plan, connected, itemised=True) for site, plan in pairs])
    assert isinstance(totals, m.Totals)
    outcome = Outcome.of(rules, totals, connected, bound_eur, None, found.status == "timelimit")
    _report(job, outcome.cost_eur(rules), bound_eur)
    return outcome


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
    pairs, rules = list(zip(sites, plans, strict=True)), sites[0].rules
    net_kw = np.sum([site.net_kw(plan) for site, plan in pairs], axis=0)
    overloaded = np.abs(curves.overload_kw(rules, net_kw)).max() > OVERLOAD_TOLERANCE_KW
    over_cap = rules.cap_kg_a is not None and sum(site.co2_kg(plan) for site, plan in pairs) > rules.cap_kg_a
    return all(is_exact(*pair) for pair in pairs) and not (connected and (overloaded or over_cap))


def _least_co2_kg(sites: list[Site]) -> float:
    probe = m.Probe(seq=1, price_eur_kwh=[0.0] * sites[0].rules.hours, co2_eur_kg=1.0)
    return sum(Bidder(site, Memory(None)).probe(probe).bound_eur for site in sites)


def _no_plan(sites: list[Site], connected: bool, status: str) -> KiezgridError:
    if status != "infeasible":
        return KiezgridError(
            "SCIP found no plan within the time limit. Allow more time, "
            "or use --start-from with a market result."
        )
    rules = sites[0].rules
    if connected and rules.cap_kg_a is not None and (least_kg := _least_co2_kg(sites)) > rules.cap_kg_a:
        return unmet_cap(rules, least_kg, proven=True)
    if connected and (rules.import_limit_kw, rules.export_limit_kw) != (None, None):
        lenient = Compact.build(
            sites, [Fixings.complete(site) for site in sites], connected, hard_limits=False
        )
        values = (
            IntegerProgram(lenient.program, {"limits/gap": 0.05, "limits/totalnodes": 500}).solve().values
        )
        if values is not None:
            net_kw = np.sum(
                [site.net_kw(plan) for site, plan in zip(sites, lenient.plans(values), strict=True)], axis=0
            )
            if np.abs(curves.overload_kw(rules, net_kw)).max() > OVERLOAD_TOLERANCE_KW:
                return unmet_limit(rules, net_kw, proven=True)
    for site in sites:
        alone = Compact.build([site], [Fixings.complete(site)], connected=False)
        if IntegerProgram(alone.program, {"limits/solutions": 1}).solve().values is None:
            return InputError(f"building {site.building.id}: {unservable(proven=True).reason}.")
    if connected and rules.cap_kg_a is not None:
        return unmet_cap(rules, rules.cap_kg_a, proven=True)
    return InputError(
        "The transformer limit cannot be met. Raise it, or allow more CHP units, batteries or boilers."
    )
