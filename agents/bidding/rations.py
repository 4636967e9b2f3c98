"""A design that sees how much of a yearly limit is left, and not only its price.

At a price alone, a building that could just meet a cap is indifferent between plans on both sides of it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents.bidding import usage
from agents.model.choice import EnvelopeChoice
from agents.model.equations import Fixings
from agents.model.plan import Plan
from agents.model.site import Site
from agents.scheduling import flows, search, sizing
from agents.scheduling.check import is_exact
from agents.solvers.integer import IntegerProgram
from protocol import resources
from protocol.economy.curve import Curve
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program, Term
from protocol.rules import Array


@dataclass(frozen=True)
class Ration:
    most: Array
    """For each future: what the building may use in a year for nothing."""
    excess_eur: Array


def design(
    site: Site, start: Plan, curve: Curve, rations: Mapping[str, Ration], rethink: bool
) -> Plan | None:
    """Never dearer than an exact start. Beyond a few days, devices and running hours stay as they are."""
    found = [start] if is_exact(site, start) else []
    patterns = list(found)
    if site.rules.days <= search.FEW_DAYS and (rough := _branch(site, start, curve, rations, rethink)):
        patterns.append(rough)
    for pattern in patterns:
        own = site.of(pattern)
        program, choice = _write(own, search.decisions(own, pattern), curve, rations)
        if (solution := LinearProgram(program.matrix()).solve()) is not None:
            found.append(choice.plan(solution.values))
    return min(found, key=lambda plan: _cost_eur(site.of(plan), plan, curve, rations), default=None)


def _branch(
    site: Site, start: Plan, curve: Curve, rations: Mapping[str, Ration], rethink: bool
) -> Plan | None:
    if rethink:
        fixings = Fixings.complete(site)
    else:
        site = site.of(start)
        fixings = flows.resizable(
            site, sizing.buyable(site, start.sizes), "binary", Fixings.complete(site).charging
        )
    program, choice = _write(site, fixings, curve, rations)
    solver = IntegerProgram(program, search.SETTINGS)
    if any(model.switches for model in choice.models):
        solver.suggest(choice.decisions(start))
    values = solver.solve().values
    return None if values is None else choice.plan(values)


def _write(
    site: Site, fixings: Fixings, curve: Curve, rations: Mapping[str, Ration]
) -> tuple[Program, EnvelopeChoice]:
    program, rules = Program(), site.rules
    choice = EnvelopeChoice(program, site, fixings)
    program.pay(rules, curve, choice.net_terms, site.electricity_kw)
    for number, (name, ration) in enumerate(rations.items()):
        count = len(ration.most)
        excess = program.variables(f"excess{number}", count, cost=ration.excess_eur)
        idle = usage.amounts(site, site.empty_plan(), {name: count})[name]
        rows = program.require(count, [(excess, -1.0)], upper=ration.most - idle)
        for variables, amounts in _terms(choice, name):
            program.extend(rows.repeat(rules.hours // count), (variables, amounts * rules.hour_weights))
    return program, choice


def _terms(choice: EnvelopeChoice, name: str) -> list[Term]:
    terms: list[Term] = [
        (heat, model.site.uses[name][k])
        for model in choice.models
        if name in model.site.uses
        for k, heat in model.heat.items()
    ]
    if name == resources.CO2:
        terms += [(variables, kw * choice.site.rules.grid_kg_kwh) for variables, kw in choice.net_terms]
    return terms


def _cost_eur(site: Site, plan: Plan, curve: Curve, rations: Mapping[str, Ration]) -> float:
    used = usage.amounts(site, plan, {name: len(ration.most) for name, ration in rations.items()})
    excess_eur = sum(
        each.excess_eur @ np.maximum(used[name] - each.most, 0) for name, each in rations.items()
    )
    return site.cost_eur(plan, curve) + float(excess_eur)
