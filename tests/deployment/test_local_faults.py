"""Whole runs on this machine, with agents and coordinators killed and frozen at exact points."""

import contextlib
import json
import resource
import shutil
import signal
import sqlite3
import subprocess

import msgspec
import psutil
import pytest
from support.fleets import events, summary, write_scenario
from support.processes import agent_process, alive, assert_whole_plan, coordinator, files_of, until

from coordinator.market.session import Reply
from coordinator.output.folder import RESULTS

LOADS_KW = (9, 12, 14)


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_scenario(tmp_path_factory.mktemp("street"), LOADS_KW, days=1)


@pytest.fixture(scope="module")
def healthy(scenario):
    with coordinator(scenario, "--out", scenario.parent / "healthy", "--gap", 0.05) as run:
        run.ends(0)
    return scenario.parent / "healthy"


@pytest.fixture
def out(tmp_path, healthy):
    """A folder that holds an earlier run's results."""
    return shutil.copytree(healthy, tmp_path / "out")


def plans_of(out):
    return {
        path: text for path, text in files_of(out).items() if path.parts[0] in ("buildings", "prices.csv")
    }


@pytest.mark.parametrize("privacy", ["open", "secure"])
def test_a_run_survives_each_fault_of_an_agent(scenario, tmp_path, privacy):
    words = (scenario, "--out", tmp_path, "--privacy", privacy, "--gap", 0.05, "--patience", 4)
    with coordinator(*words, calls=(3, 4, 5, 6)) as run:
        with run.halted():
            agent_process(tmp_path, "b0").kill()
        with run.halted():
            agent_process(tmp_path, "b1").suspend()
        with run.halted():
            forgetful = agent_process(tmp_path, "b2")
            forgetful.kill()
            until(lambda: not alive(forgetful))
            for memory in (tmp_path / "unfinished/agents/b2").glob("memory-*"):
                memory.unlink()
        with run.halted():
            assert [event["building"] for event in events(tmp_path, "agent_died")] == ["b0", "b1", "b2"]
        run.ends(0)
    assert_whole_plan(tmp_path)
    assert not (tmp_path / "unfinished").exists()


def test_a_run_survives_the_death_of_the_process_that_starts_agents(scenario, tmp_path):
    with coordinator(scenario, "--out", tmp_path, "--gap", 0.05, calls=(3,)) as run:
        with run.halted():
            frozen = agent_process(tmp_path, "b0")
            frozen.suspend()
            frozen.parent().kill()
        run.ends(0)
    assert len(events(tmp_path, "agent_started")) == 6
    assert_whole_plan(tmp_path)


def test_a_long_pause_packed_agents_and_a_second_run_change_nothing(scenario, healthy, tmp_path):
    """The coordinator stands still for longer than its deadline and patience, while another run is tried."""
    words = (scenario, "--out", tmp_path, "--gap", 0.05)
    with coordinator(*words, "--agents-per-process", 2, "--patience", 1, calls=(3,)) as run:
        with run.halted(), coordinator(*words) as second:
            assert "Another run is writing" in second.ends(2)
        run.ends(0)
    pids = [event["pid"] for event in events(tmp_path, "agent_started")]
    assert (len(pids), len(set(pids))) == (3, 2)
    assert plans_of(tmp_path) == plans_of(healthy)


def test_an_agent_that_keeps_dying_ends_the_run_with_its_name_and_a_checkpoint(scenario, healthy, out):
    with coordinator(scenario, "--out", out, calls=(3,)) as run:
        with run.halted():
            (out / "unfinished/agents/b1/building.json").write_text("{")
            agent_process(out, "b1").kill()
        error = run.ends(1)
    assert "building b1 died 5 times" in error and "building.json" in error
    assert "--resume" in error and "those of an earlier run" in error
    assert (out / "unfinished/checkpoint.sqlite").exists()
    assert files_of(out) == files_of(healthy)


def test_after_kill_9_a_run_goes_on_where_it_was_but_not_with_another_scenario(scenario, out, tmp_path):
    words = ("--out", out, "--gap", 0.05)
    with coordinator(scenario, *words, calls=(5,)) as run, run.halted():
        agent_process(out, "b0").suspend()
        run.kill_and_see_agents_go()
    changed = write_scenario(tmp_path / "changed", LOADS_KW, days=1, seed=1)
    with coordinator(changed, *words, "--resume") as run:
        assert "the scenario has changed" in run.ends(2)
    with coordinator(scenario, *words, "--resume") as run:
        run.ends(0)
    assert [event["round"] for event in events(out, "round")] == list(range(1, summary(out)["rounds"] + 1))
    assert len(events(out, "resumed")) == 1
    assert_whole_plan(out)


def test_a_checkpoint_resumes_if_its_inputs_differ_by_rounding_and_no_more(tmp_path):
    first, rounded, dearer = (
        write_scenario(tmp_path / str(k), LOADS_KW, days=1, tariff={"import_eur_kwh": 0.27 + more})
        for k, more in enumerate((0, 1e-13, 1e-7))
    )
    words = ("--out", tmp_path / "out", "--gap", 0.05)
    with coordinator(first, *words, calls=(5,)) as run, run.halted():
        run.kill_and_see_agents_go()
    with coordinator(dearer, *words, "--resume") as run:
        assert "the scenario has changed" in run.ends(2)
    with coordinator(rounded, *words, "--resume") as run:
        run.ends(0)
    assert len(events(tmp_path / "out", "resumed")) == 1


def test_kill_9_while_the_agents_load_leaves_none(scenario, healthy, out):
    with (
        coordinator(scenario, "--out", out, at="coordinator.fleet.enrol:enrol", calls=(1,)) as run,
        run.halted(),
    ):
        assert len(run.family()) == 2
        run.kill_and_see_agents_go()
    assert plans_of(out) == plans_of(healthy)


def test_a_secure_comparison_with_odd_ids_is_resumed_and_keeps_only_sums(tmp_path):
    ids, out = ["../../../x", "<script>", "=1+1"], tmp_path / "a/b/c/out"
    scenario = write_scenario(tmp_path / "street", LOADS_KW, days=1, ids=ids)
    words = ("compare", scenario, "--out", out, "--privacy", "secure", "--transcript", "--gap", 0.05)
    with coordinator(*words, calls=(6,)) as run, run.halted():
        run.kill_and_see_agents_go()
    publishing = "coordinator.output.folder:_move"
    with coordinator(*words, "--resume", at=publishing, calls=(len(RESULTS) + 4,)) as run, run.halted():
        run.kill_and_see_agents_go()
    assert not (out / "summary.json").exists()
    with contextlib.closing(sqlite3.connect(out / "unfinished/checkpoint.sqlite")) as db:
        replies = [
            msgspec.msgpack.decode(row[0], type=Reply) for row in db.execute("SELECT reply FROM replies")
        ]
    with coordinator(*words, "--resume") as run:
        run.ends(0)

    assert_whole_plan(out / "connected")
    assert all(path.is_relative_to(out) for path in (tmp_path / "a").rglob("*") if path.is_file())
    assert "'=1+1" in (out / "bills.csv").read_text()
    assert {group for reply in replies for group, _ in reply.answers} == {0}
    assert max(len(reply.answers) for reply in replies) == 1
    transcript = [json.loads(line) for line in (out / "connected/transcript.jsonl").read_text().splitlines()]
    assert {entry["message"]["type"] for entry in transcript} == {"hello", "ready", "masked"}
    assert not any(entry["message"].get("secret") for entry in transcript)
    log = [json.loads(line) for line in (out / "log.jsonl").read_text().splitlines()]
    about_one = {key for event in log if any(name in json.dumps(event) for name in ids) for key in event}
    assert about_one <= {"event", "level", "timestamp", "building", "pid", "message"}
    assert {event["event"] for event in log if "building" in event} == {"agent_started"}
    holders = [key for key, value in summary(out).items() if "<script>" in json.dumps(value)]
    assert holders == ["buildings", "groups"]


@pytest.mark.parametrize("victim", ["coordinator", "agent"])
def test_a_full_disk_damages_no_earlier_result(scenario, healthy, out, victim):
    with coordinator(scenario, "--out", out, calls=(3,), stdout=subprocess.DEVNULL) as run:
        with run.halted():
            process = run.process if victim == "coordinator" else agent_process(out, "b1")
            process.rlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        error = run.ends(1)
    assert "free space" in error and "those of an earlier run" in error
    assert ("building b1" in error) == (victim == "agent")
    assert files_of(out) == files_of(healthy)


@pytest.mark.parametrize(
    ("flags", "trap"),
    [
        ((), {"at": "scenarios:load", "calls": (1,), "action": "hang"}),
        ((), {"calls": (3,)}),
        ((), {"calls": (3,), "action": "hang"}),
        (("--method", "paper"), {"at": "coordinator.server.hub:Hub._queue", "calls": (6,)}),
        (
            ("--method", "compact", "--gap", 0),
            {"at": "agents.solvers.integer:IntegerProgram.solve", "calls": (1,)},
        ),
    ],
    ids=["reading the scenario", "between rounds", "in a long master solve", "paper", "compact"],
)
def test_ctrl_c_leaves_no_process_and_the_earlier_results(scenario, healthy, out, flags, trap):
    with coordinator(scenario, "--out", out, *flags, **trap) as run:
        with run.halted():
            run.press_ctrl_c()
            run.press_ctrl_c()
        assert run.ends(130).startswith("Interrupted.")
    assert plans_of(out) == plans_of(healthy) and summary(out) == summary(healthy)


def test_a_request_to_terminate_tidies_up_like_ctrl_c(scenario, healthy, out):
    with coordinator(scenario, "--out", out, calls=(3,)) as run:
        with run.halted():
            psutil.Process(agent_process(out, "b0").ppid()).suspend()
            run.process.send_signal(signal.SIGTERM)
        assert "--resume" in run.ends(1)
    assert files_of(out) == files_of(healthy)
