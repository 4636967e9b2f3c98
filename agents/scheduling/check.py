"""Whether a plan obeys the model, judged by the model's own rows."""

import numpy as np

from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import CHARGE, DISCHARGE, Plan
from agents.model.site import Site
from protocol.lp.program import Program

TOLERANCE = 2e-4


def is_exact(site: Site, plan: Plan) -> bool:
    site, bought = site.of(plan), plan.sizes > 0
    if (site.required & ~bought).any() or (bought & (site.largest == 0)).any():
        return False
    program = Program()
    charging = plan.flows[CHARGE] > plan.flows[DISCHARGE]
    largest = np.where(bought, site.largest, 0.0)
    model = BuildingModel(program, site, Fixings(site.smallest, largest, plan.running, charging))
    matrix, values = program.matrix(), model.values(plan)
    activity = np.bincount(matrix.entry_row, matrix.entry_value * values[matrix.entry_column], program.rows)
    excess = (
        matrix.lower - values,
        values - matrix.upper,
        matrix.row_lower - activity,
        activity - matrix.row_upper,
        np.abs(model.plan(values).flows - plan.flows),
    )
    return all(part.max(initial=0) <= TOLERANCE for part in excess)
