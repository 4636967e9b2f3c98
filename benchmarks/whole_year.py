"""The table "Days against the year" of docs/validation.md: seeded streets, with and without `extreme_days`.

python benchmarks/whole_year.py [SCENARIO ...] [--only NAME ...] [--out results/whole-year]
"""

import argparse
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml
from pipe_table import table

from coordinator import api
from coordinator.study import replay

NOT_ELECTRIC = ["boiler", "pellet_boiler", "chp"]
CARS = {"count": 1, "daily_kwh": 8, "charger_kw": 11, "away": [7, 17]}
STREETS = {
    "coast-10": {"count": 10, "region": 1, "electric": True, "headroom": 1.1},
    "alps-16": {"count": 16, "region": 15, "electric": True, "headroom": 1.1, "cars": True},
    "rhine-20": {"count": 20, "region": 5, "peak_eur_kw_a": 110, "cars": True, "fee": 0.06},
    "hills-30": {"count": 30, "region": 10, "catalogue": "paper"},
    "plain-40": {"count": 40, "region": 4, "electric": True, "headroom": 1.2, "peak_eur_kw_a": 60},
}
HEADER = (
    *(
        "street",
        "extreme days",
        "days",
        "passes",
        "year, EUR/a",
        "year against days",
        "peak, days / year, kW",
    ),
    *("limit, kW", "hours over", "unmet heat, kWh"),
)


def write_street(
    path: Path,
    seed: int,
    count: int,
    region: int,
    catalogue: str = "de-2025",
    electric: bool = False,
    headroom: float | None = None,
    cars: bool = False,
    fee: float = 0.0,
    peak_eur_kw_a: float = 0.0,
) -> Path:
    """The limit is `headroom` times the mean load of the hardest day, with air heat pumps and full roofs."""
    rng, buildings = np.random.default_rng(seed), []
    for k in range(count):
        area_m2 = float(rng.choice([110, 140, 180, 320, 600], p=[0.25, 0.3, 0.2, 0.15, 0.1]))
        house = {"id": f"no-{k + 1}", "floor_area_m2": area_m2, "year_built": int(rng.integers(1930, 2020))}
        house["roof_area_m2"] = round(area_m2 * rng.uniform(0.15, 0.35))
        house |= {"forbidden": NOT_ELECTRIC} if electric else {}
        buildings.append(house | ({"vehicles": CARS} if cars and k % 2 else {}))
    tariff = {"sharing_fee_eur_kwh": fee, "peak_eur_kw_a": peak_eur_kw_a}
    keys = {"catalogue": catalogue, "weather": {"try_region": region}, "seed": seed, "tariff": tariff}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(keys | {"buildings": buildings}))
    if headroom:
        net_kw = api.load(path).inputs.chooser.loads.net_kw(1, 1)
        limit_kw = round(headroom * float(net_kw.reshape(-1, 24).mean(axis=1).max()), 1)
        path.write_text(
            yaml.safe_dump(keys | {"transformer": {"import_limit_kw": limit_kw}, "buildings": buildings})
        )
    return path


def rows(path: Path, out: Path) -> Iterator[tuple[list[str], list[str]]]:
    """Without extreme days and with them: the figures, and what the run took."""
    name = path.parent.name if path.stem == "scenario" else path.stem
    for extreme in (False, True):
        folder, label = out / f"{name}-{'on' if extreme else 'off'}", "on" if extreme else "off"
        began_s, began_cpu_s = time.monotonic(), sum(os.times()[:4])
        summary = api.solve(api.load(path, {"extreme_days": extreme}), folder).summary
        taken = [f"{time.monotonic() - began_s:.0f}", f"{sum(os.times()[:4]) - began_cpu_s:.0f}"]
        replay.run(folder)
        replayed, limit_kw = api.Result(folder).replay or {}, summary["import_limit_kw"]
        days, year = replayed["typical_days"], replayed["year"]
        figures = [
            str(len(summary["day_names"])),
            str(summary.get("passes", 1)),
            f"{year['annual_cost_eur']:,.0f}",
            f"{year['annual_cost_eur'] / days['annual_cost_eur'] - 1:+.1%}",
            f"{days['peak_import_kw']:,.0f} / {year['peak_import_kw']:,.0f}",
            "" if limit_kw is None else f"{limit_kw:,.0f}",
            f"{year['hours_over_limit']:,.0f}",
            f"{year['unmet_heat_kwh']:,.1f}",
        ]
        print(name, label, *figures, *taken, file=sys.stderr)
        yield [name, label, *figures], [name, label, *taken]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="*", help="further scenarios for the table")
    parser.add_argument("--only", nargs="*", choices=STREETS, default=list(STREETS), metavar="NAME")
    parser.add_argument("--out", type=Path, default=Path("results/whole-year"))
    args = parser.parse_args()
    paths = args.scenarios + [
        write_street(args.out / f"{name}.yaml", seed, **keys)
        for seed, (name, keys) in enumerate(STREETS.items(), 1)
        if name in args.only
    ]
    figures, times = zip(*(each for path in paths for each in rows(path, args.out)), strict=True)
    print(table(HEADER, figures), table((*HEADER[:2], "time, s", "CPU time, s"), times), sep="\n\n")


if __name__ == "__main__":
    main()
