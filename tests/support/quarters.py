"""Seeded quarters of three buildings: with a heat network, with nested feeders, or with both."""

import numpy as np
from support.markets import CHEAP_BATTERY, MODULATING, neighbours

RINGS = (("j0", "j1"), ("j1", "j2"), ("j2", "j3"), ("j3", "j1"), ("j0", "j3"), ("j3", "j4"), ("j4", "j2"))


def _network(rng, each, keys):
    pipes = [{"from": a, "to": b, "length_m": int(rng.integers(10, 120))} for a, b in RINGS]
    for own in each.values():
        own["node"] = f"j{rng.integers(1, 5)}"
    source = {
        "kind": "boiler",
        "fuel": "chips",
        "fixed_cost_eur": int(rng.integers(2000, 20000)),
        "max_size": 200,
    }
    pump = {"kind": "heat_pump", "fixed_cost_eur": 4000, "unit_cost_eur": 300, "max_size": 200}
    devices = {"source": source | {"min_load": 0}, "pump": pump | {"min_load": 0}, "tank": {"max_size": 10}}
    keys["fuels"] = {"chips": {"price_eur_kwh": 0.03, "co2_kg_kwh": 0.02}}
    keys["devices"]["substation"] = {"kind": "substation", "fixed_cost_eur": 1000, "unit_cost_eur": 40}
    keys["heat_network"] = {
        "pipe": {"fixed_cost_eur_m": int(rng.integers(50, 400)), "unit_cost_eur_m_kw": 1, "loss_w_m": 10},
        "simultaneity": 0.8,
        "plant": {"node": "j0", "devices": devices},
        "pipes": pipes,
    }


def _feeders(rng, each, keys):
    def line(limit_kw):
        return {
            "limit_kw": limit_kw,
            "reinforcement": {"limit_kw": 40, "cost_eur": int(rng.integers(300, 9000))},
        }

    keys["feeders"] = {"main": line(rng.uniform(2, 7)), "end": line(rng.uniform(1, 4)) | {"from": "main"}}
    each[1]["feeder"], each[2]["feeder"] = "main", "end"


def random_quarter(folder, seed):
    rng = np.random.default_rng(seed)
    gas = float(rng.uniform(0.09, 0.18))
    each = {k: {"forbidden": ["solar_thermal", "chp", "heater"]} for k in range(3)}
    devices = {name: dict(keys) for name, keys in MODULATING.items()} | {"battery": dict(CHEAP_BATTERY)}
    keys = {"devices": devices, "tariff": {"gas_boiler_eur_kwh": gas, "export_eur_kwh": 0.06}}
    if seed % 3 != 0:
        _network(rng, each, keys)
    if seed % 3 != 1:
        _feeders(rng, each, keys)
    if rng.random() < 0.3:
        keys["tariff"]["sharing_fee_eur_kwh"] = 0.05
    if rng.random() < 0.3:
        keys["tariff"]["peak_eur_kw_a"] = 100
    return neighbours(folder, rng.uniform(6, 30, 3).round(1), 1, seed=seed, each=each, **keys)
