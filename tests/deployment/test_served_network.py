"""A heat network and a feeder, with agents that the coordinator did not start."""

import contextlib
import json

import pytest
from msgspec.structs import replace
from support.fleets import events, summary
from support.homes import announced, kiezgrid_here
from support.processes import Started, coordinator, free_port
from support.row_of_houses import HOUSE, KEYS, network
from support.sockets import market_of, serving

from coordinator import api
from protocol import messages as m
from protocol.economy.feeders import Feeder

NAMES = ("b0", "b1", "b2")


def test_homes_that_enrol_in_secret_pay_for_their_network_though_the_coordinator_is_killed(tmp_path):
    """b2 names no node, and so has not agreed to a connection. The kill comes in the plan without one."""
    each = {
        k: HOUSE | {"feeder": "street"} | ({"node": name} if k < 2 else {}) for k, name in enumerate(NAMES)
    }
    street = announced(
        tmp_path, NAMES, each=each, heat_network=network(), feeders={"street": {"limit_kw": 40}}, **KEYS
    )
    kiezgrid_here("admit", street.centre, *(home / "card.yaml" for home in street.homes))
    market, address, out = street.centre / "market.yaml", f"127.0.0.1:{free_port()}", tmp_path / "out"
    serve = ("serve", market, "--out", out, "--gap", 0.3, "--compare", "--listen", address)
    with contextlib.ExitStack() as stack:
        flags = ("--coordinator", f"http://{address}", "--market", market)
        agents = [
            stack.enter_context(Started("-m", "agents", home / "building.yaml", *flags, "--out", home))
            for home in street.homes
        ]
        with coordinator(*serve, at="coordinator.market.outcome:finish", calls=[2]) as run, run.halted():
            run.kill_and_see_agents_go()
        with coordinator(*serve, "--resume") as run:
            run.ends(0)
            assert "The heat network serves 2 of 3 buildings" in run.stdout
            assert "No feeder is reinforced" in run.stdout
        for agent in agents:
            agent.ends(0)
    found = summary(out)
    assert not events(out, "search_restarted")
    assert found["annual_cost_eur"] < api.Result(out).without_network.summary["annual_cost_eur"]
    bills = [json.loads(next(home.glob("buildings/*/bill.json")).read_text()) for home in street.homes]
    paid_eur = [bill["heat_eur"] + bill["network_share_eur"] for bill in bills]
    assert sum(paid_eur) == pytest.approx(found["network"]["annual_cost_eur"], abs=0.005)
    assert paid_eur[2] == 0


async def test_an_agent_of_protocol_2_is_told_to_upgrade():
    market = market_of(["a"])
    rules = replace(market.rules, feeders=(Feeder(name="street", limit_kw=5, buildings=("a",)),))
    async with serving(replace(market, rules=rules)) as server:
        peer = await server.connect()
        await peer.send(m.Hello(version=2, building="a", secret="secret of a"))
        refusal = await peer.next()
    assert refusal.code == "version" and "feeders" in refusal.reason and "Upgrade" in refusal.reason
