"""One small street from a map, with a generator of its own and all of today's rules, through every file."""

import json
import shutil

import numpy as np
import openpyxl
import pyogrio
import pytest
import yaml
from browsing import PHONE, assert_fits_a_phone, drawn, figures, opened, rows, traces
from support.fleets import kiezgrid

from coordinator.output.screen import Terminal
from coordinator.study import closing, replay, report
from coordinator.study.report.exports import gis
from coordinator.study.result import Result

STOVE, FUEL = '=Öfen, "<b>neu</b>"', "<i>wood</i> & co"
IDS = ["way/1", "=2+2", "#N/A"]
ADDRESS = "<u>Ulmenweg</u>"
RARE = ["chp", "heater", "heat_pump", "solar_thermal", "battery"]


def square(east_m, side_m, north_m=0):
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * side_m + (east_m, north_m)
    return (corners / (68_500, 111_200) + (13, 52)).round(8).tolist()


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Only the first house may have the stove, and only the second has a car and a roof."""
    folder = tmp_path_factory.mktemp("street")
    outlines = [
        {"type": "Polygon", "coordinates": [square(0, 14), square(9, 3, 9)[::-1]]},
        {"type": "MultiPolygon", "coordinates": [[square(40, 12)], [square(55, 4)]]},
        {"type": "Point", "coordinates": square(100, 1, 50)[0]},
    ]
    own = [
        {"forbidden": [*RARE, "boiler"], "roof_area_m2": 0},
        {"forbidden": [*RARE, STOVE], "roof_area_m2": 40, "vehicles": {"count": 1}},
        {"forbidden": [*RARE, STOVE], "roof_area_m2": 0},
    ]
    common = {"addr:street": ADDRESS, "floor_area_m2": 140, "year_built": 1970, "design_heat_load_kw": 12}
    features = [
        {
            "type": "Feature",
            "geometry": outline,
            "properties": {"id": name, "addr:housenumber": str(k), **common, **keys},
        }
        for k, (name, outline, keys) in enumerate(zip(IDS, outlines, own, strict=True), 1)
    ]
    (folder / "street.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    spec = {
        "weather": {"try_region": 4},
        "typical_days": 2,
        "buildings": "street.geojson",
        "fuels": {FUEL: {"price_eur_kwh": 0.05, "co2_kg_kwh": 0.02}},
        "devices": {
            STOVE: {"kind": "boiler", "fuel": FUEL, "grant": 0.3, "min_load": 0},
            "boiler": {"min_load": 0},
        },
        "tariff": {"sharing_fee_eur_kwh": 0.03, "peak_eur_kw_a": 50},
        "emissions": {"cap_kg_a": 1e5},
    }
    (folder / "street.yaml").write_text(yaml.safe_dump(spec))
    kiezgrid("compare", folder / "street.yaml", "--out", folder / "out", "--gap", 0.05)
    return Result(folder / "out")


@pytest.fixture(scope="module")
def page(browser, result):
    with opened(browser, result.folder) as page:
        yield page


@pytest.fixture
def copy(result, tmp_path):
    return shutil.copytree(result.folder.parent, tmp_path / "street") / "out"


def design(page):
    return dict(
        zip(*(page.locator(f"#design {part}").all_text_contents() for part in ("dt", "dd")), strict=True)
    )


def test_a_generator_from_the_scenario_alone_is_in_the_plan_and_the_report(result, page):
    assert (result.designs[STOVE] > 0).tolist() == [True, False, False]
    heat_kwh = result.dispatch[f"{STOVE}_kw"].to_numpy().reshape(3, -1) @ result.grid["day_weight"]
    assert heat_kwh[0] > 1000 and not heat_kwh[1:].any()
    assert any(
        tick.startswith(STOVE[:15]) for tick in page.locator("#chart-capacities .ytick").all_text_contents()
    )
    assert STOVE in page.locator("#chart-heat .legendtext").all_text_contents()
    assert f"{STOVE} is of the kind boiler and burns {FUEL}" in page.locator("#generators").inner_text()
    assert page.locator("main b, main u, #generators i").count() == 0


def test_the_replay_heats_with_it_and_keeps_the_map_and_the_workbook(browser, copy):
    """Without the stove, the first house would lack all its heat."""
    (copy / "results.xlsx").write_text("a user's notes")
    replay.run(copy, None)
    year = Result(copy).replay["year"]
    assert year["unmet_heat_kwh"] < 10
    assert (copy / "results.xlsx").read_text() == "a user's notes"
    with opened(browser, copy) as page:
        assert page.locator("#map [data-row]").count() == 3
        assert design(page)["Heat from"] == STOVE
        assert rows(page, "replay")[0][2] == f"{year['annual_cost_eur']:,.0f}"


def test_the_year_stands_beside_the_days(result, page):
    days, year = result.summary["days"], result.summary["year"]
    for position, span in enumerate((days, year), 1):
        shown = figures(page, "replay .sheet:first-child", position)
        assert shown["Annual cost, EUR/a"] == round(span["annual_cost_eur"])
        assert shown["Peak import, kW"] == round(span["peak_import_kw"], 1)
    assert "gap belongs to the typical days" in page.locator("#replay").inner_text()
    assert "Through all 8,760 hours it costs" in page.locator("#status").inner_text()


def test_the_map_is_on_the_first_screen(page):
    page.evaluate("scrollTo(0, 0)")
    assert page.locator("#map").bounding_box()["y"] < 650


def test_the_page_and_the_screen_say_what_sharing_is_worth(result, page, capsys, monkeypatch):
    summary = result.summary
    shared_kwh, fees_eur, saving_eur = (
        summary["shared_kwh"],
        summary["fees_eur"],
        summary["comparison"]["saving_eur"],
    )
    assert fees_eur > 1
    expected = [
        ["Shared, kWh/a", f"{shared_kwh:,.0f}"],
        ["Saving before fees, EUR/a", f"{saving_eur + fees_eur:,.0f}"],
        ["Fees paid, EUR/a", f"{fees_eur:,.0f}"],
        ["Saving after fees, EUR/a", f"{saving_eur:,.0f}"],
    ]
    for row, (label, value) in zip(figures(page, "brief-sharing").items(), expected, strict=True):
        assert row == (label, pytest.approx(float(value.replace(",", "")), rel=0.005))
    monkeypatch.setenv("COLUMNS", "120")
    closing.show(result.folder, Terminal())
    screen = " ".join(capsys.readouterr().out.split())
    assert all(" ".join(row) in screen for row in expected)
    assert f"{STOVE}, kW {result.capacities[STOVE]:.1f}" in screen
    assert f"connected, whole year {summary['year']['annual_cost_eur']:,.0f}" in screen


def test_the_buildings_figures_add_up_to_the_neighbourhoods(result, page):
    investments, before = result.investments, result.carrying_on.summary
    assert investments["investment_eur"].sum() == pytest.approx(result.summary["investment_eur"], abs=0.05)
    assert (investments["grant_eur"] > 0).tolist() == [True, False, False]
    after_eur = investments["after_grants_eur"].sum()
    assert figures(page, "brief-ways")["After grants, EUR"] == pytest.approx(after_eur, rel=0.005)
    *bought, total = figures(page, "brief-works", 3).values()
    assert sum(bought) == pytest.approx(total, rel=0.01) == result.summary["investment_eur"]
    assert result.carrying_on_eur.sum() == pytest.approx(before["annual_cost_eur"], abs=0.05)
    assert figures(page, "brief-ways", 3)["Annual cost, EUR/a"] == pytest.approx(
        before["annual_cost_eur"], 0.005
    )


def test_each_agents_own_reckoning_of_carrying_on_agrees_with_the_comparisons(result):
    """It is all that a plain run has."""
    own_eur = [account.carrying_on.alone_eur for account in result.accounts]
    assert own_eur == pytest.approx(result.carrying_on_eur.tolist(), rel=0.005)


def test_a_fuel_other_than_gas_is_in_the_totals(result, page):
    heat_kwh = result.dispatch[f"{STOVE}_kw"].to_numpy().reshape(3, -1)[0] @ result.grid["day_weight"]
    assert figures(page, "totals")[f"{FUEL}, kWh/a"] == pytest.approx(heat_kwh / 0.95, abs=1)
    assert figures(page, "brief-energy")[f"{FUEL}, MWh/a"] == pytest.approx(heat_kwh / 950, abs=0.05)


def test_the_assumptions_are_the_scenarios(page):
    prices = dict(rows(page, "brief-prices"))
    assert prices["Fee on shared electricity"] == "3.0 ct/kWh" and prices[FUEL] == "5.0 ct/kWh"
    assert {row[0]: row[2] for row in rows(page, "brief-devices")}[STOVE] == "30%"
    assert rows(page, "brief-demand")[0][:3] == ["Heat", "estimated from design heat load", "3"]
    assert "100% of the heat demand is estimated" in page.locator("#status").inner_text()


def test_a_sheets_months_add_up_to_the_buildings_bill(browser, result):
    """No VAT is added under the paper's catalogue. Each of the parts is rounded to a euro."""
    with browser.new_context(offline=True) as context:
        sheet = context.new_page()
        for name, bill_eur in result.bills["total_eur"].items():
            sheet.goto((result.building_folder(name) / "household.html").as_uri())
            assert figures(sheet, "costs")["In all"] == pytest.approx(bill_eur / 12, abs=2)
            assert figures(sheet, "costs", 2)["In all"] == pytest.approx(
                result.carrying_on_eur[name] / 12, abs=2
            )
            assert sheet.locator("h1").inner_text().startswith(ADDRESS)


def test_the_day_shows_the_car_and_the_charged_peak_and_the_cap_has_its_price(result, page):
    assert "co2-price" in drawn(page)
    page.select_option("#day", "0")
    assert sum(traces(page, "devices")["Cars"]["y"][:24]) == pytest.approx(7, abs=0.1)
    balance = {name: np.array(trace["y"][:24]) for name, trace in traces(page, "balance").items()}
    pv_kw = traces(page, "devices")["PV"]["y"][:24]
    assert balance["Demand"] - pv_kw == pytest.approx(balance["Grid balance"], abs=0.02)
    assert balance["Charged peak"] == pytest.approx(result.grid["import_kw"].max(), abs=0.01)


def test_the_map_is_to_scale_with_north_up_and_coloured_by_heating(page):
    houses = page.locator("#map [data-row]").all()
    first, second, point = (house.bounding_box() for house in houses)
    assert first["width"] == pytest.approx(first["height"], rel=0.02)
    assert second["width"] / first["width"] == pytest.approx(19 / 14, rel=0.03)
    assert point["x"] > second["x"] > first["x"] and point["y"] < first["y"]
    stove, *boilers = (house.get_attribute("fill") for house in houses)
    assert stove != boilers[0] == boilers[1]
    assert page.locator("#street .legend li").all_inner_texts() == ["Boiler 2", f"{STOVE} 1"]


def test_a_design_shows_on_hover_and_by_keyboard(result, page):
    page.locator("#map [data-row]").nth(1).hover()
    assert design(page)["PV"] == f"{result.designs['pv'].iloc[1]:.1f} m²"
    page.locator("#map [tabindex='0']").focus()
    for row in (2, 0):
        page.keyboard.press("ArrowRight")
        assert design(page)["Bill"] == f"{result.bills['total_eur'].iloc[row]:,.0f} EUR/a"
        assert "PV" not in design(page)
        assert page.locator("#finder").input_value() == f"{ADDRESS} {row + 1}"


def test_on_a_phone_a_tap_beside_a_house_shows_it_and_the_map_zooms(browser, result):
    with opened(browser, result.folder, PHONE, has_touch=True) as page:
        assert_fits_a_phone(page)
        house = page.locator("#map [data-row]").last
        house.scroll_into_view_if_needed()
        box = house.bounding_box()
        page.touchscreen.tap(box["x"] - 3, box["y"] + box["height"] / 2)
        assert page.locator("#design p").inner_text() == IDS[2]
        page.get_by_label("Zoom in").tap()
        assert house.bounding_box()["width"] == pytest.approx(2 * box["width"], rel=0.1)


def test_a_gis_reads_each_building_with_its_design(result):
    about, _, geometries, fields = pyogrio.raw.read(result.folder / "buildings.geojson")
    table = {name: values.tolist() for name, values in zip(about["fields"], fields, strict=True)}
    assert about["crs"] == "EPSG:4326" and all(geometries)
    assert table["id"] == IDS and table["heating"] == [STOVE, "boiler", "boiler"]
    assert table[f"{STOVE}_kw"] == result.designs[STOVE].tolist()
    assert table["pv_m2"] == result.designs["pv"].tolist()
    assert table["total_eur"] == result.bills["total_eur"].tolist()


@pytest.mark.parametrize("change", [lambda text: text[:200], lambda text: text.replace("[13.", "[413.")])
def test_a_map_file_that_was_cut_or_projected_costs_only_the_map(copy, change):
    (copy / gis.FILE).write_text(change((copy / gis.FILE).read_text()))
    report.write(copy)
    text = (copy / "report.html").read_text()
    assert "There is no map" in text and 'id="map"' not in text and 'id="building-table"' in text


def test_the_workbook_has_numbers_as_numbers_and_names_as_text(result):
    book = openpyxl.load_workbook(result.folder / "results.xlsx")
    assert {cell.data_type for each in book for row in each.rows for cell in row} == {"s", "n"}
    head, *designs = book["Designs"].values
    assert designs[0][:3] == (IDS[0], f"{ADDRESS} 1", STOVE)
    assert [row[head.index(f"{STOVE}, kW")] for row in designs] == result.designs[STOVE].tolist()
    bills = {row[0]: row[2] for row in list(book["Bills"].values)[1:]}
    assert bills == result.bills["total_eur"].to_dict()
    assert [row[3] for row in list(book["Prices"].values)[1:]] == result.grid["price_eur_kwh"].tolist()
    costs = next(row[2:] for row in book["Summary"].values if row[0] == "Annual cost")
    assert costs == pytest.approx([side.summary["annual_cost_eur"] for side in result.sides])


def test_in_secure_mode_no_file_of_the_report_tells_of_one_building(copy):
    street = gis.read(copy)
    for folder in (copy, *(side.folder for side in Result(copy).sides)):
        (folder / gis.FILE).unlink()
        summary = json.loads((folder / "summary.json").read_text())
        (folder / "summary.json").write_text(json.dumps(summary | {"privacy": "secure"}))
    report.write_all(copy, street.outlines, street.labels)
    assert not list(copy.rglob(gis.FILE))
    assert {tuple(openpyxl.load_workbook(file).sheetnames) for file in copy.rglob("*.xlsx")} == {
        ("Summary", "Prices")
    }
    assert not [page for page in copy.rglob("report.html") if "Ulmenweg" in page.read_text()]
