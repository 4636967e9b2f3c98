"""Our calls into SCIP's LP interface, held against pyscipopt's own modelling on seeded random programs."""

import numpy as np
import pyscipopt
import pytest
from pytest import approx

from protocol.lp import interfaces, simplex
from protocol.lp.interfaces import Direct, Wrapped
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program
from protocol.lp.simplex import Simplex, working_interface


@pytest.fixture(autouse=True, params=[Direct, Wrapped])
def interface(request, monkeypatch):
    monkeypatch.setattr(simplex, "working_interface", lambda: request.param)
    return request.param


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


def ints(*values):
    return np.array(values, np.int64)


ONE, NAN = np.ones(1), np.full(1, np.nan)
MISUSES = {
    "a column beyond the last": lambda lp: lp.change_costs(ints(9), ONE),
    "a negative column": lambda lp: lp.change_bounds(ints(-1), ONE, ONE),
    "a column that wraps around in 32 bits": lambda lp: lp.change_costs(ints(2**32), ONE),
    "a column that is no whole number": lambda lp: lp.change_costs(np.array([0.5]), ONE),
    "a row beyond the last": lambda lp: lp.change_sides(ints(5), ONE, ONE),
    "too few costs": lambda lp: lp.change_costs(ints(0, 1), ONE),
    "costs for no column": lambda lp: lp.change_costs(ints(), ONE),
    "too few sides": lambda lp: lp.change_sides(ints(0, 1), np.ones(2), ONE),
    "a table of costs": lambda lp: lp.change_costs(ints(0), np.ones((1, 2))),
    "a cost that is NaN": lambda lp: lp.change_costs(ints(0), NAN),
    "an entry beyond the last row": lambda lp: lp.add_columns(ONE, (ints(0), ints(5), ONE)),
    "an entry without a value": lambda lp: lp.add_columns(ONE, (ints(0), ints(0, 1), ONE)),
    "a start beyond the entries": lambda lp: lp.add_columns(np.ones(2), (ints(0, 2), ints(0), ONE)),
    "falling starts": lambda lp: lp.add_columns(np.ones(3), (ints(0, 1, 0), ints(0), ONE)),
    "too few marks": lambda lp: lp.delete_columns(np.array([True])),
    "a short basis": lambda lp: lp.start_from(np.zeros(3, np.int8), np.ones(5, np.int8)),
    "an unknown state": lambda lp: lp.start_from(np.full(9, 7, np.int8), np.ones(5, np.int8)),
    "a solution before a solve": lambda lp: lp.solution(),
}


@pytest.mark.parametrize("misuse", MISUSES)
def test_a_misuse_is_an_error_and_leaves_the_program_whole(misuse):
    lp = Simplex(matrix_of(*covering(0)), np.arange(9), np.arange(5))
    with pytest.raises((ValueError, IndexError, TypeError, ArithmeticError)):
        MISUSES[misuse](lp)
    assert lp.solve(dual=True) and lp.solution()[0] == approx(optimum(*covering(0)))


@pytest.mark.parametrize(("columns", "rows"), [(ints(0, 1), np.arange(5)), (np.arange(9), ints(0, 1))])
def test_a_part_that_leaves_entries_out_is_refused(columns, rows):
    with pytest.raises((ValueError, IndexError)):
        Simplex(matrix_of(*covering(0)), columns, rows)


def test_both_interfaces_pass_the_trial_and_the_direct_one_is_taken(interface):
    assert simplex.passes_trial(interface)
    assert working_interface.__wrapped__() is Direct


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (interfaces, "SCIP_VERSIONS", ()),
        (interfaces, "_SIGNATURES", {"Hidden": (None,)}),
        (Direct, "change_sides", lambda *_: None),
    ],
)
def test_where_the_direct_calls_fail_pyscipopt_takes_over(monkeypatch, owner, name, value):
    monkeypatch.setattr(interfaces, "_functions", interfaces._functions.__wrapped__)
    monkeypatch.setattr(owner, name, value)
    assert working_interface.__wrapped__() is Wrapped


@pytest.mark.parametrize("seed", range(3))
def test_a_variable_may_stand_in_a_row_several_times(seed):
    costs, table, needs = covering(seed)
    program = Program()
    amounts = program.variables("amount", len(costs), cost=costs)
    terms = [(int(k), part * table[:, k]) for part in (0.25, 1.5, -0.75) for k in amounts]
    program.require(len(needs), terms, lower=needs)
    assert LinearProgram(program.matrix()).solve().objective == approx(optimum(costs, table, needs))
