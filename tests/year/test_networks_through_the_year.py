"""Feeders and a heat network in the replay, with designs that can be worked out on paper."""

import pytest
from msgspec.structs import replace
from support.row_of_houses import HOUSE, RIVER, WOOD, network, through_a_year, write_quarter
from support.sites import FREE, plain_site, tank_of
from test_replay_by_agents import HOURS, IDEAL, SPELL, cold_spell, house, replayed

from coordinator import api
from coordinator.study import replay
from coordinator.year import shortfalls
from coordinator.year.fixed import Fixed, FixedNetwork
from protocol.economy.feeders import Feeder, Reinforcement

NOON = abs(HOURS % 24 - 12) < 2


def faults(year):
    return list(shortfalls.faults(year.figures, year).values())


def nested(limit_kw, **keys):
    """The heated house is at the end, and the battery before it."""
    return (
        Feeder(name="street", limit_kw=limit_kw, buildings=("1", "2"), **keys),
        Feeder(name="end", parent="street", limit_kw=8.5, buildings=("0",)),
    )


async def test_stores_on_two_nested_feeders_keep_both_limits_in_a_cold_spell():
    year, _ = await replayed(cold_spell(90, 60), feeders=nested(10.0))
    assert faults(year) == []
    assert year.details["year_feeders"]["street"]["peak_kw"] == pytest.approx(10, abs=0.002)
    assert year.details["year_feeders"]["end"]["peak_kw"] < 8.502


async def test_a_feeder_is_named_if_it_is_overloaded_and_a_reinforcement_counts_if_it_is_built():
    feeders = nested(10.0, reinforcement=Reinforcement(limit_kw=12, annual_eur=70, investment_eur=1000))
    weak, _ = await replayed(cold_spell(1, 0), feeders=feeders)
    assert faults(weak)[0].startswith("is over the limit of the feeder street in 72 hours")
    strong, _ = await replayed(
        cold_spell(1, 0), feeders=feeders, fixed=Fixed("connected", 0, reinforced=["street"])
    )
    assert faults(strong) == []
    assert strong.figures["annual_cost_eur"] == pytest.approx(weak.figures["annual_cost_eur"] + 70)


async def test_pv_is_curtailed_to_what_its_feeder_carries():
    sunny = house({"pv": {}}, {"pv": 100}, irradiance_w_m2=800 * NOON)
    houses = [sunny, house({"battery": IDEAL}, {}, electricity_kw=1)]
    year, _ = await replayed(houses, feeders=(Feeder(name="roof", limit_kw=3, buildings=("0",)),))
    assert faults(year) == []
    assert year.net_kw[NOON] == pytest.approx(1 - 3, abs=0.01)


def connected(tank_kwh=0.0, heater_kw=0.0, **series):
    """It needs 5 kW, and 8 kW in the spell."""
    building, sizes = house(
        {"heater": {}, "tank": tank_of(max(tank_kwh, 1))}, {}, heat_kw=5 + 3 * SPELL, **series
    )
    further = plain_site(
        {}, {"substation": FREE | {"kind": "substation", "min_load": 0}}
    ).building.devices.further
    sizes = {"substation": 10, "tank": tank_kwh / 100, "heater": heater_kw}
    return replace(building, devices=replace(building.devices, further=further)), sizes


async def heated(houses, boiler_kw, heater_kw=0.0, **keys):
    """The plant's gas heat costs 0.1 EUR/kWh, and its pipes lose 1 kW."""
    plant, _ = house({"boiler": {"efficiency": 1}, "heater": {"efficiency": 1}}, {})
    sizes, contracted_kw = (
        {"boiler": boiler_kw, "heater": heater_kw},
        {str(k): 10.0 for k in range(len(houses))},
    )
    fixed = Fixed("connected", 0, network=FixedNetwork(sizes, 1.0, 500.0, contracted_kw))
    return (await replayed(houses, fixed=fixed, plant=plant, **keys))[0]


async def test_the_plants_fuel_electricity_and_losses_are_in_the_years_figures():
    """In the spell 17 kW are needed, of which the heater makes 5."""
    year = await heated([connected(), connected()], boiler_kw=12, heater_kw=9)
    gas_kwh, power_kwh = 11 * 8760 + 72, 5 * 72
    assert year.figures["annual_cost_eur"] == pytest.approx(500 + 0.1 * gas_kwh + 0.3 * power_kwh)
    assert year.figures["co2_kg"] == pytest.approx(0.2 * gas_kwh + 0.5 * power_kwh)


@pytest.mark.parametrize(
    ("own", "short_kwh"), [({}, 144), ({"tank_kwh": 100}, 44), ({"tank_kwh": 150}, 0), ({"heater_kw": 2}, 0)]
)
async def test_one_building_makes_up_for_what_the_plant_lacks_as_far_as_it_can(own, short_kwh):
    """The plant is 2 kW short for 72 hours."""
    year = await heated([connected(**own), connected()], boiler_kw=15)
    assert year.figures["unmet_heat_kwh"] == pytest.approx(short_kwh, abs=0.1)
    assert ["at the network's plant" in fault for fault in faults(year)] == [True] * bool(short_kwh)


@pytest.mark.parametrize("planned_eur_kwh", [0.0, 0.5])
async def test_a_limited_fuel_is_burnt_up_to_its_limit_whatever_price_the_plan_had(planned_eur_kwh):
    """Gas is cheaper than the heater by the same amount in every hour."""
    houses = [house({"boiler": {}, "heater": {}}, {"boiler": 9, "heater": 9}, heat_kw=5)]
    fixed = Fixed("connected", 9, fuel_eur_kwh={"gas": planned_eur_kwh})
    year, _ = await replayed(houses, fixed=fixed, fuel_limits_kwh_a={"gas": 20_000.0})
    assert year.details["year_fuel_kwh"]["gas"] == pytest.approx(20_000, rel=0.02)


async def test_a_fuel_limit_that_the_year_cannot_keep_is_a_fault():
    year = await heated([connected()], boiler_kw=9, fuel_limits_kwh_a={"gas": 1000.0})
    assert faults(year) == [f"burns {6 * 8760 + 3 * 72:,} kWh of gas where the limit is 1,000"]


def test_a_run_with_a_plant_on_a_feeder_holds_all_year_and_replay_finds_the_same(tmp_path):
    plant = {"feeder": "river", "devices": {"river_heat_pump": RIVER, "wood_boiler": WOOD | {"max_size": 11}}}
    feeders = {"river": {"limit_kw": 2, "reinforcement": {"limit_kw": 15, "cost_eur": 500}}}
    path = write_quarter(
        tmp_path,
        (20, 30),
        each={key: {"forbidden": ["boiler", "heater", *HOUSE["forbidden"]]} for key in (0, 1)},
        heat_network=network(houses=2, plant=plant, simultaneity=0.5),
        feeders=feeders,
    )
    found = api.solve(through_a_year(path), tmp_path / "out", gap=0.1).summary
    assert found["reinforced"] == ["river"]
    assert (found["year"]["unmet_heat_kwh"], found["year_feeders"]["river"]["hours_over_limit"]) == (0, 0)
    assert found["year_plant"]["sold_kwh"] == pytest.approx(found["network"]["sold_kwh"], rel=0.02)
    assert found["year"]["annual_cost_eur"] == pytest.approx(found["annual_cost_eur"], rel=0.05)
    replay.run(tmp_path / "out")
    assert api.Result(tmp_path / "out").replay["year"] == pytest.approx(found["year"], rel=1e-5)
