"""The compact model in HiGHS, as a peer for methods.py. It writes only a cost and a gap.

python benchmarks/highs.py SCENARIO --time-limit SECONDS --out DIR

As a user would, it leaves out the binary variables that keep a battery from charging and discharging at once.
So its only ones are the purchases, and at a negative price its plan may be a little cheaper than a true one.
"""

import argparse
import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

import scenarios
from agents.model.equations import Fixings
from agents.model.site import Site
from coordinator.run.options import Options
from coordinator.study.compact.program import Compact
from protocol.lp.program import Program


def model_of(program: Program) -> highspy.HighsLp:
    matrix, model = program.matrix(), highspy.HighsLp()
    entries = (matrix.entry_value, (matrix.entry_row, matrix.entry_column))
    columns = sparse.csc_array(entries, shape=(program.rows, program.columns))
    model.num_row_, model.num_col_ = columns.shape
    model.col_cost_, model.offset_ = matrix.cost, matrix.offset
    model.col_lower_, model.col_upper_ = matrix.lower, matrix.upper
    model.row_lower_, model.row_upper_ = matrix.row_lower, matrix.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_ = columns.indptr, columns.indices
    model.a_matrix_.value_ = columns.data
    model.integrality_ = [highspy.HighsVarType(int(whole)) for whole in matrix.integer]
    return model


def main() -> int:
    started_s, parser = time.monotonic(), argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--out", type=Path, required=True)
    args = parser.parse_args()
    scenario = scenarios.load(args.scenario)
    sites = [Site(building, scenario.rules) for building in scenario.buildings]
    fixings = [replace(Fixings.complete(site), charging="relaxed") for site in sites]
    solver = highspy.Highs()
    solver.passModel(model_of(Compact.build(sites, fixings, True).program))
    solver.setOptionValue("mip_rel_gap", Options().gap)
    solver.setOptionValue("time_limit", max(args.time_limit - (time.monotonic() - started_s), 0.1))
    solver.run()
    found = solver.getInfo()
    planned = found.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    gap = found.mip_gap if planned and np.isfinite(found.mip_gap) else None
    late = solver.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
    summary = {"annual_cost_eur": found.objective_function_value if planned else None, "gap": gap}
    if not (planned or late):
        return 1
    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / "summary.json").write_text(json.dumps(summary | {"status": "time_limit" if late else "done"}))
    return 0


if __name__ == "__main__":
    sys.exit(main())
