"""Every table of docs/validation.md: our figures beside those of Schütz et al. (2018).

python benchmarks/validation.py [--cap 90] [--out results/validation]
"""

import argparse
from pathlib import Path

from pipe_table import table

from coordinator import api
from coordinator.study import replay

SIZES = {
    "tank": "tanks, m³",
    "boiler": "boilers, kW",
    "chp": "CHP units, kW",
    "heater": "heaters, kW",
    "heat_pump": "heat pumps, kW",
    "pv": "PV, m²",
    "solar_thermal": "solar collectors, m²",
    "battery": "batteries, kWh",
}
FLOWS = {"grid_import_kwh": "import, kWh/a", "grid_export_kwh": "export, kWh/a", "co2_kg": "CO2, kg/a"}
ROWS = ("cost, EUR/a", *SIZES.values(), *FLOWS.values(), "proven gap")
SMALL = {  # Tables 1 and 2, in the order of ROWS. None is illegible in our copy, or not printed.
    "3-small": {
        "distributed": (7713, 0.4, 33, 0, 0, 0, 118, 2, 0, 9745, 15278),
        "compact": (7743, 0.8, 33, 0, 0, 0, 116, 4, 0, 9756, 14957),
    },
    "3-large": {
        "distributed": (31104, 6, 43, 33, 30, 14, 120, 0, 0, 13832, 23374),
        "compact": (30543, 6, 45, 32, 30, 10, 120, 0, 0, 11205, 21583),
    },
    "10-small": {
        "distributed": (29742, 1.6, 112, 0, 13, 0, 388, 12, 0, 24060, 53565),
        "compact": (29917, 2.5, 124, 0, None, 0, 346, 14, 0, 24306, 46832),
    },
    "10-large": {
        "distributed": (96839, 19.8, 103, 105, 99, 34, 400, 0, 0, 43547, 50252),
        "compact": (96119, 19.3, 122, 83, 96, 43, 400, 0, 0, 55130, 33709),
    },
}
LARGE = {  # Table 3
    "connected": (561437, 65.8, 1417.5, 204.9, 372.7, 98.2, 5289.4, 150.6, 0, 399328, 580399, 489656),
    "unconnected": (584947, 41.6, 1861.5, 0, 195.3, 0, 5165.1, 274.9, 0, 617313, 612050, 641521),
}
SOURCES = ("boiler", "chp", "heat_pump", "heater", "solar_thermal")


def ours(result: api.Result) -> list[str]:
    summary, sizes = result.summary, result.designs.sum()
    figures = (summary["annual_cost_eur"], *(sizes[key] for key in SIZES), *(summary[key] for key in FLOWS))
    return [*printed(figures)[:-1], f"{summary['gap']:.2%}"]


def printed(figures: tuple[float | None, ...]) -> list[str]:
    cells = ["" if x is None else f"{x:,.1f}" if 0 < x < 100 and x % 1 else f"{x:,.0f}" for x in figures]
    return cells + [""] * (len(ROWS) - len(cells))


def show(title: str, columns: dict[str, list[str]]) -> None:
    print(
        f"### {title}\n\n{table(('', *columns), zip(ROWS, *columns.values(), strict=True), 1)}\n", flush=True
    )


def coverage(result: api.Result) -> list[str]:
    weights = result.grid.set_index(["day", "hour"])["day_weight"]
    heat = result.dispatch[[f"{name}_kw" for name in SOURCES]].groupby(["day", "hour"]).sum()
    annual = heat.mul(weights, axis=0).sum()
    return [f"{share:.0%}" for share in annual / annual.sum()]


def three_methods(days: int, cap_s: float, out: Path) -> list[list[str]]:
    scenario, rows = api.load("scenarios/3-small.yaml", {"typical_days": days}), []
    for method in ("market", "paper", "compact"):
        try:
            found = api.solve(scenario, out / f"{method}-{days}", method=method, time_limit=cap_s).summary
        except api.KiezgridError as error:
            rows.append([str(days), method, str(error), "", "", ""])
            continue
        costs = (f"{found[key]:,.1f}" for key in ("annual_cost_eur", "lower_bound_eur"))
        seconds = f"{found['wall_time_s']:.0f}" + " (capped)" * (found["status"] == "time_limit")
        rows.append([str(days), method, *costs, f"{found['gap']:.2%}", seconds])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=90.0, help="seconds for each of the three methods")
    parser.add_argument("--out", type=Path, default=Path("results/validation"))
    args = parser.parse_args()
    for name, theirs in SMALL.items():
        columns = {f"paper, {method}": printed(figures) for method, figures in theirs.items()}
        show(name, {"kiezgrid": ours(api.solve(f"scenarios/{name}.yaml", args.out / name))} | columns)

    both = api.compare("scenarios/136.yaml", args.out / "136")
    assert both.unconnected is not None
    sides, columns = {"connected": both, "unconnected": both.unconnected}, {}
    for side, result in sides.items():
        columns |= {side: ours(result), f"paper, {side}": printed(LARGE[side])}
    show("136", columns)
    shares = ([side, *coverage(result)] for side, result in sides.items())
    print(table(("share of heat", *(SIZES[name].split(",")[0] for name in SOURCES)), shares, 1), end="\n\n")

    replay.run(args.out / "136")
    replays = {
        f"{side}, {span.replace('_', ' ')}": (result.replay or {})[span]
        for side, result in sides.items()
        for span in ("typical_days", "year")
    }
    rows = ([label, *(f"{x[key]:,.0f}" for x in replays.values())] for key, label in replay.LABELS.items())
    print(table(("", *replays), rows, 1), end="\n\n", flush=True)

    header = ("typical days", "method", "cost, EUR/a", "bound, EUR/a", "gap", "time, s")
    print(table(header, (row for days in (2, 12) for row in three_methods(days, args.cap, args.out))))


if __name__ == "__main__":
    main()
