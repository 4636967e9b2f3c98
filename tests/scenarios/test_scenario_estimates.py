"""Buildings from a floor area, a year and a use."""

import numpy as np
import pytest
from scenario_files import HOURS, TEMPERATURE_C, day_scenario, refusal, write_table, year_scenario

from scenarios import load
from scenarios.buildings.estimates import POTSDAM_DEGREE_DAYS, degree_days
from scenarios.buildings.listing.key_columns import year_in
from scenarios.demand.uses import BUSINESSES

CLIMATE = degree_days(TEMPERATURE_C) / POTSDAM_DEGREE_DAYS


def street(folder, *buildings, **keys):
    listed = [{"id": f"no-{k}"} | own for k, own in enumerate(buildings)]
    return load(
        year_scenario(
            folder, catalogue="de-2025", extreme_days=False, typical_days=365, buildings=listed, **keys
        )
    )


def test_in_potsdam_the_annual_heat_is_the_sources_figure_times_the_area(tmp_path):
    homes = [
        {"floor_area_m2": m2, "year_built": year} for m2, year in ((100, 1978), (100, 1979), (1000, 1900))
    ]
    school = {"floor_area_m2": 1000, "year_built": 2010, "use": "Schule"}
    buildings = street(tmp_path, *homes, school, weather={"try_region": 4}).buildings
    assert [sum(b.heat_kw) for b in buildings] == pytest.approx([9300, 8700, 98_000, 54_000], rel=1e-3)
    for building in buildings:
        coldest_day_kw = np.reshape(building.heat_kw, (-1, 24)).mean(axis=1).max()
        assert coldest_day_kw < building.design_heat_load_kw < 2 * coldest_day_kw


def test_a_bill_or_a_meter_goes_before_the_floor_area(tmp_path):
    write_table(tmp_path / "a.csv", "electricity_kw,heat_kw", [0.5] * 8760, np.where(HOURS < 24, 6, 1))
    little = {"floor_area_m2": 140, "year_built": 1962}
    bills = {"annual_heat_kwh": 30_000, "annual_electricity_kwh": 999}
    scenario = street(
        tmp_path, little, little | bills, little | {"profile": "a.csv"}, little | {"design_heat_load_kw": 30}
    )
    plain, billed, metered, sized = scenario.buildings
    assert sum(plain.heat_kw) == pytest.approx(140 * (12.5 + 80.5 * CLIMATE), abs=1)
    assert plain.roof_area_m2 == 40
    assert (sum(billed.heat_kw), sum(billed.electricity_kw)) == pytest.approx((30_000, 999))
    assert billed.design_heat_load_kw > 1.5 * plain.design_heat_load_kw
    assert (sum(metered.heat_kw), sum(metered.electricity_kw), metered.design_heat_load_kw) == (8880, 4380, 8)
    assert sized.design_heat_load_kw == 30
    assert sum(sized.heat_kw) > 2 * sum(plain.heat_kw)
    table, notes = scenario.describe().split("Notes:")
    rows = {line.split()[0]: line.split() for line in table.splitlines() if line.startswith("no-")}
    assert max(map(len, table[table.index("\nbuilding ") :].splitlines())) < 120
    assert rows["no-1"][1:4] == ["home", "1962", "140"]
    assert {"999.0", "30,000.0", "~40.0"} < set(rows["no-1"])
    assert "~8.0" in rows["no-2"]
    notes = " ".join(notes.split())
    assert "annual heat (from floor area, use and year)" in notes
    assert "design heat load (from measured heat)" in notes


def test_each_business_has_its_own_week(tmp_path):
    scenario = street(tmp_path, *({"floor_area_m2": 500, "use": use} for use in BUSINESSES))
    assert scenario.warnings == ()
    weeks = {}
    for (use, business), building in zip(BUSINESSES.items(), scenario.buildings, strict=True):
        assert sum(building.electricity_kw) == pytest.approx(500 * business.electricity_kwh_m2)
        assert sum(building.heat_kw[:744]) > 3 * sum(building.heat_kw[4344:5088]) > 0
        weeks[use] = np.reshape(building.electricity_kw[: 52 * 168], (52, 7, 24)).mean(axis=0)
    monday, saturday, sunday = 0, 5, 6
    assert weeks["office"][monday, 10] > 5 * weeks["office"][sunday, 10]
    assert weeks["shop"][saturday, 10] > 2 * weeks["shop"][sunday, 10]
    assert weeks["restaurant"][monday, 19] > weeks["restaurant"][monday, 9]


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"roof_area_m2": 40, "residents": 2}, "design_heat_load_kw is missing. Add it, or floor_area_m2"),
        ({"roof_area_m2": 40, "residents": 2, "annual_heat_kwh": 9000}, "design_heat_load_kw is missing"),
        ({"floor_area_m2": 90, "use": "ofice"}, "Did you mean office?"),
        ({"floor_area_m2": 90, "year_built": 62}, "at least 800"),
        ({"design_heat_load_kw": 9, "roof_area_m2": 0, "use": "shop"}, "Give floor_area_m2"),
    ],
)
def test_too_little_is_refused_with_what_would_do(tmp_path, own, message):
    assert message in refusal(year_scenario(tmp_path, buildings=[{"id": "a"} | own]))


@pytest.mark.parametrize(
    ("text", "year"),
    [
        *(
            (text, 1962)
            for text in ("1962", "1962-05-01", "01.05.1962", "~1962", "1.962", "1962.0", "1960..1964")
        ),
        *[
            ("1949–1978", 1963),
            ("<1919", 1918),
            ("nach 2010", 2011),
            ("1960s", 1960),
            ("old", None),
            ("19620", None),
        ],
    ],
)
def test_a_year_is_read_as_people_write_it(text, year):
    assert year_in(text) == year


def test_a_table_that_needs_no_estimates_keeps_its_remarks(tmp_path):
    (tmp_path / "street.csv").write_text(
        "id,Heizlast,roof,profile,Baujahr,Nutzung\na,9,40,a.csv,alt,gemischt\n"
    )
    path = day_scenario(tmp_path, buildings="street.csv")
    assert "not used: 'Baujahr', 'Nutzung'" in load(path).warnings[0]
    assert "year_built is 'alt', which is no year" in refusal(path, {"catalogue": "de-2025"})
