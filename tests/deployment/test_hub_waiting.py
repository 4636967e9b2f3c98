"""Whom the coordinator waits for, and for how long."""

import asyncio
import time
from types import SimpleNamespace

import numpy as np
import pytest
from support.sockets import RULES, eventually, market_of, price, proposal, serving

from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.prices import Prices
from coordinator.market.session import Budget, ForgottenError, Session
from coordinator.server import clock
from protocol import messages as m
from protocol.errors import KiezgridError
from protocol.security import secure


async def test_a_late_answer_is_taken_but_only_a_complete_round_gives_a_bound():
    async with serving(market_of(["a", "b"]), deadline_s=0.3) as server:
        a, b = await server.join("a"), await server.join("b")
        session = Session(RULES, [["a"], ["b"]], server.hub, Budget(0.005), lambda row, price: None)
        asking, prices = (
            SimpleNamespace(request=lambda group, seq, *_: price(seq)),
            Prices.of(RULES, np.full(24, 0.2)),
        )
        generation = ColumnGeneration(session, "relax", Coupling.of(RULES), asking, [], prices)
        generation.bounds_all = True

        collecting = asyncio.create_task(generation.collect(prices, patient=False))
        await a.send(proposal((await a.next()).seq, bound_eur=1000.0))
        assert [(column.group, column.seq) for column in await collecting] == [(0, 1)]
        assert session.bound_eur == -np.inf
        assert [entry["buildings"] for entry in server.log if entry["event"] == "deadline_missed"] == [["b"]]

        collecting = asyncio.create_task(generation.collect(prices, patient=True))
        await b.send(proposal((await b.next()).seq, bound_eur=1000.0))
        for peer in (a, b):
            await peer.send(proposal((await peer.next()).seq, bound_eur=10.0))
        assert [(column.group, column.seq) for column in await collecting] == [(1, 1), (0, 2), (1, 2)]
        assert session.bound_eur == pytest.approx(20)


async def test_a_stalled_agent_gives_up_its_turn_and_gets_no_pile_of_requests():
    async with serving(market_of(["a", "b"]), deadline_s=0.3, parallel=1) as server:
        _, b = await server.join("a"), await server.join("b")
        for seq in (1, 2):
            asking = server.ask(price(seq), patient=False)
            await b.send(proposal((await b.next()).seq))
            assert (await asking).answers == [(1, proposal(seq))]
        assert len(server.hub.links["a"].pending_requests) == 1


async def test_a_master_solve_longer_than_every_limit_costs_no_agent_its_line(monkeypatch):
    """On the wall clock, the deadline, the patience and the heartbeat would all have run out."""
    monkeypatch.setattr(clock, "LONGEST_STEP_S", 0.1)
    limits = dict.fromkeys(("deadline_s", "patience_s", "answer_s", "silence_s"), 0.8)
    async with serving(market_of(["a"]), **limits) as server:
        peer, asking = await server.join("a"), server.ask(price(1), patient=False)
        await peer.next()
        time.sleep(1.2)
        await asyncio.sleep(0.25)  # the checks get their turn first
        await peer.send(proposal(1))
        assert (await asking).answers == [(0, proposal(1))]
        assert server.log == []


async def test_a_line_that_ignores_pings_is_dropped_and_a_quiet_one_is_kept():
    async with serving(market_of(["a", "b"]), silence_s=1.5) as server:
        await server.join("a")
        await server.join("b", autoping=False)
        await eventually(lambda: server.hub.missing)
        assert server.hub.missing == ["b"]


async def test_a_building_that_never_comes_is_named():
    async with serving(market_of(["a", "b"]), arrival_s=0.2) as server:
        await server.join("a")
        with pytest.raises(KiezgridError, match=r"stayed away for \d+ s: b\."):
            await server.hub.gather()


async def test_reconnecting_without_ever_answering_does_not_keep_a_run_alive():
    async with serving(market_of(["a"]), answer_s=0.3) as server:
        asking = server.ask(price(1))
        async with asyncio.timeout(60):
            while not asking.done():
                await server.join("a")
        with pytest.raises(KiezgridError, match="a has not answered"):
            await asking


def key_of(name, fill=0):
    return m.SignedKey(building=name, key=name.encode() + bytes([fill]) * 31, signature=bytes(64))


async def answer_masked(peer):
    keys, request = await peer.next(), await peer.next()
    await peer.send(m.Masked(seq=request.seq, keys_digest=secure.keys_digest(keys.keys), words=bytes(8 * 28)))


async def test_a_secure_group_is_never_summed_or_asked_again_without_a_dropped_member():
    async with serving(market_of(["abc"], "secure"), deadline_s=0.2) as server:
        a, b, c = [await server.join(name, key_of(name)) for name in "abc"]
        await c.socket.close()
        asking = server.ask(price(1), patient=False)
        await answer_masked(a)
        await answer_masked(b)
        assert (await asking).answers == []
        assert (await server.ask(price(2), patient=False)).answers == []
        assert a.inbox.empty() and b.inbox.empty()
        await answer_masked(await server.join("c", key_of("c")))
        await eventually(lambda: not server.hub.links["c"].pending_requests)
        assert [answer.seq for _, answer in (await server.hub.ask({}, True)).answers] == [1]


async def test_answers_under_different_keys_are_not_taken_for_a_sum():
    async with serving(market_of(["abc"], "secure")) as server:
        a, b, _ = [await server.join(name, key_of(name)) for name in "abc"]
        asking = server.ask(price(1))
        await answer_masked(a)
        await answer_masked(b)
        await answer_masked(await server.join("c", key_of("c", fill=1)))
        with pytest.raises(ForgottenError):
            await asking
