"""From a relaxed plan to one that obeys every on/off rule, and from there to a better one."""

from collections.abc import Sequence
from itertools import islice, product

import numpy as np

from agents.model import Fixings
from agents.plan import BATTERY, PV, SOLAR, TANK, Plan
from agents.scheduling import flows, lumps, patterns, search, sizing
from agents.site import Site
from protocol.curve import Curve
from protocol.rules import HOURS_PER_DAY, Array

WORTHWHILE = 2e-4
"""Share of a building's own cost below which a loss to the on/off rules is left alone."""


def realise(
    site: Site,
    relaxed: Plan,
    curve: Curve,
    effort: int,
    known: Plan | None = None,
    hints: Sequence[Array] = (),
) -> Plan | None:
    """An exact plan with the same generators and sizes tuned to it; None if none was found.

    `known` is an exact plan with these generators, from an earlier search. `hints` are sizes to try.
    """
    base = sizing.buyable(site, relaxed.sizes)
    candidates, fallback = [base], None
    if not site.min_load[base[site.heat] > 0].any():
        plan = flows.optimise(site, flows.resizable(site, base, "relaxed"), curve)
        if plan is not None:
            return plan
    if lumps.is_lumpy(site, base, curve):
        if known is None or effort > 0:
            candidates += lumps.candidates(site, base, curve, 3 + 5 * effort)
        for hint, extra_m3 in product(hints, (0.0, 0.1, 0.25)):
            candidates.append(sizing.roomier(site, hint, extra_m3))
        if known is not None:
            sizes = known.sizes.copy()
            sizes[[PV, BATTERY]] = base[[PV, BATTERY]]
            sizes = sizing.buyable(site, sizes)
            candidates = [sizes, *candidates[1:]]
            fallback = flows.resizable(site, sizes, known.running)
    elif relaxed.sizes[SOLAR] > 0:
        candidates += sizing.other_collectors(site, base)
    plan = _best_of(site, candidates, relaxed, curve, 1 + effort)
    if base[TANK] == 0 < site.largest[TANK]:  # the relaxation needs no tank, but a minimum load may
        buffered = _best_of(site, [sizing.roomier(site, base, m3) for m3 in (0.1, 0.3)], relaxed, curve, 1)
        plan = min(filter(None, (plan, buffered)), key=lambda each: site.cost_eur(each, curve), default=None)
    if plan is None and fallback is not None:
        plan = flows.optimise(site, fallback, curve)
    for extra_m3 in (0.1, 0.3, 0.8, np.inf):
        if plan is None:
            plan = _best_of(site, [sizing.roomier(site, base, extra_m3)], relaxed, curve, 1)
    if plan is None and lumps.is_lumpy(site, base, curve):
        plan = _best_of(site, lumps.roomy(site, base, curve), relaxed, curve, 1)
    if plan is None:
        return None
    return retune(site, plan, curve, effort, site.cost_eur(relaxed, curve))


def retune(site: Site, plan: Plan, curve: Curve, effort: int, floor_eur: float = -np.inf) -> Plan:
    """Alternate between patterns and sizes while that pays. Never returns a dearer plan."""
    rng, cost = np.random.default_rng(0), site.cost_eur(plan, curve)
    for attempt in range(1 + 2 * effort):
        if cost - floor_eur < WORTHWHILE * site.own_cost_eur(plan):
            break
        nearby = list(islice(sizing.neighbours(site, plan.sizes, rng), 6)) if attempt % 2 else [plan.sizes]
        other = _best_of(site, nearby, plan, curve, 1, thorough=effort > 0)
        if other is not None and site.cost_eur(other, curve) < cost:
            plan, cost = other, site.cost_eur(other, curve)
    return plan


def _best_of(
    site: Site, candidates: list[Array], guide: Plan, curve: Curve, tuned: int, thorough: bool = False
) -> Plan | None:
    """Rank the sizes by the dynamic program, and let SCIP tune the first few."""
    ranked = []
    for sizes in candidates:
        pattern = patterns.propose(site, sizes, guide, curve, thorough)
        if pattern.found.all():
            ranked.append((site.capital_eur(sizes) + pattern.daily_eur.sum(), sizes, pattern.running))
    ranked.sort(key=lambda entry: entry[0])
    plans = [flows.optimise(site, flows.resizable(site, sizes, on), curve) for _, sizes, on in ranked[:tuned]]
    return min(filter(None, plans), key=lambda plan: site.cost_eur(plan, curve), default=None)


def reschedule(site: Site, plan: Plan, curve: Curve, effort: int) -> Plan:
    """The same sizes, with each day that can be run more cheaply replaced.

    Effort 1 searches more widely; at effort 2 SCIP branches on each day, starting from the plan.
    """
    if effort < 2:
        pattern = patterns.propose(site, plan.sizes, plan, curve, effort > 0)
        running = np.where(np.repeat(pattern.found, HOURS_PER_DAY), pattern.running, plan.running)
    else:
        running = search.running_hours(site, plan, curve)
    other = flows.optimise(site, Fixings(plan.sizes, plan.sizes, running), curve)
    if other is None:
        return plan
    return plan.with_days(other, site.daily_eur(other, curve) < site.daily_eur(plan, curve) - 1e-6)
