"""Writes the made-up fleets of the README's and docs/performance.md's tables, in typical-day form.

python benchmarks/cases.py [NAME ...] [--buildings N] [--seed 0] [--out results/cases]
python benchmarks/measure.py results/cases/street-136/scenario.yaml

With --streets it writes and measures so many seeded streets with a sharing fee instead:

python benchmarks/cases.py --streets 5 [--seed 0] [--revision REV]
"""

import argparse
import math
import sys
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import fleets
import measure
import numpy as np
from pipe_table import table

from agents import kernels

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
PLANT = {
    "large_heat_pump": ("heat_pump", (40000, 1000, 0.02, 20, 5000, 0)),
    "wood_chip_boiler": ("boiler", (60000, 660, 0.04, 30, 200, 0)),
    "peak_boiler": ("boiler", (12000, 105, 0.03, 30, 10000, 0)),
}
SUBSTATION = (4900, 90, 0.01, 5, 200, 0)
PIPE = {"fixed_cost_eur_m": 800, "unit_cost_eur_m_kw": 0.4, "loss_w_m": 15, "maintenance": 0.005}
HOUSES_A_STREET, HOUSES_A_LINE = 4, 34


def device(kind: str, figures: tuple[float, ...], grant: float) -> Keys:
    return dict(zip(fleets.KEYS, figures, strict=True), kind=kind, residual_value=0, grant=grant)


def load_kw(buildings: list[Keys]) -> float:
    return sum(building["design_heat_load_kw"] for building in buildings)


def add_cars(buildings: list[Keys], rng: np.random.Generator) -> None:
    for building in buildings:
        if rng.random() < 0.7:
            away = [int(rng.integers(7, 9)), int(rng.integers(15, 19))]
            building["vehicles"] = {"count": min(building["apartments"], 2), "away": away} | CAR


def mixed(count: int, seed: int) -> Keys:
    """Houses and small blocks with the devices and prices of the catalogue `paper`."""
    buildings = fleets.drawn_buildings(np.random.default_rng(seed), count)
    return {"weather": {"try_region": 5}, "seed": seed, "buildings": buildings}


def electric(count: int, seed: int) -> Keys:
    """No gas, cheap batteries and exchange prices."""
    return fleets.today(seed, count, kind="exchange, all-electric")


def street(count: int, seed: int) -> Keys:
    """Six generators, cars, a sharing fee, a peak charge and a CO2 cap."""
    keys = fleets.today(seed, count, kind="exchange, with gas")
    devices, buildings = keys["devices"], keys["buildings"]
    devices |= {name: device(*given, grant=0.3) for name, given in FURTHER_GENERATORS.items()}
    devices["pellet_boiler"] |= {"fuel": "pellets", "efficiency": 0.88}
    devices["ground_heat_pump"] |= {"cop_temperatures_c": [-15, 20], "cop": [3.9, 4.9]}
    devices["heat_pump"]["grant"] = 0.3
    add_cars(buildings, np.random.default_rng([seed, 1]))
    cap_kg = CAP_KG_PER_KW * load_kw(buildings)
    return keys | {
        "tariff": keys["tariff"] | STREET_TARIFF,
        "emissions": {"grid_kg_kwh": 0.26, "gas_kg_kwh": 0.24, "cap_kg_a": round(cap_kg)},
        "fuels": {"pellets": {"price_eur_kwh": 0.075, "co2_kg_kwh": 0.02}},
        "extreme_days": False,
    }


def fee_street(count: int | None, seed: int) -> Keys:
    """20 to 40 buildings with a fee of 4 to 13 ct, and no cap, since a draw might not be able to keep it."""
    rng = np.random.default_rng([seed, 2])
    fee, drawn = round(rng.uniform(0.04, 0.13), 3), int(rng.integers(20, 41))
    keys = street(count or drawn, seed)
    keys["tariff"]["sharing_fee_eur_kwh"] = fee
    del keys["emissions"]["cap_kg_a"]
    return keys | {"name": f"fee-street-{seed}"}


def pipes(buildings: list[Keys], rng: np.random.Generator) -> list[Keys]:
    """A square grid of streets, filled from the corner `j0-0` outwards, and a pipe to each house."""
    side = math.ceil(math.sqrt(len(buildings) / HOUSES_A_STREET)) + 1
    streets = [
        (f"j{x - east}-{y - north}", f"j{x}-{y}")
        for x, y in sorted(np.ndindex(side, side), key=lambda corner: (max(corner), sum(corner)))
        for east, north in ((1, 0), (0, 1))
        if x >= east and y >= north
    ]
    found = []
    for first, (start, end) in zip(range(0, len(buildings), HOUSES_A_STREET), streets, strict=False):
        houses = [building["id"] for building in buildings[first : first + HOUSES_A_STREET]]
        taps, spacing_m = [f"at-{house}" for house in houses], rng.uniform(10, 40)
        found += [(*ends, spacing_m * rng.uniform(0.6, 1.4)) for ends in pairwise([start, *taps, end])]
        found += [(*ends, rng.uniform(6, 16)) for ends in zip(taps, houses, strict=True)]
    return [{"from": start, "to": end, "length_m": round(length_m, 1)} for start, end, length_m in found]


def network(count: int, seed: int) -> Keys:
    """Blocks that may join a heat network, on 4 typical days.

    There are no minimum loads and no batteries, so highs.py solves the very model that the market does.
    """
    keys = fleets.today(seed, count, min_loads=False, kind="flat, with gas", loads_kw=(8, 60))
    devices, buildings = keys["devices"], keys["buildings"]
    devices["substation"] = device("substation", SUBSTATION, grant=0.3)
    devices["heat_pump"] |= {"fixed_cost_eur": 9000, "unit_cost_eur": 1450, "grant": 0.3}
    devices["heater"]["max_size"] = 10
    for building in buildings:
        building.pop("existing", None)
        building |= {"node": building["id"], "forbidden": ["chp", "solar_thermal", "battery"]}
    plant = {name: device(*given, grant=0.4) for name, given in PLANT.items()}
    plant["large_heat_pump"] |= {"cop_temperatures_c": [-15, 20], "cop": [2.5, 3.8]}
    plant["wood_chip_boiler"] |= {"fuel": "wood_chips", "efficiency": 0.9}
    plant["peak_boiler"] |= {"efficiency": 0.97, "grant": 0}
    plant["tank"] = dict(zip(fleets.KEYS, (10000, 600, 0.01, 5, 500), strict=False), spread_k=30)
    keys.pop("transformer", None)
    return keys | {
        "typical_days": 4,
        "extreme_days": False,
        "tariff": keys["tariff"] | {"gas_boiler_eur_kwh": 0.15, "gas_chp_eur_kwh": 0.15},
        "fuels": {"wood_chips": {"price_eur_kwh": 0.045, "co2_kg_kwh": 0.02}},
        "heat_network": {
            "pipes": pipes(buildings, np.random.default_rng([seed, 1])),
            "pipe": PIPE | {"residual_value": 0.25, "grant": 0.4},
            "simultaneity": 0.75,
            "plant": {"node": "j0-0", "devices": plant},
        },
    }


def feeders(count: int, seed: int) -> Keys:
    """All-electric with cars, on lines whose far half has a thinner cable. Each cable may be reinforced."""
    keys, rng = electric(count, seed), np.random.default_rng([seed, 1])
    buildings, lines, cables = keys["buildings"], math.ceil(count / HOUSES_A_LINE), {}
    add_cars(buildings, rng)

    def cable(behind: list[Keys]) -> Keys:
        limit_kw = round(rng.uniform(0.35, 0.55) * load_kw(behind), 1)
        stronger = {"limit_kw": 3 * limit_kw, "cost_eur": 5000 + 600 * len(behind), "residual_value": 0.25}
        return {"limit_kw": limit_kw, "reinforcement": stronger}

    for k in range(lines):
        name, on_line = f"line-{k}", buildings[k::lines]
        cables[name] = cable(on_line)
        for building in on_line:
            building["feeder"] = name
        if far := on_line[1::2]:
            cables[f"{name}-end"] = {"from": name} | cable(far)
        for building in far:
            building["feeder"] = f"{name}-end"
    keys.pop("transformer", None)
    return keys | {"feeders": cables, "extreme_days": False}


CASES: dict[str, tuple[Callable[[int, int], Keys], int]] = {
    "mixed": (mixed, 136),
    "electric": (electric, 136),
    "street": (street, 136),
    "network": (network, 40),
    "feeders": (feeders, 136),
}
"""Each with its number of buildings in the tables."""


def write(name: str, count: int | None, seed: int, out: Path) -> Path:
    case, usual = CASES[name]
    title = f"{name}-{count or usual}" + (f"-seed-{seed}" if seed else "")
    return fleets.on_typical_days(case(count or usual, seed) | {"name": title}, out / title)


def measure_streets(seeds: range, count: int | None, revision: str | None, out: Path) -> int:
    """Both versions run on each street in turn, so that a drift of the machine's speed hits both."""
    kernels.compile_all()  # once after an install, and no part of a run's time
    rows, failed = [], False
    with measure.checkout(revision) as old:
        roots = {"working tree": None} | ({revision: old} if revision else {})
        total_s = dict.fromkeys(roots, 0.0)
        for seed in seeds:
            keys = fee_street(count, seed)
            scenario = fleets.on_typical_days(keys, out / keys["name"])
            for version, root in roots.items():
                results = scenario.with_name("out-revision" if root else "out")
                measured, summary = measure.run([scenario], results, root=root)
                total_s[version] += measured.wall_s
                failed |= summary is None
                plan = (
                    [f"{summary['annual_cost_eur']:,.0f}", f"{summary['gap']:.2%}"]
                    if summary
                    else ["failed", ""]
                )
                size, time_s, peak = len(keys["buildings"]), measured.wall_s, measured.peak_gib
                rows.append([str(seed), version, str(size), f"{time_s:.1f}", *plan, f"{peak:.2f}"])
                print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    print(table(("seed", "version", "buildings", "time, s", "cost, EUR/a", "gap", "peak PSS, GiB"), rows))
    print("\nIn all:", ", ".join(f"{version} {time_s:.1f} s" for version, time_s in total_s.items()))
    if revision and not failed:
        print(f"Ratio of the summed times: {total_s['working tree'] / total_s[revision]:.2f}")
    return int(failed)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(CASES)}; all if left out")
    parser.add_argument("--buildings", type=int, help="136 if left out, and 40 for the network")
    parser.add_argument("--seed", type=int, default=0, help="with --streets, that of the first")
    parser.add_argument(
        "--streets", type=int, help="measure so many streets of 20 to 40 buildings with a fee"
    )
    parser.add_argument("--revision", help="with --streets, time this git revision too")
    parser.add_argument("--out", type=Path, default=Path("results/cases"))
    args = parser.parse_args()
    for name in set(args.names) - CASES.keys():
        parser.error(f"there is no case {name}; choose from {', '.join(CASES)}")
    for flag, least in (("buildings", 1), ("streets", 1), ("seed", 0)):
        if (given := getattr(args, flag)) is not None and given < least:
            parser.error(f"--{flag} must be at least {least}")
    if args.streets and args.names:
        parser.error("--streets draws its own cases; leave out the names")
    if args.streets:
        seeds = range(args.seed, args.seed + args.streets)
        return measure_streets(seeds, args.buildings, args.revision, args.out)
    if args.revision:
        parser.error("--revision needs --streets; for one case, use measure.py SCENARIO --revision REV")
    for name in args.names or CASES:
        print(write(name, args.buildings, args.seed, args.out))
    return 0


if __name__ == "__main__":
    sys.exit(main())
