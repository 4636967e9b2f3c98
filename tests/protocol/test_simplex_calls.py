"""Our calls into SCIP's LP interface, held against pyscipopt's own modelling on seeded random programs."""

import numpy as np
import pyscipopt
import pytest
from pytest import approx

from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program
from protocol.lp.simplex import Simplex


def covering(seed, rows=5, columns=9):
    """The least cost of amounts that meet each need."""
    rng = np.random.default_rng(seed)
    table = rng.uniform(0.1, 1, (rows, columns)) * (rng.random((rows, columns)) < 0.7)
    table[:, 0] = 1
    return rng.uniform(1, 2, columns), table, rng.uniform(1, 3, rows)


def matrix_of(costs, table, needs, most=np.inf):
    program = Program()
    amounts = program.variables("amount", len(costs), upper=most, cost=costs)
    program.require(len(needs), [(int(k), table[:, k]) for k in amounts], lower=needs)
    return program.matrix()


def optimum(costs, table, needs):
    model = pyscipopt.Model()
    model.hideOutput()
    amounts = [model.addVar(obj=cost) for cost in costs]
    for row, need in zip(table, needs, strict=True):
        model.addCons(pyscipopt.quicksum(a * x for a, x in zip(row, amounts, strict=True)) >= need)
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("seed", range(10))
def test_columns_keep_their_order_as_others_come_and_go(seed):
    costs, table, needs = covering(seed)
    lp = Simplex(matrix_of(costs[:5], table[:, :5], needs), np.arange(5), np.arange(5))
    assert lp.solve(dual=True)
    lp.add_columns(costs[5:], (5 * np.arange(4), np.tile(np.arange(5), 4), table[:, 5:].T.ravel()))
    gone = np.isin(np.arange(9), np.random.default_rng(seed).choice(range(1, 9), 3))
    lp.delete_columns(gone)
    assert lp.solve(dual=False) and lp.optimal
    value, amounts, duals = lp.solution()
    costs, table = costs[~gone], table[:, ~gone]
    assert (value, costs @ amounts, needs @ duals) == approx((optimum(costs, table, needs),) * 3)
    assert (table @ amounts >= needs - 1e-7).all()


@pytest.mark.parametrize("seed", range(10))
def test_an_unloaded_program_keeps_its_basis_and_takes_new_costs(seed):
    costs, table, needs = covering(seed)
    program = LinearProgram(matrix_of(costs, table, needs))
    for changed in (costs[::-1], costs, costs**3):
        assert program.solve(changed).objective == approx(optimum(changed, table, needs))
        before = program.basis
        program.unload()
        assert np.array_equal(program.basis.column_states, before.column_states)


def test_a_program_without_a_feasible_point_has_no_solution():
    assert LinearProgram(matrix_of(*covering(0), most=0.01)).solve() is None
