"""Each device's rules, on models that can be solved on paper."""

import numpy as np
import pytest
from pytest import approx
from support.sites import BOILER, CHP, FACTORS, FREE, HEAT_PUMP, HEATER, hourly, optimum, plain_site, tank_of

from agents.devices import vehicles
from agents.model.plan import BATTERY, CHARGE, DISCHARGE, PV, SOLAR, TANK, VEHICLE, Plan
from agents.pricing.pricer import Pricer
from agents.scheduling import response
from agents.scheduling.check import is_exact
from protocol.economy import curve as curves
from protocol.errors import ProtocolError

BOILER_10 = {"min_size": 10, "max_size": 10, "efficiency": 1}
PLAIN_PV = {"efficiency": 0.2, "inverter_efficiency": 1, "power_per_kelvin": 0}
PLAIN_COLLECTOR = {"efficiency": 0.5, "loss_w_m2k": 0, "loss_w_m2k2": 0}
PLAIN_BATTERY = {"min_size": 4, "max_size": 4, "charge_efficiency": 1, "discharge_efficiency": 1} | {
    "charge_kw": 10,
    "discharge_kw": 10,
}


def near(value):
    return approx(value, abs=2e-3)


def test_a_boiler_pays_for_its_gas_through_its_efficiency():
    """48 kWh of heat need 60 kWh of gas. Without the efficiency it would cost 4.8."""
    site = plain_site({"boiler": BOILER_10 | {"efficiency": 0.8}}, heat=2)
    plan, cost = optimum(site)
    assert (cost, site.annual_gas_kwh(plan)) == (near(6.0), near(60))


def test_investment_maintenance_meter_gas_and_power_each_take_their_own_annuity():
    boiler = BOILER_10 | {"fixed_cost_eur": 500, "unit_cost_eur": 50, "residual_value": 0.3}
    site = plain_site(
        {"boiler": boiler | {"maintenance": 0.02}},
        heat=1,
        electricity=1,
        gas={"gas_meter_eur_a": 100},
        economics=dict(zip(FACTORS, (0.1, 11, 12, 13), strict=True)),
    )
    assert optimum(site)[1] == near(0.1 * (700 + 13 * 20 + 13 * 100 + 12 * 2.4 + 11 * 7.2))


def test_the_smallest_size_is_bought_even_if_less_would_do():
    plan, cost = optimum(plain_site({"boiler": {"unit_cost_eur": 1, "efficiency": 1}}, heat=1))
    assert (plan.sizes[BOILER], cost) == (near(11), near(11 + 2.4))


def test_the_design_heat_load_is_covered_within_each_largest_size():
    """The demand alone needs 1 kW. The cheap heater stops at 12 kW, so the boiler takes the other 18."""
    devices = {"boiler": {"unit_cost_eur": 2}, "heater": {"unit_cost_eur": 1}}
    plan, _ = optimum(plain_site(devices, heat=1, design_heat_load_kw=30))
    assert plan.sizes[[BOILER, HEATER]] == near([18, 12])


def test_below_its_minimum_load_a_boiler_leaves_the_hour_to_the_dear_heater():
    """Hour 0 needs 4 kW, under the boiler's 5. Without the rule the day would cost 1.0."""
    devices = {"boiler": BOILER_10 | {"min_load": 0.5}, "heater": {}}
    plan, cost = optimum(plain_site(devices, heat={0: 4, 1: 6}))
    assert (plan.flows[BOILER, :2], cost) == (near([0, 6]), near(4 * 0.3 + 6 * 0.1))


def test_heat_cannot_be_dumped():
    site = plain_site({"boiler": BOILER_10 | {"min_load": 0.5}}, heat={0: 4})
    with pytest.raises(ProtocolError, match="no design can"):
        optimum(site)


def test_the_gas_meter_is_paid_once_for_two_burners_and_not_at_all_for_none():
    both = {"boiler": BOILER_10, "chp": {"max_size": 10}}
    assert optimum(plain_site(both, design_heat_load_kw=20, gas={"gas_meter_eur_a": 7}))[1] == near(7)
    plan, cost = optimum(plain_site(both | {"heater": {}}, heat=1, sell=0, gas={"gas_meter_eur_a": 7}))
    assert (plan.sizes[[BOILER, CHP]].tolist(), cost) == ([0, 0], near(7.2))


def test_a_chp_unit_burns_gas_for_heat_and_power_and_earns_its_subsidy_on_the_power():
    """8 kWh of heat bring 4 of power, from 15 of gas."""
    chp = {"heat_to_power": 2, "efficiency": 0.8}
    site = plain_site({"chp": chp}, heat={3: 8}, gas={"chp_subsidy_eur_kwh": 0.05})
    plan, cost = optimum(site)
    assert (site.net_kw(plan)[3], cost) == (near(-4), near(1.5 - 4 * 0.05 - 4 * 0.1))


def test_a_chp_unit_runs_in_the_dear_hour_and_the_tank_carries_its_heat():
    """Without the tank it would run in hour 1, export at 0.1 and import at 0.3."""
    devices = {"chp": {"heat_to_power": 2, "efficiency": 1}, "tank": tank_of(10)}
    plan, cost = optimum(plain_site(devices, heat={1: 8}, electricity={20: 4}))
    assert (plan.flows[CHP, 20], cost) == (near(8), near(1.2))


@pytest.mark.parametrize(("air", "cop"), [(-30, 2), (5, 3), (25, 4)])
def test_a_heat_pump_follows_its_cop_curve_and_is_flat_outside_it(air, cop):
    pump = {"cop_temperatures_c": [0, 10], "cop": [2, 4]}
    assert optimum(plain_site({"heat_pump": pump}, heat={0: 12}, air=air))[1] == near(12 / cop * 0.3)


def test_a_full_load_heat_pump_runs_whole_hours_and_the_heater_adds_the_rest():
    """10 kWh from a 4 kW pump: two hours and 2 kWh of heater. A modulating one would cost 0.75."""
    pump = {"min_size": 4, "max_size": 4, "min_load": 1, "cop_temperatures_c": [0], "cop": [4]}
    plan, cost = optimum(plain_site({"heat_pump": pump, "heater": {}, "tank": tank_of(20)}, heat={12: 10}))
    assert sorted(plan.flows[HEAT_PUMP])[-3:] == near([0, 4, 4])
    assert cost == near(8 / 4 * 0.3 + 2 * 0.3)


def test_a_heater_draws_more_than_it_gives():
    assert optimum(plain_site({"heater": {"efficiency": 0.5}}, heat={0: 3}))[1] == near(6 * 0.3)


def test_the_tank_loses_a_share_each_hour_and_ends_the_day_where_it_began():
    """Heat made in hour 23 serves hour 1, after two hours' losses. A full start would make it free."""
    devices = {"heater": {}, "tank": tank_of(20, loss_per_hour=0.1)}
    plan, cost = optimum(plain_site(devices, heat={1: 8.1}, buy=hourly({23: 0.1}, rest=1.0)))
    assert (plan.flows[TANK, [23, 0, 1]], cost) == (near([10, 9, 0]), near(1.0))


def test_a_cubic_metre_of_tank_holds_the_heat_of_its_water():
    tank = {"min_size": 0.1, "max_size": 0.1}
    plan, _ = optimum(plain_site({"heater": {}, "tank": tank}, heat={9: 10}, buy=hourly({5: 0.1}, rest=1.0)))
    assert plan.flows[HEATER, 5] == near(100 * 4.18 * 40 / 3600)


def test_pv_loses_power_as_its_cells_warm():
    """At 800 W/m² and 20 °C the cells are at their NOCT of 45 °C: 20 K at 0.5% each."""
    pv = {"efficiency": 0.2, "inverter_efficiency": 0.5, "power_per_kelvin": -0.005, "noct_c": 45}
    plan, _ = optimum(plain_site({"pv": pv, "heater": {}}, sun={12: 800}, air=20))
    assert plan.flows[PV, 12] == near(10 * 0.8 * 0.2 * 0.5 * 0.9)


def test_pv_is_curtailed_at_a_negative_price():
    site = plain_site({"pv": PLAIN_PV, "heater": {}}, sun={11: 1000, 12: 1000}, sell=hourly({12: -1}, 0.1))
    assert optimum(site)[0].flows[PV, [11, 12]] == near([2, 0])


def test_a_collector_loses_heat_to_the_air_and_stagnates_when_none_is_needed():
    """500 − 5·20 − 0.25·400 = 300 W/m² on 10 m². In hour 13 there is no demand and no tank."""
    collector = {"efficiency": 0.5, "loss_w_m2k": 5, "loss_w_m2k2": 0.25, "fluid_temperature_c": 30}
    site = plain_site({"solar_thermal": collector, "heater": {}}, sun={12: 1000, 13: 1000}, heat={12: 5})
    plan, cost = optimum(site)
    assert (plan.flows[SOLAR, [12, 13]], cost) == (near([3, 0]), near(2 * 0.3))


def test_pv_and_collector_share_the_roof():
    devices = {"pv": PLAIN_PV, "solar_thermal": PLAIN_COLLECTOR, "heater": {}}
    plan, _ = optimum(plain_site(devices, sun={12: 1000}, heat={12: 2}))
    assert plan.sizes[[PV, SOLAR]] == near([6, 4])


def test_a_collector_is_a_whole_module_or_nothing():
    """0.2 m² would serve the demand for 0.02. The smallest module costs more than the heater's 0.03."""
    collector = PLAIN_COLLECTOR | {"unit_cost_eur": 0.1, "min_size": 1}
    plan, cost = optimum(plain_site({"solar_thermal": collector, "heater": {}}, sun=1000, heat={12: 0.1}))
    assert (plan.sizes[SOLAR], cost) == (0, near(0.03))


@pytest.mark.parametrize(
    ("changes", "charged", "delivered"),
    [
        ({}, 4, 4),
        ({"charge_efficiency": 0.8, "discharge_efficiency": 0.5}, 5, 2),
        ({"charge_kw": 1, "charge_kw_per_kwh": 0.25}, 2, 2),
        ({"discharge_kw": 1, "discharge_kw_per_kwh": 0.5}, 3, 3),
        ({"loss_per_hour": 0.25}, 4, 3),
    ],
    ids=["capacity", "efficiencies", "charging rate", "discharging rate", "standing loss"],
)
def test_a_battery_moves_energy_from_the_cheap_hour_within_its_limits(changes, charged, delivered):
    devices = {"battery": PLAIN_BATTERY | changes, "heater": {}}
    plan, cost = optimum(plain_site(devices, electricity={1: 9}, buy=hourly({0: 0.1, 1: 1}, 2.0), sell=0.01))
    assert (plan.flows[CHARGE, 0], plan.flows[DISCHARGE, 1]) == (near(charged), near(delivered))
    assert cost == near(0.1 * charged + 9 - delivered)


def test_a_battery_does_not_burn_energy_at_a_negative_price():
    """Charging 10 kW while discharging would take in more than the 8 kWh that fill it."""
    battery = PLAIN_BATTERY | {"charge_efficiency": 0.5, "discharge_efficiency": 0.5}
    site = plain_site({"battery": battery, "heater": {}}, buy=hourly({0: -1}, 0.3), sell=hourly({0: -1}, 0.0))
    plan, cost = optimum(site)
    assert (cost, plan.flows[BATTERY, 0]) == (near(-8), near(4))
    assert not np.minimum(plan.flows[CHARGE], plan.flows[DISCHARGE]).any()


def test_an_existing_device_keeps_its_size_and_costs_maintenance_only():
    boiler = {"fixed_cost_eur": 500, "unit_cost_eur": 100, "maintenance": 0.01}
    plan, cost = optimum(plain_site({"boiler": boiler}, existing={"boiler": 5}))
    assert (plan.sizes[BOILER], cost) == (near(5), near(10))


@pytest.mark.parametrize(
    ("flow", "hour", "change"), [(BOILER, 1, -0.1), (HEATER, 0, 0.1), (TANK, 7, 0.5), (CHP, 2, 1.0)]
)
def test_a_plan_that_breaks_a_rule_is_not_exact(flow, hour, change):
    site = plain_site({"boiler": BOILER_10 | {"min_load": 0.5}, "heater": {}}, heat={0: 4, 1: 6})
    plan, _ = optimum(site)
    flows = plan.flows.copy()
    flows[flow, hour] += change
    assert is_exact(site, plan)
    assert not is_exact(site, Plan(plan.sizes, flows))


def test_a_further_generator_burns_its_own_fuel_and_pays_its_own_standing_charge():
    """24 kWh of heat from 30 of pellets at 0.05, and 2 for the store. Gas would cost 2.4 and 7."""
    stove = FREE | {"kind": "boiler", "fuel": "pellets", "efficiency": 0.8, "min_load": 0}
    fuels = {"pellets": {"price_eur_kwh": 0.05, "co2_kg_kwh": 0.02, "standing_eur_a": 2}}
    site = plain_site(
        {"boiler": BOILER_10}, {"stove": stove}, heat=1, gas={"gas_meter_eur_a": 7}, fuels=fuels
    )
    plan, cost = optimum(site)
    assert (cost, site.co2_kg(plan), site.annual_gas_kwh(plan)) == (near(3.5), near(0.6), 0)


def test_a_grant_lowers_the_investment_but_not_the_maintenance():
    boiler = BOILER_10 | {"fixed_cost_eur": 1000, "grant": 0.3, "maintenance": 0.02, "replacements": 0.5}
    assert optimum(plain_site({"boiler": boiler}, design_heat_load_kw=10))[1] == near(700 + 500 + 20)


def test_cars_charge_in_the_cheapest_hours_at_home():
    """Hour 12 is the cheapest, but they are away. Hour 2 takes the charger's 4 kW, and hour 3 the rest."""
    cars = {"daily_kwh": 6, "charger_kw": hourly({12: 0}, 4)}
    site = plain_site({}, vehicles=cars, buy=hourly({12: 0.1, 2: 0.15, 3: 0.2}, 0.3))
    plan, cost = optimum(site)
    assert (plan.flows[VEHICLE, [2, 3]], cost) == (near([4, 2]), near(1.0))
    assert vehicles.cheapest_kw(site.charger_kw, 6, site.rules.buy) == near(plan.flows[VEHICLE])


def test_a_tank_that_may_be_nothing_is_not_paid_for():
    tank = {"min_size": 0, "max_size": 1, "fixed_cost_eur": 50}
    site = plain_site({"boiler": BOILER_10, "tank": tank}, heat=1)
    plan, bound_eur = response.best_response(Pricer(site), curves.meter(site.rules), 1, 0.0)
    assert (plan.sizes[TANK], bound_eur, optimum(site)[1]) == (0, near(2.4), near(2.4))
