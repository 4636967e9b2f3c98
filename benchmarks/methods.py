"""The market against other methods, by fleet size: a table and a plot.

python benchmarks/methods.py [--case paper|today|network] [--cap SECONDS] [--sizes N ...] [--revision REV]

At the paper's prices each fleet takes buildings at even steps from scenarios/136.yaml. A larger one repeats
them under new ids, and so with new demand; only the market runs on it. At today's prices the fleets are
random and have no minimum loads, as a user of a general MILP tool would model them. The network is the
heat network of cases.py. There the market and HiGHS solve the same model, so the script fails if a plan
of one costs less than the bound of the other.
"""

import argparse
import math
import sys
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

import cases
import fleets
import measure
import paper_time
import yaml
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter
from pipe_table import table

from agents import kernels
from coordinator.study.result import Result
from protocol.names import folder_name
from scenarios.loading.bundled import locate

FULL, MOST_PROCESSES = 136, 340
MARKET, PAPER, SCIP, HIGHS = METHODS = ("market", "paper", "compact, SCIP", "compact, HiGHS")
PEERS = {"paper": METHODS, "today": (MARKET, HIGHS), "network": (MARKET, HIGHS)}
SIZES = {"paper": [3, 10, 40, FULL, 10 * FULL], "today": [4, 12, 40], "network": [4, 10, 20, 40]}
CAPS_S = {"paper": 60.0, "today": 600.0, "network": 300.0}
EXCHANGE_SEED = 21
"""Of a random fleet with exchange prices, gas, and no limit."""
TOLERANCE = 1e-5
"""The share by which the solvers' tolerances may put a plan below a bound."""
GRACE = 4
"""A peer is killed after so many times its cap, since building a model does not heed a time limit."""


@dataclass(frozen=True)
class Row:
    size: int
    method: str
    measured: measure.Measurement
    summary: dict[str, Any] | None

    @property
    def finished(self) -> bool:
        return self.summary is not None and self.summary["status"] != "time_limit"

    @property
    def remark(self) -> str:
        if self.summary is None:
            return " (killed)" if self.measured.status < 0 else " (failed)"
        return "" if self.finished else " (capped)"

    def cells(self) -> list[str]:
        cost, gap = (self.summary["annual_cost_eur"], self.summary["gap"]) if self.summary else (None, None)
        return [
            f"{self.size:,}",
            self.method,
            f"{self.measured.wall_s:.0f}" + self.remark,
            "no plan" if cost is None else f"{cost:,.0f}",
            "" if gap is None else f"{gap:.2%}",
            f"{self.measured.peak_gib:.2f}",
        ]


def write_fleet(size: int, out: Path) -> Path:
    keys = yaml.safe_load(locate(Path("scenarios/136.yaml")).read_text(encoding="utf-8"))
    picks = [int((k + 0.5) * FULL / size) if size < FULL else k for k in range(size)]
    keys["buildings"] = [
        (building := keys["buildings"][k % FULL]) | {"id": building["id"] + f"-{k // FULL}" * (k >= FULL)}
        for k in picks
    ]
    (path := out / f"{size}.yaml").write_text(yaml.safe_dump(keys | {"name": f"{size} buildings"}))
    return path


def write_case(case: str, size: int, out: Path) -> Path:
    if case == "paper":
        return write_fleet(size, out)
    if case == "network":
        return cases.write(case, size, 0, out)
    return fleets.on_typical_days(fleets.today(EXCHANGE_SEED, size, min_loads=False), out / str(size))


def contradictions(rows: list[Row]) -> list[str]:
    """On one model no plan can cost less than any method's bound."""
    planned = [
        (row, row.summary) for row in rows if row.summary and row.summary["annual_cost_eur"] is not None
    ]
    return [
        f"At {row.size} buildings the plan of {row.method} costs less than the bound of {other.method}."
        for (row, own), (other, its) in permutations(planned, 2)
        if row.size == other.size
        and its["gap"] is not None
        and own["annual_cost_eur"] < its["annual_cost_eur"] * (1 - its["gap"] - TOLERANCE)
    ]


def run(size: int, method: str, scenario: Path, cap_s: float, root: Path | None = None) -> Row:
    out, capped = (
        scenario.with_name(f"{size}-{folder_name(method.split()[-1])}"),
        [scenario, "--time-limit", cap_s],
    )
    if method == MARKET or root:
        found = measure.run(
            [scenario, "--agents-per-process", math.ceil(size / MOST_PROCESSES)], out, root=root
        )
    elif method == HIGHS:
        found = measure.run(capped, out, GRACE * cap_s, [str(Path(__file__).with_name("highs.py"))])
    else:
        found = measure.run([*capped, "--method", method.split(",")[0]], out, GRACE * cap_s)
    row = Row(size, method, *found)
    print(*row.cells(), sep=" | ", file=sys.stderr, flush=True)
    return row


def phases(results: Path) -> str:
    result = Result(results)
    rounds, total_s = result.convergence, result.summary["wall_time_s"]
    rounds = rounds.assign(seconds=rounds["elapsed_s"].diff().fillna(rounds["elapsed_s"]))
    rounds.loc[0, "phase"] = "start and first round"
    spent = rounds.groupby("phase", sort=False)["seconds"].agg(["count", "sum"])
    rows = [[str(name), f"{n:.0f}", f"{s:.1f}"] for name, (n, s) in spent.iterrows()]
    rows.append(["results", "", f"{total_s - spent['sum'].sum():.1f}"])
    return table(("phase", "rounds", "time, s"), rows, labels=1)


def plot(rows: list[Row], paper_s: float | None, path: Path) -> None:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.subplots()
    for k, (method, marker) in enumerate(
        zip(dict.fromkeys(row.method for row in rows), "os^vD", strict=False)
    ):
        own, colour = [row for row in rows if row.method == method], f"C{k}"
        sizes, seconds = [row.size for row in own], [row.measured.wall_s for row in own]
        axes.plot(sizes, seconds, "-" if method == MARKET else ":", color=colour, label=method)
        faces = [colour if row.finished else "none" for row in own]
        axes.scatter(sizes, seconds, marker=marker, facecolors=faces, edgecolors=colour, zorder=3)
    if paper_s:
        axes.scatter([FULL], [paper_s], marker="*", s=120, color="C1", label="paper, extrapolated")
    axes.set(xscale="log", yscale="log", xlabel="buildings", ylabel="wall time, s")
    axes.set_xticks(sorted({row.size for row in rows}))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axis.set_minor_formatter(NullFormatter())
    axes.set_title("Hollow marks: unfinished", fontsize="medium")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=110)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", "--prices", choices=PEERS, default="paper")
    parser.add_argument("--cap", type=float, help="seconds for each peer")
    parser.add_argument("--sizes", type=int, nargs="+")
    parser.add_argument("--revision", help="the market of this git revision, as one more peer")
    parser.add_argument("--out", type=Path, default=Path("results/methods"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    kernels.compile_all()  # once after an install, and no part of a run's time
    rows, paper_s, cap_s = list[Row](), None, args.cap or CAPS_S[args.case]
    with measure.checkout(args.revision) as root:
        for size in args.sizes or SIZES[args.case]:
            scenario = write_case(args.case, size, args.out)
            own = {
                method: run(size, method, scenario, cap_s)
                for method in PEERS[args.case][: 1 if size > FULL else None]
            }
            rows += [
                *own.values(),
                *([run(size, f"market at {args.revision}", scenario, cap_s, root)] if root else []),
            ]
            if size == FULL and PAPER in own and own[MARKET].summary and own[PAPER].summary:
                estimate = paper_time.estimate(args.out / f"{FULL}-{PAPER}")
                paper_s, ratio = estimate.total_s, estimate.total_s / own[MARKET].measured.wall_s
                print(f"{estimate} That is {ratio:.0f} times the market's time.\n")
                print(phases(args.out / f"{FULL}-{MARKET}"), end="\n\n", flush=True)
    header = ("buildings", "method", "time, s", "cost, EUR/a", "gap", "peak PSS, GiB")
    print(table(header, (row.cells() for row in rows)))
    plot(rows, paper_s, args.out / "performance.png")
    false = contradictions(rows) if args.case == "network" else []
    for sentence in false:
        print(sentence, file=sys.stderr)
    return int(bool(false) or any(row.method == MARKET and not row.finished for row in rows))


if __name__ == "__main__":
    sys.exit(main())
