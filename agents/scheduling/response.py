"""A building's best exact plan against a cost curve, over all its options."""

from collections.abc import Mapping

import numpy as np

from agents.model import BuildingModel, Freedom
from agents.plan import Plan
from agents.pricing import options
from agents.pricing.pricer import Pricer, excluding
from agents.scheduling import exact, flows, search
from agents.site import Site
from agents.solvers.integer import IntegerProgram
from agents.solvers.linear import LinearProgram
from protocol.curve import Curve
from protocol.errors import ProtocolError
from protocol.program import Program
from protocol.rules import Array

LAST_RESORT = {"limits/solutions": 1, "limits/totalnodes": 2000}


def best_response(
    pricer: Pricer, curve: Curve, effort: int, gap: float, prove: float = np.inf
) -> tuple[Plan, float]:
    """The plan, and a proven bound on any plan's cost.

    Options are taken in the order of their bounds. Each one's relaxation against the curve yields
    prices of heat and electricity, and those raise the bounds of the others. While the bound is
    further below the plan than the share `prove`, whole running hours are counted as well.
    """
    site = pricer.site
    bounds = _bounds_at(pricer, curve, np.median(curve.prices_eur_kwh, axis=0), None)
    relaxed: dict[int, Plan] = {}
    prices: dict[int, Array] = {}
    waiting = np.ones(len(bounds), dtype=bool)
    best, best_eur = None, np.inf
    while waiting.any():
        index = int(np.flatnonzero(waiting)[np.argmin(bounds[waiting])])
        if bounds[index] == np.inf or (
            best is not None and bounds[index] >= best_eur - gap * site.own_cost_eur(best)
        ):
            break
        if index in relaxed:
            waiting[index] = False
            plan = exact.realise(site, relaxed[index], curve, effort)
            if plan is not None and site.cost_eur(plan, curve) < best_eur:
                best, best_eur = plan, site.cost_eur(plan, curve)
            continue
        program = Program()
        model = BuildingModel(program, site, options.freedom(site, int(pricer.options.flat[index])))
        balance = program.pay(site.rules, curve, model.net_terms, site.electricity_kw)
        solution = LinearProgram(program.matrix()).solve()
        if solution is None:
            bounds[index] = np.inf
            continue
        relaxed[index] = model.plan(solution.values)
        price = prices[index] = -solution.duals[balance] / site.rules.annuity
        bounds = np.maximum(bounds, _bounds_at(pricer, curve, price, solution.duals[model.heat_rows]))
        bounds[index] = solution.objective
    if bounds.min(initial=np.inf) == np.inf:
        raise unservable(proven=True)
    best = best or _search(site, curve, LAST_RESORT)[0]
    if best is None:
        raise unservable(proven=False)
    best = search.resized(site, best, curve, effort)
    enough_eur = site.cost_eur(best, curve) - prove * site.own_cost_eur(best)
    while (index := int(np.argmin(bounds))) in prices and bounds[index] < enough_eur:
        price = np.clip(prices.pop(index), curve.prices_eur_kwh[0], curve.prices_eur_kwh[-1])
        quote, margin_eur = pricer.quote(price), curve.margin_eur(site.rules, price)
        quote.tighten(
            excluding(pricer.options != pricer.options.flat[index]), enough_eur - margin_eur, effort
        )
        bounds = np.maximum(bounds, quote.bounds().ravel() + margin_eur)
    return best, float(bounds.min())


def _bounds_at(pricer: Pricer, curve: Curve, price_eur_kwh: Array, heat_prices: Array | None) -> Array:
    price = np.clip(price_eur_kwh, curve.prices_eur_kwh[0], curve.prices_eur_kwh[-1])
    quote = pricer.quote(price)
    if heat_prices is not None:
        quote.learn(heat_prices)
    return quote.bounds().ravel() + curve.margin_eur(pricer.site.rules, price)


def literal_response(pricer: Pricer, curve: Curve, gap: float, seconds: float | None) -> tuple[Plan, float]:
    """The complete model in SCIP. If time runs out before it has a plan, `best_response` stands in."""
    plan, bound_eur = _search(pricer.site, curve, {"limits/gap": gap, "limits/time": seconds or 1e20})
    if plan is None or bound_eur == -np.inf:
        plan, relaxed_eur = best_response(pricer, curve, 0, gap)
        bound_eur = max(bound_eur, relaxed_eur)
    return plan, bound_eur


def _search(site: Site, curve: Curve, settings: Mapping[str, float]) -> tuple[Plan | None, float]:
    program = Program()
    model = BuildingModel(program, site, Freedom.complete(site))
    program.pay(site.rules, curve, model.net_terms, site.electricity_kw)
    outcome = IntegerProgram(program, settings).solve()
    if outcome.status == "infeasible":
        raise unservable(proven=True)
    if outcome.values is None:
        return None, outcome.bound
    rough = model.plan(outcome.values)
    return flows.optimise(site, search.decisions(site, rough), curve) or rough, outcome.bound


def unservable(proven: bool) -> ProtocolError:
    verdict = "no design can" if proven else "no design was found that can"
    return ProtocolError(
        "infeasible",
        f"{verdict} meet the heat demand in every hour within the devices' sizes and minimum loads. "
        "Allow another generator, a larger one, a lower min_load or a larger tank",
    )
