"""What a level of retrofit changes and costs, as a scenario or the catalogue states it."""

import numpy as np
import pytest
import yaml
from scenario_files import day_scenario

from protocol.errors import InputError
from scenarios import load

HOUSE = {"id": "a", "floor_area_m2": 140, "year_built": 1962}


def year_scenario(folder, *buildings, **keys):
    keys = {"weather": {"try_region": 4}, "catalogue": "de-2026", "extreme_days": False, **keys}
    (path := folder / "street.yaml").write_text(yaml.safe_dump(keys | {"buildings": list(buildings)}))
    return load(path)


def test_the_catalogues_levels_go_by_age_size_and_whether_repair_is_due(tmp_path):
    street = year_scenario(
        tmp_path,
        HOUSE,
        HOUSE | {"id": "due", "repair_due": True},
        HOUSE | {"id": "flats", "floor_area_m2": 500},
        HOUSE | {"id": "new", "year_built": 2015},
        HOUSE | {"id": "listed", "retrofits": False},
        HOUSE | {"id": "done", "existing_retrofit": "deep"},
        {"id": "bare", "design_heat_load_kw": 9, "roof_area_m2": 0, "residents": 2},
        retrofits=True,
    )
    prices = {each.id: [level.works.investment_eur for level in each.offered] for each in street.buildings}
    expected = {"a": [86_800, 98_000], "due": [27_300, 37_800], "flats": [200_000, 225_000]}
    assert prices == dict.fromkeys(prices, []) | expected  # noqa: RUF024
    assert ["bare" in warning and "floor_area_m2" in warning for warning in street.warnings] == [True]

    house, done = street.buildings[0], street.buildings[5]
    # 40 years of life leave half after 20, which is worth 0.5 / 1.035**20 today.
    share = house.economics.capital_recovery_factor * (1 - 0.15 - 0.5 / 1.035**20)
    assert house.offered[0].works.capital_eur == pytest.approx(share * 86_800)
    assert (done.retrofit_name, done.retrofitted.capital_eur) == ("deep", 0)
    loads_kw = [each.design_heat_load_kw for each in house.envelopes()]
    assert loads_kw[0] > loads_kw[1] > loads_kw[2] > 0.49 * loads_kw[0]
    assert house.offered[1].devices.heat_pump.cop[0] > house.devices.heat_pump.cop[0]


@pytest.mark.parametrize("split", [True, False])
def test_a_level_halves_space_heat_and_leaves_hot_water(tmp_path, split):
    """A meter of all heat shows its hot water on the days without heating."""
    half = {"retrofits": {"half": {"cost_eur_m2": 100, "space_heat_factor": 0.5}}}
    air_c = np.array(year_scenario(tmp_path, HOUSE).year()[1][0].temperature_c)
    space_kw = np.maximum(14 - air_c.reshape(-1, 24).mean(axis=1), 0).repeat(24) / 4
    columns = {"space_heat_kw": space_kw, "hot_water_kw": 0.4} if split else {"heat_kw": space_kw + 0.4}
    table = np.column_stack(np.broadcast_arrays(0.5, *columns.values()))
    header = ",".join(["electricity_kw", *columns])
    np.savetxt(tmp_path / "meter.csv", table, fmt="%.6f", delimiter=",", header=header, comments="")
    (year,) = year_scenario(tmp_path, HOUSE | half | {"profile": "meter.csv"}).year()[1]
    assert year.offered[0].heat_kw == pytest.approx(space_kw / 2 + 0.4, abs=1e-5)
    assert year.offered[0].works.investment_eur == 14_000


@pytest.mark.parametrize(
    ("level", "message"),
    [
        ({}, "retrofits.roof.cost_eur is missing"),
        ({"cost_eur_m2": 90}, "needs floor_area_m2"),
        ({"cost_eur": 1, "space_heat_factor": 70}, "For 70%, write 0.7"),
        ({"cost_eur": 1, "space_heat_factor": 0.7, "profile": "a.csv"}, "both profile and space_heat_factor"),
        ({"cost_eur": 1, "profile": "missing.csv"}, "missing.csv"),
        ({"cost_eur": 1, "devices": {"rod": {"kind": "heater"}}}, "adds the generator rod"),
        ({"cost_eur": 1, "devices": {"battery": {"max_size": 5}}}, "changes the battery"),
        ({"cost": 1}, "cost_eur"),
    ],
)
def test_a_faulty_level_is_named(tmp_path, level, message):
    path = day_scenario(tmp_path)
    (building, *_) = yaml.safe_load(path.read_text())["buildings"]
    with pytest.raises(InputError, match=message):
        load(path, {"buildings": [building | {"retrofits": {"roof": level}}]})


def test_a_catalogue_without_levels_says_so(tmp_path):
    with pytest.raises(InputError, match="paper has no levels of retrofit"):
        load(day_scenario(tmp_path), {"retrofits": True})


def test_beside_ready_made_factors_a_levels_lifetime_has_no_effect_as_the_warning_says(tmp_path):
    """At the catalogue's rates, 40 years of life would leave 46% and give 54 EUR."""
    house = {"retrofits": {"roof": {"cost_eur": 1000, "lifetime_years": 40}}}
    scenario = load(day_scenario(tmp_path, house, economics={"capital_recovery_factor": 0.1}))
    assert scenario.buildings[0].offered[0].works.capital_eur == pytest.approx(100)
    assert any("roof.lifetime_years has no effect" in warning for warning in scenario.warnings)


def test_a_levels_profile_leaves_a_stated_design_heat_load(tmp_path):
    (tmp_path / "after.csv").write_text("electricity_kw,heat_kw\n" + "0.5,1\n" * 24)
    levels = {"profiled": {"profile": "after.csv"}, "halved": {"space_heat_factor": 0.5}}
    house = {"retrofits": {name: keys | {"cost_eur": 1} for name, keys in levels.items()}}
    (building,) = load(day_scenario(tmp_path, house)).buildings
    assert [each.design_heat_load_kw for each in building.envelopes()] == [9, 9, 4.5]
