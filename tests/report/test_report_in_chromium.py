"""report.html of real runs, as a browser shows it."""

import csv
import shutil
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import openpyxl
import pytest
import yaml
from browsing import PHONE, assert_fits_a_phone, cards, column, drawn, figure, opened, rows, traces
from support.fleets import kiezgrid, write_scenario

from coordinator.study import leak, replay, report
from coordinator.study.result import Result

NAMES = ["<script>", "=1+1", "../x", "<img src=x onerror=alert(1)>"]
TITLE = "</title><script>alert(1)</script>"
SEARCH, PRICES = {"convergence", "gap"}, {"price-trace", "final-prices"}
PLAN = {"capacities", "heat", "balance", "devices"}
QUICK = {"forbidden": ["heat_pump", "heater", "battery"]}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("street") / "inputs"
    return write_scenario(folder, (9, 14, 36, 6), ids=NAMES, each=dict.fromkeys(range(4), QUICK), name=TITLE)


@pytest.fixture(scope="module")
def comparison(scenario):
    out = scenario.parents[1] / "out"
    kiezgrid("compare", scenario, "--out", out, "--gap", 0.05, "--transcript")
    return Result(out)


@pytest.fixture(scope="module")
def page(browser, comparison):
    with opened(browser, comparison.folder) as page:
        yield page


def test_the_answer_comes_first(page, comparison):
    summary, before = comparison.summary, comparison.carrying_on.summary
    shown = {label: figure(text) for label, text in cards(page).items()}
    assert shown == {
        "Saving": pytest.approx(before["annual_cost_eur"] - summary["annual_cost_eur"], abs=100),
        "Annual cost": round(summary["annual_cost_eur"], -2),
        "Investment": pytest.approx(summary["investment_eur"], rel=0.005),
        "CO₂": pytest.approx(summary["co2_kg"] / 1000, abs=0.05),
    }
    assert page.locator(".sentence").inner_text().startswith("Build ")
    assert f"within {100 * summary['gap']:.2f}% of the best" in page.locator("#status").inner_text()
    assert page.get_by_role("link", name="Convergence").bounding_box()["y"] < 400
    sections = [each.get_attribute("id") for each in page.locator("main > section").all()]
    assert sections.index("plan") < sections.index("assumptions") < sections.index("search")


def test_an_owners_sheet_is_linked_whatever_the_building_is_called(page, comparison):
    for link in page.locator("#building-table .sheets a").all():
        sheet = Path(url2pathname(urlparse(link.evaluate("link => link.href")).path))
        assert sheet.parents[1] == comparison.folder / "connected/buildings"
        assert "<script>" not in sheet.read_text() and "<img" not in sheet.read_text()
    assert page.locator("#building-table .sheets a").count() == 2 * len(NAMES)


def test_every_chart_is_drawn(page):
    assert drawn(page) == SEARCH | PRICES | PLAN


def test_the_gap_of_every_round_is_within_its_chart(page, comparison):
    """A comparison starts from the stand-alone plans, whose gap is far above the last one."""
    gap = 100 * comparison.convergence["gap"].dropna()
    low, high = 10 ** np.array(page.evaluate("document.getElementById('chart-gap').layout.yaxis.range"))
    assert gap.max() > 10 * gap.min()
    assert low < max(gap.min(), 0.001) < gap.max() < high


def test_the_table_sorts_by_value_both_ways_and_keeps_its_rows_whole(page, comparison):
    """By text, a bill of 10,000 would come before one of 2,000."""
    bills = comparison.bills["total_eur"].sort_values(ascending=False)
    heading = page.get_by_role("button", name="Bill")
    for expected in (bills, bills[::-1]):
        heading.click()
        assert column(page, 1) == list(expected.index)
        assert column(page, 3) == [f"{bill:,.0f}" for bill in expected]


def test_the_day_chooser_shows_that_days_hours(page, comparison):
    net_kw = comparison.grid["net_kw"].to_numpy().reshape(-1, 24)
    assert np.abs(net_kw[0] - net_kw[1]).max() > 1
    for day in (1, 0, 1):
        page.select_option("#day", str(day))
        shown = traces(page, "balance")["Grid balance"]["y"]
        assert shown[:24] == pytest.approx(net_kw[day], abs=0.006)


def test_names_stay_text_in_the_page(page):
    assert sorted(column(page, 1)) == sorted(NAMES)
    assert page.locator("h1").inner_text() == TITLE
    assert page.title().startswith(TITLE)
    assert page.locator("main script, main img, header script").count() == 0


def test_names_stay_text_in_a_spreadsheet(comparison):
    with (comparison.folder / "bills.csv").open(newline="") as file:
        names = [row["building"] for row in csv.DictReader(file)]
    assert names == ["<script>", "'=1+1", *NAMES[2:]]


def test_no_name_leads_out_of_its_folder(comparison):
    assert {path.name for path in comparison.folder.parent.iterdir()} == {"inputs", "out"}
    homes = [path.parents[1] for path in comparison.folder.parent.rglob("design.json")]
    sides = [comparison.folder / side / "buildings" for side in ("connected", "unconnected", "carrying-on")]
    assert sorted(homes) == sorted(sides * len(NAMES))


def test_after_leak_the_page_has_the_scores_and_fits_a_phone(browser, comparison, tmp_path):
    out = shutil.copytree(comparison.folder, tmp_path / "out")
    assert 'id="leak"' not in (out / "report.html").read_text()
    leak.run(out)
    pattern = Result(out).leak["scores"]["pattern"]
    with opened(browser, out, PHONE) as page:
        assert rows(page, "leak")[0][:3] == ["Own electricity pattern", f"{pattern['inferred']:.2f}", "0.00"]
        assert drawn(page) == SEARCH | PRICES | PLAN
        assert_fits_a_phone(page)


def test_an_unconnected_run_has_no_prices_and_gains_the_whole_year_after_replay(browser, tmp_path):
    home = {"id": "home", "design_heat_load_kw": 9, "roof_area_m2": 40, "apartments": 1, "residents": 3}
    spec = {"name": "one home", "weather": {"try_region": 5}, "typical_days": 2, "buildings": [home | QUICK]}
    (tmp_path / "home.yaml").write_text(yaml.safe_dump(spec))
    kiezgrid(tmp_path / "home.yaml", "--unconnected", "--out", tmp_path / "out", "--gap", 0.05)
    replay.run(tmp_path / "out", None)
    found = Result(tmp_path / "out").replay
    with opened(browser, tmp_path / "out") as page:
        assert "behind its own meter" in page.locator(".sentence").inner_text()
        assert drawn(page) == PLAN
        costs = [f"{found[key]['annual_cost_eur']:,.0f}" for key in ("typical_days", "year")]
        assert rows(page, "replay")[0] == ["Annual cost, EUR/a", *costs]


def test_a_result_of_the_first_release_gets_every_file_and_keeps_its_columns(browser, tmp_path):
    out = shutil.copytree(Path(__file__).parents[1] / "stored/format-1/comparison", tmp_path / "out")
    report.write_all(out)
    result = Result(out)
    assert list(result.designs) == [
        *("boiler", "chp", "heater", "heat_pump", "pv", "solar_thermal", "tank", "battery"),
        *("own_cost_eur", "gas_kwh"),
    ]
    assert result.investments is result.carrying_on is result.carrying_on_eur is None
    sheets = openpyxl.load_workbook(out / "results.xlsx").sheetnames
    assert sheets == ["Summary", "Designs", "Designs, unconnected", "Bills", "Prices"]
    with opened(browser, out) as page:
        assert drawn(page) == SEARCH | PRICES | PLAN
        assert list(cards(page)) == ["Annual cost", "CO₂", "Proven gap", "From the grid"]
        assert "no more of its scenario than the tariffs" in page.locator("#assumptions").inner_text()


def test_the_compact_method_has_a_plan_and_no_prices(browser, tmp_path):
    scenario = write_scenario(tmp_path, (9, 14), days=1, each=dict.fromkeys(range(2), QUICK))
    kiezgrid(scenario, "--method", "compact", "--out", tmp_path / "out", "--gap", 0.05)
    with opened(browser, tmp_path / "out") as page:
        assert "compact model" in page.locator(".about").inner_text()
        assert drawn(page) - SEARCH == PLAN
        cost_eur = Result(tmp_path / "out").summary["annual_cost_eur"]
        assert figure(cards(page)["Annual cost"]) == pytest.approx(cost_eur, rel=0.005)
        assert "than carrying on" in page.locator(".sentence").inner_text()
        assert column(page, 1) == ["b0", "b1"]
