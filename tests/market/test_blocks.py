"""The master's blocks on markets that can be cleared on paper: one day of weight 1, and fixed offers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from coordinator.market.blocks.batteries import BatteryPool, OneBattery
from coordinator.market.master import problem as masters
from coordinator.market.master.balancing import Balancer
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column, Master
from protocol.economy import curve as curves
from protocol.economy.storage import Batteries, is_bid
from protocol.rules import Rules

BATTERY = Batteries(2, 1, 10, 0.1, 0, 0, 0.01, 1, 1, 1, 1, 0)


def rules_with(**keys):
    tariffs = {"import_eur_kwh": [0.3] * 24, "export_eur_kwh": [0.1] * 24}
    return Rules(day_weights=[1], electricity_factor=1, grid_kg_kwh=0, gas_kg_kwh=0, **tariffs, **keys)


def offer(cost_eur=0.0, co2_kg=None, zone="electricity", **hours):
    uses = {zone: np.array([hours.get(f"h{hour}", 0.0) for hour in range(24)])}
    if co2_kg is not None:
        uses["co2"] = np.array([co2_kg])
    return Offer(np.array([cost_eur]), uses, {1: np.ones(1)})


async def cleared(coupling, *offers):
    return await Master(coupling, 1, [Column(0, k, k, each) for k, each in enumerate(offers)], False).solve()


def with_pool(rules):
    pool = BatteryPool(rules=rules, number=0, one=OneBattery(rules, BATTERY), owned=False, tickets={})
    return Coupling.of(rules, [pool])


def pooled(rules):
    paying = Prices.of(rules, np.where(np.arange(24) < 12, 0.1, 0.3))
    return with_pool(rules).woken_by(paying)


async def test_the_peak_charge_is_paid_once_and_lifts_the_price_of_its_hour():
    solution = await cleared(Coupling.of(rules_with(peak_eur_kw_a=2)), offer(h3=5, h4=4))
    assert solution.cost_eur == approx(9 * 0.3 + 5 * 2)
    assert solution.prices.electricity_eur_kwh[[3, 4]] == approx([2.3, 0.3])


async def test_the_meter_refunds_the_fee_that_the_buildings_paid_on_the_import():
    rules = rules_with(sharing_fee_eur_kwh=(0.05,) * 23 + (9.0,))
    solution = await cleared(Coupling.of(rules), offer(h0=1, h23=1))
    assert solution.prices.electricity_eur_kwh[[0, 23]] == approx([0.25, 0.1])


async def test_the_caps_dual_is_what_the_last_kilogram_costs_to_avoid():
    """From 100 kg for 10 EUR to 60 kg for 30: half a euro each, and 90 kg cost 15."""
    solution = await cleared(Coupling.of(rules_with(cap_kg_a=90)), offer(10, 100), offer(30, 60))
    assert (solution.cost_eur, solution.prices.yearly("co2")) == (approx(15), approx(0.5))


async def test_the_pool_stores_the_surplus_and_leaves_only_its_own_cost_in_the_price():
    """A kWh of size costs 0.01, and 0.01 of the fixed cost. Without the pool the day would cost 2.1."""
    solution = await cleared(pooled(rules_with()), offer(h10=-6, h20=9))
    assert (solution.cost_eur, solution.chosen["batteries 0"]) == (approx(6 * 0.02 + 3 * 0.3), approx(0.6))
    assert solution.prices.electricity_eur_kwh[[10, 20]] == approx([0.28, 0.3])


async def test_the_pool_is_no_larger_than_all_batteries_that_may_be_bought():
    solution = await cleared(pooled(rules_with()), offer(h10=-30, h20=30))
    assert solution.operations[0].offer.net_kw[[10, 20]] == approx([20, -20])


async def test_a_pool_that_no_price_has_made_pay_stays_out_of_the_master():
    rules = rules_with()
    coupling, flat = with_pool(rules), Prices.of(rules, np.full(24, 0.2))
    assert coupling.blocks[-1].margin_eur(flat) == 0
    assert [block.name for block in coupling.woken_by(flat).needed] == ["Grid"]


def test_the_balancer_moves_the_price_with_the_imbalance_until_the_tariff_stops_it():
    balancer = Balancer(
        Coupling.of(rules_with()),
        (),
        {"electricity": curves.penalty(rules_with(), 10, 0.1, np.linspace(0, 3, 301))},
    )
    prices, _ = balancer.solve(offer(h0=2, h1=-5, h2=25), Prices.of(rules_with(), np.full(24, 0.2)))
    assert prices.electricity_eur_kwh[:3] == approx([0.22, 0.15, 0.3], abs=1e-3)


@given(st.integers(0, 10**6), st.sampled_from([None, 3.0]), st.sampled_from([0.0, 4.0]))
def test_no_load_costs_less_than_an_admissible_price_and_the_margin(seed, limit_kw, peak_eur):
    rng, rules = np.random.default_rng(seed), rules_with(import_limit_kw=limit_kw, peak_eur_kw_a=peak_eur)
    curve = curves.grid(rules)
    price = curve.admissible(rules, rng.uniform(-1, 2, 24))
    for load_kw in (
        *rng.normal(0, 5, (5, 24)),
        np.full(24, 3.0) * (price > 0.3),
        np.full(24, 1e4) * (price > 0.3),
    ):
        least_eur = rules.payment_eur(price, load_kw) + curve.margin_eur(rules, price)
        assert least_eur <= curve.annual_eur(rules, load_kw) + 1e-6


async def test_the_master_pauses_for_other_tasks_and_finds_the_same_optimum(monkeypatch):
    rng, pauses = np.random.default_rng(0), []
    offers = [Offer(rng.random(1), {"electricity": rng.normal(0, 1, 24)}) for _ in range(80)]
    whole = await cleared(Coupling.of(rules_with()), *offers)

    async def pause(_):
        pauses.append(1)

    monkeypatch.setattr(masters, "SLICE_PIVOTS", 3)
    monkeypatch.setattr(masters.asyncio, "sleep", pause)
    assert (await cleared(Coupling.of(rules_with()), *offers)).cost_eur == approx(whole.cost_eur)
    assert len(pauses) > 2


def test_bids_add_up_to_batteries_with_the_mean_figures():
    small = Batteries(1, 2, 10, 100, 1, 1, 20, 0.5, 0.5, 0.9, 0.9, 0)
    large = Batteries(1, 4, 30, 200, 3, 3, 40, 0.5, 0.5, 1.0, 1.0, 0)
    mean = Batteries.from_sums(small.sums() + large.sums())
    assert (mean.count, mean.largest_kwh, mean.fixed_eur, mean.unit_eur) == (2, 20, 150, 35)


@pytest.mark.parametrize(("place", "value"), [(0, 2), (1, 99), (2, 0), (4, -1), (9, 0), (10, 11)])
def test_a_bid_for_a_battery_that_cannot_exist_is_none(place, value):
    sums = Batteries(1, 2, 10, 100, 1, 1, 20, 0.5, 0.5, 0.9, 0.9, 0).sums()
    assert is_bid(sums.tolist())
    sums[place] = value
    assert not is_bid(sums.tolist())


def test_the_proximal_penalty_is_steeper_on_a_rare_day_alone():
    tariffs = {"import_eur_kwh": [0.3] * 72, "export_eur_kwh": [0.1] * 72}
    rules = Rules(day_weights=[1, 9, 20], electricity_factor=1, grid_kg_kwh=0, gas_kg_kwh=0, **tariffs)
    steepest = curves.penalty(rules, 1, 0.1).prices_eur_kwh[-1, ::24]
    assert steepest / steepest[-1] == approx([10, 1, 1])
