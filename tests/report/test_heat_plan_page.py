"""A heat plan whose figures are known, written by this test: a network, a hybrid, a retrofit and feeders."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from browsing import PHONE, assert_fits_a_phone, drawn, figures, opened, rows, traces

from coordinator.output import tables
from coordinator.study import report

HOURS = pd.DataFrame({"day": 0, "hour": range(24)})
EVENING = HOURS["hour"].between(17, 19)
KINDS = {"boiler": "boiler", "heat_pump": "heat_pump", "link": "substation"}
HEAT_KW = {
    "a": {"link": 20},
    "b": {"link": 10},
    "c": {"heat_pump": 5.5, "boiler": 4.5},
    "d": {"heat_pump": 9.5, "boiler": 0.5},
}
NODES_M = {"NA": (0, 0), "007": (100, 0), "a": (100, 20), "b": (180, 20), "c": (40, 20), "d": (60, -30)}
PIPES = [("NA", "007", 100, 300), ("007", "a", 20, 250), ("007", "b", 100, 50)]
FEEDER, LEVEL = "<b>north</b>", "=walls"


def degrees(points_m):
    return (np.array(points_m) / (68_500, 111_200) + (13, 52)).round(8).tolist()


def write_plan(folder, heat_kw, kinds, **keys):
    sizes = {name: 2 * heat_kw.get(name, 0) for name in kinds}
    design = {"sizes": sizes, "kinds": kinds, "fuels": {}, "own_cost_eur": 1000, "gas_kwh": 0, **keys}
    tables.write_json(folder / "design.json", design)
    flows = {f"{name}_kw": heat_kw.get(name, 0) for name in kinds}
    dispatch = HOURS.assign(**flows, heat_kw=sum(heat_kw.values()), pv_kw=0, electricity_kw=1, net_kw=1)
    dispatch.to_csv(folder / "dispatch.csv", index=False)


def write_result(out, network):
    for name, heat_kw in HEAT_KW.items():
        write_plan(out / "buildings" / name, heat_kw, KINDS, retrofit=LEVEL if name == "d" else None)
    write_plan(out / "network/plant", {"river": 24, "peak": 8}, {"river": "heat_pump", "peak": "boiler"})
    tables.write_csv(
        out / "network/pipes.csv",
        ("from", "to", "length_m", "capacity_kw", "investment_eur"),
        [(*each, 1) for each in PIPES],
    )
    tariffs = {"price_eur_kwh": 0.3, "import_eur_kwh": 0.3, "export_eur_kwh": 0.08}
    HOURS.assign(day_weight=365, net_kw=5, import_kw=5, export_kw=0, **tariffs).to_csv(
        out / "grid.csv", index=False
    )
    prices = {"heat": 0.06 + 0.02 * EVENING, FEEDER: 0.3 + 0.1 * EVENING, "end": 0.3 + 0.1 * EVENING}
    local = pd.concat(HOURS.assign(market=name, price_eur_kwh=price) for name, price in prices.items())
    local.to_csv(out / "local_prices.csv", index=False)
    pd.concat(HOURS.assign(round=n, price_eur_kwh=0.3) for n in (1, 2)).to_csv(
        out / "prices.csv", index=False
    )
    trace = [
        HOURS.assign(round=n, resource=f"electricity:{FEEDER}", price_eur=0.3 + 0.08 * n * EVENING)
        for n in (1, 2)
    ]
    trace.append(pd.DataFrame({"round": (1, 2), "resource": "fuel:pellets", "price_eur": (0, 0.02)}))
    pd.concat(trace).to_csv(out / "resource_prices.csv", index=False)
    tables.write_csv(out / "convergence.csv", ("round",), [])
    summary = {
        **{"name": "made up", "buildings": list(HEAT_KW), "method": "market", "privacy": "open"},
        **{"status": "gap_reached", "connected": True, "gap": 0.001, "asked_gap": 0.005, "wall_time_s": 1},
        **{"annual_cost_eur": 50_000, "lower_bound_eur": 49_950, "co2_kg": 9000, "gas_kwh": 0},
        **{"grid_import_kwh": 43_800, "grid_export_kwh": 0, "hours_over_limit": 0},
        **{"import_limit_kw": None, "export_limit_kw": None, "fuel_kwh": {"wood_chips": 80_000}},
        "network": network,
        "reinforced": ["end"],
        "feeders": {
            FEEDER: {"limit_kw": 4, "peak_kw": 4, "further_kw_eur_a": 109.5, "rent_eur": 438},
            "end": {"from": FEEDER, "limit_kw": 9, "peak_kw": 2, "further_kw_eur_a": 0, "rent_eur": 0},
        },
    }
    tables.write_json(out / "summary.json", summary)
    square = np.array([(-6, 0), (6, 0), (6, 12), (-6, 12), (-6, 0)])
    outlines = {
        name: {"type": "Polygon", "coordinates": [degrees(square + NODES_M[name])]} for name in HEAT_KW
    }
    routes = {(a, b): degrees([NODES_M[a], (NODES_M[b][0], NODES_M[a][1]), NODES_M[b]]) for a, b, *_ in PIPES}
    report.write_all(out, outlines, {}, routes)
    return out


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    totals = {"annual_cost_eur": 26_280, "pipes_eur": 6280, "plant_eur": 20_000, "investment_eur": 400_000}
    totals |= {"sold_kwh": 30 * 8760, "lost_kwh": 2 * 8760, "contracted_kw": 60}
    return write_result(tmp_path_factory.mktemp("plan"), totals)


@pytest.fixture(scope="module")
def page(browser, out):
    report.write(out)  # as after a replay, which knows the pipes' routes from the result alone
    with opened(browser, out, PHONE) as page:
        yield page


def test_the_headline_names_the_network_the_retrofit_and_the_feeder(page):
    sentence = page.locator(".sentence").inner_text().replace("\N{NBSP}", " ")
    assert sentence.startswith("Build a heat network of 220 m, and connect 2 buildings. Install ")
    assert "Retrofit 1 building. Reinforce 1 feeder." in sentence
    assert figures(page, "brief-energy")["Wood chips, MWh/a"] == 80
    assert_fits_a_phone(page)


def test_a_house_with_45_percent_of_gas_is_a_hybrid_and_one_with_5_is_not(page, out):
    legend = page.locator("#street .legend li").all_inner_texts()
    assert legend[:4] == ["Heat network 2", "Boiler + Heat pump 1", "Heat pump 1", f"Retrofit: {LEVEL} 1"]
    hybrid = page.locator("#map [data-id=c]").get_attribute("fill")
    stripes = [each.get_attribute("fill") for each in page.locator(f"{hybrid[4:-1]} rect").all()]
    assert len(set(stripes)) == 2 and page.locator("#map [data-id=d]").get_attribute("fill") in stripes
    c, d = (
        each["properties"] for each in json.loads((out / "buildings.geojson").read_text())["features"][2:]
    )
    assert (c["heating"], c["second_heating"], c["boiler_heat_percent"]) == ("heat_pump", "boiler", 45)
    assert (d["second_heating"], d["retrofit"]) == (None, LEVEL)


def test_the_networks_figures_on_paper(page):
    shown = figures(page, "brief-network")
    assert shown["Trench, m"] == 220 and shown["Cost of the heat sold, EUR/MWh"] == 100
    assert shown["Line density, MWh/m a"] == round(262.8 / 220, 2)
    assert shown["Losses, % of the heat made"] == pytest.approx(100 * 2 / 32, abs=0.06)
    assert figures(page, "brief-diameters") == {"DN 32": 100, "DN 50": 20, "DN 65": 100}
    assert figures(page, "brief-plant", 3) == {"river": 75, "peak": 25}
    assert {"plant", "heat-price"} <= drawn(page)
    assert traces(page, "heat-price")["Heat"]["y"][16:18] == [60, 80]


def test_the_map_has_the_plant_where_the_pipes_start_and_wider_pipes_for_more_power(page):
    pipes = page.locator("#map .pipe").all()
    widths = [pipe.evaluate("pipe => parseFloat(pipe.style.strokeWidth)") for pipe in pipes]
    assert widths == sorted(set(widths), reverse=True) and len(widths) == 3
    start = pipes[0].get_attribute("d").split()[0]
    assert page.locator("#map .core").get_attribute("d") == f"{start}h0"


def test_a_gis_and_a_spreadsheet_read_the_pipes_under_their_nodes_names(out):
    about, _, geometries, fields = pyogrio.raw.read(out / "network/pipes.geojson")
    table = {name: values.tolist() for name, values in zip(about["fields"], fields, strict=True)}
    assert about["geometry_type"] == "LineString" and all(geometries)
    assert (table["from"], table["dn"]) == (["NA", "007", "007"], [65, 50, 32])
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert list(book["Pipes"].values)[1] == ("NA", "007", 100, 300, 65)
    assert [row[-1] for row in book["Designs"].values] == ["Retrofit", None, None, None, LEVEL]
    assert {cell.data_type for each in book for row in each.rows for cell in row} == {"s", "n"}


def test_prices_part_at_the_full_feeder_and_not_at_the_one_behind_it(page):
    """Both differ from the transformer's price, in three hours of each day."""
    end, north = rows(page, "feeders")
    assert (end[:2], end[4]) == (["end", "yes"], "0")
    assert north == [FEEDER, "–", "4.0", "4.0", "1,100", "10.0", "110", "438"]
    assert "1,095 hours" in page.locator("#feeders").inner_text()
    assert len(traces(page, "feeder-prices")) == 2 and page.locator("#feeders b").count() == 0


def test_the_traces_have_a_feeders_mean_distance_and_a_fuels_price(page):
    """8 ct in 3 of 24 hours are 1 ct on average."""
    assert [trace["y"] for trace in traces(page, "feeder-trace").values()] == [[1, 2]]
    assert traces(page, "resource-trace")["Limit on pellets"]["y"] == [0, 2]


def test_where_no_network_pays_the_page_says_how_far_off_it_is(tmp_path):
    text = (write_result(tmp_path, {"contracted_kw": 0, "short_eur_a": 4321}) / "report.html").read_text()
    assert "would cost 4,300 EUR a year more" in text and 'class="pipe"' not in text
