"""Catalogues, further generators and fuels, lifetimes, cars and today's rules."""

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_files import HOURS, HOUSE, day_scenario, refusal, write_table, year_scenario

from agents.building import Building
from agents.parameters import MOST_GENERATORS, Boiler, Devices, Economics, Fuel, GasTariff
from scenarios import load
from scenarios.prices.economics import Rates, price_factor

PELLETS = {"pellets": {"price_eur_kwh": 0.075, "co2_kg_kwh": 0.02}}
NO_GROWTH = {"interest_rate": 0, "period_years": 20, "price_growth": 0}


def house(folder, own=None, **keys):
    return load(day_scenario(folder, own, **keys)).buildings[0]


def test_the_papers_catalogue_is_the_agents_defaults(tmp_path):
    building = house(tmp_path)
    assert (building.devices, building.economics, building.gas) == (Devices(), Economics(), GasTariff())


def test_a_further_generator_starts_from_the_catalogue_and_not_from_the_scenario(tmp_path):
    devices = {"boiler": {"max_size": 99}, "Holz & Co": {"kind": "boiler", "fuel": "pellets", "grant": 0.3}}
    own = {
        "devices": {"Holz & Co": {"min_size": 5}, "second": {"kind": "boiler"}},
        "existing": {"holz & co": 12},
    }
    building = house(tmp_path, own, devices=devices, fuels=PELLETS, emissions={"co2_price_eur_t": 100})
    assert building.devices.further == {
        "Holz & Co": Boiler(fuel="pellets", grant=0.3, min_size=5),
        "second": Boiler(),
    }
    assert building.existing == {"Holz & Co": 12}
    assert building.fuels == {"pellets": Fuel(price_eur_kwh=0.077, co2_kg_kwh=0.02)}
    assert msgspec.json.decode(msgspec.json.encode(building), type=Building) == building
    today = house(
        tmp_path, catalogue="de-2025", devices={"boiler": {"min_size": 1}, "second": {"kind": "boiler"}}
    )
    assert today.devices["second"] == msgspec.structs.replace(today.devices.boiler, min_size=10)


@pytest.mark.parametrize(
    ("devices", "message"),
    [
        ({"stove": {"max_size": 5}}, "A further generator needs a kind"),
        ({"stove": {"kind": "pv"}}, "kind does not know 'pv'"),
        ({"boiler": {"kind": "heater"}}, "is a boiler already"),
        ({"stove": {"kind": "boiler", "fuel": "pelets"}}, "Or did you mean pellets?"),
        ({"heater": {"fuel": "pellets"}}, "unknown key 'devices.heater.fuel'"),
        ({"boiler": {"replacements": 1}}, "unknown key 'devices.boiler.replacements'"),
        ({"further": {}}, "needs a kind"),
        ({"boiler": {"grant": 30}}, "write 0.3"),
        ({"boiler": {"lifetime_years": 0}}, "at least 1"),
        ({"heat_pump": {"cop_factor": 0.9}}, "no cop_by_lift"),
        ({"PV": {"kind": "heater"}}, "differ only in letter case"),
        ({"a\nb": {"kind": "heater"}}, "on one line"),
        *(
            ({name: {"kind": "heater"}}, "means something else")
            for name in ("net", "Heat", "vehicle", "chp_power", "gas_kwh")
        ),
    ],
)
def test_a_wrong_device_is_refused_with_a_remedy(tmp_path, devices, message):
    assert message in refusal(day_scenario(tmp_path, devices=devices, fuels=PELLETS))


def test_one_name_has_one_kind_in_all_buildings(tmp_path):
    both = [
        HOUSE | {"id": kind, "profile": "a.csv", "devices": {"spare": {"kind": kind}}}
        for kind in ("boiler", "heater")
    ]
    assert "a heater here, but a boiler in another building" in refusal(
        day_scenario(tmp_path, buildings=both)
    )


def test_the_limit_on_generators_counts_those_that_a_building_may_have(tmp_path):
    devices = {f"rod {k}": {"kind": "heater"} for k in range(MOST_GENERATORS - 3)}
    assert "building a: it may choose from 11 heat generators" in refusal(
        day_scenario(tmp_path, devices=devices)
    )
    assert house(tmp_path, {"forbidden": "Rod 1, heat pump"}, devices=devices).forbidden == (
        "heat_pump",
        "rod 1",
    )


@pytest.mark.parametrize(
    ("economics", "keys", "replacements", "residual"),
    [
        (NO_GROWTH, {"lifetime_years": 20}, 0, 0),
        (NO_GROWTH, {"lifetime_years": 10}, 1, 0),  # none is bought on the last day
        (NO_GROWTH, {"lifetime_years": 8}, 2, 0.5),  # in years 8 and 16, and 4 of 8 years are left
        (NO_GROWTH, {"lifetime_years": 25}, 0, 0.2),
        (NO_GROWTH, {"lifetime_years": 8, "residual_value": 0.1}, 2, 0.1),
        (NO_GROWTH, {"residual_value": 0.1}, 0, 0.1),
        (NO_GROWTH, {}, 1, 2 / 3),  # the paper's 15 years
        ({"interest_rate": 0.25, "period_years": 3, "price_growth": 0}, {"lifetime_years": 2}, 0.64, 0.256),
        ({"interest_rate": 0.25, "period_years": 3, "price_growth": 0.25}, {"lifetime_years": 2}, 1, 0.4),
        ({"interest_rate": 0.02, "period_years": 10}, {}, 0, 0.2046),
        ({}, {"lifetime_years": 20}, 0, 0.5 / 1.05**10),
        ({"capital_recovery_factor": 0.07}, {"lifetime_years": 5}, 0, 0.2046),
    ],
)
def test_lifetimes_give_the_sums_of_vdi_2067(tmp_path, economics, keys, replacements, residual):
    battery = house(tmp_path, economics=economics, devices={"battery": keys}).devices.battery
    assert (battery.replacements, battery.residual_value) == pytest.approx((replacements, residual))


def test_the_papers_lifetimes_give_its_residual_values(tmp_path):
    setting = load(day_scenario(tmp_path)).inputs.setting
    for name, keys in setting.offer.paper.items():
        residual = setting.finance.rates.renewal(float(keys["lifetime_years"]))[1]
        assert residual == pytest.approx(setting.devices[name].residual_value, abs=5e-5)


def test_a_lifetime_that_is_assumed_or_passed_over_is_named(tmp_path):
    (assumed,) = load(day_scenario(tmp_path, economics=NO_GROWTH)).warnings
    assert "chp 15" in assumed
    keys = {"economics": {"price_factor_gas": 9}, "devices": {"pv": {"lifetime_years": 30}}}
    (passed,) = load(day_scenario(tmp_path, **keys)).warnings
    assert "devices.pv.lifetime_years has no effect" in passed


@settings(derandomize=True, deadline=None, database=None)
@given(st.floats(0, 0.2), st.integers(1, 30), st.integers(1, 4))
def test_whole_lifetimes_cost_the_same_a_year_however_many(interest, years, count):
    replacements, residual = Rates(interest, years * count).renewal(years)
    annuity = (1 + replacements - residual) / price_factor(interest, 0, years * count)
    assert annuity == pytest.approx(1 / price_factor(interest, 0, years))


def test_the_cop_follows_the_supply_temperature_and_that_the_age(tmp_path):
    def pump(own, **keys):
        return house(tmp_path, own, catalogue="de-2025", **keys).devices.heat_pump

    old, new = pump({"year_built": 1960}), pump({"year_built": 2015})
    assert (old, new) == (pump({"supply_temperature_c": 65}), pump({"supply_temperature_c": 35}))
    assert np.interp(0, new.cop_temperatures_c, new.cop) > np.interp(0, old.cop_temperatures_c, old.cop) + 0.5
    # At -15 °C, radiators at 50 °C lift as far as hot water does: by 65 K.
    even = pump({"supply_temperature_c": 50})
    expected = 0.85 * (6.08 - 0.09 * 65 + 0.0005 * 65**2)
    assert np.interp(-15, even.cop_temperatures_c, even.cop) == pytest.approx(expected, abs=1e-3)
    assert pump({"year_built": 1960}, devices={"heat_pump": {"cop": [3], "cop_temperatures_c": [0]}}).cop == (
        3,
    )


def test_a_catalogue_of_ones_own_lies_between_its_base_and_the_scenario(tmp_path):
    (tmp_path / "ours.yaml").write_text(
        "title: May\nbase: de-2025\ntariff: {import_eur_kwh: 0.4, export_eur_kwh: 0.01}\n"
        "economics: {period_years: 36}\ndevices: {heat_pump: {grant: 0.5}}\n"
    )
    scenario = load(day_scenario(tmp_path, catalogue="ours.yaml", tariff={"export_eur_kwh": 0.02}))
    pump = scenario.buildings[0].devices.heat_pump
    assert (scenario.rules.buy[0], scenario.rules.sell[0], scenario.rules.grid_kg_kwh) == (0.4, 0.02, 0.26)
    assert (pump.grant, pump.residual_value, pump.replacements) == pytest.approx(
        (0.5, 0, (1.02 / 1.035) ** 18)
    )
    assert "ours.yaml: May, over de-2025" in scenario.describe()
    assert "grant 50%" in scenario.describe()
    assert scenario.changed({"tariff": {"export_eur_kwh": None}}).rules.sell[0] == 0.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("base: de-2062\n", "Did you mean de-2026?"),
        ("title: x\ntariff: {gas_meter_eur: 1}\n", "ours.yaml, line 2: unknown key"),
        ("title: x\ndevices:\n  tank: {min_size: 5}\n", "ours.yaml, line 3: devices.tank.min_size is 5"),
        ("tariff: {import_eur_kwh: spot.csv}\n", "Move it to the scenario"),
        ("- 1\n", "not a catalogue"),
    ],
)
def test_a_wrong_catalogue_is_refused_with_its_own_line(tmp_path, text, message):
    (tmp_path / "ours.yaml").write_text(text)
    assert message in refusal(day_scenario(tmp_path, catalogue="ours.yaml"))


@pytest.mark.parametrize(
    ("away", "at_home"),
    [([7, 17], [*range(7), *range(17, 24)]), ([21, 6], range(6, 21)), ([18, 24], range(18)), ([], range(24))],
)
def test_cars_charge_outside_their_hours_away(tmp_path, away, at_home):
    cars = house(
        tmp_path, {"vehicles": {"count": 2, "daily_kwh": 7, "charger_kw": 11, "away": away}}
    ).vehicles
    assert cars.daily_kwh == 14
    assert cars.charger_kw == [22 * (hour in at_home) for hour in range(24)]


def test_a_need_that_the_charger_cannot_meet_is_refused_by_name(tmp_path):
    cars = {"daily_kwh": 8, "charger_kw": 2, "away": [2, 22]}
    assert house(tmp_path, {"vehicles": cars}).vehicles.daily_kwh == 8
    message = refusal(day_scenario(tmp_path, {"vehicles": cars | {"daily_kwh": 8.1}}))
    assert "building a: each vehicle needs 8.1 kWh a day" in message
    assert "at most 0 kWh" in refusal(day_scenario(tmp_path, {"vehicles": {"away": [0, 24]}}))


def test_a_table_gives_the_same_cars_and_generators_as_yaml(tmp_path):
    (tmp_path / "street.csv").write_text(
        "id;Heizlast;Dachfläche;profile;vehicles.count;vehicles.away;existing.pellet_boiler;forbidden;"
        "heat_pump.lifetime_years;devices.rod.kind;devices.rod.max_size\n"
        "a;9;40;a.csv;2;21:00-06:00;15;ground heat pump, chp;12,5;heater;6\n",
        encoding="utf-8",
    )
    own = {"vehicles": {"count": 2, "away": [21, 6]}, "existing": {"pellet_boiler": 15}}
    own |= {"devices": {"heat_pump": {"lifetime_years": 12.5}, "rod": {"kind": "heater", "max_size": 6}}}
    listed = load(
        day_scenario(tmp_path, own | {"forbidden": ["chp", "ground_heat_pump"]}, catalogue="de-2025")
    )
    assert listed.changed({"buildings": "street.csv"}).buildings == listed.buildings


def test_the_fee_the_peak_charge_and_the_cap_reach_the_rules(tmp_path):
    fee = [0.05] * 12 + [0.3] * 12
    keys = {"tariff": {"sharing_fee_eur_kwh": fee, "peak_eur_kw_a": 110}, "emissions": {"cap_kg_a": -500}}
    scenario = load(year_scenario(tmp_path, typical_days=2, extreme_days=False, **keys))
    assert (scenario.rules.sharing_fee_eur_kwh, scenario.rules.cap_kg_a) == (tuple(fee * 2), -500)
    assert all(
        text in scenario.describe() for text in ("peak charge 110", "CO2 cap -500", "lower in 4,380 hours")
    )
    assert "cannot be negative" in refusal(scenario.path, {"tariff": {"sharing_fee_eur_kwh": -0.1}})


def test_a_fixed_feed_in_price_follows_an_exchange_price_down_and_stays_fixed_otherwise(tmp_path):
    write_table(
        tmp_path / "spot.csv", "EUR/kWh", np.where(HOURS % 500 == 13, -0.1, 0.3 + np.sin(HOURS / 99) / 9)
    )
    scenario = load(year_scenario(tmp_path, tariff={"import_eur_kwh": "spot.csv", "export_eur_kwh": 0.08}))
    assert "in 18 hours" in scenario.warnings[0]
    for rules in (scenario.rules, scenario.year_rules()):
        assert (rules.sell == np.minimum(rules.buy, 0.08)).all()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, False),
        ({"catalogue": "de-2025"}, True),
        ({"catalogue": "de-2025", "extreme_days": "off"}, False),
        ({"transformer": {"export_limit_kw": 0}}, True),
        ({"tariff": {"peak_eur_kw_a": 50}}, True),
    ],
)
def test_extreme_days_are_on_where_extremes_size_things(tmp_path, keys, expected):
    scenario = load(year_scenario(tmp_path, typical_days=2, **keys))
    assert (scenario.extreme_days, scenario.rules.days > 2) == (expected, expected)
    assert scenario.on_days(scenario.days) == scenario
    assert not load(day_scenario(tmp_path, **keys | {"extreme_days": True})).extreme_days


@pytest.mark.parametrize("extreme_days", [False, True])
def test_hours_beyond_the_design_load_or_the_transformer_are_named(tmp_path, extreme_days):
    power_kw, heat_kw = np.where(HOURS == 1000, 30, 0.4), np.where(abs(HOURS - 503) < 3, 25, 2)
    write_table(tmp_path / "a.csv", "electricity_kw,heat_kw", power_kw, heat_kw)
    keys = {"typical_days": 2, "extreme_days": extreme_days, "transformer": {"import_limit_kw": 12}}
    *_, heat, power = load(year_scenario(tmp_path, {"profile": "a.csv"}, **keys)).warnings
    assert "a (25.0 kW on 21 January 21:00, against 9)" in heat
    assert "11 February 16:00, the electricity demand alone is 30.0 kW" in power
    assert ["typical days miss" in text for text in (heat, power)] == [not extreme_days] * 2


@pytest.mark.parametrize(
    ("own", "existing", "buys"),
    [
        ({"forbidden": ["boiler"], "existing": {"pv": 20}}, {"pv": 20}, {"boiler", "tank"}),
        ({"existing": {"heat_pump": 9}}, {"heat_pump": 9}, {"tank"}),
        ({"existing": {"heat_pump": 4}}, {"heat_pump": 4}, {"boiler", "tank"}),
        ({"existing": {"boiler": 4}}, {}, {"boiler", "tank"}),
        ({"design_heat_load_kw": 100}, {}, {"boiler", "tank"}),
    ],
)
def test_carrying_on_keeps_what_serves_and_else_buys_a_gas_boiler(tmp_path, own, existing, buys):
    building = house(tmp_path, own).carrying_on()
    assert building.existing == existing
    assert {name for name in building.devices.names if building.size_range(name)[1]} == buys | set(existing)
    assert (
        sum(building.size_range(name)[1] for name in building.devices.generators)
        >= building.design_heat_load_kw
    )


def test_an_id_draws_one_household_in_either_unicode_form_unless_a_result_stored_the_other(tmp_path):
    composed, apart = (
        load(year_scenario(tmp_path, typical_days=2, buildings=[HOUSE | {"id": name, "residents": 2}]))
        for name in ("M\xfchle", "Mu\u0308hle")
    )
    assert apart.buildings == composed.buildings
    assert apart.with_stored_ids(["M\xfchle"]) is apart
    (stored,) = apart.with_stored_ids(["Mu\u0308hle"]).buildings
    assert stored.id == "Mu\u0308hle"
    assert stored.electricity_kw != composed.buildings[0].electricity_kw
