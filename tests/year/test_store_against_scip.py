"""The dynamic program of the replay against a linear program of the same store."""

import numpy as np
import pytest

from agents.scheduling.merit_order import Sources
from agents.year import prices, store
from protocol.economy import year as years
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program

HOURS, UNMET_EUR = 72, 1e4


def random_case(seed, min_load=0.0):
    """Two sources that draw electricity or burn fuel, one that makes electricity, and unmet heat."""
    rng = np.random.default_rng(seed)
    sizes, demand = rng.uniform(2, 6, 3), rng.uniform(0, 9, HOURS) * rng.random(HOURS)
    power = np.column_stack([1 / rng.uniform(2, 4, HOURS), *np.outer([seed % 2, -0.4, 0], np.ones(HOURS))])
    capacity = rng.uniform(0, 25)
    most_kw = np.column_stack([sizes * rng.uniform(0.6, 1.2, (HOURS, 3)), demand])
    own_eur = np.array([0, 0.1 * (1 - seed % 2), 0.15, UNMET_EUR]) * rng.uniform(0.8, 1.2, (HOURS, 4))
    tank = store.Store(
        capacity_kwh=np.full(HOURS, capacity),
        outflow_kw=demand,
        keeps=1 - rng.choice([0, 0.01]),
        start_kwh=capacity / 2,
        end_kwh=capacity / 2,
        end_eur=UNMET_EUR / 10,
        sources=Sources(most_kw * np.r_[[min_load] * 3, 0], most_kw, own_eur, power, rng.normal(0, 2, HOURS)),
    )
    sell, none = rng.uniform(0, 0.1, HOURS), np.zeros(HOURS)
    buy = sell + rng.uniform(0, 0.4, HOURS)
    meter = years.SteppedPrice(np.zeros(1), np.array([1.0, 0]), np.array([0.0, 1]), np.zeros(2))
    tariffs = none, sell, buy, 0.0, years.ROUNDED, years.SHARES, none, none
    marginal = prices.MarginalPrices(*meter, *tariffs, years.NO_FEEDER, np.zeros((2, HOURS)))
    return tank, prices.within(marginal, np.arange(HOURS), none - 50, none + 50).pieces, sell, buy


def cost_eur(tank, inflows, sell, buy):
    net_kw = tank.sources.other_kw + (tank.sources.power * inflows).sum(axis=1)
    return (inflows * tank.sources.own_eur).sum() + np.where(net_kw > 0, buy, sell) @ net_kw


def optimum_eur(tank, sell, buy):
    program = Program()
    flows = [
        program.variables("", HOURS, 0, tank.sources.most_kw[:, g], tank.sources.own_eur[:, g])
        for g in range(4)
    ]
    start = program.variables("", 1, tank.start_kwh, tank.start_kwh)
    level = program.variables("", HOURS, np.r_[np.zeros(HOURS - 1), tank.end_kwh], tank.capacity_kwh)
    stored = [(np.r_[start, level[:-1]], tank.keeps), (level, -1.0)]
    program.require(HOURS, [(flow, 1.0) for flow in flows] + stored, tank.outflow_kw, tank.outflow_kw)
    meter = [(program.variables("", HOURS, cost=buy), 1.0), (program.variables("", HOURS, cost=-sell), -1.0)]
    drawn = [(flow, -tank.sources.power[:, g]) for g, flow in enumerate(flows)]
    program.require(HOURS, meter + drawn, tank.sources.other_kw, tank.sources.other_kw)
    return LinearProgram(program.matrix()).solve().objective


@pytest.mark.parametrize("seed", range(20))
def test_without_minimum_loads_it_finds_the_optimum(seed):
    tank, found, sell, buy = random_case(seed)
    inflows, _ = store.operate(tank, found, 0)
    assert cost_eur(tank, inflows, sell, buy) == pytest.approx(optimum_eur(tank, sell, buy), abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_with_minimum_loads_it_obeys_them_and_the_tank(seed):
    tank, found, _, _ = random_case(seed, min_load=[0.3, 0.75, 1.0][seed % 3])
    inflows, level = store.operate(tank, found, 8)
    before = np.r_[tank.start_kwh, level[:-1]]
    assert level == pytest.approx(tank.keeps * before + inflows.sum(axis=1) - tank.outflow_kw, abs=1e-6)
    assert ((level >= 0) & (level <= tank.capacity_kwh)).all()
    assert (
        (inflows == 0) | ((inflows >= tank.sources.least_kw) & (inflows <= tank.sources.most_kw + 1e-9))
    ).all()
