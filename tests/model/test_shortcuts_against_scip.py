"""Every routine that spares SCIP some work, held against SCIP on seeded random buildings."""

import numpy as np
import pytest
from support.fleets import write_scenario
from support.sites import HEAT_PUMP

import scenarios
from agents.model.equations import BuildingModel, Fixings
from agents.model.site import Site
from agents.pricing import configurations
from agents.pricing.arbitrage import Arbitrage
from agents.pricing.pricer import Pricer
from agents.pricing.quotes import Quote, excluding
from agents.scheduling import exact, flows, patterns
from agents.scheduling.check import is_exact
from agents.solvers.integer import IntegerProgram
from protocol.economy import curve as curves
from protocol.lp.program import Program
from protocol.lp.simplex import Simplex


def random_site(folder, seed, days=1, **keys):
    rng = np.random.default_rng(seed)
    gas = float(rng.uniform(0.05, 0.2))
    path = write_scenario(
        folder,
        [round(rng.uniform(4, 25), 1)],
        days,
        seed,
        tariff={"gas_boiler_eur_kwh": gas, "gas_chp_eur_kwh": 0.9 * gas},
        devices={"battery": {"fixed_cost_eur": 300, "unit_cost_eur": float(rng.uniform(100, 900))}},
        **keys,
    )
    scenario = scenarios.load(path)
    price = rng.uniform(-0.05 if seed % 4 == 3 else 0.1, 0.35, 24 * days)
    site = Site(scenario.buildings[0], scenario.rules)
    site.waste_may_pay = bool(price.min() < 0)
    return site, price


def scip(site, fixings, curve, nodes=-1):
    """The best cost that SCIP finds, which is the optimum unless the nodes run out."""
    program = Program()
    model = BuildingModel(program, site, fixings)
    program.pay(site.rules, curve, model.net_terms, site.electricity_kw)
    solver = IntegerProgram(program, {"limits/totalnodes": nodes})
    return solver.model.getPrimalbound() if solver.solve().values is not None else np.inf


@pytest.mark.parametrize("seed", range(8))
def test_skipping_options_never_misses_the_best_one(tmp_path, seed):
    """SCIP branches on all purchases. The pricer, warm from another price, solves only a few options."""
    site, price = random_site(tmp_path, seed)
    pricer, nothing = Pricer(site), np.zeros(1)
    Quote(pricer, curves.flat(price[::-1].copy())).best(nothing)
    quote = Quote(pricer, curves.flat(price))
    _, plan = quote.best(nothing)
    smallest = np.where(configurations.relaxed_collectors(site), 0, site.smallest)
    best_eur = scip(site, Fixings(smallest, site.largest, optional=~site.required), curves.flat(price))
    assert site.cost_eur(plan, curves.flat(price)) == pytest.approx(best_eur, abs=0.01)
    assert quote.bounds().min() == pytest.approx(best_eur, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_no_floor_is_above_its_option(tmp_path, seed):
    site, price = random_site(tmp_path, seed, days=2)
    pricer = Pricer(site)
    Quote(pricer, curves.flat(price[::-1].copy())).best(np.zeros(1))
    quote = Quote(pricer, curves.flat(price))
    floors = quote.bounds()
    for option, floor_eur in zip(pricer.configurations.flat, floors.flat, strict=True):
        plan = Quote(Pricer(site), curves.flat(price)).of(option).settle(option)
        assert plan is None or floor_eur <= site.cost_eur(plan, curves.flat(price)) + 1e-4


@pytest.mark.parametrize("saves_memory", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_kept_programs_and_plans_give_the_optimum_of_a_fresh_start(tmp_path, monkeypatch, seed, saves_memory):
    """The steps of the price shrink, as in a market, until an earlier plan is kept without a solve."""
    monkeypatch.setattr(Pricer, "saves_memory", saves_memory)
    site, price = random_site(tmp_path, seed, days=2)
    pricer, rng = Pricer(site), np.random.default_rng(seed)
    for step in (0.0, 0.05, 0.02, 0.005, 0.001, 1e-5, 0.0):
        curve = curves.flat(price := price + rng.uniform(0, step, len(price)))
        quote = Quote(pricer, curves.flat(price))
        pricer.favourite, plan = quote.best(np.zeros(1))
        best_eur = site.cost_eur(Quote(Pricer(site), curves.flat(price)).best(np.zeros(1))[1], curve)
        assert best_eur - 0.02 <= quote.bounds().min() <= best_eur + 1e-4
        assert site.cost_eur(plan, curve) == pytest.approx(best_eur, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_for_sizes_gives_exact_plans_and_never_a_dearer_one(tmp_path, seed):
    site, price = random_site(tmp_path, seed, days=2, each={0: {"forbidden": ["boiler", "chp", "battery"]}})
    curve = curves.flat(price)
    _, relaxed = Quote(Pricer(site), curves.flat(price)).best(np.zeros(1))
    plans = [exact.realise(site, relaxed, curve, 0)]
    for effort in (1, 2):
        plans.append(exact.retune(site, plans[-1], curve, effort))
    assert all(is_exact(site, plan) for plan in plans)
    costs_eur = [site.cost_eur(plan, curve) for plan in plans]
    assert costs_eur == sorted(costs_eur, reverse=True)
    assert costs_eur[-1] >= site.cost_eur(relaxed, curve) - 1e-4


def test_counting_whole_hours_raises_the_bound_but_never_past_an_exact_plan(tmp_path):
    gains = []
    for seed in range(8):
        each = {0: {"forbidden": ["boiler", "chp", "battery"]}}
        site, price = random_site(tmp_path / str(seed), seed, days=1 + seed % 2, each=each)
        pricer, flat = Pricer(site), curves.flat(price)
        quote, allowed = (
            Quote(pricer, curves.flat(price)),
            excluding(pricer.configurations & configurations.bits(site)[HEAT_PUMP] == 0),
        )
        _, relaxed = quote.best(allowed)
        quote.tighten(allowed, np.inf, 2)
        bound_eur = (quote.bounds() + allowed).min()
        ours = exact.realise(site, relaxed, flat, 2)
        must_buy = np.arange(8) == HEAT_PUMP
        fixings = Fixings(site.smallest, site.largest, "binary", optional=~site.required & ~must_buy)
        assert bound_eur <= min(scip(site, fixings, flat, nodes=200), site.cost_eur(ours, flat)) + 1e-3
        gains.append(bound_eur - site.cost_eur(relaxed, flat))
    assert min(gains) > -1e-3
    assert np.median(gains) > 1


def loss_of_the_dynamic_program(folder, seed):
    forbidden = [["battery"], ["battery", "boiler"], ["battery", "boiler", "chp"]][seed % 3]
    site, price = random_site(folder, seed, each={0: {"forbidden": forbidden}})
    meter = curves.meter(site.rules)
    _, relaxed = Quote(Pricer(site), curves.flat(price)).best(np.zeros(1))
    design = exact.realise(site, relaxed, meter, 0)
    pattern = patterns.Proposer(site, design, meter).propose(design.sizes, thorough=True)
    plan = flows.optimise(site, Fixings(design.sizes, design.sizes, pattern.running), meter)
    assert pattern.found.all() and is_exact(site, design) and is_exact(site, plan)
    best_eur = scip(site, Fixings(design.sizes, design.sizes, "binary"), meter, nodes=500)
    return site.cost_eur(plan, meter) / best_eur - 1


def test_the_dynamic_program_gives_exact_days_close_to_those_of_scip(tmp_path, monkeypatch):
    """It is a heuristic, and loses most where a full-load heat pump only just fits its tank."""
    monkeypatch.setattr(exact, "CANDIDATES", (3,))  # so that the designs stay as the search is tuned
    losses = [loss_of_the_dynamic_program(tmp_path / str(seed), seed) for seed in range(8)]
    assert np.median(losses) < 0.002
    assert max(losses) < 0.025


@pytest.mark.parametrize("seed", range(4))
def test_a_kinked_price_finds_scips_optimum_among_ten_generators_from_few_programs(tmp_path, seed):
    rng = np.random.default_rng(seed)
    kinds = ("boiler", "heat_pump", "boiler", "heater", "heat_pump", "chp")
    own = {
        f"unit {k}": {"kind": kind, "fixed_cost_eur": int(rng.uniform(500, 9000))}
        for k, kind in enumerate(kinds)
    }
    cars = {"count": 1, "daily_kwh": 7, "charger_kw": 11, "away": [8, 18]}
    site, price = random_site(tmp_path, seed, each={0: {"devices": own, "vehicles": cars}})
    curve, pricer = curves.flat(price).with_step(0.0, np.full(24, 0.08)), Pricer(site)
    quote = Quote(pricer, curve)
    _, plan = quote.best(np.zeros(1))
    smallest = np.where(configurations.relaxed_collectors(site), 0, site.smallest)
    best_eur = scip(site, Fixings(smallest, site.largest, optional=~site.required), curve)
    assert (site.cost_eur(plan, curve), quote.bounds().min()) == pytest.approx((best_eur, best_eur), abs=0.01)
    assert len(pricer.envelopes[0].heat_prices) < 30 and pricer.configurations.size > 1500


@pytest.mark.parametrize("seed", range(8))
def test_the_batterys_bound_is_never_above_its_optimum_and_meets_it_at_the_duals(tmp_path, seed):
    site, price = random_site(tmp_path, seed, days=2)
    arbitrage = Arbitrage(site)
    optimum = arbitrage.solve(price)
    assert arbitrage.bound_eur(price) <= optimum.value_eur + 1e-6
    assert arbitrage.bound_eur(price, optimum.stored_prices) == pytest.approx(optimum.value_eur, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_guess_of_the_sizes_saves_pivots_and_never_changes_the_optimum(tmp_path, monkeypatch, seed):
    """The first guess is too small, the second far too large, and the last right."""
    site, price = random_site(tmp_path, seed, days=2, each={0: {"forbidden": ["chp"]}})
    curve, pivots, solve = curves.flat(price).with_step(0.0, np.full(48, 0.08)), [], Simplex.solve
    monkeypatch.setattr(Simplex, "solve", lambda lp, dual: (solve(lp, dual), pivots.append(lp.pivots))[0])
    fixings = Fixings(site.smallest, site.largest)
    best = flows.optimise(site, fixings, curve)
    cold = pivots[-1]
    for sizes in (site.smallest / 2, site.largest / 2, best.sizes):
        found = flows.optimise(site, fixings, curve, sizes)
        assert site.cost_eur(found, curve) == pytest.approx(site.cost_eur(best, curve), abs=1e-3)
    assert pivots[-1] < cold / 3
