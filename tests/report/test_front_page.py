"""A front, as its page, its workbook and the API show it."""

import openpyxl
import pytest
from browsing import PHONE, assert_fits_a_phone, drawn, figure, figures, opened, rows, traces
from support.fleets import write_scenario

from coordinator import api

RARE = {"forbidden": ["chp", "heater", "battery", "solar_thermal"]}


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    """On clean electricity, heat pumps take over from the boilers."""
    folder = tmp_path_factory.mktemp("front")
    devices = {name: {"min_load": 0} for name in ("boiler", "heat_pump")}
    keys = {"devices": devices, "emissions": {"grid_kg_kwh": 0.1}}
    scenario = write_scenario(folder, (9, 14), days=1, each={0: RARE, 1: RARE}, **keys)
    return api.front(scenario, folder / "out", points=3, gap=0.05)


def test_the_view_has_a_row_and_a_result_for_each_point(front):
    assert list(front.table.index) == list(front.capacities.index) == [1, 2, 3]
    assert front.table["co2_kg"].tolist() == pytest.approx([each.summary["co2_kg"] for each in front.points])
    assert front.capacities.loc[3, "heat_pump"] == front.points[2].designs["heat_pump"].sum() > 0
    assert api.Result(front.folder).designs.equals(front.points[0].designs)
    with pytest.raises(api.InputError, match="holds no front"):
        api.Front(front.points[0].folder)


def test_the_page_plots_cost_and_bound_against_co2_and_names_what_changes(browser, front):
    table = front.table
    with opened(browser, front.folder, PHONE) as page:
        assert drawn(page) == {"front", "capacities", "heat"}
        shown = traces(page, "front")
        assert shown["Plan"]["x"] == pytest.approx(table["co2_kg"] / 1000, abs=0.001)
        assert shown["Plan"]["y"] == pytest.approx(table["annual_cost_eur"], abs=0.5)
        assert shown["Proven bound"]["y"] == pytest.approx(table["lower_bound_eur"], abs=0.5)
        step, change = rows(page, "front")[0], table.loc[2] - table.loc[1]
        assert figure(step[3]) == pytest.approx(
            -1000 * change["annual_cost_eur"] / change["co2_kg"], 0.005, 0.5
        )
        added_kw = front.capacities["heat_pump"].diff().dropna().tolist()
        assert f"Heat pumps +{max(added_kw):.1f}" in rows(page, "front")[added_kw.index(max(added_kw))][4]
        links = [link.get_attribute("href") for link in page.locator("#front a").all()]
        assert [(front.folder / link).is_file() for link in links] == [True] * 3
        assert_fits_a_phone(page)


def test_the_workbook_sets_the_points_side_by_side(front):
    book = openpyxl.load_workbook(front.folder / "results.xlsx")
    costs = next(row[2:] for row in book["Summary"].values if row[0] == "Annual cost")
    assert costs == pytest.approx(front.table["annual_cost_eur"])
    assert "Designs, point 3" in book.sheetnames


def test_without_bills_the_owners_months_add_up_to_the_plans_cost(browser, front):
    """At the final prices, with what they leave open shared out. Each part is rounded to a euro."""
    point, months_eur = front.points[-1], []
    with browser.new_context(offline=True) as context:
        sheet = context.new_page()
        for name in point.summary["buildings"]:
            sheet.goto((point.building_folder(name) / "household.html").as_uri())
            months_eur.append(figures(sheet, "costs")["In all"])
    assert sum(months_eur) == pytest.approx(point.summary["annual_cost_eur"] / 12, abs=4)
