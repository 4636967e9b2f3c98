"""Design heat loads from floor area, year and use alone, against those of 40 buildings in Valais.

    python benchmarks/heat_load.py BUILDINGS.csv [--try-region 12]

The file is the table of buildings in the examples of REHO (github.com/IPESE/REHO, Apache-2.0). Nothing in
the estimate is fitted to it.
"""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np
from pipe_table import table

import scenarios
from scenarios.buildings.listing.key_columns import year_in

# The building classes of SIA 380/1. Any other counts as a home.
_USES = {"III": "office", "IV": "school", "V": "shop", "VI": "restaurant", "VII": "hall", "VIII": "hospital"}


def _building(row: dict[str, str]) -> dict[str, object]:
    """Of a building in several parts, the first gives the year and the use."""
    return {
        "id": row["egid"],
        "floor_area_m2": float(row["area_era_m2"]),
        "year_built": year_in(row["period"].split("/")[0]),
        "use": _USES.get(row["id_class"].split("/")[0], "home"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--try-region", type=int, default=12)
    args = parser.parse_args()
    with args.table.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    keys = {"catalogue": "de-2025", "weather": {"try_region": args.try_region}, "extreme_days": False}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "valais.yaml")).write_text("name: valais\n")
        buildings = scenarios.load(path, keys | {"buildings": list(map(_building, rows))}).buildings
    estimated = np.array([building.design_heat_load_kw for building in buildings])
    given = np.array([float(row["power_heating_signature_kW"]) for row in rows])
    homes = np.array([_building(row)["use"] == "home" for row in rows])
    lines = []
    for name, chosen in (("all", homes | ~homes), ("homes", homes), ("other uses", ~homes)):
        ratios, sums = estimated[chosen] / given[chosen], (given[chosen].sum(), estimated[chosen].sum())
        spread = " / ".join(f"{ratio:.2f}" for ratio in np.percentile(ratios, (0, 10, 50, 90, 100)))
        lines.append(
            [name, str(chosen.sum()), *(f"{kw:,.0f}" for kw in sums), f"{sums[1] / sums[0] - 1:+.0%}", spread]
        )
    header = [
        "buildings",
        "count",
        "given kW",
        "estimated kW",
        "off by",
        "estimated over given: least / 10% / median / 90% / most",
    ]
    print(table(header, lines, labels=1))


if __name__ == "__main__":
    main()
