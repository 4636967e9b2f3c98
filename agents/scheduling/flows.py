"""With the on/off pattern settled, the rest of the model is a linear program, sizes included."""

from dataclasses import replace

import numpy as np

from agents.devices.generator import Running
from agents.devices.purchase import guessing
from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import BATTERY, CHARGE, DISCHARGE, NOTHING, Plan
from agents.model.site import Site
from protocol.economy.curve import Curve
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program
from protocol.rules import Array


def resizable(site: Site, sizes: Array, running: Running, charging: Running = "relaxed") -> Fixings:
    """The same devices and running hours, at any size."""
    return Fixings(site.smallest, np.where((sizes > 0) | site.required, site.largest, 0.0), running, charging)


def optimise(site: Site, fixings: Fixings, curve: Curve, sizes: Array | None = None) -> Plan | None:
    """`sizes` are a guess. It saves time where a battery makes the program large."""
    program = Program()
    model = BuildingModel(program, site, fixings)
    program.pay(site.rules, curve, model.net_terms, site.electricity_kw)
    guess = guessing(model.purchases, sizes) if sizes is not None and BATTERY in model.purchases else None
    solution = LinearProgram(program.matrix(), guess=guess).solve()
    if solution is None:
        return None
    plan = model.plan(solution.values)
    if (np.minimum(plan.flows[CHARGE], plan.flows[DISCHARGE]) > NOTHING).any():
        return optimise(
            site, replace(fixings, charging=plan.flows[CHARGE] > plan.flows[DISCHARGE]), curve, plan.sizes
        )
    return plan
