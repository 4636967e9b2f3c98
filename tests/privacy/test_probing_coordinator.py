"""A mock coordinator on loopback tries to single out a member of a group of three real agents."""

import asyncio
import contextlib
import itertools
import json
from concurrent.futures import ThreadPoolExecutor

import msgspec
import numpy as np
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer
from support.fleets import write_scenario
from support.markets import CHEAP_BATTERY

import scenarios
from agents.bidding.bidder import Bidder
from agents.enrolment import building_file
from agents.model.plan import Plan
from agents.runtime.agent import Folders
from agents.runtime.connection import Connection
from agents.runtime.guard import Guard
from agents.runtime.memory import Memory
from coordinator.fleet import enrol
from coordinator.market import feasibility
from coordinator.market.master.prices import Prices
from coordinator.market.session import Budget, Reply, Session
from protocol import messages as m
from protocol import wire
from protocol.economy import futures
from protocol.errors import ProtocolError
from protocol.security import limits, secure

FLAT = [0.2] * 24
FEE_EUR_KWH = 0.1


def plan(*seqs):
    return {"answers": list(seqs), "weights": [[1 / len(seqs)]] * len(seqs)}


def near(seq):
    return {"plan": plan(seq), "slope_eur_kwh": 0.03}


def split(folder, **keys):
    """Only b0 may buy a battery."""
    plain = ["chp", "heat_pump", "heater", "pv"]
    each = {k: {"forbidden": plain + ["battery"] * k} for k in (0, 1)} | {
        2: {"forbidden": [*plain, "battery"]}
    }
    keys |= {"tariff": {"sharing_fee_eur_kwh": FEE_EUR_KWH}, "devices": {"battery": CHEAP_BATTERY}}
    scenario = scenarios.load(write_scenario(folder, (9, 12, 14), days=1, each=each, **keys))
    enrol.split(scenario, "secure", 3, folder / "split")
    return [building_file.read(folder / f"split/b{k}/building.yaml") for k in range(3)], scenario.rules


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return split(tmp_path_factory.mktemp("street"))


class Mock:
    """Writes its frames itself. `ask` gives the group's sum, or the set of its refusals' codes."""

    def __init__(self, rules):
        self.rules, self.seq, self.sockets, self.arrivals = rules, 0, [], asyncio.Queue()
        self.agents, self.reasons, self.over = [], [], asyncio.Event()

    async def handle(self, request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        await socket.receive()
        self.arrivals.put_nowait(socket)
        await self.over.wait()
        return socket

    async def _all(self, text):
        for socket in self.sockets:
            await socket.send_str(text)
        return [wire.decode_to_coordinator(await each.receive_str(timeout=60)) for each in self.sockets]

    async def welcome(self, run="0", spaces=0):
        welcome = m.Welcome(version=m.VERSION, run=run * 32, rules=self.rules, privacy="secure")
        keys = [ready.key for ready in await self._all(wire.encode(welcome) + " " * spaces)]
        for socket in self.sockets:
            await socket.send_str(wire.encode(m.Keys(keys=keys)))

    async def ask(self, kind, **fields):
        self.seq += 1
        replies = await self._all(json.dumps({"type": kind, "seq": self.seq, **fields}))
        if all(isinstance(each, m.Masked) for each in replies):
            return secure.unmask([each.words for each in replies]).tolist()
        self.reasons = [each.reason for each in replies if isinstance(each, m.Refusal)]
        return {getattr(each, "code", "answered") for each in replies}

    async def answered(self, kind, **fields):
        """Returns the answer's number."""
        assert isinstance(await self.ask(kind, **fields), list), self.reasons
        return self.seq

    async def up_to_the_tally(self):
        await self.answered("alone", gap=0.05)
        await self.answered("finish", plan=plan(await self.answered("recall")))

    async def tally(self, cents=0):
        return await self.ask("tally", price_eur_kwh=FLAT, grid_share_cents=cents, round_up=False)


@pytest.fixture
def started(street, tmp_path):
    """Starts the agents, as often as it is called, in the same folders."""

    @contextlib.asynccontextmanager
    async def start(seq=0, run="0", homes=street[0], rules=street[1]):
        mock, app = Mock(rules), web.Application()
        app.router.add_get(wire.PATH, mock.handle)
        folders, mock.seq = Folders(*[tmp_path] * 3), seq
        with ThreadPoolExecutor(1) as solver:
            async with TestServer(app, host="127.0.0.1") as server:
                url = f"http://127.0.0.1:{server.port}"
                for home in homes:
                    connection = Connection(home, url, folders, solver, lambda *_, **__: None)
                    mock.agents.append(asyncio.create_task(connection.run(5, None)))
                    mock.sockets.append(await mock.arrivals.get())
                try:
                    await mock.welcome(run)
                    yield mock
                finally:
                    for agent in mock.agents:
                        agent.cancel()
                    await asyncio.gather(*mock.agents, return_exceptions=True)
                    mock.over.set()

    return start


async def test_whether_a_price_is_refused_does_not_depend_on_the_load(started):
    """The three loads differ, so without a bound one of these prices would overflow only some answers."""
    async with started() as mock:
        outcomes = [await mock.ask("price", price_eur_kwh=[2.0**k, *FLAT[1:]]) for k in range(10, 39)]
    most_eur_kwh = 24 * limits.MOST_PRICE_EUR
    assert [isinstance(each, list) for each in outcomes] == [2**k < most_eur_kwh for k in range(10, 39)]
    assert all(each == {"out-of-range"} for each in outcomes if isinstance(each, set))


async def test_every_price_and_every_amount_is_bounded(started):
    dear = {"price_eur_kwh": [-1e6, *FLAT[1:]]}
    signal = {"total_kw": FLAT, "softness": 0.5, "movers": 1, **dear}
    async with started() as mock:
        first = plan(await mock.answered("price", price_eur_kwh=FLAT))
        for kind, fields in (
            ("polish", {"plan": first, **dear}),
            ("solve", {"gap": 0.1, **dear}),
            ("probe", dear),
            ("design", {"plan": first, "signal": signal}),
            ("reschedule", {"plan": first, "signal": signal}),
            ("tally", {"grid_share_cents": 0, "round_up": False, **dear}),
            ("tally", {"grid_share_cents": 2**36, "round_up": False, "price_eur_kwh": FLAT}),
            ("settle", {"levy": 0, "rebate_cents": -(2**36)}),
            ("recall", {"co2_eur_kg": 1e6}),
            ("price", {"price_eur_kwh": [0.3] * 24, "battery_bonus_eur": 1e11}),
        ):
            assert await mock.ask(kind, **fields) == {"out-of-range"}, (kind, fields)


async def test_a_refusal_that_depends_on_private_data_is_the_agents_last_answer(started, street, tmp_path):
    """A load of 100 MW overflows the sum at a price within the bound."""
    huge = msgspec.structs.replace(street[0][0].building, electricity_kw=[1e5] * 24)
    homes = [msgspec.structs.replace(street[0][0], building=huge), *street[0][1:]]
    async with started(homes=homes) as mock:
        await mock.answered("price", price_eur_kwh=FLAT)
        assert await mock.ask("price", price_eur_kwh=[1000.0] * 24) == {"out-of-range", "answered"}
        await mock.sockets[0].receive(timeout=60)
        with pytest.raises(ProtocolError, match="out-of-range"):
            await mock.agents[0]
    for run in "01":
        async with started(seq=10, run=run, homes=homes) as mock:
            assert await mock.ask("price", price_eur_kwh=[0.25] * 24) == {"out-of-range", "answered"}
            assert "delete guard-0.sqlite" in mock.reasons[0]
    (tmp_path / "guard-0.sqlite").unlink()
    async with started(run="2", homes=homes) as mock:
        await mock.answered("price", price_eur_kwh=FLAT)


async def test_the_text_of_a_failure_stays_at_home(started, monkeypatch):
    def fail(self, request):
        raise ValueError(f"cannot meet {self.site.heat_kw[0]} kW")

    monkeypatch.setattr(Bidder, "price", fail)
    async with started() as mock:
        assert await mock.ask("price", price_eur_kwh=FLAT) == {"failed"}
        assert mock.reasons == ["ValueError"] * 3


async def test_an_unknown_answer_is_missed_by_all_members_or_by_none(started):
    async with started() as mock:
        first = await mock.answered("price", price_eur_kwh=FLAT)
        assert await mock.ask("price", price_eur_kwh=[0.3] * 24, like=first, revalue=[99]) == {"forgotten"}
        await mock.answered("price", price_eur_kwh=[0.3] * 24, like=first)


async def test_no_request_gets_the_same_prices_answered_a_second_way(started):
    async with started() as mock:
        await mock.answered("alone", gap=0.05)
        a, b = await mock.answered("recall"), await mock.answered("recall")
        for _ in range(2):
            await mock.answered("polish", price_eur_kwh=FLAT, plan=plan(a), near=near(a))
        for kind, fields in (
            ("polish", {"plan": plan(a), "near": near(b)}),
            ("polish", {"plan": plan(b), "near": near(a)}),
            ("polish", {"plan": plan(a)}),
            ("price", {}),
            ("solve", {"gap": 0.1}),
            ("probe", {}),
        ):
            assert await mock.ask(kind, price_eur_kwh=FLAT, **fields) == {"singles-out"}, (kind, fields)


async def test_a_welcome_that_wipes_the_plans_frees_no_price_and_no_number(started):
    async with started() as mock:
        first = await mock.answered("price", price_eur_kwh=FLAT)
        await mock.welcome(spaces=1)
        assert await mock.ask("price", price_eur_kwh=FLAT, appraise=0) == {"singles-out"}
        mock.seq = first - 1
        assert await mock.ask("price", price_eur_kwh=[0.3] * 24) == {"replayed"}


@pytest.mark.parametrize("welcome", [None, {"spaces": 1}, {"run": "1"}])
async def test_nothing_buys_a_second_tally_or_a_second_levy(started, welcome):
    async with started() as mock:
        await mock.up_to_the_tally()
        assert await mock.tally() == await mock.tally() != {"singles-out"}
        await mock.answered("settle", levy=0.5)
        if welcome:
            await mock.welcome(**welcome)
        await mock.up_to_the_tally()
        assert await mock.tally(9) == await mock.tally() == {"singles-out"}
        assert await mock.ask("settle", levy=0.6) == {"singles-out"}
    async with started(run="2") as mock:
        await mock.up_to_the_tally()
        assert await mock.tally(9) == {"singles-out"}


@pytest.mark.parametrize("planned", [True, False])
async def test_only_a_run_that_left_a_plan_takes_the_guards_notes_with_it(started, tmp_path, planned):
    async with started() as mock:
        await mock.answered("price", price_eur_kwh=FLAT)
        await mock.answered("alone", gap=0.05, carrying_on=not planned)
        for socket in mock.sockets:
            await socket.send_str(wire.encode(m.Stop(success=True)))
            await socket.close()
        await asyncio.gather(*mock.agents)
    assert not list(tmp_path.glob("memory-*"))
    assert len(list(tmp_path.glob("guard-*.sqlite"))) == (0 if planned else 3)


@pytest.mark.parametrize("new_days", [False, True])
def test_repeating_a_redraw_frees_no_schedule_and_new_days_only_so_many(street, tmp_path, new_days):
    guard, memory, rules, followed = Guard(tmp_path / "notes", b"", "run", False), Memory(None), street[1], 0
    memory.remember(1, Plan.empty(1, 24, 0), 0)
    blend, seqs = m.Blend(answers=[1], weights=[[1.0]]), itertools.count(2)
    for turn in range(limits.MOST_SETS_OF_DAYS + 2):
        medoids = (turn if new_days else 0,)
        redraw = m.Redraw(seq=next(seqs), rules=rules, medoids=medoids, members=(0,) * 365, extreme=())
        guard.admit(redraw, rules, memory, 0)
        for _ in range(limits.MOST_SHARES):
            request = m.Adopt(seq=next(seqs), plan=blend, share_kw=tuple(FLAT), tickets=(0,))
            followed += bool(guard.admit(request, rules, memory, redraw.seq).share_kw)
    assert followed == limits.MOST_SHARES * (limits.MOST_SETS_OF_DAYS if new_days else 1)


@pytest.mark.parametrize("price_eur_kwh", [0.0, 1.0])
async def test_an_honest_coordinator_may_probe_one_ray_in_each_future(tmp_path, price_eur_kwh):
    """A group beside a full feeder is asked at a price of 0."""
    rules = split(tmp_path, futures={"a": {}, "b": {}})[1]
    guard, own = Guard(tmp_path / "notes", b"", "run", False), futures.alone(rules, 0)

    class Guarded:
        async def ask(self, requests, patient):
            guard.admit(msgspec.structs.replace(requests[0], future=place), rules, Memory(None), 0)
            return Reply([], session.budget)

    session = Session(own, [["b0", "b1", "b2"]], Guarded(), Budget(0.01), print, secure=True)
    ray = Prices.of(own, np.full(24, price_eur_kwh))
    for place in (0, 1):
        await feasibility.excess_eur(session, session.coupling, ray)
        assert session.seq == place + 1


async def test_under_a_fee_few_crafted_schedules_are_followed_and_few_blends_are_priced(started):
    """Each schedule that is followed reads one hour's load, in the fee that the battery saves."""
    followed = []
    async with started() as mock:
        for hour in range(12):
            if hour % 6 == 0:
                await mock.welcome(run=str(hour))
                start = await mock.answered("price", price_eur_kwh=FLAT)
                before_kw = (await mock.ask("adopt", plan=plan(start)))[1:25]
            share_kw = 2.0 * (np.arange(24) == 23) - 1.0 * (np.arange(24) == hour)
            tickets = list(range(m.TICKETS))
            after = await mock.ask("adopt", plan=plan(start), share_kw=share_kw.tolist(), tickets=tickets)
            followed.append(after[1 + hour] < before_kw[hour] - 0.5)
        assert followed == [hour < limits.MOST_SHARES for hour in range(12)]
        assert await mock.ask("adopt", plan=plan(start), owned_kw_kwh=FLAT) == {"singles-out"}
        for _ in range(limits.MOST_RESTATEMENTS):
            await mock.answered("adopt", plan=plan(start, start + 2))
        assert await mock.ask("adopt", plan=plan(start, start + 2)) == {"singles-out"}


async def test_a_future_without_a_fee_is_no_way_round_the_few_schedules(started, tmp_path):
    homes, rules = split(tmp_path / "in", futures={"a": {"tariff": {"sharing_fee_eur_kwh": 0}}, "b": {}})
    share = {"share_kw": [-1.0, *[0.0] * 22, 2.0], "tickets": list(range(m.TICKETS))}
    async with started(homes=homes, rules=rules) as mock:
        await mock.answered("alone", gap=0.05)
        await mock.answered("finish", plan={"answers": [await mock.answered("recall")], "weights": [[1, 1]]})
        start = await mock.answered("recall", future=0, source="finished")
        crafted = await mock.answered("adopt", future=0, plan=plan(start), **share)
        assert await mock.ask("adopt", future=1, plan=plan(crafted)) == {"singles-out"}
        for _ in range(limits.MOST_FORESEEN):
            await mock.answered("finish", future=0, plan=plan(start))
        await mock.answered(
            "adopt", future=1, plan=plan(await mock.answered("recall", future=1, source="foreseen"))
        )
        assert await mock.ask("finish", future=0, plan=plan(start)) == {"singles-out"}


@pytest.mark.parametrize(
    ("prices", "code"),
    [
        ({"heat": [0.11] * 24}, None),
        ({"fuel:pellets": [0.01]}, None),
        ({"connection:b0": [101.0]}, "singles-out"),
        ({"contracted:b1": [1.0]}, "singles-out"),
        ({"electricity": [1.0] * 24}, "singles-out"),
        ({"heat": [-1e6, *FLAT[1:]]}, "out-of-range"),
        ({"fuel:pellets": [1e4]}, "out-of-range"),
        ({"co2": [-1e4]}, "out-of-range"),
        ({"connection:b0": [-1e10]}, "out-of-range"),
        ({"contracted:b0": [1e8]}, "out-of-range"),
    ],
)
def test_each_resource_is_bounded_and_one_members_own_price_is_no_new_price(street, tmp_path, prices, code):
    guard, first = (
        Guard(tmp_path / "notes", b"", "run", False),
        {"heat": [0.1] * 24, "connection:b0": [100.0]},
    )
    guard.admit(m.Price(seq=1, price_eur_kwh=FLAT, prices=first), street[1], Memory(None), 0)
    second = m.Price(seq=2, price_eur_kwh=FLAT, prices=first | prices)
    with pytest.raises(ProtocolError, match=code) if code else contextlib.nullcontext():
        assert guard.admit(second, street[1], Memory(None), 0) == second
