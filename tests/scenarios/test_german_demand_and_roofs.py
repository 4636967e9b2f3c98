"""What the German catalogues make of a use, a clock and an outline."""

import json

import numpy as np
import pytest
from scenario_files import write_scenario, year_scenario

from agents.devices import pv
from scenarios import load
from scenarios.demand.uses import BUSINESSES

WHOLE_YEAR = {"typical_days": 365, "extreme_days": False}


def test_kwws_factors_for_hot_water_and_process_heat_are_shares_of_the_space_heat():
    """Sheet 53 gives the hospital 2.04 × (1 + 0.23 + 0.23) = 2.98."""
    factors = {"hospital": 0.23 + 0.23, "hotel": 0.11 + 0.33, "workshop": 0.03 + 0.22, "school": 0.02 + 0.02}
    for use, factor in factors.items():
        assert BUSINESSES[use].hot_water_share == pytest.approx(factor / (1 + factor), abs=5e-4)


@pytest.mark.parametrize("catalogue", ["de-2025", "de-2026"])
def test_an_office_opens_an_hour_earlier_in_summer_by_the_models_clock(tmp_path, catalogue):
    path = year_scenario(tmp_path, {"use": "office", "floor_area_m2": 200}, catalogue=catalogue, **WHOLE_YEAR)
    by_wall_clock, as_stored, without_summer_time = (
        np.reshape(load(path, changes).buildings[0].electricity_kw, (365, 24))
        for changes in ({}, {"demand_model": 1}, {"time_zone": "UTC+1"})
    )
    assert by_wall_clock[15] == pytest.approx(as_stored[15])
    assert by_wall_clock[190] == pytest.approx(np.roll(as_stored[190], -1))
    assert without_summer_time == pytest.approx(as_stored)


def test_the_ridge_follows_the_outline_and_pv_yields_what_german_roofs_do(tmp_path):
    """Rooftop systems in Germany gave 990 kWh/kWp on average (Schardt and te Heesen, 2015 to 2019)."""

    def house(number, east_m, north_m, **keys):
        corners = np.array([(0, 0), (east_m, 0), (east_m, north_m), (0, north_m), (0, 0)]) + 30 * number
        ring = (corners / (111_200 * np.cos(np.radians(52.4)), 111_200) + (13.1, 52.4)).tolist()
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "geometry": geometry, "properties": {"building": "house", **keys}}

    features = [house(0, 12, 10), house(1, 10, 12), house(2, 10, 12, azimuth_deg=180)]
    (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    keys = {"catalogue": "de-2026", "weather": {"try_region": 4}, "buildings": "map.geojson", **WHOLE_YEAR}
    scenario = load(write_scenario(tmp_path, keys))
    south, sideways, stated = (pv.yield_kw_m2(b).sum() / b.devices.pv.efficiency for b in scenario.buildings)
    assert 950 < south == stated < 1050
    assert 0.75 < sideways / south < 0.87
    two = scenario.changed({"buildings": {"defaults": {"apartments": 2}}, "catalogue": "de-2025"})
    assert two.buildings[1].irradiance_w_m2 == scenario.buildings[0].irradiance_w_m2
    assert two.particulars[two.buildings[0].id].dwellings == 2
