"""What secure mode costs and what it hides: each scenario in both modes, then `leak`, as Markdown tables.

python benchmarks/privacy.py SCENARIO... [--gap 0.005] [--group-size 8] [--pace 0] [--out results/privacy]
"""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from pipe_table import table

from coordinator.run.options import PRIVACIES, Options
from coordinator.study.report.sections.privacy import verdict
from coordinator.study.result import Result

PRICE_HEADER = ("scenario", "mode", "cost, EUR/a", "over open", "gap", "rounds", "time, s", "times open")


def kiezgrid(*words: object) -> None:
    """A process of its own, so that each run's time includes the start that a user waits for."""
    command = [sys.executable, "-m", "coordinator", *map(str, words)]
    print(" ".join(["kiezgrid", *command[3:]]), file=sys.stderr, flush=True)
    if status := subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        sys.exit(status)


def measure(scenario: Path, privacy: str, args: argparse.Namespace, out: Path) -> Result:
    flags = ("--privacy", privacy, "--gap", args.gap, "--group-size", args.group_size, "--transcript")
    pace = ("--pace", args.pace) if privacy == "secure" else ()
    kiezgrid(scenario, *flags, *pace, "--out", out / privacy)
    kiezgrid("leak", out / privacy)
    return Result(out / privacy)


def price_rows(open_run: Result, secure_run: Result) -> Iterator[list[str]]:
    for run in (open_run, secure_run):
        summary, base = run.summary, open_run.summary
        cost_eur, time_s = summary["annual_cost_eur"], summary["wall_time_s"]
        dearer = (cost_eur - base["annual_cost_eur"]) / abs(base["annual_cost_eur"])
        yield [
            str(summary["name"]),
            summary["privacy"],
            f"{cost_eur:,.0f}",
            f"{dearer:+.2%}" if run is secure_run else "",
            f"{summary['gap']:.2%}",
            str(summary["rounds"]),
            f"{time_s:.0f}",
            f"{time_s / base['wall_time_s']:.2f}" if run is secure_run else "",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="+", metavar="SCENARIO")
    parser.add_argument("--gap", type=float, default=Options().gap)
    parser.add_argument("--group-size", type=int, default=Options().group_size)
    parser.add_argument("--pace", type=float, default=0.0)
    parser.add_argument("--out", type=Path, default=Path("results/privacy"))
    args = parser.parse_args()
    pairs = [
        # Numbered, since files in different folders may share a name.
        [measure(path, mode, args, args.out / f"{k}-{path.stem}") for mode in PRIVACIES]
        for k, path in enumerate(args.scenarios, 1)
    ]
    print(table(PRICE_HEADER, (row for pair in pairs for row in price_rows(*pair))))
    for run in (run for pair in pairs for run in pair):
        found = verdict(run.leak or {})
        print(f"\n{run.summary['name']}: {found.reading}\n\n{table(found.table[0], found.table[1:])}")


if __name__ == "__main__":
    main()
