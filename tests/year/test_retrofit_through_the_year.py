"""A retrofit in a run with real agents: its files, the year's check, and `replay`."""

import json

import pytest
import yaml
from support.fleets import kiezgrid, summary


def test_the_year_is_checked_with_the_demand_after_the_retrofit(tmp_path):
    """The pump that serves the insulated house would leave the old one cold for most of the winter."""
    house = {"floor_area_m2": 150, "year_built": 1960, "roof_area_m2": 0}
    house["forbidden"] = ["boiler", "chp", "pellet_boiler", "ground_heat_pump", "battery"]
    buildings = [
        house
        | {"id": name, "retrofits": {"shell": {"cost_eur": eur, "space_heat_factor": 0.3, "grant": 0.2}}}
        for name, eur in (("cheap", 2000), ("dear", 200_000))
    ]
    keys = {"catalogue": "de-2025", "weather": {"try_region": 4}, "typical_days": 4, "buildings": buildings}
    (path := tmp_path / "street.yaml").write_text(yaml.safe_dump(keys))
    kiezgrid(path, "--out", out := tmp_path / "out", "--gap", 0.03)
    cheap, dear = (
        json.loads((out / "buildings" / name / "design.json").read_text()) for name in ("cheap", "dear")
    )
    assert (cheap["retrofit"], dear["retrofit"], dear["best_retrofit"]["name"]) == ("shell", None, "shell")
    assert 9000 < dear["best_retrofit"]["extra_eur_a"] < 0.0704 * 160_000
    assert (
        cheap["sizes"]["heat_pump"] + cheap["sizes"]["heater"]
        < dear["sizes"]["heat_pump"] + dear["sizes"]["heater"]
    )
    (item, *_) = json.loads((out / "buildings/cheap/costs.json").read_text())["plan"]["items"]
    assert (item["kind"], item["investment_eur"], item["grant_eur"]) == ("retrofit", 2000, 400)
    kiezgrid("replay", out)
    replayed = json.loads((out / "replay.json").read_text())
    assert replayed["unmet_heat_kwh_by_building"] == {}
    assert replayed["year"]["annual_cost_eur"] == pytest.approx(summary(out)["annual_cost_eur"], rel=0.03)
