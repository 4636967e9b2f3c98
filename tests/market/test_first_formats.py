"""What a release stored must open in every later one. Never regenerate anything under tests/stored.

`format-1` was written by 852aa25. `f626593.tar.xz` holds what that release made of the scenarios beside it:
results, a front, interrupted runs, and the files of `split`, `announce`, `join` and `admit`. Its pages,
workbooks and TLS keys are left out, and its summaries name their scenario by a relative path.
"""

import contextlib
import json
import shutil
import subprocess
from pathlib import Path

import pytest
from support.fleets import events, summary
from support.homes import kiezgrid_here
from support.processes import ROOT, Started, coordinator, free_port

from agents.enrolment import building_file, consent
from coordinator import api
from coordinator.fleet import announcement
from protocol.security import membership

STORED = Path(__file__).parents[1] / "stored"
SECURE = ("--privacy", "secure", "--group-size", 3)
SHIPPED = ROOT / "scenarios/3-small.yaml"


@pytest.fixture
def stored(tmp_path):
    subprocess.run(["tar", "-xf", STORED / "f626593.tar.xz", "-C", tmp_path], check=True)
    shutil.copytree(STORED / "format-1", tmp_path / "format-1")
    return tmp_path


def assert_whole(result, names):
    assert result.designs.index.tolist() == names
    net_kw = result.dispatch["net_kw"].groupby(["day", "hour"]).sum()
    assert net_kw.tolist() == pytest.approx(result.grid["net_kw"].tolist(), abs=1e-4)


@pytest.mark.parametrize(
    ("folder", "names", "sides"),
    [("format-1/comparison", ["007", "no/2"], 2), ("comparison", ["007", "no/2", "Mühle"], 3)],
)
def test_a_stored_comparison_opens_whole(stored, folder, names, sides):
    result = api.Result(stored / folder)
    assert result.bills["total_eur"].sum() == pytest.approx(result.summary["annual_cost_eur"], abs=0.005)
    assert len(result.sides) == sides
    for side in result.sides:
        assert_whole(side, names)
    assert result.prices["round"].max() == len(result.convergence)


def test_a_stored_front_opens_whole(stored):
    front = api.Front(stored / "front")
    assert front.table["co2_kg"].tolist() == pytest.approx([each.summary["co2_kg"] for each in front.points])
    assert front.table["co2_kg"].iloc[-1] == pytest.approx(3038.32, abs=0.01)
    assert front.capacities["wood"].iloc[-1] > 0
    for point in front.points:
        assert_whole(point, ["007", "no/2", "Mühle"])


def test_a_stored_result_replays_to_the_year_that_its_run_found(stored):
    kiezgrid_here("replay", stored / "year")
    found, then = api.Result(stored / "year").replay["year"], summary(stored / "year")["year"]
    for key in ("annual_cost_eur", "co2_kg"):
        assert found[key] == pytest.approx(then[key], rel=0.02)
    assert (stored / "year/report.html").exists()


def test_a_stored_result_of_a_shipped_scenario_replays(stored):
    kiezgrid_here("replay", stored / "3-small", "--scenario", SHIPPED)
    replay = json.loads((stored / "3-small/replay.json").read_text())
    days_eur = summary(stored / "3-small")["annual_cost_eur"]
    assert replay["typical_days"]["annual_cost_eur"] == pytest.approx(days_eur)
    assert replay["year"]["annual_cost_eur"] == pytest.approx(days_eur, rel=0.03)


def assert_resumed(out, finished, resumes=1):
    """A release asked other questions, so the search begins again, past all that its agents have seen."""
    assert len(events(out, "resumed")) == len(events(out, "search_restarted")) == resumes
    assert summary(out)["annual_cost_eur"] == pytest.approx(summary(finished)["annual_cost_eur"], rel=0.1)


@pytest.mark.parametrize(
    ("folder", "words", "finished"),
    [
        ("interrupted", ["scenario.yaml"], "comparison"),
        ("interrupted-secure", ["scenario.yaml", *SECURE], "comparison"),
        ("interrupted-year", ["year.yaml"], "year"),
        ("interrupted-3-small", [SHIPPED], "3-small"),
    ],
)
def test_a_stored_checkpoint_finishes(stored, folder, words, finished):
    with coordinator(*words, "--resume", "--gap", 0.08, "--out", folder, cwd=stored) as run:
        run.ends(0)
    assert_resumed(stored / folder, stored / finished)


def test_a_stored_checkpoint_that_is_interrupted_again_keeps_the_new_answers(stored):
    """If a resume threw the answers away, it would log the first rounds a second time."""
    out = stored / "format-1/interrupted"
    words = stored / "format-1/scenario.yaml", "--resume", "--gap", 0.02, "--out", out
    with coordinator(*words, calls=(5,)) as run, run.halted():
        run.kill_and_see_agents_go()
    assert len(events(out, "round")) >= 2
    with coordinator(*words) as run:
        run.ends(0)
    assert [event["round"] for event in events(out, "round")] == list(range(1, summary(out)["rounds"] + 1))
    assert_resumed(out, stored / "format-1/comparison", resumes=2)


def test_a_stored_deployment_finishes(stored):
    address, out = f"127.0.0.1:{free_port()}", stored / "office/interrupted"
    market = stored / "office/market.yaml"
    with contextlib.ExitStack() as stack:
        words = "--market", market, "--coordinator", address, "--pace", 0
        homes = [Started("-m", "agents", stored / f"home-{k}/building.yaml", *words) for k in range(3)]
        serve = coordinator("serve", market, "--resume", "--listen", address, "--gap", 0.08, "--out", out)
        for process in [stack.enter_context(each) for each in (serve, *homes)]:
            process.ends(0)
    assert_resumed(out, stored / "comparison")


def test_stored_cards_and_keys_give_the_same_market(stored):
    market = membership.read(stored / "office/market.yaml")
    assert market.fingerprint == "V5M3-K5LF-VFPN-GECK-WVJP-VEYN"
    assert announcement.admit(stored / "office", list(stored.glob("home-*/card.yaml"))) == market
    before = building_file.read_either(stored / "home-0/building.yaml")
    words = stored / "office/announcement.yaml", stored / "house-0.yaml", stored / "home-0"
    again, _ = announcement.join(*words, renew=True)
    assert (again.card, again.building) == (before.card, before.building)

    split = membership.read(stored / "split/market.yaml")
    own = building_file.read(stored / "split/007/building.yaml")
    assert consent.enrolled(own, split, "market.yaml").building == before.building
    assert (split.rules, split.rules.cap_kg_a) == (market.rules, 12000)
