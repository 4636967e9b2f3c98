"""A row of houses with a possible heat network: plant - b0 - b1 - b2."""

import itertools

import yaml
from support.fleets import write_scenario

UNSWITCHED = {"min_load": 0, "residual_value": 0}
SUBSTATION = {
    "kind": "substation",
    "fixed_cost_eur": 1000,
    "unit_cost_eur": 30,
    "min_size": 1,
    "max_size": 80,
}
WOOD = {"kind": "boiler", "fuel": "wood", "fixed_cost_eur": 3000, "unit_cost_eur": 50, "max_size": 200}
RIVER = {"kind": "heat_pump", "fixed_cost_eur": 1000, "unit_cost_eur": 100, "min_size": 1, "max_size": 200}
KEYS = {
    "devices": {"substation": SUBSTATION | UNSWITCHED, "boiler": UNSWITCHED, "heater": UNSWITCHED},
    "fuels": {"wood": {"price_eur_kwh": 0.02, "co2_kg_kwh": 0.02}},
}
HOUSE = {"forbidden": ["chp", "heat_pump", "solar_thermal", "battery"]}


def network(pipe_eur_m=50, houses=3, plant=None, **keys):
    nodes = ["plant", *(f"b{k}" for k in range(houses))]
    return {
        "pipe": {
            "fixed_cost_eur_m": pipe_eur_m,
            "unit_cost_eur_m_kw": 0.1,
            "loss_w_m": 10,
            "residual_value": 0,
        },
        "pipes": [{"from": a, "to": b, "length_m": 20} for a, b in itertools.pairwise(nodes)],
        "plant": {"node": "plant", "devices": {"wood_boiler": WOOD}} | (plant or {}),
    } | keys


def write_quarter(folder, loads_kw=(20, 30, 12), each=None, heat_network=None, **keys):
    """Wood at the plant is so much cheaper than gas that all connect, unless the pipes are dear."""
    houses = {k: HOUSE | {"node": f"b{k}"} | (each or {}).get(k, {}) for k in range(len(loads_kw))}
    usual = KEYS | {"heat_network": heat_network or network(houses=len(loads_kw))}
    return write_scenario(folder, loads_kw, each=houses, **usual | keys)


def through_a_year(path, **keys):
    """The same scenario with generated demand, on three typical days of a test reference year."""
    spec = yaml.safe_load(path.read_text())
    del spec["day_weights"]
    for building in spec["buildings"]:
        del building["profile"]
        building |= {"apartments": 2, "residents": 4}
    path.write_text(yaml.safe_dump(spec | {"weather": {"try_region": 5}, "typical_days": 3} | keys))
    return path
