"""A building's best exact plan against a cost curve, over all its configurations."""

from collections.abc import Mapping

import numpy as np

from agents.model.choice import EnvelopeChoice
from agents.model.equations import Fixings
from agents.model.plan import Plan
from agents.model.site import Site
from agents.pricing.pricer import Pricer
from agents.pricing.quotes import Quote, excluding
from agents.scheduling import exact, flows, search
from agents.solvers.integer import IntegerProgram
from protocol.economy.curve import Curve
from protocol.errors import ProtocolError
from protocol.lp.program import Program

LAST_RESORT = {"limits/solutions": 1, "limits/totalnodes": 2000}


def best_response(
    pricer: Pricer, curve: Curve, effort: int, gap: float, prove: float = np.inf
) -> tuple[Plan, float]:
    """The plan, and a proven bound on any plan's cost.

    Configurations are made exact in the order of their relaxed optima, while one can still gain the share
    `gap`. While the bound is further below the plan than the share `prove`, whole running hours are counted.
    """
    site, quote = pricer.site, Quote(pricer, curve)

    def cost_eur(plan: Plan) -> float:
        return site.cost_eur(plan, curve)

    def less_eur(plan: Plan, share: float) -> float:
        return cost_eur(plan) - share * abs(site.own_cost_eur(plan))

    tried = np.zeros(pricer.configurations.shape, dtype=bool)
    best, enough_eur = None, np.inf
    while (found := quote.best(excluding(tried), enough_eur)) is not None:
        tried |= pricer.configurations == found[0]
        plan = exact.realise(site, found[1], curve, effort)
        if plan is not None and (best is None or cost_eur(plan) < cost_eur(best)):
            best, enough_eur = plan, less_eur(plan, gap)
    if not tried.any():
        raise _impossible(site)
    best = best or _search(site, curve, LAST_RESORT)[0]
    if best is None:
        raise unservable(proven=False)
    best = search.resized(site, best, curve, effort)
    if prove < np.inf:
        quote.tighten(np.zeros(1), less_eur(best, prove), effort)
    return best, float(quote.bounds().min())


def literal_response(pricer: Pricer, curve: Curve, gap: float, seconds: float | None) -> tuple[Plan, float]:
    """The complete model in SCIP. If time runs out before it has a plan, `best_response` stands in."""
    plan, bound_eur = _search(pricer.site, curve, {"limits/gap": gap, "limits/time": seconds or 1e20})
    if plan is None or bound_eur == -np.inf:
        plan, relaxed_eur = best_response(pricer, curve, 0, gap)
        bound_eur = max(bound_eur, relaxed_eur)
    return plan, bound_eur


def _search(site: Site, curve: Curve, settings: Mapping[str, float]) -> tuple[Plan | None, float]:
    program = Program()
    model = EnvelopeChoice(program, site, Fixings.complete(site))
    program.pay(site.rules, curve, model.net_terms, site.electricity_kw)
    outcome = IntegerProgram(program, settings).solve()
    if outcome.status == "infeasible":
        raise _impossible(site)
    if outcome.values is None:
        return None, outcome.bound
    rough = model.plan(outcome.values)
    site = site.of(rough)
    return flows.optimise(site, search.decisions(site, rough), curve) or rough, outcome.bound


def _impossible(site: Site) -> ProtocolError:
    building = site.building
    may_connect = any(building.size_range(name)[1] for name in building.devices.substations)
    if not may_connect or site.largest[site.substations].any():
        return unservable(proven=True)
    return ProtocolError(
        "infeasible",
        "it cannot meet its heat demand without the heat network, but `compare` and --unconnected plan each "
        "building without one. Allow it a boiler or another generator, or run the connected plan alone",
    )


def unservable(proven: bool) -> ProtocolError:
    verdict = "no design can" if proven else "no design was found that can"
    return ProtocolError(
        "infeasible",
        f"{verdict} meet the heat demand in every hour within the devices' sizes and minimum loads. "
        "Allow another generator, a larger one, a lower min_load or a larger tank",
    )
