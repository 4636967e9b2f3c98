"""The paper's method, the compact model's export and start, time limits and replay."""

import runpy
import sys
from pathlib import Path

import pandas as pd
import pyscipopt
import pytest
import yaml
from support.fleets import kiezgrid, summary, write_scenario

from coordinator import api

PLAIN = {k: {"forbidden": ["heat_pump", "heater", "battery"]} for k in (0, 1)}


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return write_scenario(tmp_path_factory.mktemp("street"), (9, 30), 1, each=PLAIN)


@pytest.fixture(scope="module")
def optimum(street):
    mps = street.with_name("a model.txt")
    return api.solve(street, street.with_name("compact"), method="compact", gap=0.001, export_mps=mps)


def test_the_papers_method_plays_ten_rounds_and_brackets_the_optimum(street, optimum):
    result, exact = api.solve(street, method="paper"), optimum.summary
    assert result.convergence["phase"].tolist() == ["paper"] * 10 + ["final"]
    assert result.summary["lower_bound_eur"] <= exact["annual_cost_eur"]
    assert exact["lower_bound_eur"] <= result.summary["annual_cost_eur"] <= 1.1 * exact["annual_cost_eur"]


def test_the_exported_model_has_the_same_optimum(street, optimum):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(street.with_name("a model.txt")), "mps")
    model.setParam("limits/gap", 0.001)
    model.optimize()
    assert model.getObjVal() == pytest.approx(optimum.summary["annual_cost_eur"], rel=0.001)


def test_the_compact_model_starts_from_a_plan_only_if_asked(street, optimum):
    cold, warm = (
        api.solve(street, method="compact", gap=0.9, start_from=start).summary["annual_cost_eur"]
        for start in (None, optimum.folder)
    )
    assert warm == pytest.approx(optimum.summary["annual_cost_eur"], rel=0.001)
    assert cold > 1.001 * warm


@pytest.mark.parametrize("method", ["market", "paper"])
def test_a_time_limit_that_is_over_at_once_still_gives_a_plan(street, optimum, tmp_path, method):
    done = kiezgrid(street, "--method", method, "--gap", 0, "--time-limit", 0.01, "--out", tmp_path)
    found, exact = summary(tmp_path), optimum.summary
    assert found["status"] == "time_limit" and "warning" in done.stdout + done.stderr
    assert found["lower_bound_eur"] <= exact["annual_cost_eur"]
    assert found["annual_cost_eur"] >= exact["lower_bound_eur"]


def test_unconnected_agents_agree_with_the_compact_model(street):
    ours, theirs = (
        api.solve(street, method=method, unconnected=True, gap=0.002).summary
        for method in ("market", "compact")
    )
    assert ours["lower_bound_eur"] <= theirs["annual_cost_eur"] + 1e-3
    assert theirs["lower_bound_eur"] - 1e-3 <= ours["annual_cost_eur"] <= 1.01 * theirs["annual_cost_eur"]


@pytest.fixture
def house(tmp_path):
    building = {"id": "a", "design_heat_load_kw": 12, "roof_area_m2": 20, "apartments": 1, "residents": 3}
    keys = {"weather": {"try_region": 5}, "typical_days": 2, "buildings": [building]}
    (tmp_path / "house.yaml").write_text(yaml.safe_dump(keys))
    return tmp_path / "house.yaml"


def test_replay_meets_the_years_heat_until_the_boiler_is_too_small(house, tmp_path):
    result = api.solve(house, tmp_path / "out", gap=0.03)
    kiezgrid("replay", result.folder)
    year = result.replay["year"]
    assert year["annual_cost_eur"] == pytest.approx(result.summary["annual_cost_eur"], rel=0.05)
    assert year["unmet_heat_kwh"] < 10

    design = result.folder / "buildings" / "a" / "design.json"
    content = yaml.safe_load(design.read_text())
    content["sizes"] |= {"boiler": 3.0, "heater": 0.0}
    design.write_text(pd.Series(content).to_json())
    assert "lack heat" in kiezgrid("replay", result.folder).stdout
    hours = pd.read_csv(result.folder / "replay.csv")
    assert len(hours) == 8760
    assert 1000 < hours["unmet_heat_kw"].sum() == pytest.approx(result.replay["year"]["unmet_heat_kwh"])
    assert hours.query("170 < day < 230")["unmet_heat_kw"].sum() < 0.02 * hours["unmet_heat_kw"].sum()


def test_the_example_turns_to_heat_pumps_as_gas_gets_dear(house, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["sweep", str(house)])
    rows = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "gas_price_sweep.py"))["rows"]
    assert rows[0.05]["heat_pump"] == 0 < rows[0.2]["heat_pump"]


def test_a_large_fleet_goes_back_to_pricing_only_when_the_bound_falls_short(tmp_path):
    each = {k: {"forbidden": ["heat_pump", "heater", "battery", *["chp"] * (k > 2)]} for k in range(51)}
    path, bounds = write_scenario(tmp_path, [38 - k % 17 * 2 for k in each], 1, each=each), []
    for gap, returns in ((0.05, False), (0.001, True)):
        result = api.solve(path, tmp_path / str(gap), gap=gap, agents_per_process=26)
        phases = result.convergence["phase"].tolist()
        assert ("relax" in phases[phases.index("design") :]) == returns
        bounds.append(result.summary["lower_bound_eur"])
    assert bounds[0] < bounds[1] <= result.summary["annual_cost_eur"]
