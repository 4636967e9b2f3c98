"""What is left in the coordinator's own folder when the agents keep theirs elsewhere.

The open run is the control: there, the same search must find every building.
"""

import contextlib
import json
import re
import shutil
import sqlite3
import zipfile
from types import SimpleNamespace

import msgspec
import numpy as np
import pandas as pd
import pytest
from support.fleets import events, summary
from support.homes import announced, kiezgrid_here
from support.processes import Started, assert_whole_plan

from agents.enrolment import building_file
from coordinator.market.session import Reply
from coordinator.server import membership
from protocol.names import folder_name

NAMES = [*(f"{letter}weg-{k}" for k, letter in enumerate("abcdefg")), "<b>hweg-7"]
PLAIN = {"forbidden": ["chp", "heat_pump", "heater", "battery"]}


def deploy(folder, names, privacy):
    """The scenario's folder is gone before the market starts, and each home keeps its own results."""
    street = announced(folder, names, privacy, each=dict.fromkeys(range(len(names)), PLAIN))
    shutil.rmtree(street.scenario.parent)
    centre, out = street.centre, street.centre / "results"
    kiezgrid_here("admit", centre, *(home / "card.yaml" for home in street.homes))
    with contextlib.ExitStack() as stack:
        flags = ("--compare", "--out", out, "--transcript", "--gap", 0.05, "--tls")
        server = stack.enter_context(Started("-m", "coordinator", "serve", centre / "market.yaml", *flags))
        url = server.wait_for(lambda: events(out, "listening"))[0]["url"]
        # A finished run removes its checkpoint; a second name keeps it.
        (folder / "checkpoint.sqlite").hardlink_to(out / "unfinished" / "checkpoint.sqlite")
        words = ("-m", "agents", "building.yaml", "--coordinator", url, "--pace", 0.002)
        agents = []
        for home in street.homes:
            shutil.copy(centre / "market.yaml", home)
            agents.append(stack.enter_context(Started(*words, cwd=home)))
        for process in (server, *agents):
            process.ends(0)
        printed = [agent.stdout for agent in agents]
    folders = [
        home / "results/buildings" / folder_name(name) for home, name in zip(street.homes, names, strict=True)
    ]
    return SimpleNamespace(**vars(street), top=folder, out=out, folders=folders, printed=printed)


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    return deploy(tmp_path_factory.mktemp("secure"), NAMES, "secure")


@pytest.fixture(scope="module")
def control(tmp_path_factory):
    return deploy(tmp_path_factory.mktemp("open"), NAMES[:2], "open")


def replies(run):
    with contextlib.closing(sqlite3.connect(run.top / "checkpoint.sqlite")) as db:
        rows = db.execute("SELECT reply FROM replies ORDER BY position").fetchall()
    return [msgspec.msgpack.decode(reply, type=Reply) for (reply,) in rows]


def text_of(path):
    if path.suffix != ".xlsx":
        return path.read_text()
    with zipfile.ZipFile(path) as workbook:
        return "".join(workbook.read(name).decode() for name in workbook.namelist())


def texts(run):
    """All that the coordinator holds, from the announcement to the results."""
    paths = [path for path in run.centre.rglob("*") if path.is_file()]
    files = {str(path.relative_to(run.centre)): text_of(path) for path in paths}
    cards = "".join((home / "card.yaml").read_text() for home in run.homes)
    return files | {"cards": cards, "checkpoint": msgspec.json.encode(replies(run)).decode()}


def numbers(run):
    found = {name: re.findall(r"-?\d+\.\d+(?:e-?\d+)?", text) for name, text in texts(run).items()}
    return {name: np.array(each, dtype=float) for name, each in found.items()}


def places_with(held, figures):
    """Those that have the figures in a row."""
    return {
        name.rpartition("/")[2]
        for name, values in held.items()
        for start in np.flatnonzero(np.abs(values[: len(values) - len(figures) + 1] - figures[0]) < 5e-3)
        if np.allclose(values[start : start + len(figures)], figures, rtol=0, atol=5e-3)
    }


def sent_figures(folder):
    """What an agent sends in open mode."""
    design, bill = (json.loads((folder / name).read_text()) for name in ("design.json", "bill.json"))
    net_kw = pd.read_csv(folder / "dispatch.csv")["net_kw"].tolist()
    return [[design["own_cost_eur"]], [design["gas_kwh"]], [100 * bill["total_eur"]], net_kw]


def test_no_file_holds_a_single_buildings_figures(secure, control):
    held = numbers(control)
    for folder in control.folders:
        for figures in sent_figures(folder):
            assert places_with(held, figures) >= {"checkpoint", "transcript.jsonl"}
    held, sent = numbers(secure), [sent_figures(folder) for folder in secure.folders]
    for home, own in zip(secure.homes, sent, strict=True):
        building = building_file.read_either(home / "building.yaml").building
        for figures in (*own, building.electricity_kw, building.heat_kw):
            assert places_with(held, figures) == set()
    for alike in zip(*sent, strict=True):
        assert "checkpoint" in places_with(held, np.sum(alike, axis=0))


def test_no_file_holds_a_buildings_key_or_secret(secure):
    everything = "".join(texts(secure).values())
    for home in secure.homes:
        own = building_file.read_either(home / "building.yaml")
        signing_key, public_key = msgspec.to_builtins((own.signing_key, own.card.key))
        assert public_key in everything and signing_key not in everything and own.secret not in everything


def test_the_checkpoint_holds_one_answer_a_group(secure, control):
    assert {group for reply in replies(secure) for group, _ in reply.answers} == {0}
    assert {group for reply in replies(control) for group, _ in reply.answers} == {0, 1}


def test_buildings_are_named_only_as_members(secure):
    def names_one(value):
        return any(name in json.dumps(value) for name in NAMES)

    naming = {name.rpartition("/")[2] for name, text in texts(secure).items() if names_one(text)}
    assert naming == {"cards", "market.yaml", "log.jsonl", "summary.json", "transcript.jsonl"}
    assert {key for key, value in summary(secure.out).items() if names_one(value)} == {"buildings", "groups"}
    for event in filter(names_one, map(json.loads, (secure.out / "log.jsonl").read_text().splitlines())):
        assert event["event"] in ("agent_joined", "agent_left", "progress"), event
        assert event.keys() <= {"event", "level", "timestamp", "building", "message"}, event
        assert re.search("joined|left", event["message"]), event


def test_all_neighbours_see_one_fingerprint(secure):
    fingerprint = membership.read(secure.centre / "market.yaml").fingerprint
    assert all(f"Fingerprint: {fingerprint}\n" in text for text in secure.printed)


def test_each_home_gets_its_own_bill_and_page_and_they_add_up(secure, tmp_path):
    bills = [json.loads((folder / "bill.json").read_text()) for folder in secure.folders]
    total_cents = round(100 * sum(bill["total_eur"] for bill in bills))
    assert total_cents == round(100 * summary(secure.out)["annual_cost_eur"])
    for folder, bill in zip(secure.folders, bills, strict=True):
        page = (folder / "household.html").read_text()
        assert bill["total_eur"] <= bill["alone_eur"] and f"{bill['total_eur']:,.2f}" in page
        assert set(re.findall(r"[a-z]+weg-\d", page)) == {bill["id"].removeprefix("<b>")}
        assert "<b>" not in page
    assert not list(secure.out.rglob("bill*"))
    whole = shutil.copytree(secure.out / "connected", tmp_path / "whole")
    for home in secure.homes:
        shutil.copytree(home / "results", whole, dirs_exist_ok=True)
    assert_whole_plan(whole, len(NAMES))


def test_the_report_of_a_deployment_says_why_it_has_no_buildings(secure, control):
    assert "This run used secure sums" in texts(secure)["results/report.html"]
    assert "ran on their own hosts" in texts(control)["results/report.html"]
