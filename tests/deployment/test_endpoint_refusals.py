"""Each wrong message gets its refusal, while a round with the other buildings goes on undisturbed."""

import asyncio
import contextlib
import logging

import pytest
from support.sockets import eventually, market_of, price, proposal, serving
from yarl import URL

from coordinator.server import endpoint, web
from protocol import messages as m
from protocol import wire
from protocol.errors import InputError, KiezgridError

GOOD = wire.encode(proposal(5, 1.0))


@contextlib.asynccontextmanager
async def open_round():
    """Buildings a and b owe request 5. On the way out both answer, and the round must be whole."""
    async with serving(market_of(["a", "b"])) as server:
        server.a, b = await server.join("a"), await server.join("b")
        asking = server.ask(price(5))
        assert await server.a.next() == await b.next() == price(5)
        yield server
        await server.a.send(GOOD)
        await b.send(proposal(5, 2.0))
        assert [(group, answer.own_cost_eur) for group, answer in (await asking).answers] == [(0, 1), (1, 2)]
        assert b.inbox.empty()


@pytest.mark.parametrize(
    ("first", "code"),
    [
        (m.Hello(version=1, building="b", secret="a guess"), "secret"),
        (m.Hello(version=1, building="b", secret="secret of a"), "secret"),
        (m.Hello(version=1, building="nobody", secret="secret of a"), "secret"),
        (m.Hello(version=m.VERSION + 1, building="b", secret="secret of b"), "version"),
        (proposal(5, 99.0), "unexpected"),
        ("hello", "malformed"),
    ],
)
async def test_a_stranger_is_refused_and_shown_out(first, code):
    async with open_round() as server:
        stranger = await server.connect()
        await stranger.send(first)
        assert (await stranger.next()).code == code
        assert await stranger.next() is None
        assert "secret of" not in str(server.log)


@pytest.mark.parametrize(
    ("wrong", "code"),
    [
        (GOOD.replace("1.0", "NaN", 1), "malformed"),
        (GOOD.replace("1.0", "1e999", 1), "malformed"),
        (GOOD.replace("{", '{"building":"b",', 1), "malformed"),
        (GOOD.replace("[1.0", "[1e11", 1), "out-of-range"),
        (proposal(5, m.NO_OPTION_EUR), "out-of-range"),
        (proposal(5, hours=23), "wrong-length"),
        (proposal(5, revalued_eur=(1.0,)), "wrong-length"),
        (proposal(4), "stale"),
        (proposal(6), "stale"),
        (m.Account(seq=5, bill_cents=0), "wrong-type"),
        (m.Masked(seq=5, keys_digest=b"", words=b""), "wrong-type"),
        (m.Hello(version=1, building="b", secret="secret of b"), "unexpected"),
        (GOOD + " " * 70_000, "too-big"),
    ],
    ids=lambda value: str(value)[:40],
)
async def test_a_wrong_answer_is_refused_and_the_right_one_still_taken(wrong, code):
    async with open_round() as server:
        await server.a.send(wrong)
        assert (await server.a.next()).code == code


async def test_a_binary_frame_is_refused():
    async with open_round() as server:
        await server.a.socket.send_bytes(GOOD.encode())
        assert (await server.a.next()).code == "malformed"


async def test_the_first_answer_stands_against_a_duplicate():
    async with open_round() as server:
        await server.a.send(GOOD)
        await server.a.send(proposal(5, 99.0))
        assert (await server.a.next()).code == "duplicate"


async def test_a_flood_loses_its_line_and_the_request_waits_for_the_next():
    async with open_round() as server:
        with contextlib.suppress(ConnectionError):
            for _ in range(200):
                await server.a.send(proposal(4))
        codes = [(await server.a.next()).code for _ in range(endpoint.MOST_STRIKES + 1)]
        assert codes == ["stale"] * endpoint.MOST_STRIKES + ["flood"]
        assert await server.a.next() is None
        server.a = await server.join("a")
        assert await server.a.next() == price(5)


async def test_a_huge_message_is_cut_off_unread():
    async with open_round() as server:
        stranger = await server.connect()
        with contextlib.suppress(ConnectionError):
            await stranger.send(" " * 2**20)
        assert await stranger.next() is None
        await eventually(lambda: [entry.get("code") for entry in server.log] == ["too-big"])


async def test_a_second_agent_for_a_building_replaces_the_first():
    async with open_round() as server:
        first, server.a = server.a, await server.join("a")
        assert (await first.next()).code == "replaced"
        assert await server.a.next() == price(5)


async def test_a_stranger_who_says_nothing_times_out(monkeypatch):
    async with open_round() as server:
        monkeypatch.setattr(endpoint, "HANDSHAKE_S", 0.0)
        assert (await (await server.connect()).next()).code == "timeout"


async def test_idle_connections_are_closed_oldest_first_and_never_an_agents(monkeypatch):
    monkeypatch.setattr(web, "SPARE_CONNECTIONS", 2)
    async with open_round() as server:
        idle = [await asyncio.open_connection("127.0.0.1", URL(server.url).port) for _ in range(10)]
        assert await asyncio.wait_for(idle[0][0].read(), 60) == b""
        for _, writer in idle:
            writer.close()


async def test_garbage_on_the_port_prints_no_traceback(caplog):
    async with open_round() as server:
        reader, writer = await asyncio.open_connection("127.0.0.1", URL(server.url).port)
        writer.write(b"GET /\x00 HTTP/9\r\n\x16\x03\r\n\r\n")
        assert b"400" in await reader.read()
        writer.close()
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("owner", [None, "b"])
async def test_in_secure_mode_ready_must_carry_the_buildings_own_key(owner):
    async with serving(market_of(["abc"], "secure")) as server:
        peer = await server.connect()
        await peer.send(m.Hello(version=1, building="a", secret="secret of a"))
        await peer.next()
        await peer.send(
            m.Ready(key=owner and m.SignedKey(building=owner, key=bytes(32), signature=bytes(64)))
        )
        assert (await peer.next()).code == "bad-key"
        assert server.hub.missing == ["a", "b", "c"]


@pytest.mark.parametrize(("code", "kind"), [("infeasible", InputError), ("disk", KiezgridError)])
async def test_an_agent_that_cannot_go_on_ends_the_run_with_its_name(code, kind):
    async with serving(market_of(["a"])) as server:
        peer, asking = await server.join("a"), server.ask(price(1))
        await peer.next()
        await peer.send(m.Refusal(code=code, reason="its\x1breason"))
        with pytest.raises(KiezgridError, match=r"building a.*its reason") as caught:
            await asking
        assert caught.type is kind
