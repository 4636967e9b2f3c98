"""An answer's time of leaving must say next to nothing about the time that it took."""

import asyncio
import contextlib
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.fleets import write_scenario
from support.sockets import price, serving

import scenarios
from agents.enrolment import building_file
from agents.runtime import pace
from agents.runtime.agent import Folders
from agents.runtime.connection import Connection
from coordinator.fleet import enrol
from protocol import messages as m


@pytest.mark.parametrize(
    ("request_", "ready_s", "released_s"),
    [
        (price(1), (0.001, 0.25), 0.25),
        (price(1), (0.26, 1.0), 1.0),
        (price(1), (1.1, 2.0), 2.0),
        (price(1, appraise=0), (0.001, 4.0), 4.0),
        (m.Alone(seq=1, gap=0.01), (4.1, 16.0), 16.0),
    ],
)
def test_quick_and_slow_members_leave_together(request_, ready_s, released_s):
    assert {pace.release_s(request_, each, 0.25) for each in ready_s} == {released_s}


@given(st.floats(0, 1e4), st.floats(1e-3, 60))
def test_no_answer_is_held_for_more_than_four_steps(ready_s, pace_s):
    assert -1e-9 <= pace.release_s(price(1), ready_s, pace_s) - ready_s <= 4 * pace_s + 1e-9


async def test_a_real_agent_holds_its_answer(tmp_path):
    scenario = scenarios.load(write_scenario(tmp_path, days=1))
    market = enrol.split(scenario, "secure", 3, tmp_path / "keys")
    with ThreadPoolExecutor(1) as solver:
        async with serving(market) as server:
            agents = []
            for file in (tmp_path / "keys").glob("*/building.yaml"):
                home = Folders(*[file.parent] * 3)
                connection = Connection(
                    building_file.read(file), server.url, home, solver, lambda *_, **__: None, pace_s=0.5
                )
                agents.append(asyncio.create_task(connection.run(60, None)))
            await server.hub.gather()
            asked_s = time.monotonic()
            await server.ask(m.Survey(seq=1))
            assert time.monotonic() - asked_s >= 0.5
            for agent in agents:
                agent.cancel()
                with contextlib.suppress(asyncio.CancelledError):
                    await agent
