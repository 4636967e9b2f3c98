"""One design for several futures: against plain runs, and with real agents."""

import contextlib
import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from support.fleets import events, kiezgrid, summary, write_scenario
from support.homes import announced, kiezgrid_here
from support.markets import MODULATING, Neighbours
from support.processes import Started, coordinator, free_port
from support.row_of_houses import RIVER, WOOD, network, through_a_year, write_quarter

import scenarios
from coordinator.market import foresight
from coordinator.study.result import Result
from protocol import wire
from protocol.errors import InputError

SIMPLE = {"forbidden": ["chp", "solar_thermal", "battery"]}
ODD_NAME = "=dear/<b>gas"
CHEAP, DEAR = {"gas_boiler_eur_kwh": 0.03}, {"gas_boiler_eur_kwh": 0.3, "peak_eur_kw_a": 60}
GAS = {"cheap": {"weight": 3, "tariff": CHEAP}, ODD_NAME: {"weight": 1, "tariff": DEAR}}


def street(folder, loads_kw=(9, 14, 20), **keys):
    each = dict.fromkeys(range(len(loads_kw)), SIMPLE)
    return write_scenario(folder, loads_kw, **{"days": 1, "each": each, "devices": MODULATING} | keys)


def in_order(path, futures):
    spec = yaml.safe_load(path.read_text()) | {"futures": futures}
    path.write_text(yaml.safe_dump(spec, sort_keys=False))
    return path


def assert_is_the_mean(result):
    weights = [each["weight"] for each in result.summary["futures"].values()]
    for key in ("annual_cost_eur", "co2_kg", "grid_import_kwh", "peak_cost_eur", "fees_eur"):
        assert result.summary[key] == approx(
            np.dot(weights, [f.summary[key] for f in result.futures.values()])
        )
    for future in result.futures.values():
        assert future.capacities == result.capacities


@pytest.mark.parametrize("weights", [[1], [1, 5]])
def test_futures_that_are_alike_cost_what_the_plain_run_does(tmp_path, weights):
    """A peak charge or a cap that were counted once for each future, or once for all, would show."""
    keys = {"tariff": {"peak_eur_kw_a": 90}, "emissions": {"cap_kg_a": 9000}}
    plain = Neighbours(street(tmp_path, (9, 14), **keys))
    alike = Neighbours(street(tmp_path, (9, 14), futures={f"f{w}": {"weight": w} for w in weights}, **keys))
    one, several = plain.solve(), alike.solve()
    assert one.co2_kg(plain.scenario.rules) == approx(9000, rel=0.01)
    assert several.bound_eur <= one.cost_eur(plain.scenario.rules)
    assert (
        one.bound_eur <= several.cost_eur(alike.scenario.rules) <= 1.005 * one.cost_eur(plain.scenario.rules)
    )


def test_a_future_taken_out_again_is_the_scenario_at_its_prices(tmp_path):
    plant = {"devices": {"wood_boiler": WOOD, "river": RIVER}}
    own = {"tariff": DEAR | {"sharing_fee_eur_kwh": 0.02}, "fuels": {"wood": {"standing_eur_a": 70}}}
    plain = scenarios.load(write_quarter(tmp_path, heat_network=network(plant=plant)))
    whole = plain.changed({"futures": {"a": {"weight": 0.7}, "b": {"weight": 0.3, **own}}})
    for place, wanted in enumerate((plain, plain.changed(own))):
        assert whole.in_future(place).rules == wanted.rules
        assert whole.in_future(place).buildings == wanted.buildings
    assert (
        wire.version_needed(scenarios.load(street(tmp_path)).rules),
        wire.version_needed(whole.rules),
    ) == (1, 3)


def test_a_cap_that_no_future_can_keep_is_refused_in_its_own_kg(tmp_path):
    keys = {"each": {k: {"forbidden": ["chp", "pv"]} for k in (0, 1)}}
    least_kg = Neighbours(street(tmp_path, (9, 14), **keys)).least("co2")
    with pytest.raises(InputError, match="cap of 100 kg/a") as refusal:
        Neighbours(street(tmp_path, (9, 14), futures=GAS, emissions={"cap_kg_a": 100}, **keys)).solve()
    assert 100 < float(str(refusal.value).split("at least ")[1].split(". ")[0].replace(",", "")) <= least_kg


def test_a_weight_that_the_solver_could_not_tell_from_0_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"futures\.b\.weight is 1e-09"):
        scenarios.load(street(tmp_path, futures={"a": {"weight": 1}, "b": {"weight": 1e-9}}))


def test_a_secure_comparison_shows_what_each_design_costs_in_each_future(tmp_path):
    path = in_order(street(tmp_path), GAS)
    kiezgrid("compare", path, "--out", out := tmp_path / "out", "--privacy", "secure")
    result = Result(out)
    for side in result.sides:
        assert_is_the_mean(side)
    assert [each.summary["peak_cost_eur"] > 0 for each in result.unconnected.futures.values()] == [
        False,
        True,
    ]
    table = pd.read_csv(out / "regret.csv", keep_default_na=False)
    assert list(table["future"][:2]) == ["cheap", f"'{ODD_NAME}"]
    costs_eur = table["annual_cost_eur"].to_numpy().reshape(3, 2)
    assert costs_eur[0] @ [0.75, 0.25] == approx(result.summary["annual_cost_eur"])
    assert costs_eur[1, 1] > 1.2 * costs_eur[2, 1] and costs_eur[2, 0] > 1.2 * costs_eur[1, 0]
    for place, tariff in enumerate((CHEAP, DEAR)):
        best_eur, bound_eur = Neighbours(street(tmp_path / "plain", tariff=tariff)).compact()
        assert bound_eur - 0.01 <= costs_eur[1 + place, place] <= 1.01 * best_eur

    # With boilers alone there is nothing to dispatch, so the other future only adds its prices.
    boilers = result.foresight["cheap"]
    assert boilers.capacities["heat_pump"] == 0
    factors = scenarios.load(path).buildings[0].economics
    gas_eur = 0.27 * boilers.summary["gas_kwh"] * factors.price_factor_gas
    peak_eur = 60 * boilers.summary["peak_kw"] * factors.price_factor_electricity
    more_eur = factors.capital_recovery_factor * (gas_eur + peak_eur)
    assert 0.9 * more_eur < costs_eur[1, 1] - costs_eur[1, 0] <= more_eur + 0.01
    page = (out / "report.html").read_text(encoding="utf-8")
    assert 'id="regret"' in page and ODD_NAME not in page
    assert 'id="act-now"' not in page
    assert "mean over 2 possible" in (result.building_folder("b0") / "household.html").read_text(
        encoding="utf-8"
    )


def test_each_future_has_the_same_network_and_feeders_and_pays_its_own_fuel(tmp_path):
    feeders = {"f": {"limit_kw": 0.5, "reinforcement": {"limit_kw": 60, "cost_eur": 500}}}
    path = write_quarter(tmp_path, each={0: {"feeder": "f"}}, days=1, feeders=feeders)
    wood = {"price_eur_kwh": 0.03, "standing_eur_a": 100}
    in_order(path, {"usual": {"weight": 2}, "dear": {"weight": 1, "fuels": {"wood": wood}}})
    kiezgrid("compare", path, "--out", out := tmp_path / "out")
    assert_is_the_mean(result := Result(out))
    usual, dear = (each.summary for each in result.futures.values())
    assert usual["reinforced"] == dear["reinforced"] == ["f"]
    assert usual["network"]["connected"] == dear["network"]["connected"] != []
    factors = scenarios.load(path).buildings[0].economics
    more_eur = 0.01 * dear["fuel_kwh"]["wood"] * factors.price_factor_gas + 100 * factors.price_factor_general
    more_eur *= factors.capital_recovery_factor
    assert dear["annual_cost_eur"] - usual["annual_cost_eur"] == approx(more_eur, rel=0.01)
    costs_eur = result.summary["regret"]["costs_eur"]
    assert costs_eur[1][1] - costs_eur[1][0] == approx(more_eur, rel=0.01)
    assert "the same in every future for 3 of 3 buildings" in (out / "report.html").read_text(
        encoding="utf-8"
    )


def test_a_design_cannot_grow_a_plant_device_that_it_left_at_size_0(tmp_path):
    """Without a fixed cost or a least size, such a device may count as bought."""
    devices = {"wood_boiler": WOOD, "river": RIVER | {"fixed_cost_eur": 0, "min_size": 0}}
    rules = scenarios.load(write_quarter(tmp_path, heat_network=network(plant={"devices": devices}))).rules
    found = SimpleNamespace(network=SimpleNamespace(sizes={"wood_boiler": 30.0, "river": 0.0}))
    held = foresight.with_plant_of(found, rules).network.plant.devices
    assert {each.name: (each.smallest, each.largest) for each in held} == {
        "wood_boiler": (30, 30),
        "river": (0, 0),
    }


def test_the_year_is_checked_at_each_futures_prices_and_replay_finds_the_same(tmp_path):
    """The run is killed between the checks of two futures."""
    path = through_a_year(street(tmp_path, (9, 14)), extreme_days=True, futures=GAS)
    words = (path, "--out", out := tmp_path / "out", "--gap", 0.02)
    with coordinator(*words, at="coordinator.year.sweeps:replay", calls=[2]) as run, run.halted():
        run.kill_and_see_agents_go()
    kiezgrid(*words, "--resume")
    assert events(out, "resumed") and not events(out, "search_restarted")
    kiezgrid("replay", out)
    for each in (Result(out), *Result(out).futures.values()):
        year = json.loads((each.folder / "replay.json").read_text())["year"]
        assert year == approx(summary(each.folder)["year"])
        assert year["annual_cost_eur"] == approx(each.summary["annual_cost_eur"], rel=0.05)


def test_homes_that_enrol_in_secret_plan_for_futures_though_the_coordinator_is_killed(tmp_path):
    """The kill comes at the end of the plan for the second future alone. Only that has no fee."""
    futures = GAS | {ODD_NAME: {"weight": 1, "tariff": DEAR | {"sharing_fee_eur_kwh": 0.02}}}
    keys = {"each": dict.fromkeys(range(3), SIMPLE), "devices": MODULATING, "futures": futures}
    homes = announced(tmp_path, ["b0", "b1", "b2"], **keys)
    kiezgrid_here("admit", homes.centre, *(home / "card.yaml" for home in homes.homes))
    market, address, out = homes.centre / "market.yaml", f"127.0.0.1:{free_port()}", tmp_path / "out"
    serve = ("serve", market, "--out", out, "--gap", 0.05, "--compare", "--listen", address)
    with contextlib.ExitStack() as stack:
        flags = ("--coordinator", f"http://{address}", "--market", market, "--pace", 0)
        agents = [
            stack.enter_context(Started("-m", "agents", home / "building.yaml", *flags, "--out", home))
            for home in homes.homes
        ]
        with coordinator(*serve, at="coordinator.market.outcome:finish", calls=[3]) as run, run.halted():
            run.kill_and_see_agents_go()
        with coordinator(*serve, "--resume") as run:
            run.ends(0)
        for agent in agents:
            agent.ends(0)
    assert events(out, "resumed") and not events(out, "search_restarted")
    found, (best_eur, bound_eur) = summary(out), Neighbours(homes.scenario).compact()
    assert found["lower_bound_eur"] <= best_eur
    assert bound_eur - 0.01 <= found["annual_cost_eur"] <= 1.02 * best_eur
    assert found["regret"]["value_of_certainty_eur"] > 0
    assert (homes.homes[0] / "futures/cheap/buildings/b0/dispatch.csv").exists()
    assert summary(out / "connected/futures/cheap")["annual_cost_eur"] < found["annual_cost_eur"]


@pytest.mark.parametrize("words", [["front"], ["pathway"], ["--method", "paper"]])
def test_what_cannot_take_futures_says_so(tmp_path, words):
    done = kiezgrid(*words, street(tmp_path, futures=GAS), "--out", tmp_path / "out", status=2)
    assert "futures" in done.stderr.replace(str(tmp_path), "")
