import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_files import HOUSE, IRRADIANCE_W_M2, TEMPERATURE_C, refusal, write_table, year_scenario

from scenarios import load
from scenarios.days.calendar_year import Calendar
from scenarios.days.typical_days import select_days
from scenarios.demand.household import Households
from scenarios.demand.rhythms import electricity_rhythm, hot_water_rhythm
from scenarios.demand.space_heat import Habits, space_heat_per_kw


def annual_kwh(scenario, quantity):
    return sum(scenario.rules.annual_kwh(np.array(getattr(b, quantity))) for b in scenario.buildings)


@pytest.mark.parametrize(
    ("name", "count", "loads_kw", "electricity_mwh"),
    [("3-small", 3, (5, 5), 14.4), ("10-small", 10, (11, 15), 36.6), ("136", 136, (5, 42), 886)],
)
def test_the_bundled_neighbourhoods_match_the_papers_facts(name, count, loads_kw, electricity_mwh):
    scenario = load(name)
    loads = [building.design_heat_load_kw for building in scenario.buildings]
    assert (len(loads), (min(loads), max(loads)), scenario.rules.days) == (count, loads_kw, 12)
    assert annual_kwh(scenario, "electricity_kw") / 1000 == pytest.approx(electricity_mwh, rel=0.03)
    assert "10.36 °C mean" in scenario.describe()
    assert "960.0 kWh/m² horizontal" in scenario.describe()
    assert scenario.warnings == ()


@pytest.mark.parametrize("name", ["3-large", "10-large", "today"])
def test_the_other_bundled_scenarios_load_without_a_warning(name):
    assert load(name).warnings == ()


def test_demand_depends_on_the_seed_and_the_id_but_not_on_the_neighbours(tmp_path):
    twins = [HOUSE | {"id": name, "residents": 3} for name in "ab"]
    scenario = load(year_scenario(tmp_path, buildings=twins))
    first, second = scenario.buildings
    assert np.corrcoef(first.electricity_kw, second.electricity_kw)[0, 1] < 0.6
    assert scenario.changed({"buildings": twins[1:]}).buildings == (second,)
    assert scenario.changed({"seed": 2}).buildings[0].heat_kw != first.heat_kw


def test_many_households_together_follow_the_standard_rhythms():
    households, random = Households(Calendar()), np.random.default_rng(1)
    draws = np.array([households.draw(3, random) for _ in range(150)])
    electricity_kw, hot_water_kw = draws.mean(axis=0).reshape(2, 365, 24)
    assert np.corrcoef(electricity_kw.ravel(), electricity_rhythm(Calendar()).ravel())[0, 1] > 0.9
    assert np.corrcoef(hot_water_kw.mean(axis=0), hot_water_rhythm(Calendar()).mean(axis=0))[0, 1] > 0.9
    assert (electricity_kw.sum(), hot_water_kw.sum()) == pytest.approx((3400, 1500), rel=0.05)
    assert electricity_kw.max() < 0.4 * draws[:, 0].max(axis=1).mean()


def test_space_heat_follows_the_cold_and_stays_within_the_design_load():
    per_kw = space_heat_per_kw(Habits(40, 20, 6), TEMPERATURE_C, IRRADIANCE_W_M2)
    assert 0.5 < per_kw.max() <= 1
    assert per_kw[TEMPERATURE_C > 20].max() == 0
    assert np.corrcoef(per_kw, TEMPERATURE_C)[0, 1] < -0.85


def test_bills_set_the_annual_sums(tmp_path):
    scenario = load(year_scenario(tmp_path, {"annual_electricity_kwh": 2800, "annual_heat_kwh": 15000}))
    assert annual_kwh(scenario, "electricity_kw") == pytest.approx(2800)
    assert annual_kwh(scenario, "heat_kw") == pytest.approx(15000)
    assert "15,000.0" in scenario.describe()


def test_heat_is_the_sum_of_its_measured_parts(tmp_path):
    write_table(
        tmp_path / "a.csv", "Strom [kW],Heizung [kW],Warmwasser [kW]", *([kw] * 8760 for kw in (1, 2, 0.5))
    )
    building = load(year_scenario(tmp_path, {"profile": "a.csv"})).buildings[0]
    assert (set(building.electricity_kw), set(building.heat_kw)) == ({1}, {2.5})


def test_a_profile_without_heat_needs_a_household_to_generate_it_for(tmp_path):
    write_table(tmp_path / "a.csv", "electricity_kw,haet_kw", [0.5] * 8760, [2] * 8760)
    assert "no column heat_kw" in refusal(year_scenario(tmp_path, {"profile": "a.csv"}))
    scenario = load(year_scenario(tmp_path, {"profile": "a.csv", "residents": 2}))
    assert "the heat is generated" in scenario.warnings[0]
    assert annual_kwh(scenario, "heat_kw") > 9000


def test_typical_days_depend_on_no_buildings_load(tmp_path):
    scenario = load(year_scenario(tmp_path))
    other = scenario.changed({"seed": 5, "buildings": [HOUSE | {"id": "b", "residents": 40}]})
    assert other.rules == scenario.rules
    assert other.buildings[0].temperature_c == scenario.buildings[0].temperature_c


def test_the_year_has_the_same_sums_as_its_typical_days(tmp_path):
    scenario = load(year_scenario(tmp_path))
    rules, (year,) = scenario.year()
    assert rules.day_weights == [1] * 365
    for quantity in ("electricity_kw", "heat_kw", "temperature_c", "irradiance_w_m2"):
        assert annual_kwh(scenario, quantity) == pytest.approx(sum(getattr(year, quantity)))


def test_a_year_of_equal_days_gives_no_empty_typical_day():
    days = select_days(12, np.zeros(8760), np.zeros(8760), [], Calendar())
    assert sorted(days.weights) == [104, 261]


@settings(derandomize=True, deadline=None, max_examples=20, database=None)
@given(count=st.integers(1, 30), seed=st.integers(0, 1000), busy_share=st.sampled_from([0.001, 0.05, 1]))
def test_scaling_keeps_the_sum_and_never_exceeds_the_peak(count, seed, busy_share):
    random = np.random.default_rng(seed)
    year = random.random(8760) * (random.random(8760) < busy_share)
    days = select_days(count, TEMPERATURE_C, IRRADIANCE_W_M2, [], Calendar())
    scaled = days.scaled(year)
    assert days.weights.sum() == 365
    assert days.annual(scaled) == pytest.approx(year.sum())
    assert 0 <= scaled.min() <= scaled.max() <= year.max()
