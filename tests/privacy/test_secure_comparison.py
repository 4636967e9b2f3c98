"""Bills from sums alone: each agent works out its own."""

import pytest
from support.fleets import kiezgrid, write_scenario

from coordinator.study import leak
from coordinator.study.result import Result

NAMES = ["ahornweg-1", "birkenweg-2", "cedernweg-3"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("street")
    each = {k: {"forbidden": ["heat_pump", "heater"]} for k in range(3)}
    scenario = write_scenario(folder, days=1, ids=NAMES, each=each)
    flags = ("--privacy", "secure", "--transcript", "--gap", 0.05)
    kiezgrid("compare", scenario, "--out", folder / "out", *flags)
    return Result(folder / "out")


def test_the_bills_add_up_to_the_cent_and_nobody_loses(result):
    bills = result.bills
    assert list(bills.index) == NAMES
    assert round(100 * bills["total_eur"].sum()) == round(100 * result.summary["annual_cost_eur"])
    assert (bills["total_eur"] <= bills["alone_eur"]).all()
    assert bills["total_eur"].sum() < bills["alone_eur"].sum() - 1


def test_the_bills_reach_the_coordinator_masked(result):
    side = result.folder / "connected"
    requests, transcript = ((side / name).read_text() for name in ("requests.jsonl", "transcript.jsonl"))
    assert '"type":"tally"' in requests and '"type":"settle"' in requests
    assert '"type":"masked"' in transcript and "_cents" not in transcript


def test_the_pages_name_no_building(result):
    pages = list(result.folder.rglob("report.html"))
    assert len(pages) == 4
    assert not [name for name in NAMES for page in pages if name in page.read_text()]


def test_the_stand_alone_plans_give_nobody_away_either(result):
    leak.run(result.folder)
    assert result.leak["answers"] > 0
    assert result.leak["readable_answers"] == result.leak["scores"]["pattern"]["inferred"] == 0
