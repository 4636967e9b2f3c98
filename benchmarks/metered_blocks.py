"""Annual heat from outlines, heights and uses alone, against the meters of Berlin's Mierendorff island.

    python benchmarks/metered_blocks.py MAP.geojson BLOCKS.csv

Both come from the Geoportal Berlin, through github.com/TUB-DVG/TECDEM. The map gives each outline its `block`
and `block_year`. The table has each block's gas and district heat. Nothing in the estimate is fitted to it.
"""

import argparse
import csv
import json
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from pipe_table import table

import scenarios

_YEARS = (2020, 2021, 2022)
_HEAT_PER_MWH = {"district_heat": 1.0, "gas": 0.9 * 0.9}
"""Gas is billed by its gross calorific value, and a boiler is taken to make 90% of the net one into heat."""


def _metered_mwh(block: dict[str, str]) -> float:
    """The mean of the years that have a reading."""
    readings = {
        carrier: [float(cell) for year in _YEARS if (cell := block[f"{carrier}_mwh_{year}"])]
        for carrier in _HEAT_PER_MWH
    }
    return sum(_HEAT_PER_MWH[carrier] * float(np.mean(mwh)) for carrier, mwh in readings.items() if mwh)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("blocks", type=Path)
    args = parser.parse_args()
    buildings = {"file": args.map.resolve(), "columns": {"year_built": "block_year"}}
    keys = {
        "catalogue": "de-2026",
        "weather": {"try_region": 4},
        "extreme_days": False,
        "buildings": buildings,
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "mierendorff.yaml")).write_text("name: mierendorff\n")
        scenario = scenarios.load(path, keys)
    features = json.loads(args.map.read_text(encoding="utf-8"))["features"]
    block_of, estimated = {each["id"]: str(each["properties"]["block"]) for each in features}, Counter[str]()
    for building in scenario.buildings:
        estimated[block_of[building.id.split()[0]]] += (
            scenario.rules.annual_kwh(np.array(building.heat_kw)) / 1000
        )
    with args.blocks.open(encoding="utf-8") as file:
        blocks = [block for block in csv.DictReader(file) if _metered_mwh(block)]
    ours, meters = np.array([(estimated[block["block"]], _metered_mwh(block)) for block in blocks]).T
    homes = np.array([float(block["residential_share"]) >= 0.5 for block in blocks])
    lines = []
    for name, chosen in (("all", homes | ~homes), ("mostly homes", homes), ("mostly other uses", ~homes)):
        sums = meters[chosen].sum(), ours[chosen].sum()
        spread = " / ".join(
            f"{r:.2f}" for r in np.percentile(ours[chosen] / meters[chosen], (0, 25, 50, 75, 100))
        )
        lines.append(
            [
                name,
                str(chosen.sum()),
                *(f"{mwh:,.0f}" for mwh in sums),
                f"{sums[1] / sums[0] - 1:+.0%}",
                spread,
            ]
        )
    ratios = "estimated over metered: least / 25% / median / 75% / most"
    print(table(["blocks", "count", "metered MWh", "estimated MWh", "off by", ratios], lines, labels=1))


if __name__ == "__main__":
    main()
