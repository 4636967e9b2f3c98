"""A plant for one house, which needs 2 kW in every hour and keeps its substation of 9 kW."""

import json

import numpy as np
import pytest
from pytest import approx
from support.fleets import write_scenario
from support.markets import Neighbours

from coordinator.output import networks

FACTORS = {"capital_recovery_factor": 0.1} | {
    f"price_factor_{of}": 10 for of in ("gas", "general", "electricity")
}
BOILER = {"kind": "boiler", "fuel": "wood", "efficiency": 0.9, "min_size": 1, "max_size": 100}
DEVICES = {
    "old": BOILER | {"fixed_cost_eur": 50_000, "unit_cost_eur": 0, "maintenance": 0.05, "lifetime_years": 60},
    "new": BOILER | {"fixed_cost_eur": 1000, "unit_cost_eur": 100, "maintenance": 0, "residual_value": 0},
}


@pytest.mark.parametrize(
    ("old", "sizes", "devices_eur"),
    [({"size": 50, "installed": 2020}, {"old": 0, "new": 10}, 200), (50, {"old": 50, "new": 0}, 2500)],
)
def test_the_plant_scraps_a_dated_boiler_whose_upkeep_is_dearer_than_a_new_one(
    tmp_path, old, sizes, devices_eur
):
    """The pipe loses 1 kW, so a new boiler has 10 kW and costs 0.1 × (1,000 + 100 × 10) a year. The old one
    costs 5% of 50,000, and without a date it must stay. 3 kW for 8,760 hours at 4.5 ct / 0.9 are 1,314.
    """
    path = write_scenario(
        tmp_path,
        (9,),
        1,
        each={0: {"node": "door", "existing": {"substation": 9}}},
        economics=FACTORS,
        fuels={"wood": {"price_eur_kwh": 0.045, "co2_kg_kwh": 0}},
        tariff={"gas_boiler_eur_kwh": 0.3, "gas_chp_eur_kwh": 0.9},
        devices={"substation": {"kind": "substation", "min_load": 0}},
        heat_network={
            "pipe": {"fixed_cost_eur_m": 10, "unit_cost_eur_m_kw": 0, "loss_w_m": 10},
            "simultaneity": 1,
            "pipes": [{"from": "site", "to": "door", "length_m": 100}],
            "plant": {"node": "site", "devices": DEVICES, "existing": {"old": old}},
        },
    )
    np.savetxt(
        tmp_path / "p0.csv", [[0.5, 2]] * 24, delimiter=",", header="electricity_kw,heat_kw", comments=""
    )
    found = (street := Neighbours(path)).solve()
    networks.write(tmp_path, street.scenario.rules, found)
    design = json.loads((tmp_path / "network/plant/design.json").read_text())
    assert design["sizes"] == approx(sizes) and design["existing"] == (["old"] if sizes["old"] else [])
    assert design["own_cost_eur"] == approx(devices_eur + 1314, abs=0.01)
