"""SCIP's own search over the on/off decisions, for programs small enough to branch on."""

import numpy as np
from numpy.typing import NDArray

from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import CHARGE, DISCHARGE, Plan
from agents.model.site import Site
from agents.scheduling import flows
from agents.solvers.integer import IntegerProgram
from protocol.economy.curve import Curve
from protocol.lp.program import Program
from protocol.rules import HOURS_PER_DAY

# A node limit, not a time limit: the answer must not depend on the machine's load.
SETTINGS = {
    "limits/totalnodes": 300,
    "limits/gap": 1e-4,
    "separating/maxroundsroot": 3,
    "separating/maxrounds": 0,
}
FEW_DAYS = 4
"""Up to here SCIP searches sizes and hours together in about a second. At 12 days that rarely gains."""


def decisions(site: Site, plan: Plan) -> Fixings:
    """The purchases and on/off decisions in a plan from SCIP, whose integers are only nearly whole."""
    sizes = np.where(plan.sizes >= site.smallest / 2, plan.sizes, 0.0)
    least_kw = (site.min_load * sizes[site.heat])[:, None] * site.output
    running = (plan.flows[site.heat] > least_kw / 2) & (sizes[site.heat] > 0)[:, None]
    return flows.resizable(site, sizes, running, plan.flows[CHARGE] > plan.flows[DISCHARGE])


def _branch(site: Site, fixings: Fixings, curve: Curve, start: NDArray[np.bool_]) -> Plan | None:
    program = Program()
    model = BuildingModel(program, site, fixings)
    program.pay(site.rules, curve, model.net_terms, site.electricity_kw)
    solver = IntegerProgram(program, SETTINGS)
    switches = model.switches.items()
    solver.suggest({int(y): float(on) for k, ys in switches for y, on in zip(ys, start[k], strict=True)})
    values = solver.solve().values
    return None if values is None else model.plan(values)


def running_hours(site: Site, plan: Plan, curve: Curve) -> NDArray[np.bool_]:
    """A pattern for the plan's sizes, found day by day with the battery free to move."""
    running, curve = plan.running, curve.held_at(site.rules, site.rules.peaks_kw(site.net_kw(plan)))
    for day in range(site.rules.days):
        alone, hours = site.days(day), slice(day * HOURS_PER_DAY, (day + 1) * HOURS_PER_DAY)
        fixings = Fixings(plan.sizes, plan.sizes, "binary", Fixings.complete(alone).charging)
        if (found := _branch(alone, fixings, curve.during(hours), running[:, hours])) is not None:
            running[:, hours] = decisions(alone, found).running
    return running


def resized(site: Site, plan: Plan, curve: Curve, effort: int) -> Plan:
    """The same devices with sizes and hours chosen together, where that is quick. Never a dearer plan."""
    if effort == 0 or site.rules.days > FEW_DAYS:
        return plan
    site = site.of(plan)
    fixings = flows.resizable(site, plan.sizes, "binary", Fixings.complete(site).charging)
    rough = _branch(site, fixings, curve, plan.running)
    other = rough and flows.optimise(site, decisions(site, rough), curve)
    return other if other and site.cost_eur(other, curve) < site.cost_eur(plan, curve) else plan
