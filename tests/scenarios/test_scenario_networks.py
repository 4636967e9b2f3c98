"""Feeders and the heat network, from a scenario's keys to the market's rules."""

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from map_files import FILES, box, line, projected, said, write_geojson
from scenario_files import HOUSE, day_scenario, refusal, write_scenario, year_scenario

from coordinator.fleet import announcement
from protocol.economy.feeders import Feeder
from protocol.errors import InputError
from protocol.security.groups import draw
from scenarios import load
from scenarios.networks.streets.graph import StreetGraph, chains, sensible_routes
from scenarios.networks.streets.ways import Way

FACTORS = {"capital_recovery_factor": 0.1} | {
    f"price_factor_{of}": 10 for of in ("gas", "general", "electricity")
}
PIPES = [
    {"from": "site", "to": "corner", "length_m": 100},
    {"from": "corner", "to": "door", "length_m": 10, "existing": True},
]
NETWORK = {
    "pipe": {
        "fixed_cost_eur_m": 900,
        "unit_cost_eur_m_kw": 0.5,
        "loss_w_m": 15,
        "grant": 0.4,
        "maintenance": 0.01,
    },
    "plant": {"node": "site", "devices": {"big": {"kind": "boiler", "max_size": 50, "efficiency": 0.9}}},
    "pipes": PIPES,
}
HEATED = {
    "economics": FACTORS,
    "devices": {"substation": {"kind": "substation", "max_size": 80}},
    "heat_network": NETWORK,
}
FEEDERS = {
    "end": {"from": "north", "limit_kw": 25},
    "north": {"limit_kw": 60, "reinforcement": {"limit_kw": 150, "cost_eur": 20_000, "residual_value": 0.25}},
}
ROAD = {"highway": "residential"}


def test_pipes_and_plant_cost_what_the_sums_on_paper_give(tmp_path):
    """A euro invested costs 0.1 × (1 − 0.4 + 10 × 0.01) a year, and its upkeep alone 0.01."""
    network = load(day_scenario(tmp_path, {"node": "door"}, **HEATED)).rules.network
    new, standing = network.pipes
    assert (new.fixed_eur, new.unit_eur, new.loss_kw, new.fixed_investment) == pytest.approx(
        (6300, 3.5, 1.5, 90_000)
    )
    assert (standing.fixed_eur, standing.fixed_investment) == pytest.approx((90, 0))
    assert [(each.building, each.node, each.largest_kw) for each in network.connections] == [
        ("a", "door", 80)
    ]
    (boiler,) = network.plant.devices
    assert (boiler.fuel_kwh, boiler.running_eur[0]) == pytest.approx((1 / 0.9, 0.0693 / 0.9))


def test_only_a_building_with_a_node_and_no_ban_may_connect(tmp_path):
    extras = {"free": {"node": "door"}, "barred": {"node": "door", "forbidden": ["substation"]}, "far": {}}
    buildings = [HOUSE | FILES | {"id": name} | keys for name, keys in extras.items()]
    scenario = load(day_scenario(tmp_path, buildings=buildings, **HEATED))
    assert [each.building for each in scenario.rules.network.connections] == ["free"]
    assert [building.size_range("substation")[1] for building in scenario.buildings] == [80, 0, 0]
    alone = scenario.changed({"heat_network": None})
    assert alone.rules.network is None
    assert not any(building.devices.further for building in alone.buildings)


@pytest.mark.parametrize(
    ("house", "changes", "message"),
    [
        ({"node": "dor"}, {}, "node is 'dor', and no pipe ends there. Did you mean door?"),
        ({}, {"plant": {"node": "sit"}}, "plant.node is 'sit', and no pipe ends there"),
        ({}, {"pipes": [PIPES[0], PIPES[1] | {"from": "korner"}]}, "from the plant at 'site' to a (at door)"),
        ({}, {"pipes": [PIPES[0] | {"to": "site"}]}, "pipe 1 leads from 'site' to itself"),
        ({}, {"pipes": [{"from": "site", "to": "door"}]}, "length_m is missing"),
        ({}, {"streets": "map.osm"}, "both pipes and streets"),
        ({}, {"pipes": None}, "the buildings need a place"),
        ({}, {"terrain": "rock"}, "the terrain 'rock' is unknown"),
        ({}, {"existing": [["site", "door"]]}, "'site to door', where no pipe may lie"),
        ({}, {"plant": {"devices": {"big": {"min_load": 0.3}}}}, "have no minimum load"),
        ({}, {"plant": {"devices": {"battery": {}}}}, "a plant cannot have battery"),
        (
            {"existing": {"substation": 49}},
            {},
            "need at least 50.6 kW, and its generators together reach 50.0",
        ),
        ({"existing": {"substation": 9}, "node": None}, {}, "no pipe can reach it"),
    ],
)
def test_a_broken_network_is_refused_with_its_cause(tmp_path, house, changes, message):
    assert message in refusal(
        day_scenario(tmp_path, {"node": "door"} | house, **HEATED), {"heat_network": changes}
    )


def test_feeders_come_after_their_parents_and_know_their_buildings(tmp_path):
    north, end = load(
        day_scenario(tmp_path, {"feeder": "End"}, economics=FACTORS, feeders=FEEDERS)
    ).rules.feeders
    assert (north.buildings, end.parent, end.buildings) == ((), "north", ("a",))
    assert north.reinforcement.annual_eur == pytest.approx(1500)


@pytest.mark.parametrize(
    ("feeder", "changes", "message"),
    [
        ("nord", {}, "feeder is 'nord', which is no feeder. Did you mean north?"),
        ("end", {"end": {"from": "south"}}, "feeders.end.from is 'south', which is no feeder"),
        ("end", {"north": {"from": "end"}}, "a loop: 'end' from 'north' from 'end'"),
        ("end", {"north": {"limit_kw": 150}}, "Give the whole limit after the reinforcement"),
        ("end", {"Heat": {"limit_kw": 1}}, "cannot be called heat"),
    ],
)
def test_broken_feeders_are_refused_with_the_cause(tmp_path, feeder, changes, message):
    found = refusal(day_scenario(tmp_path, {"feeder": feeder}, feeders=FEEDERS), {"feeders": changes})
    assert message in found


def test_a_plant_that_names_a_feeder_where_there_are_none_is_warned_of(tmp_path):
    path = day_scenario(tmp_path, {"node": "door"}, **HEATED)
    warnings = load(path, {"heat_network": {"plant": {"feeder": "north"}}}).warnings
    assert any("the plant names a feeder, but there are no feeders" in each for each in warnings)


def test_a_group_lies_within_one_feeder_and_too_few_on_one_are_refused():
    keys = dict.fromkeys("abcdefghij", b"")
    groups = draw(keys, "secure", 3, [Feeder(name="north", limit_kw=1, buildings=tuple("aceg"))])
    assert set("aceg") in map(set, groups)
    assert sorted(map(len, groups)) == [3, 3, 4]
    with pytest.raises(InputError, match="the feeder 'north' has 2"):
        draw(keys, "secure", 3, [Feeder(name="north", limit_kw=1, buildings=tuple("ab"))])


def test_cards_put_their_houses_on_the_announced_feeders_and_nodes(tmp_path):
    path = year_scenario(tmp_path, typical_days=2, feeders=FEEDERS, **HEATED)
    announcement.announce(path, "open", 3, tmp_path / "market")
    for name, keys in {"a": {"node": "door", "feeder": "end"}, "b": {}}.items():
        (home := tmp_path / name).mkdir()
        house = write_scenario(home, HOUSE | {"id": name, "residents": 2} | keys)
        applicant, warnings = announcement.join(tmp_path / "market/announcement.yaml", house, home, False)
        assert applicant.building.size_range("substation")[1] == (80 if keys else 0)
        assert any("seen by the coordinator" in warning for warning in warnings)
    rules = announcement.admit(tmp_path / "market", sorted(tmp_path.glob("?/card.yaml"))).rules
    assert [feeder.buildings for feeder in rules.feeders] == [(), ("a",)]
    assert [(each.building, each.node) for each in rules.network.connections] == [("a", "door")]


def on_streets(folder, *features, **network):
    write_geojson(folder, features)
    buildings = {"file": "map.geojson", "defaults": FILES}
    return load(day_scenario(folder, catalogue="de-2026", buildings=buildings, heat_network=network or True))


def house(name, x, y):
    return box(x, y=y), {"id": name, "building": "house"}


def route_m(scenario, start, end):
    graph = nx.Graph([(p.start, p.end, {"weight": p.length_m}) for p in scenario.rules.network.pipes])
    return nx.shortest_path_length(graph, start, end, "weight")


def test_pipes_follow_one_carriageway_over_a_gap_and_leave_out_pavements_and_dead_ends(tmp_path):
    streets = [
        (line((-80, 0), (100, 0)), ROAD),
        (line((104, 0), (300, 0)), ROAD | {"surface": "gravel"}),
        (line((-80, 0), (-80, -10), (90, -10), (90, 0)), ROAD),
        (line((0, 0), (0, 6), (90, 6), (90, 0)), {"highway": "footway"}),
        (line((50, 0), (50, 150)), ROAD),
        (line((0, 30), (300, 30)), {"waterway": "stream"}),
    ]
    houses = [
        house("near", 20, 10),
        house("opposite", 45, -30),
        house("end", 200, 10),
        house("farm", 200, 400),
    ]
    site = projected(box(-25, y=15).centroid)
    scenario = on_streets(tmp_path, *streets, *houses, plant={"at": [site.x, site.y]})
    pipes = scenario.rules.network.pipes
    assert sum(pipe.length_m for pipe in pipes) == pytest.approx(20 + 230 + 10 + 20 + 10, abs=2)
    assert len(pipes) == 7
    assert "cannot reach farm" in said(scenario) and "closed 1 small gaps" in said(scenario)
    assert not scenario.plant_is_proposed
    (to_end,) = (pipe for pipe in pipes if pipe.end == "end")
    assert to_end.fixed_investment == pytest.approx(10 * 616, rel=0.01)
    assert any(723 < pipe.fixed_investment / pipe.length_m < 900 for pipe in pipes)
    assert scenario.pipe_lines["end", to_end.start] == scenario.pipe_lines[to_end.start, "end"][::-1]


def test_a_ring_stays_and_a_site_is_proposed_on_open_ground_by_the_largest_load(tmp_path):
    ring = line((0, 0), (200, 0), (200, 200), (0, 200), (0, 0))
    block = box(60, 80, 14, y=8), {"id": "j1", "building": "apartments"}
    houses = [house("east", 210, 95), house("north", 95, 210), house("west", -20, 95)]
    scenario = on_streets(tmp_path, (ring, ROAD), block, *houses)
    for one, other in (("j1", "east"), ("east", "north"), ("north", "west"), ("west", "j1")):
        assert route_m(scenario, one, other) < 270
    assert scenario.plant_is_proposed and "is proposed" in said(scenario)
    assert route_m(scenario, "plant", "j1") < 50
    assert not projected(block[0]).intersects(shapely.Point(scenario.plant_at))


def test_a_street_is_an_existing_pipe_by_a_gis_number_and_an_unknown_word_is_named(tmp_path):
    streets = [
        (line((0, 0), (100, 0)), ROAD | {"existing": 1.0}),
        (line((100, 0), (200, 0)), ROAD | {"existing": "vorhanden", "terrain": "asphalt"}),
    ]
    scenario = on_streets(tmp_path, *streets, house("a", 0, 10), house("b", 80, 10))
    assert any(pipe.length_m > 30 and not pipe.fixed_investment for pipe in scenario.rules.network.pipes)
    assert "'vorhanden'" in said(scenario) and "'asphalt'" in said(scenario)


def test_an_announcement_has_the_pipes_of_the_buildings_own_map(tmp_path):
    scenario = on_streets(tmp_path, house("a", 0, 10), (line((0, 0), (50, 0)), ROAD))
    announced = announcement.announce(scenario.path, "open", 3, tmp_path / "market")[0].rules.network
    assert (announced.pipes, announced.connections) == (scenario.rules.network.pipes, ())


def test_a_map_without_streets_and_a_site_elsewhere_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds no streets"):
        on_streets(tmp_path, house("a", 0, 10))
    with pytest.raises(InputError, match="no place within 5 km"):
        on_streets(tmp_path, house("a", 0, 10), (line((0, 0), (50, 0)), ROAD), plant={"at": [7, 51]})


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(seed=st.integers(0, 10**6))
def test_the_kept_routes_join_all_stops_by_distinct_chains_without_dead_ends(seed):
    random = np.random.default_rng(seed)
    ways = [
        Way(shapely.LineString(random.integers(0, 12, (3, 2)) * 30 + [[0, 0], [1, 0], [2, 0]]), bool(k % 2))
        for k in range(8)
    ]
    graph = StreetGraph(ways).graph
    graph = graph.subgraph(max(nx.connected_components(graph), key=len)).copy()
    nodes = sorted(graph)
    stops = {nodes[k] for k in random.integers(len(nodes), size=8)}
    routes = sensible_routes(graph, stops)
    paths = chains(routes, stops)
    contracted = nx.Graph([(path[0], path[-1]) for path in paths])
    contracted.add_nodes_from(stops)
    assert nx.is_connected(contracted)
    assert len(contracted.edges) == len(paths) and not list(nx.selfloop_edges(contracted))
    assert {node for node, degree in contracted.degree if degree == 1} <= stops
    assert sum(len(path) - 1 for path in paths) == len(routes.edges)


def test_the_shipped_quarter_needs_one_file_and_offers_every_building_a_connection():
    scenario = load("muehlenviertel", {"typical_days": 2, "extreme_days": False})
    assert len(scenario.rules.network.connections) == len(scenario.buildings) == 14
    assert "with 1 rings" in scenario.describe()
    assert len(scenario.year_rules().network.plant.generators[0].output) == 8760
