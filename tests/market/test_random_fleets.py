"""Seeded random fleets with every awkward feature, and mixes of them, against the compact model."""

import numpy as np
import pytest
import yaml
from support.fleets import write_scenario
from support.markets import AT_THE_EXCHANGE, CHEAP_BATTERY, MODULATING, Neighbours

from protocol.errors import InputError

FEATURES = (
    "sizes of 0",
    "no heat demand",
    "a day of weight 1",
    "a tight limit",
    "existing devices",
    "negative prices",
    "a fee",
    "cars",
    "a peak charge",
    "a tight cap",
    "pellets",
    "retrofits",
    "a pump that weakens in the cold",
)


def random_fleet(folder, seed):
    """Seed k has feature k for sure, and each of the others by chance."""
    rng = np.random.default_rng(seed)
    has = {name for name in FEATURES if rng.random() < 0.25} | {FEATURES[seed % len(FEATURES)]}
    gas = float(rng.uniform(0.05, 0.16))
    tariff = {"gas_boiler_eur_kwh": gas, "gas_chp_eur_kwh": 0.9 * gas, "export_eur_kwh": 0.06}
    devices = {name: dict(keys) for name, keys in MODULATING.items()} | {"battery": dict(CHEAP_BATTERY)}
    devices["boiler"]["min_load"] = 0.2
    each = {k: {"forbidden": ["solar_thermal", *["chp"] * (k > 0)]} for k in (0, 1)}
    keys = {}
    if "sizes of 0" in has:
        for name in ("tank", "battery", "boiler", "heater", "pv"):
            devices[name] = devices.get(name, {}) | {"min_size": 0}
    if "existing devices" in has:
        each[1]["existing"] = {"battery": int(rng.integers(3, 12)), "pv": 20, "boiler": 15}
    if "negative prices" in has:
        tariff |= {key: (np.array(prices) - 0.05).tolist() for key, prices in AT_THE_EXCHANGE.items()}
    if "a fee" in has:
        tariff["sharing_fee_eur_kwh"] = float(rng.choice([0.01, 0.08, 0.5]))
    if "a peak charge" in has:
        tariff["peak_eur_kw_a"] = float(rng.uniform(40, 200))
    if "cars" in has:
        each[0]["vehicles"] = {"count": 2, "daily_kwh": 7, "charger_kw": 3.7, "away": [7, 17]}
    if "pellets" in has:
        keys["fuels"] = {"pellets": {"price_eur_kwh": 0.06, "co2_kg_kwh": 0.02, "standing_eur_a": 50}}
        devices["stove"] = {"kind": "boiler", "fuel": "pellets", "fixed_cost_eur": 4000, "min_load": 0}
    if "retrofits" in has:
        for own in each.values() if len(has) < 3 else [each[1]]:  # or SCIP needs many seconds
            own["retrofits"] = {
                name: {
                    "cost_eur": round(rng.uniform(5000, 30000) * (1 - factor)),
                    "space_heat_factor": factor,
                    "devices": {"heat_pump": {"cop_temperatures_c": [0], "cop": [5 - 2 * factor]}},
                }
                for name, factor in (("light", 0.7), ("deep", 0.4))
            }
    if "a pump that weakens in the cold" in has:
        devices["heat_pump"] |= {"output_temperatures_c": [-10, 10], "output": [0.6, 1.2]}
    days = 1 + ("a day of weight 1" in has)
    keys["day_weights"] = [1, 364] if days == 2 else [365]
    loads_kw = rng.uniform(5, 25, 2).round(1)
    if "no heat demand" in has:
        loads_kw[0] = 0
    path = write_scenario(folder, loads_kw, days, seed, each=each, tariff=tariff, devices=devices, **keys)
    if "no heat demand" in has:
        rows = (folder / "p0.csv").read_text().splitlines()
        (folder / "p0.csv").write_text("\n".join([rows[0], *(row.split(",")[0] + ",0" for row in rows[1:])]))

    def add(**more):
        path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | more))

    if "a tight limit" in has:
        add(
            transformer={
                "import_limit_kw": round(max(float(Neighbours(path).least("peak")), 0) * 1.03 + 0.05, 3)
            }
        )
    if "a tight cap" in has:
        least_kg = float(Neighbours(path).least("co2"))
        add(emissions={"cap_kg_a": round(least_kg + rng.uniform(0.03, 0.3) * (abs(least_kg) + 3000))})
    return path, has


@pytest.mark.parametrize("seed", range(len(FEATURES)))
def test_the_market_brackets_the_compact_models_optimum(tmp_path, seed):
    path, _ = random_fleet(tmp_path, seed)
    street = Neighbours(path, gap=0.01)
    best_eur, bound_eur = street.compact(gap=0.004, nodes=300)
    found, rules = street.solve(), street.scenario.rules
    assert found.bound_eur <= best_eur
    assert bound_eur - 0.01 <= found.cost_eur(rules) <= 1.015 * best_eur
    assert found.import_kw.max() <= rules.limits_kw[1] + 1e-3
    assert rules.cap_kg_a is None or found.co2_kg(rules) <= rules.cap_kg_a + 0.1


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("what", ["peak", "co2"])
def test_what_is_just_out_of_reach_is_refused_with_a_proof(tmp_path, seed, what):
    each = {k: {"forbidden": ["chp"]} for k in (0, 1)}
    keys = {"seed": seed, "each": each, "devices": MODULATING, "day_weights": [1, 364]}
    least = float(Neighbours(write_scenario(tmp_path, (9, 14), 2, **keys)).least(what))
    keys |= {"transformer": {"import_limit_kw": 0.95 * least}} if what == "peak" else {}
    keys |= {"emissions": {"cap_kg_a": least - 0.05 * abs(least)}} if what == "co2" else {}
    with pytest.raises(InputError, match="cannot be met" if what == "peak" else "at least") as refusal:
        Neighbours(write_scenario(tmp_path, (9, 14), 2, **keys)).solve()
    if what == "co2":
        stated_kg = float(str(refusal.value).split("at least ")[1].split(". ")[0].replace(",", ""))
        assert keys["emissions"]["cap_kg_a"] < stated_kg <= least
