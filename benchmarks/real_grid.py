"""One transformer's part of pandapower's lv_schutterwald, planned without and with its feeders.

python benchmarks/real_grid.py [--part 0] [--typical-days 3] [--gap 0.01] [--out results/real-grid]

The grid is real (https://doi.org/10.3390/en13164052), and the houses are made up: each load becomes a house
that heats by electricity, and every second has a car. The tariff is cheapest in one hour of the night.
"""

import argparse
import importlib.util
import sys
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from pipe_table import table

from coordinator import api
from coordinator.study import provenance
from coordinator.year import power_flow

HEADER = ("plan", "cost, EUR/a", "gap", "highest loading", "lowest voltage", "highest voltage", "faults")
CAR = {"count": 1, "daily_kwh": 8, "charger_kw": 11, "away": [7, 17]}
IMPORT_EUR_KWH = [0.24, 0.23, 0.22, 0.18, 0.22, 0.24, *[0.28] * 11, *[0.33] * 4, 0.28, 0.26, 0.25]


def write_scenario(part: int, typical_days: int, folder: Path) -> Path:
    import pandapower.networks  # an extra, which --help must not need

    net = pandapower.networks.lv_schutterwald(separation_by_sub=True)[part]
    folder.mkdir(parents=True, exist_ok=True)
    pandapower.to_json(net, str(folder / "grid.json"))
    rng = np.random.default_rng(0)
    houses = [
        {
            "id": name,
            "floor_area_m2": int(rng.integers(110, 170)),
            "year_built": int(rng.integers(1985, 2015)),
            "roof_area_m2": 40,
            "forbidden": ["boiler", "pellet_boiler", "chp", "battery"],
            "vehicles": CAR if k % 2 else None,
        }
        for k, name in enumerate(net.load.name)
    ]
    keys = {
        "catalogue": "de-2026",
        "weather": {"try_region": 12},
        "typical_days": typical_days,
        "tariff": {"import_eur_kwh": IMPORT_EUR_KWH},
        "feeders": {"file": "grid.json", "reinforcement": {"cost_eur_m": 150, "lifetime_years": 40}},
        "buildings": houses,
    }
    (folder / "schutterwald.yaml").write_text(yaml.safe_dump(keys))
    return folder / "schutterwald.yaml"


def row(name: str, result: api.Result, found: dict[str, Any]) -> list[str]:
    return [
        name,
        f"{result.summary['annual_cost_eur']:,.0f}",
        f"{result.summary['gap']:.2%}",
        f"{found['highest_loading_percent']:.1f}%",
        f"{found['lowest_voltage_pu']:.1%}",
        f"{found['highest_voltage_pu']:.1%}",
        "; ".join(found["faults"]) or "none",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", type=int, default=0, choices=range(14))
    parser.add_argument("--typical-days", type=int, default=3)
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--out", type=Path, default=Path("results/real-grid"))
    args = parser.parse_args()
    if importlib.util.find_spec("pandapower") is None:
        parser.error("pandapower is missing. Install it with: pip install 'kiezgrid[grid]'")
    scenario = api.load(write_scenario(args.part, args.typical_days, args.out))
    blind = api.solve(scenario.changed({"feeders": None}), args.out / "without", gap=args.gap)
    grid, as_planned = scenario.inputs.networks.grid, provenance.reopen(blind.folder, blind.summary, None)
    assert grid is not None
    without = power_flow.of(blind, as_planned, grid)
    ours = api.solve(scenario, args.out / "with", gap=args.gap)
    found = ours.summary["power_flow"]
    print(f"{len(scenario.buildings)} houses, {len(grid.tree.sections)} sections, feeders:")
    print(*(f"  {each.name}: {each.limit_kw:g} kW" for each in scenario.rules.feeders), sep="\n")
    print(f"Reinforced: {ours.summary['reinforced']}")
    print(f"Tightened after a power flow: {ours.summary['scenario']['changes'].get('feeders', 'none')}\n")
    print(table(HEADER, [row("without feeders", blind, without), row("with feeders", ours, found)]))
    return int(bool(found["faults"]) or without["highest_loading_percent"] <= 100)


if __name__ == "__main__":
    sys.exit(main())
