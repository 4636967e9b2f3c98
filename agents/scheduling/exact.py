"""From a relaxed plan to one that obeys every on/off rule, and from there to a better one."""

import numpy as np

from agents.model.equations import Fixings
from agents.model.plan import BATTERY, PV, SOLAR, TANK, Plan
from agents.model.site import Site
from agents.scheduling import flows, full_load, search, sizing
from agents.scheduling.evolution import Population
from agents.scheduling.patterns import Proposer
from protocol.economy.curve import Curve
from protocol.rules import HOURS_PER_DAY

WORTHWHILE = 2e-4
"""Share of a building's own cost below which a loss to the on/off rules is left alone."""
WORTHWHILE_WITH_BATTERY = 3e-3
"""The same at effort 0 with a battery, where a second program is slow, and wins back a tenth of the loss."""
CANDIDATES = 6, 10, 24
TRIALS = 0, 16, 60
"""By effort: the sizes that a full-load design starts from, and the changes to them in each generation."""
MODULATING_TRIALS = 5


def realise(site: Site, start: Plan, curve: Curve, effort: int, known: Plan | None = None) -> Plan | None:
    """An exact plan with the same generators and sizes tuned to it; None if none was found.

    `known` is an exact plan with these generators, from an earlier search.
    """
    site = site.of(start)
    base = sizing.buyable(site, start.sizes)
    candidates, fallback, at_full_load = [base], None, full_load.applies(site, base, curve)
    if not site.min_load[base[site.heat] > 0].any():
        plan = flows.optimise(site, flows.resizable(site, base, "relaxed"), curve, base)
        if plan is not None:
            return plan
    if at_full_load:
        if known is None or effort > 0:
            candidates += full_load.candidates(site, base, curve, CANDIDATES[min(effort, 2)])
        if known is not None:
            sizes = known.sizes.copy()
            sizes[[PV, BATTERY]] = base[[PV, BATTERY]]
            sizes = sizing.buyable(site, sizes)
            candidates = [sizes, *candidates[1:]]
            fallback = flows.resizable(site, sizes, known.running)
    elif start.sizes[SOLAR] > 0:
        candidates += sizing.other_collectors(site, base)
    population = Population(site, start, curve)
    population.add(candidates)
    population.tune(2 if effort else 1)
    if base[TANK] == 0 < site.largest[TANK]:  # the relaxation needs no tank, but a minimum load may
        population.rescue(sizing.roomier(site, base, m3) for m3 in (0.1, 0.3))
    if population.plan is None and fallback is not None:
        population.offer(flows.optimise(site, fallback, curve))
    for extra_m3 in (0.1, 0.3, 0.8, np.inf):
        if population.plan is None:
            population.rescue([sizing.roomier(site, base, extra_m3)])
    if population.plan is None and at_full_load:
        population.rescue(full_load.roomy(site, base, curve))
    _evolve(site, population, effort, at_full_load, site.cost_eur(start, curve))
    return population.plan


def retune(site: Site, plan: Plan, curve: Curve, effort: int) -> Plan:
    """From an exact plan, and from fresh sizes for its devices. Never returns a dearer plan."""
    site = site.of(plan)
    population, at_full_load = Population(site, plan, curve), full_load.applies(site, plan.sizes, curve)
    population.offer(plan)
    if at_full_load and effort:
        population.add(
            full_load.candidates(
                site, sizing.roomier(site, plan.sizes, -0.3), curve, CANDIDATES[min(effort, 2)]
            )
        )
    elif not at_full_load and plan.sizes[SOLAR] > 0:
        population.add(sizing.other_collectors(site, plan.sizes))
    _evolve(site, population, effort, at_full_load, -np.inf)
    return population.plan or plan


def _evolve(site: Site, population: Population, effort: int, at_full_load: bool, floor_eur: float) -> None:
    """Alternate between patterns and sizes while that can pay."""
    trials = TRIALS[min(effort, 2)] if at_full_load else MODULATING_TRIALS if effort else 0
    for generation in range(1 + effort):
        if (plan := population.plan) is None:
            return
        share = WORTHWHILE_WITH_BATTERY if effort == 0 and plan.sizes[BATTERY] > 0 else WORTHWHILE
        if population.cost_eur - floor_eur < share * site.own_cost_eur(plan):
            return
        population.add([plan.sizes], thorough=effort > 0)
        population.breed(trials, np.random.default_rng([generation, round(abs(population.cost_eur))]))
        population.tune(2 if effort > 1 else 1, effort + 1 if effort else 0)


def reschedule(site: Site, plan: Plan, curve: Curve, effort: int) -> Plan:
    """The same sizes, with each day that can be run more cheaply replaced.

    Effort 1 searches more widely; at effort 2 SCIP branches on each day, starting from the plan.
    """
    site = site.of(plan)
    if effort < 2:
        pattern = Proposer(site, plan, curve).propose(plan.sizes, effort > 0)
        running = np.where(np.repeat(pattern.found, HOURS_PER_DAY), pattern.running, plan.running)
        if np.array_equal(running, plan.running) and _follows_from_pattern(site, plan):
            return plan
    else:
        running = search.running_hours(site, plan, curve)
    other = flows.optimise(site, Fixings(plan.sizes, plan.sizes, running), curve)
    if other is None:
        return plan
    return plan.with_days(other, site.daily_eur(other, curve) < site.daily_eur(plan, curve) - 1e-6)


def _follows_from_pattern(site: Site, plan: Plan) -> bool:
    """Whether no price could change a flow while the running hours stay."""
    present = np.flatnonzero(plan.sizes[site.heat])
    modulating = present[site.min_load[present] < 1]
    shiftable = plan.sizes[BATTERY] > 0 or site.vehicle_kwh > 0 or site.waste_may_pay
    varying = (
        site.power[modulating].any()
        or np.ptp(site.running_eur[modulating].reshape(-1, HOURS_PER_DAY), axis=1).any()
    )
    return not shiftable and len(modulating) <= 1 and not varying
