"""What is left in the coordinator's own folder when the agents keep theirs elsewhere.

The open run is the control: there, the same search must find every building.
"""

import contextlib
import json
import re
import sqlite3
import subprocess
import sys
import time

import msgspec
import numpy as np
import pytest
from support.fleets import command, events, kiezgrid, summary, write_scenario

from coordinator.market.session import Reply

NAMES = ["ahornweg-1", "birkenweg-2", "cedernweg-3"]
PLAIN = {"forbidden": ["chp", "heat_pump", "heater", "battery"]}


def deploy(folder, privacy):
    scenario = write_scenario(folder, days=1, ids=NAMES, each=dict.fromkeys(range(3), PLAIN))
    keys, out = folder / "keys", folder / "coordinator"
    kiezgrid("split", scenario, "--out", keys, "--privacy", privacy)
    with contextlib.ExitStack() as stack:

        def start(words):
            process = stack.enter_context(subprocess.Popen(words, stdout=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        flags = ("--listen", "127.0.0.1:0", "--out", out, "--transcript", "--gap", 0.05)
        processes = [start(command("serve", keys / "market.yaml", *flags))]
        while not (listening := events(out, "listening")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        # A finished run removes its checkpoint; a second name keeps it.
        (folder / "checkpoint.sqlite").hardlink_to(out / "unfinished" / "checkpoint.sqlite")
        for name in NAMES:
            flags = ("--coordinator", listening[0]["url"], "--out", folder / name)
            processes.append(start([sys.executable, "-m", "agents", keys / name / "building.yaml", *flags]))
        assert [process.wait(120) for process in processes] == [0] * 4
    return folder


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    return deploy(tmp_path_factory.mktemp("secure"), "secure")


@pytest.fixture(scope="module")
def control(tmp_path_factory):
    return deploy(tmp_path_factory.mktemp("open"), "open")


def replies(folder):
    with contextlib.closing(sqlite3.connect(folder / "checkpoint.sqlite")) as db:
        rows = db.execute("SELECT reply FROM replies ORDER BY position").fetchall()
    return [msgspec.msgpack.decode(reply, type=Reply) for (reply,) in rows]


def texts(folder):
    files = {path.name: path.read_text() for path in (folder / "coordinator").rglob("*") if path.is_file()}
    return files | {"checkpoint": msgspec.json.encode(replies(folder)).decode()}


def designs(folder):
    return [json.loads(next((folder / name).rglob("design.json")).read_text()) for name in NAMES]


def places_with(folder, figure):
    found = set()
    for name, text in texts(folder).items():
        numbers = np.array(re.findall(r"\d+\.\d+", text), dtype=float)
        if (np.abs(numbers - figure) < 1e-3).any():
            found.add(name)
    return found


@pytest.mark.parametrize("key", ["own_cost_eur", "gas_kwh"])
def test_no_file_holds_a_single_buildings_figures(secure, control, key):
    for design in designs(control):
        assert places_with(control, design[key]) >= {"checkpoint", "transcript.jsonl"}
    for design in designs(secure):
        assert places_with(secure, design[key]) == set()
    assert "checkpoint" in places_with(secure, sum(design[key] for design in designs(secure)))


def test_the_checkpoint_holds_one_answer_a_group(secure, control):
    assert {group for reply in replies(secure) for group, _ in reply.answers} == {0}
    assert {group for reply in replies(control) for group, _ in reply.answers} == {0, 1, 2}


def test_buildings_are_named_only_as_members(secure):
    def names_one(value):
        return any(name in json.dumps(value) for name in NAMES)

    out = secure / "coordinator"
    naming = {name for name, text in texts(secure).items() if names_one(text)}
    assert naming == {"log.jsonl", "summary.json", "transcript.jsonl"}
    assert {key for key, value in summary(out).items() if names_one(value)} == {"buildings", "groups"}
    for event in filter(names_one, map(json.loads, (out / "log.jsonl").read_text().splitlines())):
        assert event["event"] in ("agent_joined", "agent_left", "progress"), event
        assert event.keys() <= {"event", "level", "timestamp", "building", "message"}, event
        assert re.search("joined|left", event["message"]), event


def test_the_report_of_a_deployment_says_why_it_has_no_buildings(secure, control):
    assert "This run used secure sums" in texts(secure)["report.html"]
    assert "ran on their own hosts" in texts(control)["report.html"]
