"""Whole runs with `extreme_days`, on a street whose year holds a day that the first choice misses."""

import json

import numpy as np
import pytest
import yaml
from support.fleets import events, summary
from support.processes import coordinator

from agents.year import days as year_days
from coordinator import api
from coordinator.study import provenance, replay

HOURS = np.arange(8760)
FEAST = "the night to 21 July"


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """Behind 10 kW, one house draws 14 kW for an hour on 11 April, and 13 kW for three on 20 July.

    The higher hour makes an extreme day, and a winter night has more load, but the feast sizes the battery.
    """
    folder, rng = tmp_path_factory.mktemp("street"), np.random.default_rng(0)
    air = 9 - 10 * np.cos(HOURS * 2 * np.pi / 8760) + rng.normal(0, 2, 365).repeat(24)
    sun = 500 * np.maximum(np.cos((HOURS - 12) * np.pi / 12), 0) * rng.random(365).repeat(24)
    tables = {"weather": {"temperature_c": air, "irradiance_w_m2": sun}}
    for k in range(3):
        electricity_kw = 0.2 + 0.3 * rng.random(8760)
        if k == 0:
            electricity_kw[100 * 24 + 20], electricity_kw[200 * 24 + 20 : 200 * 24 + 23] = 14, 13
        tables[f"p{k}"] = {"electricity_kw": electricity_kw, "heat_kw": 0.35 * np.maximum(17 - air, 1)}
    for name, columns in tables.items():
        table = np.column_stack(list(columns.values()))
        np.savetxt(folder / f"{name}.csv", table, "%.3f", ",", header=",".join(columns), comments="")
    house = {"design_heat_load_kw": 9, "roof_area_m2": 30, "forbidden": ["chp", "heat_pump", "solar_thermal"]}
    keys = {
        "weather": "weather.csv",
        "typical_days": 3,
        "transformer": {"import_limit_kw": 10},
        "devices": {"battery": {"max_size": 30, "discharge_kw": 10}},
        "buildings": [house | {"id": f"b{k}", "profile": f"p{k}.csv"} for k in range(3)],
    }
    (folder / "street.yaml").write_text(yaml.safe_dump(keys))
    return folder / "street.yaml"


def assert_holds(found):
    days, year = found["days"], found["year"]
    assert found["extreme_days"][FEAST] == "over the limit in a replay"
    assert (year["hours_over_limit"], year["unmet_heat_kwh"], found["year_faults"]) == (0, 0, [])
    assert year["annual_cost_eur"] == pytest.approx(days["annual_cost_eur"], rel=0.015)
    assert days["annual_cost_eur"] == found["annual_cost_eur"] >= found["lower_bound_eur"]


def test_a_secure_comparison_adds_the_day_to_blame_and_replay_finds_the_same_year(street, tmp_path):
    assert FEAST not in api.load(street).days.names
    result = api.compare(street, tmp_path, privacy="secure", gap=0.05)
    assert_holds(result.summary)
    assert result.bills["total_eur"].sum() == pytest.approx(result.summary["annual_cost_eur"], abs=0.01)
    assert result.prices["day"].max() + 1 == len(result.summary["day_names"]) == len(result.grid) / 24
    assert result.grid["day_weight"].sum() == 8760

    carrying_on = result.carrying_on
    assert carrying_on.designs[["heater", "pv", "battery"]].to_numpy().sum() == 0
    assert carrying_on.summary["annual_cost_eur"] > result.unconnected.summary["annual_cost_eur"]
    bills = [json.loads(path.read_text()) for path in tmp_path.glob("connected/buildings/*/bill.json")]
    each_eur = [bill["carrying_on_eur"] for bill in bills]
    assert sum(each_eur) == pytest.approx(carrying_on.summary["annual_cost_eur"], abs=0.02)

    replay.run(tmp_path)
    for side in api.Result(tmp_path).sides:
        assert side.replay["year"] == pytest.approx(side.summary["year"], rel=1e-6)
    reopened = provenance.reopen(tmp_path, result.summary, None)
    assert reopened.buildings[0].electricity_kw == pytest.approx(
        result.dispatch.loc["b0", "electricity_kw"], abs=1e-5
    )


def test_a_run_that_is_killed_in_its_second_replay_goes_on(street, tmp_path):
    """The others go on from their memory. One that has lost it must not answer on the first days again."""
    words = street, "--out", tmp_path, "--gap", 0.05
    with coordinator(*words, at="coordinator.year.sweeps:Sweeps._repair", calls=[2]) as run, run.halted():
        run.kill_and_see_agents_go()
    for memory in tmp_path.glob("unfinished/agents/b1/memory-*"):
        memory.unlink()
    with coordinator(*words, "--resume") as run:
        run.ends(0)
    assert_holds(summary(tmp_path))
    assert len(events(tmp_path, "search_restarted")) == 1


def test_a_limit_that_the_added_day_breaks_leaves_the_first_plan_and_says_what_remains(street, tmp_path):
    small = api.load(street, {"devices": {"battery": {"max_size": 2.5}}})
    found = api.solve(small, tmp_path, gap=0.05).summary
    assert FEAST not in found["day_names"]
    assert found["year"]["hours_over_limit"] == 3
    assert "cannot be met" in events(tmp_path, "days_unplanned")[0]["message"]
    assert "over the transformer limit in 3 hours" in events(tmp_path, "year_faults")[0]["message"]


def test_an_agent_draws_the_same_days_from_its_year_as_the_scenario_does(street):
    cars = {"count": 1, "daily_kwh": 5}
    scenario = api.load(
        street, {"buildings": [{"id": "a", "floor_area_m2": 140, "year_built": 1970, "vehicles": cars}]}
    )
    assert scenario.days.nights is not None
    (year,) = scenario.years()
    assert year_days.on_days(year, scenario.days.request(1, scenario.rules)) == scenario.buildings[0]


def test_the_papers_catalogue_keeps_its_days():
    days = api.load("scenarios/3-small.yaml", {"catalogue": "paper"}).days
    assert days.medoids.tolist() == [0, 45, 75, 114, 116, 205, 234, 237, 238, 244, 283, 333]
