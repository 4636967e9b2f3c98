"""Tiny fleets at the edge of what is possible, and batteries at their largest size."""

from dataclasses import replace

import msgspec
import pytest
from pytest import approx
from support.fleets import kiezgrid, summary, write_scenario
from support.markets import AT_THE_EXCHANGE, CHEAP_BATTERY, MODULATING, neighbours

from coordinator.market import search
from protocol import messages as m
from protocol import wire
from protocol.errors import ProtocolError

NO_CHP = {k: {"forbidden": ["chp"]} for k in (0, 1)}


def assert_near_optimum(street):
    (best_eur, _), found, rules = street.compact(), street.solve(), street.scenario.rules
    assert found.bound_eur <= best_eur and found.cost_eur(rules) <= 1.005 * best_eur
    assert found.gap(rules) <= 0.01


@pytest.mark.parametrize("small_fleet", [True, False])
def test_under_a_fee_no_full_battery_is_bought_twice(tmp_path, small_fleet):
    """Each house wants more than its 6 kWh, which the pool would sell it."""
    battery = {"fixed_cost_eur": 300, "unit_cost_eur": 100, "max_size": 6}
    street = neighbours(
        tmp_path,
        each={k: {"forbidden": ["chp", "solar_thermal", "boiler"], "roof_area_m2": 150} for k in (0, 1)},
        tariff={"import_eur_kwh": 0.35, "export_eur_kwh": 0.07, "sharing_fee_eur_kwh": 0.01},
        devices=MODULATING | {"battery": battery, "pv": {"unit_cost_eur": 120}},
    )
    street.session.settings = replace(street.session.settings, settles=small_fleet, small_fleet=small_fleet)
    assert_near_optimum(street)
    assert not street.session.incumbent.draft


def test_a_cap_and_a_limit_just_above_the_least_are_met_at_negative_prices(tmp_path):
    tariff = {key: [price - 0.15 for price in prices] for key, prices in AT_THE_EXCHANGE.items()}
    keys = {"each": NO_CHP, "tariff": tariff, "devices": MODULATING | {"battery": CHEAP_BATTERY}}
    keys["transformer"] = {"import_limit_kw": 1.5}
    least_kg = float(neighbours(tmp_path, (14,), **keys).least("co2"))
    assert_near_optimum(neighbours(tmp_path, (14,), emissions={"cap_kg_a": least_kg + 20}, **keys))


async def test_a_design_uses_its_share_of_the_room_and_no_more(tmp_path):
    """Gas is cheaper than the pump, so each further kilogram saved would cost more."""
    each = {0: {"forbidden": ["chp", "solar_thermal", "pv"], "existing": {"heat_pump": 8, "boiler": 15}}}
    keys = {"each": each, "devices": MODULATING, "tariff": {"import_eur_kwh": 0.4}}
    street = neighbours(tmp_path, (14,), **keys, emissions={"cap_kg_a": 1e6})
    await street.after(*search.BUILDING)
    (plan,), (bidder,) = street.session.incumbent.offers, street.groups[0]
    signal = m.Signal(price_eur_kwh=[0.2] * 24, total_kw=plan.net_kw.tolist(), softness=0, movers=2)
    request = m.Design(
        seq=10**6, plan=plan.blend, signal=signal, prices={"co2": [1e3]}, room={"co2": [-600]}, rethink=True
    )
    assert wire.version_needed(request) == 3
    answer = bidder.design(wire.decode_to_agent(wire.encode(request)))
    assert answer.usage["co2"] == approx([plan.amount("co2") - 300], abs=0.01)
    for room in ({"co2": [1, 2]}, {"electricity": [0] * 24}):
        with pytest.raises(ProtocolError, match="room"):
            wire.check_request(msgspec.structs.replace(request, room=room), street.scenario.rules)


def test_a_time_limit_that_leaves_no_plan_is_named_and_the_run_resumes(tmp_path):
    """The first round has no price on CO2 yet, so the house picks a boiler. The cap needs a heat pump."""
    keys = {"each": NO_CHP, "devices": MODULATING, "tariff": {"gas_boiler_eur_kwh": 0.03}}
    least_kg = float(neighbours(tmp_path, (14,), **keys).least("co2"))
    path = write_scenario(tmp_path, (14,), 1, emissions={"cap_kg_a": least_kg + 300}, **keys)
    error = kiezgrid(path, "--out", out := tmp_path / "out", "--time-limit", 0.01, status=1).stderr
    assert "time limit" in error and "Raise" not in error
    kiezgrid(path, "--out", out, "--resume", "--gap", 0.3)
    assert summary(out)["co2_kg"] <= least_kg + 300.1


def test_scips_presolving_leaves_the_optimum_of_the_compact_model(tmp_path):
    """With multi-aggregation, SCIP 10 calls 567 EUR/a optimal here. The market has a plan for -387."""
    devices = {name: keys | {"min_size": 0} for name, keys in MODULATING.items()}
    devices |= {name: MODULATING[name] for name in ("chp", "heat_pump")}
    devices |= {"tank": {"min_size": 0}, "pv": {"min_size": 0, "unit_cost_eur": 120}}
    devices["battery"] = {"fixed_cost_eur": 300, "unit_cost_eur": 100, "min_size": 0, "max_size": 7}
    tariff = {"import_eur_kwh": 0.35, "export_eur_kwh": 0.06, "sharing_fee_eur_kwh": 0.02}
    tariff |= {"gas_boiler_eur_kwh": 0.1147, "gas_chp_eur_kwh": 0.1032, "peak_eur_kw_a": 83.35}
    roofs_m2 = enumerate((84, 111, 67))
    each = {k: {"forbidden": ["solar_thermal", "chp"], "roof_area_m2": m2} for k, m2 in roofs_m2}
    each[0]["forbidden"].remove("chp")
    keys = {"each": each, "devices": devices, "tariff": tariff, "day_weights": [1, 364], "seed": 59}
    _, bound_eur = neighbours(tmp_path, (7.3, 12.5, 8.7), 2, **keys).compact(nodes=1)
    assert bound_eur < -380
