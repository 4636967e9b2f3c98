"""The tables of docs/validation.md that set our figures beside those of Schütz et al. (2018).

python benchmarks/validation.py [NAME ...] [--authors FOLDER] [--out results/validation]
"""

import argparse
from pathlib import Path

from pipe_table import table

from coordinator import api
from coordinator.study import replay

SIZES = {
    "boiler": "boilers, kW",
    "chp": "CHP, kW",
    "heater": "heaters, kW",
    "heat_pump": "heat pumps, kW",
    "tank": "tanks, m³",
    "pv": "PV, m²",
    "solar_thermal": "collectors, m²",
    "battery": "batteries, kWh",
}
FLOWS = {"grid_import_kwh": "import, MWh/a", "grid_export_kwh": "export, MWh/a", "co2_kg": "CO2, t/a"}
CONNECTED, UNCONNECTED = "136", "136, unconnected"
PAPER = {  # Tables 1 to 3, distributed model: the cost, SIZES and FLOWS. Only Table 3 has the CO2.
    "3-small": (7713, 33, 0, 0, 0, 0.4, 118, 2, 0, 9.745, 15.278),
    "3-large": (31104, 43, 33, 30, 14, 6, 120, 0, 0, 13.832, 23.374),
    "10-small": (29742, 112, 0, 13, 0, 1.6, 388, 12, 0, 24.060, 53.565),
    "10-large": (96839, 103, 105, 99, 34, 19.8, 400, 0, 0, 43.547, 50.252),
    CONNECTED: (561437, 1417.5, 204.9, 372.7, 98.2, 65.8, 5289.4, 150.6, 0, 399.328, 580.399, 489.656),
    UNCONNECTED: (584947, 1861.5, 0, 195.3, 0, 41.6, 5165.1, 274.9, 0, 617.313, 612.050, 641.521),
}
NAMES = [name for name in PAPER if name != UNCONNECTED]
SOURCES = ("boiler", "chp", "heat_pump", "heater", "solar_thermal")
SHIPPED, AUTHORS = "shipped", "authors' series"

Results = dict[str, api.Result]
"""By the names in PAPER."""


def solved(files: dict[str, Path], out: Path) -> Results:
    results = {name: api.solve(file, out / name) for name, file in files.items()}
    if CONNECTED in files:
        results[UNCONNECTED] = api.solve(files[CONNECTED], out / "unconnected", unconnected=True)
    return results


def costs(found: dict[str, Results]) -> str:
    header = ["EUR/a", "paper", *(title for inputs in found for title in (inputs, "off by", "proven gap"))]
    rows = []
    for name in found[SHIPPED]:
        paper_eur = PAPER[name][0]
        row = [name, f"{paper_eur:,}"]
        for results in found.values():
            cost_eur, gap = (results[name].summary[key] for key in ("annual_cost_eur", "gap"))
            row += [f"{cost_eur:,.0f}", f"{cost_eur / paper_eur - 1:+.1%}", f"{gap:.2%}"]
        rows.append(row)
    return table(header, rows, 1)


def designs(found: dict[str, Results]) -> str:
    header, rows = ["", "", *SIZES.values(), *FLOWS.values()], []
    for name in found[SHIPPED]:
        figures: dict[str, list[float]] = {"paper": list(PAPER[name][1:])}
        for inputs, results in found.items():
            sizes, summary = results[name].designs.sum(), results[name].summary
            figures[inputs] = [*(sizes[key] for key in SIZES), *(summary[key] / 1000 for key in FLOWS)]
        for inputs, values in figures.items():
            cells = [f"{value:.1f}" if 0 < value < 10 else f"{value:,.0f}" for value in values]
            row = [name if inputs == "paper" else "", inputs, *cells]
            rows.append(row + [""] * (len(header) - len(row)))
    return table(header, rows, 2)


def heat_shares(result: api.Result) -> list[str]:
    weights = result.grid.set_index(["day", "hour"])["day_weight"]
    heat = result.dispatch[[f"{name}_kw" for name in SOURCES]].groupby(["day", "hour"]).sum()
    annual = heat.mul(weights, axis=0).sum()
    return [f"{share:.0%}" for share in annual / annual.sum()]


def whole_year(result: api.Result) -> str:
    replay.run(result.folder)
    spans = api.Result(result.folder).replay or {}
    rows = (
        [label, *(f"{spans[span][key]:,.0f}" for span in ("typical_days", "year"))]
        for key, label in replay.LABELS.items()
    )
    return table((CONNECTED, "typical days", "whole year"), rows, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; all if left out")
    parser.add_argument(
        "--authors", type=Path, help="holds authors-NAME/scenario.yaml, on the authors' series"
    )
    parser.add_argument("--out", type=Path, default=Path("results/validation"))
    args = parser.parse_args()
    names = args.names or NAMES
    for name in set(names) - set(NAMES):
        parser.error(f"the paper has no neighbourhood {name}")
    found = {SHIPPED: solved({name: Path(f"scenarios/{name}.yaml") for name in names}, args.out)}
    if args.authors:
        files = {name: args.authors / f"authors-{name}" / "scenario.yaml" for name in names}
        found[AUTHORS] = solved(files, args.out / "authors")
    print(costs(found), designs(found), sep="\n\n", end="\n\n", flush=True)
    if CONNECTED in names:
        header = ("share of heat", "", *(SIZES[name].split(",")[0] for name in SOURCES))
        shares = (
            [name, inputs, *heat_shares(results[name])]
            for name in (CONNECTED, UNCONNECTED)
            for inputs, results in found.items()
        )
        print(table(header, shares, 2), whole_year(found[SHIPPED][CONNECTED]), sep="\n\n")


if __name__ == "__main__":
    main()
