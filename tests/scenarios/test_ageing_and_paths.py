"""Sums on paper: ten years at 5%, in which a payment of 1 a year is worth 7.7217 and an annuity is 0.1295."""

import json

import numpy as np
import pytest
from scenario_files import HOUSE, day_scenario, refusal, write_scenario, write_table, year_scenario

from agents.devices import purchase
from agents.model.site import Site
from agents.output import costs
from agents.pricing import configurations
from agents.pricing.pricer import Pricer
from agents.pricing.whole_hours import WholeHours
from agents.scheduling import carrying_on, response
from agents.scheduling.check import is_exact
from coordinator.study import assumptions, figures
from coordinator.study.result import Result
from protocol.economy.curve import flat
from protocol.errors import ProtocolError
from scenarios import load
from scenarios.loading.public import load_house, publish

RATES = {"interest_rate": 0.05, "period_years": 10, "price_growth": 0}
ANNUITY = 0.05 / (1 - 1.05**-10)
BOILER = {"fixed_cost_eur": 4000, "unit_cost_eur": 100, "maintenance": 0.02, "lifetime_years": 20}


def building(folder, house=None, **keys):
    return load(day_scenario(folder, house, **{"economics": RATES, "year": 2026} | keys)).buildings[0]


def annual_eur(house, name, size):
    return float(np.dot(purchase.annual_cost_eur(house, name), (1, size)))


def price(house, name, size):
    sizes = np.array([size * (each == name) for each in house.devices.names])
    return purchase.prices(house, sizes)[name]


def present_value(prices):
    return sum(each / 1.05**year for year, each in enumerate(prices, 1))


@pytest.mark.parametrize(
    ("installed", "expected_eur"), [(2010, 425.3), (2016, 120), (2025, 120), (None, 120)]
)
def test_keeping_a_boiler_costs_its_upkeep_and_any_replacement_within_the_period(
    tmp_path, installed, expected_eur
):
    """That of 2010: 6,000 EUR are paid after 4 years, and after 10, 14 of the new one's 20 years are left.

    6,000 × (0.1295 × (1.05^−4 − 0.7 × 1.05^−10) + 0.02) = 425.3. The others last, and cost 2% of 6,000.
    """
    existing = {"existing": {"boiler": {"size": 20, "installed": installed}}}
    house = building(tmp_path, existing, devices={"boiler": BOILER | {"grant": 0.5}})
    assert annual_eur(house, "boiler", 20) == pytest.approx(expected_eur, abs=0.05)
    assert house.size_range("boiler") == (20, 20)
    assert house.must_keep("boiler") == (installed is None)
    assert house.carrying_on().must_keep("boiler")


def test_a_worn_out_generator_is_gone_and_carrying_on_renews_it_in_kind(tmp_path):
    keys = {"fuels": {"oil": {"price_eur_kwh": 0.2, "co2_kg_kwh": 0.3}}, "year": 2026, "economics": RATES}
    keys["devices"] = {"oil_boiler": {"kind": "boiler", "fuel": "oil"}}
    scenario = load(day_scenario(tmp_path, {"existing": {"oil_boiler": {"installed": 2006}}}, **keys))
    assert scenario.buildings[0].existing == {}
    items = costs.of(*carrying_on.plan(scenario.buildings[0], scenario.rules)).items
    assert {item.name: item.new for item in items} == {"oil_boiler": True, "tank": True}
    assert scenario.changed({"year": 2025}).buildings[0].existing == {"oil_boiler": 11}


def test_carrying_on_with_a_boiler_that_suffices_buys_nothing(tmp_path):
    scenario = load(day_scenario(tmp_path, {"existing": {"boiler": 18}}))
    items = costs.of(*carrying_on.plan(scenario.buildings[0], scenario.rules)).items
    assert {item.name: item.investment_eur for item in items} == {"boiler": 0, "tank": 0}


def test_under_de_2026_a_working_heating_has_its_tank_and_pays_only_for_more_volume(tmp_path):
    scenario = load(day_scenario(tmp_path, {"existing": {"boiler": 10}}, catalogue="de-2026"))
    house = scenario.buildings[0]
    assert house.owned.tank_m3 == 0.15
    assert price(house, "tank", 0.65).investment_eur == pytest.approx(0.5 * 1469)
    assert ["without a date" in warning and "boiler of a" in warning for warning in scenario.warnings] == [
        True
    ]


def test_a_fixed_upkeep_grows_like_other_prices_and_is_paid_for_an_existing_device_too(tmp_path):
    growing = RATES | {"price_growth": 0.02}
    upkeep_eur = ANNUITY * present_value(380 * 1.02 ** np.arange(10))
    for existing in ({}, {"heat_pump": 5}):
        plain, serviced = (
            building(tmp_path, {"existing": existing}, economics=growing, devices={"heat_pump": keys})
            for keys in ({}, {"maintenance_eur_a": 380})
        )
        difference = annual_eur(serviced, "heat_pump", 5) - annual_eur(plain, "heat_pump", 5)
        assert difference == pytest.approx(upkeep_eur)


PUMP = {"fixed_cost_eur": 10_000, "unit_cost_eur": 1000, "max_size": 40, "maintenance": 0, "grant": 0.3}
PUMP |= {"lifetime_years": 10, "grant_ceiling_eur_by_dwelling": [20_000, 10_000]}


@pytest.mark.parametrize(
    ("apartments", "smallest", "size", "granted_eur"),
    [(1, 3, 6, 16_000), (1, 3, 10, 20_000), (1, 3, 25, 20_000), (1, 12, 25, 20_000), (3, 3, 25, 35_000)],
)
def test_the_grant_ends_at_a_ceiling_that_grows_with_the_dwellings(
    tmp_path, apartments, smallest, size, granted_eur
):
    """The price reaches 20,000 EUR at 10 kW, and the 40,000 of three dwellings at 30 kW."""
    house = building(
        tmp_path, {"apartments": apartments}, devices={"heat_pump": PUMP | {"min_size": smallest}}
    )
    price_eur, grant_eur = 10_000 + 1000 * size, 0.3 * granted_eur
    assert house.size_range("heat_pump") == (smallest, 40)
    assert price(house, "heat_pump", size) == pytest.approx(
        (price_eur, grant_eur, ANNUITY * (price_eur - grant_eur))
    )


@pytest.mark.parametrize(("heater_eur_kw", "pump_kw"), [(600, 3.1), (850, 10), (1100, 17)])
def test_plan_and_bounds_are_exact_on_either_side_of_a_ceiling(tmp_path, heater_eur_kw, pump_kw):
    """Pump and heater share a load of 17 kW. A kW of pump costs 700 EUR up to 10 kW, and 1,000 beyond."""
    heater = {"fixed_cost_eur": 0, "unit_cost_eur": heater_eur_kw, "maintenance": 0, "lifetime_years": 10}
    devices = {"heat_pump": PUMP | {"min_load": 0}, "heater": heater | {"min_load": 0, "max_size": 40}}
    own = {"design_heat_load_kw": 17, "forbidden": ["boiler", "chp", "pv", "solar_thermal", "battery"]}
    scenario = load(day_scenario(tmp_path, own, economics=RATES, devices=devices))
    site, price_eur_kwh = Site(scenario.buildings[0], scenario.rules), scenario.rules.buy
    pricer, curve = Pricer(site), flat(price_eur_kwh)
    plan, bound_eur = response.best_response(pricer, curve, 0, 0.0)
    assert plan.sizes[site.names.index("heat_pump")] == pytest.approx(pump_kw) and is_exact(site, plan)
    assert bound_eur == pytest.approx(site.cost_eur(plan, curve))
    assert response.literal_response(pricer, curve, 0.0, None)[1] == pytest.approx(bound_eur)

    heating, envelope = configurations.of_plan(site, plan), pricer.envelopes[0]
    optimum, index = pricer.solve(heating, curve), envelope.heatings.index(heating)
    bounds_eur = envelope.lagrangian.at(optimum.heat_prices[None], price_eur_kwh)
    assert bounds_eur[index] == pytest.approx(optimum.value_eur)
    search = WholeHours(site, envelope.lagrangian, index, price_eur_kwh, optimum.heat_prices, 6, 400)
    search.raise_to(np.inf)
    assert 0.99 * optimum.value_eur < search.bound_eur <= optimum.value_eur + 1e-6


def test_carrying_on_renews_a_pellet_boiler_that_is_beyond_its_grants_ceiling(tmp_path):
    own = {"design_heat_load_kw": 17, "existing": {"pellet_boiler": {"size": 18, "installed": 2000}}}
    scenario = load(day_scenario(tmp_path, own, catalogue="de-2026"))
    sizes = {
        item.name: item.size
        for item in costs.of(*carrying_on.plan(scenario.buildings[0], scenario.rules)).items
    }
    assert sizes.keys() == {"pellet_boiler", "tank"} and sizes["pellet_boiler"] == pytest.approx(17)


def connected(folder, own, **keys):
    network = {
        "pipes": [{"from": "site", "to": "door", "length_m": 10}],
        "pipe": {"fixed_cost_eur_m": 100},
        "plant": {"node": "site", "devices": {"boiler": {}}},
    }
    keys |= {"economics": RATES, "devices": {"substation": {}}, "heat_network": network}
    return load(day_scenario(folder, {"node": "door"} | own, **keys))


SUBSTATION = {"substation": {"size": 30, "installed": 2020}}


@pytest.mark.parametrize(("listed", "left"), [(True, False), (True, True), (False, True)])
def test_a_listed_substation_forces_a_connection_and_a_pathways_own_does_not(tmp_path, listed, left):
    standing = {"buildings": {"a": {"existing": SUBSTATION}} if left else {}}
    scenario = connected(tmp_path, {"existing": SUBSTATION if listed else {}}, standing=standing)
    assert scenario.buildings[0].must_keep("substation") == listed


def test_a_house_on_district_heat_is_not_set_against_buying_a_boiler(tmp_path):
    scenario = connected(tmp_path, {"existing": SUBSTATION})
    assert carrying_on.plan(scenario.buildings[0], scenario.rules) is None
    summary = {"assumptions": assumptions.describe(scenario, secure=False), "carrying_on": True}
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"format_version": 1}))
    side = Result(tmp_path)
    assert side.has_network_today and figures.carrying_on(side) is None
    assert figures.name(side) == "Back to boilers"


def test_a_house_that_can_only_connect_is_told_why_it_has_no_plan_of_its_own(tmp_path):
    scenario = connected(tmp_path, {"forbidden": ["boiler", "chp", "heater", "heat_pump"]})
    alone = Site(scenario.buildings[0], scenario.rules).without("substation")
    with pytest.raises(ProtocolError, match="without the heat network"):
        response.best_response(Pricer(alone), flat(scenario.rules.buy), 0, 0.0)


def test_a_pathway_warns_of_the_users_undated_devices_and_not_of_its_own(tmp_path):
    standing = {"buildings": {"a": {"existing": {"boiler": {"size": 10}, "tank": {"size": 0.2}}}}}
    path = day_scenario(tmp_path, {"existing": {"Boiler": 10}}, catalogue="de-2026", standing=standing)
    assert [": boiler of a. " in warning for warning in load(path).warnings] == [True]


@pytest.mark.parametrize("due", [False, True])
def test_account_and_assumptions_say_when_a_retrofit_costs_only_its_energy_share(tmp_path, due):
    own = {"floor_area_m2": 150, "year_built": 1960}
    keys = {"catalogue": "de-2026", "typical_days": 2, "extreme_days": False, "retrofits": True}
    scenario = load(year_scenario(tmp_path, own, repair_due=due, **keys))
    site = Site(scenario.buildings[0], scenario.rules)
    (tmp_path / "buildings" / "a").mkdir(parents=True)
    costs.write(tmp_path, site, site.empty_plan(), None)
    assert costs.read(tmp_path / "buildings" / "a").energy_share_only == due
    assert ("energy share" in str(assumptions.describe(scenario, secure=False)["economics"])) == due


@pytest.mark.parametrize(("kg_kwh", "price_eur_kwh"), [(0, 0.1), (0.1, 0.11), (0.24, 0.1203)])
def test_no_fuel_pays_for_more_co2_than_it_emits(tmp_path, kg_kwh, price_eur_kwh):
    keys = {
        "fuels": {"gas": {"price_eur_kwh": 0.1, "co2_kg_kwh": kg_kwh}},
        "emissions": {"co2_price_eur_t": 100},
    }
    house = load(day_scenario(tmp_path, catalogue="de-2026", **keys)).buildings[0]
    assert house.fuels["gas"].price_eur_kwh == pytest.approx(price_eur_kwh)


def test_a_plant_does_not_ignore_a_ceiling_in_silence(tmp_path):
    network = {
        "pipes": [{"from": "site", "to": "door", "length_m": 10}],
        "pipe": {"fixed_cost_eur_m": 100},
        "plant": {"node": "site", "devices": {"boiler": {"grant": 0.4, "grant_ceiling_eur": 9000}}},
    }
    path = day_scenario(tmp_path, {"node": "door"}, devices={"substation": {}}, heat_network=network)
    assert "boiler has a ceiling on its grant" in refusal(path)


def test_a_forbidden_boiler_with_a_date_serves_out_its_time_and_is_not_bought_again(tmp_path):
    own = {"existing": {"boiler": {"size": 18, "installed": 2010}}, "forbidden": ["boiler"]}
    ranges = [
        building(tmp_path, own, year=year, devices={"boiler": BOILER}).size_range("boiler")
        for year in (2029, 2030)
    ]
    assert ranges == [(18, 18), (0, 0)]


def test_the_second_heat_pump_does_not_pay_for_the_radiators_again(tmp_path):
    first, second = (
        building(tmp_path, {"supply_temperature_c": 65, "existing": existing}, catalogue="de-2026")
        for existing in ({"heat_pump": 0}, {"heat_pump": {"size": 6, "installed": 2000}})
    )
    assert price(first, "heat_pump", 6).investment_eur == pytest.approx(8380 + 6 * 1492)
    assert price(second, "heat_pump", 6).investment_eur == pytest.approx(0.85 * (8380 + 6 * 1492))


def test_de_2026_fits_its_offers_to_the_building(tmp_path):
    old, new, block = (
        load(day_scenario(tmp_path, own, catalogue="de-2026")).buildings[0]
        for own in (
            {"supply_temperature_c": 65},
            {"supply_temperature_c": 50},
            {"apartments": 10, "design_heat_load_kw": 50},
        )
    )
    assert old.devices.heat_pump.cop == new.devices.heat_pump.cop
    assert new.devices.heat_pump.unit_cost_eur == pytest.approx(0.85 * old.devices.heat_pump.unit_cost_eur)
    assert (old.size_range("battery")[1], block.size_range("battery")[1]) == (20, 80)
    assert (old.size_range("heat_pump")[0], block.size_range("heat_pump")[0]) == (4.5, 25)
    assert 1.19 * price(old, "ground_heat_pump", 9).grant_eur == pytest.approx(0.3 * 28_000, abs=1)
    for pump in (new.devices.heat_pump, new.devices["ground_heat_pump"]):
        assert (
            pump.maintenance_eur_a + pump.maintenance * (pump.fixed_cost_eur + 3 * pump.unit_cost_eur) >= 380
        )


def test_a_path_counts_with_the_present_value_of_its_years_and_does_not_grow(tmp_path):
    """Flat up to 2028, a cent more each year up to 2032, then flat."""
    cents = np.array([10, 10, 10, 11, 12, 13, 14, 14, 14, 14])
    path = {2028: 0.10, 2032: 0.14}
    keys = {
        "economics": RATES | {"price_growth": {"electricity": 0.06, "gas": 0.03, "general": 0.01}},
        "tariff": {"gas_boiler_eur_kwh": path, "import_eur_kwh": path, "export_eur_kwh": {2026: 0.05}},
        "emissions": {
            "co2_price_eur_t": {2028: 100, 2032: 140},
            "grid_kg_kwh": {2024: 0.6, 2028: 0.4},
            "cap_kg_a": {2020: 9000, 2030: 4000},
        },
        "devices": {"boiler": {"efficiency": 1}},
    }
    scenario = load(day_scenario(tmp_path, year=2026, **keys))
    rules, annuity_eur = scenario.rules, ANNUITY * present_value(cents / 100)
    assert annuity_eur == pytest.approx(0.1197, abs=1e-5)
    assert (rules.grid_kg_kwh, rules.cap_kg_a) == (0.5, 6000)
    # The CO2 price in EUR/kg equals the path, and is paid on 0.2 kg/kWh of gas and on 0.5 of power.
    assert np.mean(Site(scenario.buildings[0], rules).running_eur[0]) == pytest.approx(1.2 * annuity_eur)
    assert rules.electricity_factor * rules.buy[0] == pytest.approx(1.5 * annuity_eur)
    assert rules.electricity_factor * rules.sell[0] == pytest.approx(0.05 + 0.5 * annuity_eur)
    later = scenario.changed({"year": 2040}).rules
    assert later.electricity_factor * later.buy[0] == pytest.approx(1.4 * 0.14)


def test_under_de_2026_feed_in_is_fixed_and_only_fossil_fuels_pay_for_co2(tmp_path):
    scenario = load(day_scenario(tmp_path, catalogue="de-2026", emissions={"co2_price_eur_t": 0}))
    priced = scenario.changed({"emissions": {"co2_price_eur_t": 100}})
    assert scenario.rules.electricity_factor * scenario.rules.sell[0] == pytest.approx(0.077)
    assert priced.rules == scenario.rules
    before, after = scenario.buildings[0], priced.buildings[0]
    assert after.gas.gas_boiler_eur_kwh - before.gas.gas_boiler_eur_kwh == pytest.approx(0.0203)
    assert after.fuels == before.fuels


def test_a_path_replaces_the_catalogues_whole_and_an_indexed_one_grows_with_other_prices(tmp_path):
    keys = {
        "tariff": {"gas_boiler_eur_kwh": {2030: 0.2, "indexed": True}},
        "emissions": {"co2_price_eur_t": 0},
    }
    scenario = load(day_scenario(tmp_path, catalogue="de-2026", **keys))
    assert scenario.buildings[0].gas.gas_boiler_eur_kwh == pytest.approx(0.2)
    fixed = scenario.changed({"tariff": {"gas_boiler_eur_kwh": {2031: 0.2}}})
    assert fixed.buildings[0].gas.gas_boiler_eur_kwh * fixed.rules.electricity_factor == pytest.approx(0.2)


def test_each_future_has_its_own_prices_and_the_weights_add_up(tmp_path):
    futures = {
        "=as expected": {"weight": 3},
        "dear": {
            "weight": 1,
            "tariff": {"import_eur_kwh": 0.4},
            "fuels": {"Oil": {"price_eur_kwh": 0.3}},
            "emissions": {"co2_price_eur_t": 100},
        },
    }
    oil = {"oil": {"price_eur_kwh": 0.1, "co2_kg_kwh": 0.3}}
    scenario = load(day_scenario(tmp_path, fuels=oil, futures=futures))
    usual, dear = scenario.inputs.futures(scenario.days)
    assert (usual.name, usual.weight, dear.weight) == ("=as expected", 0.75, 0.25)
    assert (usual.rules.buy[0], usual.gas) == (0.266, scenario.buildings[0].gas)
    assert dear.rules.buy[0] == pytest.approx(0.4 + 0.0535)
    assert dear.gas.gas_boiler_eur_kwh == pytest.approx(0.0693 + 0.02)
    assert dear.fuels["oil"].price_eur_kwh == pytest.approx(0.3 + 0.03)


def test_a_peak_charge_in_one_future_warns_of_a_meters_quarter_hours(tmp_path):
    write_table(tmp_path / "meter.csv", "electricity_kw", [40] + [2] * 35_039)
    futures = {"usual": {}, "peaks": {"tariff": {"peak_eur_kw_a": 150}}}
    path = year_scenario(tmp_path, {"electricity": "meter.csv"}, futures=futures, extreme_days=False)
    assert any("in steps of 15 min" in each for each in load(path).warnings)


def test_de_2026_offers_three_futures_around_its_own_prices(tmp_path):
    scenario = load(day_scenario(tmp_path, catalogue="de-2026", futures=True))
    low, middle, high = (each.gas.gas_boiler_eur_kwh for each in scenario.inputs.futures(scenario.days))
    assert low < middle == scenario.inputs.setting.gas.gas_boiler_eur_kwh < high
    assert not scenario.warnings
    assert "replace the scenario's" in scenario.changed({"tariff": {"import_eur_kwh": 0.3}}).warnings[0]


def test_a_house_that_joins_finds_the_prices_and_dates_of_the_whole_scenario(tmp_path):
    own = {"residents": 3, "existing": {"boiler": {"installed": 2015}}}
    keys = {"catalogue": "de-2026", "year": 2031, "typical_days": 2, "extreme_days": False}
    path = year_scenario(tmp_path, own, emissions={"priced_kg_kwh": {"grid": 0.1}}, **keys)
    whole, public = load(path), publish(path)[0]
    home = load_house(public, write_scenario(tmp_path, HOUSE | own), "announcement.yaml")
    assert home.buildings == whole.buildings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tariff": {"gas_boiler_eur_kwh": {"soon": 0.1}}}, "has 'soon' in place of a year"),
        ({"tariff": {"gas_boiler_eur_kwh": {2026: -1}}}, "gas_boiler_eur_kwh.2026 is -1"),
        ({"tariff": {"import_eur_kwh": {2026: 0.3, 30: 0.4}}}, "has '30' in place of a year"),
        ({"emissions": {"cap_kg_a": {}}}, "names no year"),
        ({"emissions": {"priced_kg_kwh": {"gass": 0}}}, "Did you mean gas?"),
        ({"year": 26}, "year is 26"),
        ({"futures": True}, "the catalogue has none"),
        ({"futures": ["a"]}, "futures is a list"),
        ({"futures": {"a": {"weight": 0}}}, "futures.a.weight is 0. It must be above 0"),
        ({"futures": {"a": {"devices": {}}}}, "futures.a.devices is no price"),
        ({"futures": {"a": {"emissions": {"cap_kg_a": 1}}}}, "cap_kg_a is no price"),
        ({"futures": {"a": {"fuels": {"oil": {"price_eur_kwh": 1}}}}}, "does not know 'oil'"),
        ({"futures": {"a": {"tariff": {"export_eur_kwh": 1}}}}, "futures.a"),
        ({"futures": {"a": {}, "A": {}}}, "differ only in letter case"),
        ({"futures": {str(k): {} for k in range(13)}}, "above the limit of 12"),
    ],
)
def test_wrong_paths_and_futures_are_refused(tmp_path, changes, message):
    assert message in refusal(day_scenario(tmp_path), changes)


@pytest.mark.parametrize(
    ("existing", "message"),
    [
        ({"boiler": {"size": 18, "installed": 2027}}, "after the plan's first year 2026"),
        ({"boiler": {"size": 18, "installed": 98}}, "installed is 98"),
        ({"pv": {"installed": 2010}}, "existing.pv.size is missing"),
        ({"boiler": {"size": 18, "extendable": True}}, "for the tank alone"),
    ],
)
def test_wrong_existing_devices_are_refused(tmp_path, existing, message):
    assert message in refusal(day_scenario(tmp_path, {"existing": existing}))
