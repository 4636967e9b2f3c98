"""Writes the made-up fleets of the README's and docs/performance.md's tables, in typical-day form.

python benchmarks/cases.py [NAME ...] [--buildings 136] [--seed 0] [--out results/cases]
python benchmarks/measure.py results/cases/street-136/scenario.yaml
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fleets
import numpy as np

Keys = dict[str, Any]

CAP_KG_PER_KW = 30
"""Of design heat load. Without a cap the plan emits about 50."""
CAR = {"daily_kwh": 7, "charger_kw": 11}
STREET_TARIFF = {
    "gas_boiler_eur_kwh": 0.12,
    "gas_chp_eur_kwh": 0.115,
    "sharing_fee_eur_kwh": 0.08,
    "peak_eur_kw_a": 60,
}
FURTHER_GENERATORS = {
    "pellet_boiler": ("boiler", (10000, 450, 0.05, 8, 110, 0.3)),
    "ground_heat_pump": ("heat_pump", (11000, 1900, 0.008, 4, 100, 0.3)),
}


def mixed(count: int, seed: int) -> Keys:
    """Houses and small blocks with the devices and prices of the catalogue `paper`."""
    buildings = fleets.drawn_buildings(np.random.default_rng(seed), count)
    return {"weather": {"try_region": 5}, "seed": seed, "buildings": buildings}


def electric(count: int, seed: int) -> Keys:
    """No gas, cheap batteries and exchange prices."""
    return fleets.today(seed, count, kind="exchange, all-electric")


def street(count: int, seed: int) -> Keys:
    """Six generators, cars, a sharing fee, a peak charge and a CO2 cap."""
    keys, rng = fleets.today(seed, count, kind="exchange, with gas"), np.random.default_rng([seed, 1])
    devices, buildings = keys["devices"], keys["buildings"]
    for name, (kind, figures) in FURTHER_GENERATORS.items():
        devices[name] = dict(zip(fleets.KEYS, figures, strict=True), kind=kind, residual_value=0, grant=0.3)
    devices["pellet_boiler"] |= {"fuel": "pellets", "efficiency": 0.88}
    devices["ground_heat_pump"] |= {"cop_temperatures_c": [-15, 20], "cop": [3.9, 4.9]}
    devices["heat_pump"]["grant"] = 0.3
    for building in buildings:
        if rng.random() < 0.7:
            away = [int(rng.integers(7, 9)), int(rng.integers(15, 19))]
            building["vehicles"] = {"count": min(building["apartments"], 2), "away": away} | CAR
    cap_kg = CAP_KG_PER_KW * sum(building["design_heat_load_kw"] for building in buildings)
    return keys | {
        "tariff": keys["tariff"] | STREET_TARIFF,
        "emissions": {"grid_kg_kwh": 0.26, "gas_kg_kwh": 0.24, "cap_kg_a": round(cap_kg)},
        "fuels": {"pellets": {"price_eur_kwh": 0.075, "co2_kg_kwh": 0.02}},
        "extreme_days": False,
    }


CASES: dict[str, Callable[[int, int], Keys]] = {case.__name__: case for case in (mixed, electric, street)}


def write(name: str, count: int, seed: int, out: Path) -> Path:
    title = f"{name}-{count}" + (f"-seed-{seed}" if seed else "")
    return fleets.on_typical_days(CASES[name](count, seed) | {"name": title}, out / title)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(CASES)}; all if left out")
    parser.add_argument("--buildings", type=int, default=136)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("results/cases"))
    args = parser.parse_args()
    for name in set(args.names) - CASES.keys():
        parser.error(f"there is no case {name}")
    for name in args.names or CASES:
        print(write(name, args.buildings, args.seed, args.out))


if __name__ == "__main__":
    main()
