import openpyxl
import pytest
from scenario_files import day_scenario, refusal, year_scenario

from scenarios import load

HEADER = "id,design_heat_load_kw,roof_area_m2"
BUILDINGS = [
    {"id": "007", "design_heat_load_kw": 9.5, "roof_area_m2": 40, "annual_electricity_kwh": 3500}
    | {"existing": {"boiler": 20}, "forbidden": ["chp", "heat_pump"]},
    {"id": "=1+1", "design_heat_load_kw": 12, "roof_area_m2": 0, "annual_electricity_kwh": 800}
    | {"devices": {"heat_pump": {"min_load": 0.3}}},
]
CLEAN = f"""{HEADER},annual_electricity_kwh,existing.boiler,forbidden,devices.heat_pump.min_load
007,9.5,40,3500,20,"chp, heat_pump",
=1+1,12,0,800,,,0.3
"""
GERMAN = """Gebäudeliste, Stand Mai;;;;;;;

Gebäude;Heizlast [W];Dachfläche (m²);Stromverbrauch;Existing boiler;Forbidden;heat pump min load;Bemerkung
007;9.500;40;3.500;20;CHP / heat pump;;"alt;
Keller"
;;;;;;;
=1+1;12.000;0;800;-;;0,3
Summe;21.500;40;4.300
"""


@pytest.mark.parametrize(("text", "encoding"), [(CLEAN, "utf-8"), (CLEAN, "utf-16"), (GERMAN, "cp1252")])
def test_a_table_gives_the_same_buildings_as_yaml(tmp_path, text, encoding):
    (tmp_path / "street.csv").write_text(text, encoding=encoding)
    listed = load(year_scenario(tmp_path, buildings=BUILDINGS))
    assert listed.changed({"buildings": "street.csv"}).buildings == listed.buildings


def test_a_workbook_keeps_ids_as_they_are_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in range(40):
        book.active.append([f"note {row}"])
    sheet = book.create_sheet("street")
    sheet.append([*HEADER.split(","), "profile"])
    for name in (7, 12, "=1+1"):
        sheet.append([name, 9, 40, "a.csv"])
    sheet["A2"].number_format = "000"
    book.save(tmp_path / "street.xlsx")
    scenario = load(day_scenario(tmp_path, buildings="street.xlsx"))
    assert [building.id for building in scenario.buildings] == ["007", "12", "=1+1"]


def test_a_column_that_is_not_used_is_named(tmp_path):
    (tmp_path / "street.csv").write_text(f"{HEADER},profile,year built\na,9,40,a.csv,1962\n")
    (warning,) = load(day_scenario(tmp_path, buildings="street.csv")).warnings
    assert "not used: 'year built'" in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER},residants\na,9,40,3\n", "row 1: unknown column 'residants'. Did you mean residents?"),
        (f"{HEADER},roof area\na,9,40,3\n", "two columns give roof_area_m2"),
        ("id,roof_area_m2\na,40\n", "no column design_heat_load_kw"),
        (f"{HEADER}\na,9,40\n\nb,nine,40\n", "row 4, building b: design_heat_load_kw is 'nine'"),
        (f"{HEADER}\na,9,5,40\n", "row 2: the row has 4 cells"),
        (f"{HEADER}\na,9,\n", "row 2, building a: roof_area_m2 is missing"),
        (f"{HEADER}\na,9,40\nA,9,40\n", "row 3, building A: the id is a duplicate of 'a' in row 2"),
        ("id;heat load;roof\na;9;1.200\n", "may mean 1.2 or 1200"),
        ("PK\x03\x04 cut short", "not a readable xlsx workbook"),
    ],
)
def test_a_broken_table_is_refused_with_its_row(tmp_path, text, message):
    (tmp_path / "street.csv").write_text(text)
    assert message in refusal(day_scenario(tmp_path, buildings="street.csv"))
