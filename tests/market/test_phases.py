"""Each phase of the search on its own, over real bidders."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.markets import AT_THE_EXCHANGE, CHEAP_BATTERY, MODULATING, neighbours

from agents.model.plan import BATTERY
from coordinator.market import front, search
from coordinator.market.colgen.stabilisation import DualSmoothing
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.market.primal import diving
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.errors import KiezgridError

LOADS_KW = (6, 9, 14, 20, 12, 8)
TODAY = {"tariff": AT_THE_EXCHANGE, "devices": MODULATING | {"battery": CHEAP_BATTERY}}


def electric(count, **more):
    return {k: {"forbidden": ["boiler", "chp", "solar_thermal"], **more} for k in range(count)}


async def test_column_generation_closes_its_slack_and_its_bound_meets_the_master(tmp_path):
    street = neighbours(tmp_path, LOADS_KW[:3])
    market = (await street.after(search.relax)).relaxed
    assert 0 <= market.slack <= 2 * street.session.tolerance
    assert street.session.bound_eur == approx(market.solution.cost_eur, rel=2 * street.session.tolerance)


@pytest.mark.parametrize("owned", [{}, {"existing": {"battery": 9}}], ids=["buyable", "owned"])
async def test_pooled_batteries_reach_the_same_relaxation_in_far_fewer_rounds(tmp_path, owned):
    streets = [
        neighbours(tmp_path, LOADS_KW, 2, version=v, each=electric(6, **owned), **TODAY) for v in (1, 2)
    ]
    plain, pooled = [(await street.after(search.relax)).relaxed for street in streets]
    assert pooled.solution.operations and pooled.bound_eur <= plain.solution.cost_eur + 1e-6
    assert pooled.solution.cost_eur == approx(plain.solution.cost_eur, rel=0.002)
    assert pooled.session.rounds < plain.session.rounds / 3


def test_smoothing_steps_further_after_a_success_and_reaches_the_duals_after_misprices(tmp_path):
    rules = neighbours(tmp_path).scenario.rules
    smoothing, duals = (
        DualSmoothing(rules, Prices.of(rules, np.full(24, 0.2)), resumed=False),
        Prices.of(rules, np.full(24, 0.3)),
    )
    first = smoothing.next_prices(duals, 0)
    assert first.electricity_eur_kwh == approx(0.23)
    smoothing.observe(first, 100.0)
    assert smoothing.next_prices(duals, 0).electricity_eur_kwh == approx(0.23 + 0.375 * 0.07)
    smoothing.observe(duals, 99.0)
    assert smoothing.centre is first
    assert smoothing.next_prices(duals, 4).electricity_eur_kwh == approx(0.3)


async def test_in_a_larger_fleets_first_rounds_the_bundle_beats_smoothing(tmp_path):
    slacks = []
    for bundled in (False, True):
        market = (await neighbours(tmp_path, LOADS_KW * 2 + (40, 60), 3).after()).relaxed
        assert market.bundle is not None
        market.bundle = market.bundle if bundled else None
        await market.converge(0.0, 4)
        slacks.append(market.slack)
    assert slacks[1] < slacks[0]


async def test_under_a_fee_proximal_rounds_beat_plain_ones_even_in_groups(tmp_path):
    keys = TODAY | {"tariff": AT_THE_EXCHANGE | {"sharing_fee_eur_kwh": 0.08}, "each": electric(6)}
    slacks = []
    for proximal in (False, True):
        street = neighbours(tmp_path, LOADS_KW, 3, group_size=3, **keys)
        market = (await street.after()).relaxed
        street.session.scales_kw = street.session.scales_kw if proximal else {}
        await market.converge(0.0, 22)
        slacks.append(market.slack)
    assert slacks[1] < slacks[0] / 3


async def test_a_dive_leaves_one_configuration_a_group_and_whole_batteries(tmp_path):
    street = neighbours(tmp_path, (30, 36, 9), devices={"battery": CHEAP_BATTERY}, tariff=AT_THE_EXCHANGE)
    state = await street.after(search.relax)
    before = state.relaxed.solution
    assert any(count % 1 > 0.01 for count in before.chosen.values())
    after = (await diving.dive(state.pool, state.relaxed, {})).solution
    assert [share for _, share in after.heaviest] == approx([1, 1, 1])
    assert all(count == approx(round(count)) for count in after.chosen.values())
    assert after.cost_eur >= street.session.bound_eur


async def test_branching_proves_that_a_whole_battery_is_needed(tmp_path):
    """The relaxation keeps the limit with a sliver of a battery, and pays a sliver of its fixed cost."""
    each = {0: {"forbidden": ["chp", "heat_pump", "heater"]}}
    limit_kw = 0.9 * float(neighbours(tmp_path, (9,)).sites[0].electricity_kw[19:].max())
    street = neighbours(tmp_path, (9,), each=each, transformer={"import_limit_kw": limit_kw})
    state = await street.after(*search.BUILDING)
    assert street.session.gap > 0.1
    await state.run([search.branch])
    assert street.session.gap <= 0.005
    assert street.session.bound_eur <= street.compact()[0]


async def test_best_responses_never_make_a_plan_dearer(tmp_path):
    street = neighbours(tmp_path, (30, 36, 9), gap=0.02)
    responses = (await street.after(*search.BUILDING)).responses()
    costs_eur = [responses.cost_eur]
    for step in (
        responses.reschedule(0, 1),
        responses.perturb(np.random.default_rng(0), 0),
        responses.polish(),
    ):
        await step
        costs_eur.append(responses.cost_eur)
    assert np.diff(costs_eur).max() <= 1e-6
    assert street.session.incumbent_eur <= costs_eur[-1] + 1e-6


@pytest.mark.parametrize("group_size", [1, 3])
def test_the_pool_is_handed_over_to_those_who_may_buy_and_costs_what_was_promised(tmp_path, group_size):
    each = electric(6)
    for k in (0, 1, 3):
        each[k]["forbidden"].append("battery")
    each[4]["existing"] = {"battery": 3}
    street = neighbours(tmp_path, LOADS_KW, 2, group_size=group_size, each=each, **TODAY)
    # A tiny fleet keeps no draft.
    street.session.settings = replace(street.session.settings, settles=False, small_fleet=False)
    found, rules = street.solve(), street.scenario.rules
    sizes_kwh = [street.plans[f"b{k}"].sizes[BATTERY] for k in range(6)]
    assert sizes_kwh[0] == sizes_kwh[1] == sizes_kwh[3] == 0 < sizes_kwh[2] + sizes_kwh[5]
    assert sizes_kwh[4] == approx(3) and found.gap(rules) <= 0.005
    promised_eur = Coupling.of(rules).cost_eur(street.session.incumbent.draft.total)
    assert found.cost_eur(rules) == approx(promised_eur, rel=1e-5)


def test_batteries_of_many_kinds_still_give_a_tight_plan(tmp_path):
    each = electric(6)
    for k, own in each.items():
        own["devices"] = {"battery": {"unit_cost_eur": 120 + 40 * k, "charge_efficiency": 0.99 - 0.03 * k}}
        own["existing"] = {"battery": 2 + 3 * k} if k % 2 else {}
    street = neighbours(tmp_path, LOADS_KW, 2, each=each, **TODAY)
    assert street.solve().gap(street.scenario.rules) <= 0.01


def test_a_run_that_cannot_reach_its_gap_ends_once_it_gains_nothing(tmp_path):
    street = neighbours(tmp_path, gap=0, each={k: {"forbidden": ["boiler", "chp"]} for k in (0, 1)})
    assert street.solve().gap(street.scenario.rules) > 1e-4
    plans_eur = [row.plan_eur for row in street.rounds if row.phase == "redesign"]
    assert sum(eur <= plans_eur[-1] + 0.01 for eur in plans_eur) <= 4


def test_a_bound_above_the_cost_is_an_internal_error(tmp_path):
    rules = neighbours(tmp_path).scenario.rules
    totals = m.Totals(seq=1, own_cost_eur=1000.0, gas_kwh=0.0, net_kw=[0.0] * 24)
    assert Outcome.of(rules, totals, True, 1000.0, None, False).bound_eur < 1000
    with pytest.raises(KiezgridError, match="Internal error"):
        Outcome.of(rules, totals, True, 1000.01, None, False)


def test_a_fee_of_the_whole_margin_gives_the_unconnected_cost(tmp_path):
    street = neighbours(tmp_path, LOADS_KW[:3], 2, tariff={"sharing_fee_eur_kwh": 0.2660 - 0.1231})
    found, rules = street.solve(), street.scenario.rules
    alone = [group[0].alone(m.Alone(seq=10**6, gap=0.002, effort=1)) for group in street.groups]
    meter = curves.meter(rules)
    alone_eur = sum(site.cost_eur(plan, meter) for site, (plan, _) in zip(street.sites, alone, strict=True))
    assert found.bound_eur <= alone_eur and sum(bound for _, bound in alone) <= found.cost_eur(rules)
    assert found.cost_eur(rules) == approx(alone_eur, rel=0.005)


async def test_a_front_falls_in_co2_and_rises_in_cost_and_each_bound_holds_at_its_cap(tmp_path):
    keys = {"devices": MODULATING, "each": {k: {"forbidden": ["chp", "battery"]} for k in (0, 1)}}
    street = neighbours(tmp_path, **keys)
    points = [(street.session.rules, each) async for each in front.points(street.session, 4)]
    assert points[0][0].cap_kg_a is None
    assert np.diff([each.co2_kg(rules) for rules, each in points]).max() < 0
    assert np.diff([each.cost_eur(rules) for rules, each in points]).min() > 0
    for rules, each in points[1:]:
        best_eur, _ = neighbours(tmp_path, emissions={"cap_kg_a": rules.cap_kg_a}, **keys).compact()
        assert each.co2_kg(rules) <= rules.cap_kg_a + 0.1
        assert each.bound_eur <= best_eur and each.cost_eur(rules) <= 1.01 * best_eur
    assert sum(isinstance(request, m.Survey) for request in street.requests) == len(street.groups)
