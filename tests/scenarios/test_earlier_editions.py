"""Which file a stored result means. tests/market/test_first_formats.py replays and resumes real ones."""

import pytest
from map_files import FILES, box, keys_of, write_geojson, write_with_gdal
from scenario_files import day_scenario

from coordinator.study import provenance
from protocol.errors import InputError
from scenarios import load
from scenarios.buildings.roster import read_roster
from scenarios.keys.document import read_document
from scenarios.loading.bundled import locate
from scenarios.loading.earlier import as_earlier
from scenarios.loading.scenario import read_setting

# As f626593 wrote it for its 3-small.yaml.
STORED = {
    "buildings": ["house-1", "house-2", "house-3"],
    "scenario": {"path": "", "relative_path": "3-small.yaml", "demand_fingerprint": "b496e8f76d8a80b1"},
}


def test_a_copy_of_the_shipped_file_stands_for_its_earlier_edition_until_it_is_edited(tmp_path):
    copy, text = tmp_path / "3-small.yaml", locate("3-small").read_bytes().replace(b"\n", b"\r\n")
    copy.write_bytes(text)
    assert provenance.reopen(tmp_path, STORED, None).inputs.setting.catalogue.is_paper
    copy.write_bytes(text + b"tariff: {gas_boiler_eur_kwh: 0.2}\n")
    with pytest.raises(InputError, match="no longer has the buildings or the demand"):
        provenance.reopen(tmp_path, STORED, None)


@pytest.mark.parametrize("name", ["3-small.yaml", "earlier/3-small.yaml"])
def test_a_new_result_reopens_the_edition_that_it_was_made_from(tmp_path, name):
    scenario = load(locate("3-small").parent / name)
    summary = STORED | {"scenario": provenance.describe(scenario, tmp_path)}
    assert provenance.reopen(tmp_path, summary, None).buildings == scenario.buildings


def test_a_stored_result_of_today_reopens_under_the_catalogue_and_the_clock_that_it_had(tmp_path):
    source = {"path": str(locate("today")), "relative_path": "none.yaml"}
    stored = {"buildings": [f"no-{k}" for k in range(1, 11)], "scenario": source}
    setting = provenance.reopen(tmp_path, stored, None).inputs.setting
    assert (setting.catalogue.layers[-1].name, setting.demand_model) == ("de-2025", 1)


def test_a_stored_result_of_a_map_reopens_with_the_buildings_that_it_had(tmp_path):
    """The figures are those that f626593 read. Each feature is read in another way by today's rules."""
    home = {"building": "house"}
    features = [
        (box(0, 20), {"building": "house", "address": "Weg 1", "gml_id": "DE1", "anzahlgs": 5}),
        (box(5), home | {"name": "overlap"}),
        (box(30), {"building": "garage", "address": "Weg 1"}),
        (box(50), {"building": "Grundschule", "name": "school"}),
        (box(70), home | {"name": "cold", "annual_heat_kwh": 0}),
        (box(90), home | {"name": "flats"}),
        (box(91, 2).centroid, {"apartments": 2}),
        (box(95, 2).centroid, {"apartments": 3}),
    ]
    write_geojson(tmp_path, features)
    ids = ["Weg 1", "overlap", "Weg 1 (2)", "school", "cold", "flats"]
    changes = {"Weg 1": {"residents": 4}}
    path = day_scenario(tmp_path, buildings={"file": "map.geojson", "changes": changes})
    setting = read_setting(read_document(path) | as_earlier(path, {})[1], path)
    found = [entry.keys for entry in read_roster(setting, setting.place).entries]
    assert [each.id for each in found] == ids
    assert [round(each.footprint_m2) for each in found] == [200, 100, 100, 100, 100, 100]
    assert [each.residents for each in found] == [4, None, 4, None, None, None]
    assert (found[0].storeys, found[3].use, found[5].apartments) == (None, None, 2)


def test_a_geopackages_own_id_breaks_no_stored_result_and_no_stored_change(tmp_path):
    features = [(box(20 * k), {"building": "house", "osm_id": f"w{k}"}) for k in range(2)]
    write_with_gdal(tmp_path / "map.gpkg", features, layer_options={"FID": "id"})
    buildings = {"file": "map.gpkg", "defaults": FILES, "changes": {"w1": {"roof_area_m2": 7}}}
    path = day_scenario(tmp_path, buildings=buildings)
    assert {name: keys.roof_area_m2 for name, keys in keys_of(load(path)).items()} == {"1": None, "2": 7}
    stored = {"buildings": ["w0", "w1"], "scenario": {"path": str(path), "relative_path": path.name}}
    assert provenance.reopen(tmp_path, stored, None).buildings[1].roof_area_m2 == 7
