"""With the on/off pattern settled, the rest of the model is a linear program, sizes included."""

from dataclasses import replace

import numpy as np

from agents.devices.generator import Running
from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import CHARGE, DISCHARGE, NOTHING, Plan
from agents.model.site import Site
from protocol.economy.curve import Curve
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program
from protocol.rules import Array


def resizable(site: Site, sizes: Array, running: Running, charging: Running = "relaxed") -> Fixings:
    """The same devices and running hours, at any size."""
    return Fixings(site.smallest, np.where((sizes > 0) | site.required, site.largest, 0.0), running, charging)


def optimise(site: Site, fixings: Fixings, curve: Curve) -> Plan | None:
    program = Program()
    model = BuildingModel(program, site, fixings)
    program.pay(site.rules, curve, model.net_terms, site.electricity_kw)
    solution = LinearProgram(program.matrix()).solve()
    if solution is None:
        return None
    plan = model.plan(solution.values)
    if (np.minimum(plan.flows[CHARGE], plan.flows[DISCHARGE]) > NOTHING).any():
        return optimise(site, replace(fixings, charging=plan.flows[CHARGE] > plan.flows[DISCHARGE]), curve)
    return plan
