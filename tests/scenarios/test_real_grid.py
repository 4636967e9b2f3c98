"""`feeders: {file: grid.json}`: a pandapower net as feeders, and the power flow on a plan."""

import copy
import json
import math
import sys

import numpy as np
import pytest
from support.fleets import summary, write_scenario

import scenarios
from coordinator import api
from coordinator.fleet import enrol
from coordinator.year.power_flow import PowerFlow
from protocol.errors import InputError

pp = pytest.importorskip("pandapower", reason="`make grid` runs these")

KW_A = math.sqrt(3) * 0.4 * 0.95 * 0.9
"""What an ampere carries at the lowest voltage allowed."""


def line(net, start, name, amperes, length_km=0.05):
    bus = pp.create_bus(net, 0.4, name=f"end of {name}", geodata=(13.0 + 0.001 * len(net.bus), 52.0))
    pp.create_line_from_parameters(net, start, bus, length_km, 0.6, 0.08, 0, amperes / 1000, name=name)
    return bus


def transformer(net, name):
    busbar = pp.create_bus(net, 0.4, name=f"busbar of {name}")
    pp.create_transformer(net, 0, busbar, "0.4 MVA 20/0.4 kV", name=name)
    return busbar


@pytest.fixture(scope="module")
def blank():
    """b0 and b1 hang on the cable north, b1 behind its thin end. b2 has a thick cable of its own."""
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 20))
    busbar = transformer(net, "station")
    middle = line(net, line(net, busbar, "north", 50), "north 2", 60)
    for name, bus in enumerate((middle, line(net, middle, "north end", 20), line(net, busbar, "south", 270))):
        pp.create_load(net, bus, 0.002, name=f"b{name}")
    return net


@pytest.fixture
def net(blank):
    return copy.deepcopy(blank)


def scenario_with(net, folder, loads_kw=(9, 14, 9), keys=None, **more):
    pp.to_json(net, str(folder / "grid.json"))
    return write_scenario(folder, loads_kw, days=1, feeders={"file": "grid.json", **(keys or {})}, **more)


def tree(scenario):
    return [(each.name, each.parent, each.limit_kw, each.buildings) for each in scenario.rules.feeders]


TREE = [
    ("north", None, round(50 * KW_A, 1), ("b0",)),
    ("north end", "north", round(20 * KW_A, 1), ("b1",)),
]


def test_only_the_sections_that_can_bind_become_feeders(net, tmp_path):
    """`north 2` carries no more than `north`, and one house fills neither `south` nor the transformer."""
    scenario = scenarios.load(scenario_with(net, tmp_path, (20, 14, 9)))
    assert tree(scenario) == TREE
    assert "2 of the 5 sections" in scenario.describe() and "south" not in scenario.describe()
    assert not [warning for warning in scenario.warnings if "grid.json" in warning]


def test_a_limit_beyond_reach_joins_a_feeder_that_is_too_small_to_hide_in(net, tmp_path):
    scenario = scenarios.load(scenario_with(net, tmp_path, (20, 14, 9)))
    with pytest.raises(InputError, match=r"such as 10000, under `feeders\.limits_kw`"):
        enrol.check_groups(scenario, "secure", 3)
    joined = scenario.changed({"feeders": {"limits_kw": {"north end": 10_000}}})
    assert tree(joined) == [(*TREE[0][:3], ("b0", "b1"))]


def test_a_reinforcement_doubles_every_line_that_it_needs(net, tmp_path):
    keys = {"reinforcement": {"cost_eur_m": 100}}
    north, end = scenarios.load(scenario_with(net, tmp_path, (20, 14, 9), keys)).rules.feeders
    assert (north.reinforcement.limit_kw, north.reinforcement.investment_eur) == (2 * north.limit_kw, 10_000)
    assert end.reinforcement.investment_eur == 5_000


def test_buildings_join_by_a_stated_name_and_by_place(net, tmp_path):
    net.load.name = ["Hausanschluss 1", "Hausanschluss 2", None]
    end = json.loads(net.bus.geo[net.load.bus[1]])["coordinates"]
    places = {"b0": [13.1, 52.1], "b1": [end[0], end[1] + 0.0002], "far": [13.2, 52.0]}
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": place},
            "properties": {"id": name, "design_heat_load_kw": 20, "roof_area_m2": 40, "profile": "p0.csv"}
            | ({"feeder": "hausanschluss 1"} if name == "b0" else {}),
        }
        for name, place in places.items()
    ]
    (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    scenario = scenarios.load(scenario_with(net, tmp_path, buildings="map.geojson"))
    assert tree(scenario) == TREE
    said = " ".join(scenario.warnings)
    assert "count as at the transformer: far." in said and "counts them: load 2." in said


def ring(net):
    pp.create_line_from_parameters(net, *net.load.bus[1:], 0.1, 0.6, 0.08, 0, 0.1, name="tie")


def twin_stations(net):
    pp.create_switch(net, transformer(net, "other"), net.load.bus[2], "b")


def unrated(net):
    net.line.loc[0, "max_i_ka"] = np.nan


def cut_off(net):
    pp.create_switch(net, 1, 3, "l", closed=False)


@pytest.mark.parametrize(
    ("spoil", "keys", "complaint"),
    [
        (ring, {}, "meshed: .*tie.* Open a switch"),
        (lambda net: transformer(net, "other"), {}, "2 transformers.*feeders.transformer: station, other"),
        (twin_stations, {"transformer": "station"}, "also joined to other"),
        (lambda net: None, {"transformer": "statoin"}, "Did you mean station"),
        (lambda net: None, {"limits_kw": {"nroth": 5}}, "Did you mean north"),
        (lambda net: net.ext_grid.drop(0, inplace=True), {}, "no ext_grid reaches"),
        (lambda net: net.load.drop([0, 1, 2], inplace=True), {}, "no building has the name"),
        (unrated, {}, "'north' has no rating"),
        (cut_off, {}, "building b2: 'b2' in .* is not fed"),
    ],
)
def test_a_net_that_is_no_tree_for_these_buildings_is_refused_with_the_remedy(
    net, tmp_path, spoil, keys, complaint
):
    spoil(net)
    with pytest.raises(InputError, match=complaint):
        scenarios.load(scenario_with(net, tmp_path, keys=keys))


def test_an_open_ring_and_another_transformer_change_nothing(net, tmp_path):
    ring(net)
    pp.create_switch(net, net.load.bus[2], net.line.index[-1], "l", closed=False)
    transformer(net, "other")
    assert tree(scenarios.load(scenario_with(net, tmp_path, (20, 14, 9), {"transformer": "Station"}))) == TREE


def test_a_grid_file_cannot_make_us_import_a_module(net, tmp_path, monkeypatch):
    (tmp_path / "payload.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    path, thing = scenario_with(net, tmp_path), {"_module": "payload", "_class": "Thing", "_object": "{}"}
    document = json.loads((tmp_path / "grid.json").read_text())
    buses = json.loads(document["_object"]["bus"]["_object"])
    buses["data"][0][0] = document["_object"]["extra"] = thing
    document["_object"]["bus"]["_object"] = json.dumps(buses)
    (tmp_path / "grid.json").write_text(json.dumps(document))
    assert scenarios.load(path).rules.feeders and "payload" not in sys.modules


@pytest.mark.parametrize("content", ["{}", "[1]", '{"_class": "pandapowerNet"}', '{"bus": ', "PK\x03\x04"])
def test_what_is_no_net_is_refused(net, tmp_path, content):
    path = scenario_with(net, tmp_path)
    (tmp_path / "grid.json").write_text(content)
    with pytest.raises(InputError, match=r"grid\.json: .*pandapower\.to_json"):
        scenarios.load(path)


def flow(scenario, b1_kw, reinforced=()):
    grid = scenario.inputs.networks.grid
    return PowerFlow(grid, {grid.buses["b1"]: np.array(b1_kw, dtype=float)}, reinforced).summary()


def test_the_power_flow_finds_the_hardest_hour_and_agrees_with_ohms_law(net, tmp_path):
    """15 kW at 0.95 are 22.8 A at 400 V. Over 0.09 ohm and 0.012 of reactance they lose 0.88% of it."""
    keys = {"reinforcement": {"cost_eur_m": 100}}
    scenario = scenarios.load(scenario_with(net, tmp_path, (20, 14, 9), keys))
    year_kw = np.where(np.arange(8760) == 5000, 15.0, np.sin(np.arange(8760)))
    found = flow(scenario, year_kw)
    assert found["hours"] < 20 and found["most_loaded"] == "north end"
    assert found["lowest_voltage_pu"] == pytest.approx(1 - 0.0088, abs=0.002)
    assert found["highest_loading_percent"] == pytest.approx(22.8 / 0.99 / 20 * 100, rel=0.005)
    assert found["faults"] == [f"loads north end to {found['highest_loading_percent']:.1f}%"]
    doubled = flow(scenario, year_kw, ["north end"])
    assert doubled["highest_loading_percent"] == pytest.approx(57.5, abs=0.5) and not doubled["faults"]


@pytest.mark.parametrize(("kw", "word"), [(9, "drops"), (-11, "raises")])
def test_the_limit_that_the_power_flow_asks_for_keeps_the_voltage(net, tmp_path, kw, word):
    net.line.length_km = 1.0
    scenario = scenarios.load(scenario_with(net, tmp_path))
    found = flow(scenario, [kw])
    assert [fault.split()[0] for fault in found["faults"]] == [word]
    assert not flow(scenario, [math.copysign(found["tighter"]["limits_kw"]["north"], kw)])["faults"]


def test_a_reinforced_feeder_is_tightened_apart_from_its_single_cable(net, tmp_path):
    net.line.length_km = 1.0
    keys = {
        "reinforcement": {"cost_eur_m": 100},
        "limits_kw": {"north": 6},
        "reinforced_limits_kw": {"north": 30},
    }
    scenario = scenarios.load(scenario_with(net, tmp_path, (20, 14, 9), keys))
    tighter = flow(scenario, [20], ["north"])["tighter"]
    assert "north" not in tighter.get("limits_kw", {}) and 6 < tighter["reinforced_limits_kw"]["north"] < 20
    north = scenario.changed({"feeders": tighter}).rules.feeders[0]
    assert (north.limit_kw, north.reinforcement.limit_kw) == (6, tighter["reinforced_limits_kw"]["north"])


def test_a_load_that_the_grid_cannot_carry_at_all_is_a_fault(net, tmp_path):
    found = flow(scenarios.load(scenario_with(net, tmp_path)), [1, 5000])
    assert found["faults"][0] == "makes the voltage collapse in 1 of the hardest hours"
    assert found["highest_loading_percent"] > 100 * 5000 / (20 * math.sqrt(3) * 0.4)


def test_a_plan_whose_voltage_leaves_the_band_is_made_again(net, tmp_path):
    """Cheap PV would raise the voltage beyond 102% at the end of the long cable."""
    net.line.length_km = 0.6
    devices = {"pv": {"fixed_cost_eur": 0, "unit_cost_eur": 20}}
    path = scenario_with(net, tmp_path, keys={"voltage_pu": [0.9, 1.02]}, devices=devices)
    api.solve(path, tmp_path / "out", gap=0.05)
    found = summary(tmp_path / "out")
    assert "north" in found["scenario"]["changes"]["feeders"]["limits_kw"]
    assert 1.015 < found["power_flow"]["highest_voltage_pu"] <= 1.02 and not found["power_flow"]["faults"]
    assert "No line is overloaded" in (tmp_path / "out/report.html").read_text()
