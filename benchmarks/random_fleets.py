"""The gap on 20 seeded fleets of 4 to 8 buildings, under prices that make the problem hard.

python benchmarks/random_fleets.py [--seed 0] [--fleets 20] [--out results/random]
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from coordinator import api

FLEETS = 20
ALLOWED_GAP = 0.015
KINDS = ("dear gas", "night tariff", "cheap batteries", "all three")


def fleet(seed: int) -> dict[str, Any]:
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    buildings = []
    for k in range(rng.integers(4, 9)):
        load_kw = round(float(np.exp(rng.uniform(np.log(5), np.log(36)))), 1)
        apartments = max(round(load_kw / 8), 1)
        people = {"apartments": apartments, "residents": int(rng.integers(1, 5, apartments).sum())}
        buildings.append({"id": f"b{k}", "design_heat_load_kw": load_kw, "roof_area_m2": 40, **people})
    tariff: dict[str, Any] = {}
    devices = {}
    if kind in ("dear gas", "all three"):
        gas = round(rng.uniform(0.14, 0.22), 3)
        tariff |= {"gas_boiler_eur_kwh": gas, "gas_chp_eur_kwh": gas}
    if kind in ("night tariff", "all three"):
        night, day = round(rng.uniform(0.13, 0.2), 3), round(rng.uniform(0.27, 0.36), 3)
        tariff["import_eur_kwh"] = [night] * 6 + [day] * 16 + [night] * 2
    if kind in ("cheap batteries", "all three"):
        tariff["export_eur_kwh"] = round(rng.uniform(0.04, 0.09), 3)
        devices["battery"] = {"fixed_cost_eur": 500, "unit_cost_eur": round(rng.uniform(150, 350))}
    weather = {"try_region": int(rng.integers(1, 16))}
    keys = {"weather": weather, "seed": seed, "tariff": tariff, "devices": devices, "buildings": buildings}
    return {"name": f"{kind} {seed}", **keys}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first fleet")
    parser.add_argument("--fleets", type=int, default=FLEETS)
    parser.add_argument("--out", type=Path, default=Path("results/random"))
    args, gaps = parser.parse_args(), []
    args.out.mkdir(parents=True, exist_ok=True)
    for seed in range(args.seed, args.seed + args.fleets):
        (path := args.out / f"{seed}.yaml").write_text(yaml.safe_dump(fleet(seed)))
        summary = api.solve(path, args.out / str(seed)).summary
        gaps.append(summary["gap"])
        figures = (
            f"{summary['annual_cost_eur']:8.0f} EUR/a  gap {gaps[-1]:.2%}  {summary['wall_time_s']:4.0f} s"
        )
        print(f"{summary['name']:19} {len(summary['buildings'])} buildings {figures}", flush=True)
    print(f"median gap {np.median(gaps):.2%}, largest {max(gaps):.2%}")
    return int(max(gaps) > ALLOWED_GAP)


if __name__ == "__main__":
    sys.exit(main())
