"""Agents on a real Dask scheduler with two worker processes."""

import asyncio
import contextlib
import json
import socket

import pytest
import structlog
from distributed import Client, LocalCluster
from support.fleets import events, write_scenario
from support.processes import HUNG_S, Started, assert_whole_plan, coordinator, until

from coordinator.fleet import cluster
from coordinator.server.clock import Clock
from protocol.errors import InputError

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(tmp_path):
    card = tmp_path / "scheduler.json"
    with contextlib.ExitStack() as stack:

        def start(*words):
            return stack.enter_context(Started("-m", "dask", *words, *LOOPBACK, "--scheduler-file", card))

        start("scheduler", "--port", 0).wait_for(card.exists)
        workers = [start("worker", "--no-nanny", "--local-directory", tmp_path) for _ in range(2)]
        with Client(scheduler_file=str(card), timeout=HUNG_S) as client:
            client.wait_for_workers(2, timeout=HUNG_S)
        yield json.loads(card.read_text())["address"], workers


def test_agents_end_with_their_coordinator_and_a_lost_workers_agents_start_elsewhere(dask, tmp_path):
    (address, (doomed, survivor)), out = dask, tmp_path / "out"
    scenario = write_scenario(tmp_path / "street", (9, 12, 14), days=1)
    words = (scenario, "--out", out, "--gap", 0.05, "--dask", address)
    with coordinator(*words, calls=(3,)) as run, run.halted():
        assert sorted(len(worker.family()) for worker in (doomed, survivor)) == [3, 4]  # with its fork server
        run.kill_and_see_agents_go()
        until(lambda: len(doomed.family()) == len(survivor.family()) == 1, limit_s=15)

    with coordinator(*words, "--resume", calls=(3,)) as run:
        with run.halted():
            lost = len(doomed.family()) - 2
            doomed.kill_and_see_agents_go()
        run.ends(0)
    assert lost > 0
    assert [event["status"] for event in events(out, "agent_died")] == lost * ["worker lost"]
    assert_whole_plan(out)
    until(lambda: len(survivor.family()) == 1, limit_s=15)


def test_a_cluster_without_workers_is_named_and_so_is_the_loss_of_its_scheduler(tmp_path):
    scenario, card = write_scenario(tmp_path / "street", (9,), days=1), tmp_path / "scheduler.json"
    with Started("-m", "dask", "scheduler", "--port", 0, *LOOPBACK, "--scheduler-file", card) as scheduler:
        scheduler.wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        with coordinator(scenario, "--out", tmp_path / "out", "--dask", address) as run:
            run.wait_for(lambda: "has no workers" in run.stdout)
            scheduler.process.kill()
            error = run.ends(1)
    assert error.startswith("error: The Dask scheduler no longer answers.") and "--resume" in error
    assert len(events(tmp_path / "out", "no_workers")) == 1


async def test_an_address_without_a_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as closed, pytest.raises(InputError, match="no scheduler answers"):
        closed.bind(("127.0.0.1", 0))
        await cluster.Cluster.connect(
            f"tcp://127.0.0.1:{closed.getsockname()[1]}", Clock(), structlog.get_logger()
        )


async def test_an_adaptive_cluster_with_an_idle_timeout_gives_a_worker_and_lets_us_keep_it():
    """Without a task it would start no worker, retire ours within 0.3 s, and close after 1 s."""
    settings = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    async with LocalCluster(
        n_workers=0, threads_per_worker=1, scheduler_kwargs={"idle_timeout": 1}, asynchronous=True, **settings
    ) as dask:
        dask.adapt(minimum=0, maximum=1, interval="100ms")
        ours = await cluster.Cluster.connect(dask.scheduler_address, Clock(), structlog.get_logger())
        try:
            await asyncio.wait_for(hold_a_worker(ours, dask.scheduler), HUNG_S)
            workers = list(dask.scheduler.workers)
            for _ in range(20):
                assert await ours.exchange([]) == []
                await asyncio.sleep(0.1)
            assert list(dask.scheduler.workers) == workers and dask.scheduler.status.name == "running"
        finally:
            await ours.close()


async def hold_a_worker(ours, scheduler):
    while not any(worker.long_running for worker in scheduler.workers.values()):
        await ours.exchange([])
        for worker in ours._workers.values():
            worker.packs.add(0)  # as if an agent ran there
        await asyncio.sleep(0.05)
