"""A comparison with futures on a map. Dear gas pays for a retrofit in one house, and the other has none."""

import json

import openpyxl
import pytest
import yaml
from browsing import PHONE, assert_fits_a_phone, drawn, opened
from pytest import approx
from support.fleets import kiezgrid, write_scenario
from support.markets import MODULATING, Neighbours

from coordinator.study.report.sections.futures import DIFFERENT, SAME
from coordinator.study.result import Result

CHEAP, DEAR = "..", "=dear/#1 </script><img src=x onerror=alert(1)>"
GAS_EUR_KWH = {CHEAP: 0.03, DEAR: 0.3}
BOILER_ONLY = {"forbidden": ["chp", "heat_pump", "heater", "solar_thermal", "battery", "pv"]}
WALLS = {"retrofits": {"walls": {"cost_eur": 20_000, "space_heat_factor": 0.4}}}


def street(folder, **keys):
    path = write_scenario(folder, (14, 9), 1, each={0: BOILER_ONLY | WALLS, 1: BOILER_ONLY}, **keys)
    spec = yaml.safe_load(path.read_text())
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [13 + k / 2000, 52]},
            "properties": own,
        }
        for k, own in enumerate(spec["buildings"])
    ]
    (folder / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    path.write_text(yaml.safe_dump(spec | {"buildings": "map.geojson", "devices": MODULATING}))
    return path


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("futures")
    futures = {name: {"tariff": {"gas_boiler_eur_kwh": price}} for name, price in GAS_EUR_KWH.items()}
    kiezgrid("compare", path := street(folder, futures=futures), "--out", folder / "out")
    return Result(folder / "out"), path


def test_a_retrofit_is_chosen_once_for_all_futures_under_a_true_bound(compared):
    result, path = compared
    best_eur, _ = Neighbours(path).compact()
    assert (
        result.summary["lower_bound_eur"] <= best_eur == approx(result.summary["annual_cost_eur"], rel=0.005)
    )
    chosen = [
        each.design_files[0]["retrofit"] for each in (*result.futures.values(), *result.foresight.values())
    ]
    assert chosen == ["walls", "walls", None, "walls"]


def test_the_page_draws_the_regret_and_marks_who_can_act_now(browser, compared):
    with opened(browser, compared[0].folder) as page:
        assert "regret" in drawn(page)
        assert f"For {DEAR} alone" in page.locator("#regret table").inner_text()
        assert "for 1 of 2 buildings" in page.locator("#act-now").inner_text()
        svg = page.locator("#act-now svg.year-map").inner_html()
        assert 0 < svg.index(DIFFERENT.colours[0]) < svg.index(SAME.colours[0])
        links = page.locator("#futures a, #regret .key a").evaluate_all("links => links.map(a => a.href)")
        assert len(links) == 4
        for link, name in zip(links, 2 * [CHEAP, DEAR], strict=True):
            other = browser.new_page(offline=True)
            other.goto(link)
            assert f"“{name}”" in other.inner_text("body")
            other.close()
    with opened(browser, compared[0].folder, PHONE) as page:
        assert_fits_a_phone(page)


def test_the_workbook_has_each_design_in_each_future_and_names_stay_text(compared):
    book, regret = openpyxl.load_workbook(compared[0].folder / "results.xlsx"), compared[0].summary["regret"]
    cells = {row[0].value: row[2:] for row in book["Futures"].iter_rows()}
    assert [(each.value, each.data_type) for each in cells["The plan in each future"][:2]] == [
        (CHEAP, "s"),
        (DEAR, "s"),
    ]
    own_eur, other_eur = regret["costs_eur"][1]
    worst_eur = other_eur - min(row[1] for row in regret["costs_eur"])
    assert [each.value for each in cells[f"For {CHEAP} alone"]] == approx(
        [own_eur, other_eur, (own_eur + other_eur) / 2, worst_eur]
    )
    assert [each.value for each in book["Prices"]["A"]] == ["Future", *[CHEAP] * 24, *[DEAR] * 24]
