"""A heat network and feeders under the commands and the other rules of a market."""

import pytest
from msgspec.structs import replace
from support.fleets import events
from support.row_of_houses import RIVER, WOOD, network, write_quarter

from coordinator import api
from coordinator.market import network_choice, search
from coordinator.market.master.prices import Prices
from protocol.errors import InputError

FEEDERS = {
    "street": {"limit_kw": 4, "reinforcement": {"limit_kw": 30, "cost_eur": 800}},
    "end": {"from": "street", "limit_kw": 1.5},
}


def cents(euros):
    return round(100 * float(euros))


def test_a_comparison_under_every_rule_recovers_the_networks_cost_to_the_cent(tmp_path):
    plant = {"feeder": "street", "devices": {"wood_boiler": WOOD, "river_heat_pump": RIVER}}
    path = write_quarter(
        tmp_path,
        days=1,
        each={0: {"feeder": "street"}, 2: {"feeder": "end"}},
        heat_network=network(plant=plant),
        feeders=FEEDERS,
        fuels={"wood": {"price_eur_kwh": 0.02, "co2_kg_kwh": 0.02, "limit_kwh_a": 60_000}},
        tariff={"sharing_fee_eur_kwh": 0.03, "peak_eur_kw_a": 20},
        transformer={"import_limit_kw": 25},
        emissions={"cap_kg_a": 60_000},
    )
    result = api.compare(path, tmp_path / "out", gap=0.3)
    found, bills, without = result.summary, result.bills, result.without_network
    assert cents(bills["total_eur"].sum()) == cents(found["annual_cost_eur"])
    assert cents(bills[["heat_eur", "network_share_eur"]].sum().sum()) == cents(
        found["network"]["annual_cost_eur"]
    )
    assert bills.drop(columns=["total_eur", "alone_eur"]).sum(axis=1).tolist() == pytest.approx(
        bills["total_eur"].tolist()
    )
    assert found["fuel_kwh"]["wood"] == pytest.approx(60_000, abs=0.1)
    assert found["feeders"]["end"]["rent_eur"] > 0
    assert found["annual_cost_eur"] < without.summary["annual_cost_eur"]
    assert not without.designs.get("substation", bills["total_eur"] * 0).any()
    assert not (without.folder / "network").exists()


def test_where_no_network_pays_the_best_one_is_as_far_off_as_the_cheapest_forced_connection(tmp_path):
    """The first house is the nearest and the largest."""
    dear = {"loads_kw": (30, 12), "days": 1, "heat_network": network(pipe_eur_m=4000, houses=2)}
    result = api.compare(write_quarter(tmp_path, **dear), tmp_path / "out", gap=0.002)
    found = result.summary
    assert result.without_network.summary["annual_cost_eur"] == pytest.approx(found["annual_cost_eur"])
    only_substation = {0: {"forbidden": ["boiler", "chp", "heater", "heat_pump", "solar_thermal", "battery"]}}
    forced = api.solve(write_quarter(tmp_path, each=only_substation, **dear), tmp_path / "forced", gap=0.002)
    extra_eur = forced.summary["annual_cost_eur"] - found["annual_cost_eur"]
    assert 0 < found["network"]["short_at_least_eur_a"] <= extra_eur
    assert found["network"]["short_eur_a"] == pytest.approx(extra_eur, rel=0.1)
    assert "The best that was found would cost" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("pays", [True, False])
def test_a_search_that_makes_the_wrong_choice_is_put_right_by_the_other_side(tmp_path, monkeypatch, pays):
    right = search.search

    async def wrong(session, start=None):
        monkeypatch.setattr(search, "search", right)
        rules = session.rules
        if pays:
            session.rules = replace(rules, network=None)
            await right(session)
            session.rules, session.incumbent = rules, network_choice.moved(session.incumbent, rules)
        else:
            await network_choice.plan_with_one(session, Prices.of(rules, session.middle_price))
        session.bound_eur, session.lagrangians = 0.0, []

    monkeypatch.setattr(search, "search", wrong)
    path = write_quarter(tmp_path, (30,), days=1, heat_network=network(50 if pays else 9000, houses=1))
    result = api.compare(path, tmp_path / "out", gap=0.05)
    saving_eur = result.without_network.summary["annual_cost_eur"] - result.summary["annual_cost_eur"]
    assert (saving_eur > 100) if pays else saving_eur == pytest.approx(0, abs=0.01)
    assert (
        (result.capacities.get("substation", 0) > 0) == pays != ("short_eur_a" in result.summary["network"])
    )


def test_existing_pipes_and_forced_and_barred_connections(tmp_path):
    """The new pipes are so dear that the plan without a network is cheaper, but b1 has its substation."""
    layout = network(pipe_eur_m=9000, houses=2, existing=[["plant", "b0"]])
    each = {0: {"forbidden": ["substation", "chp", "heat_pump"]}, 1: {"existing": {"substation": 30}}}
    result = api.compare(
        write_quarter(tmp_path, (20, 30), days=1, each=each, heat_network=layout), tmp_path / "out", gap=0.05
    )
    assert result.summary["network"]["connected"] == ["b1"]
    assert result.summary["network"]["investment_eur"] == pytest.approx(20 * 9000, rel=0.05)
    assert result.without_network.summary["annual_cost_eur"] < result.summary["annual_cost_eur"]
    assert "existing substation" in events(tmp_path / "out", "network_forced")[0]["message"]


def test_a_front_builds_the_network_that_does_not_pay_once_the_cap_needs_it(tmp_path):
    path = write_quarter(tmp_path, (30, 12), days=1, heat_network=network(pipe_eur_m=4000, houses=2))
    points = api.front(path, tmp_path / "out", points=2, gap=0.05).points
    assert [point.summary["network"].get("connected") for point in points] == [None, ["b0", "b1"]]


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({}, {"method": "paper"}, "heat network"),
        (
            {"each": {1: {"existing": {"substation": 300}}}},
            {},
            "plant is too small for those who must connect: .?b1",
        ),
        (
            {"each": {1: {"feeder": "thin"}}, "feeders": {"thin": {"limit_kw": 0.5}}},
            {},
            "The limit of the feeder thin cannot be met",
        ),
    ],
)
def test_what_cannot_be_planned_is_refused_with_its_cause(tmp_path, keys, options, words):
    with pytest.raises(InputError, match=words):
        api.solve(write_quarter(tmp_path, days=1, **keys), tmp_path / "out", **options)
