"""Wall time and peak memory of one run, process start included.

python benchmarks/measure.py scenarios/136.yaml [--out DIR] [--revision REV] [any flag of a run]
"""

import argparse
import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

SAMPLING_SHARE = 0.03
"""Reading the memory of many processes is slow, so it gets no more than this share of one core."""


@dataclass(frozen=True)
class Measurement:
    status: int
    wall_s: float
    peak_gib: float
    """The largest sampled sum of the proportional set sizes (PSS), which counts shared pages once."""
    processes: int


@contextlib.contextmanager
def checkout(revision: str | None) -> Iterator[Path | None]:
    """A git revision in a temporary folder, with its kernels compiled. It runs on the installed libraries."""
    if revision is None:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", revision], cwd=Path(__file__).parents[1])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        subprocess.run([sys.executable, "-m", "agents.kernels"], cwd=folder, check=True)
        yield Path(folder)


def watch(command: Sequence[str], most_s: float = math.inf, code: Path | None = None) -> Measurement:
    """A command that takes longer than `most_s` is killed."""
    started_s, peak, most = time.monotonic(), 0, 0
    env = os.environ | ({"PYTHONPATH": str(code), "PYTHONSAFEPATH": "1"} if code else {})
    with psutil.Popen(command, stdout=subprocess.DEVNULL, env=env) as root:
        while root.poll() is None:
            before_s, total = time.process_time(), 0
            family = [root, *root.children(recursive=True)]
            for process in family:
                with contextlib.suppress(psutil.Error):
                    total += process.memory_full_info().pss
            peak, most = max(peak, total), max(most, len(family))
            if time.monotonic() - started_s > most_s:
                root.kill()
            with contextlib.suppress(psutil.TimeoutExpired):
                root.wait(max((time.process_time() - before_s) / SAMPLING_SHARE, 0.25))
    return Measurement(root.returncode, time.monotonic() - started_s, peak / 2**30, most)


def run(
    words: Sequence[object],
    out: Path,
    most_s: float = math.inf,
    program: Sequence[str] = ("-m", "coordinator"),
    root: Path | None = None,
) -> tuple[Measurement, dict[str, Any] | None]:
    """One command, and its summary if it gave a plan."""
    measured = watch([sys.executable, *program, *map(str, words), "--out", str(out)], most_s, root)
    return measured, None if measured.status else json.loads((out / "summary.json").read_text())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--out", type=Path, default=Path("results/measure"))
    parser.add_argument("--revision", help="run this git revision instead of the working tree")
    args, words = parser.parse_known_args()
    with checkout(args.revision) as root:
        measured, summary = run(words, args.out, root=root)
    if summary:
        print(
            f"{summary['annual_cost_eur']:.1f} EUR/a, gap {summary['gap']:.3%}, {summary['rounds']} rounds",
            end=", ",
        )
    print(f"{measured.wall_s:.1f} s, {measured.peak_gib:.2f} GiB (PSS) in {measured.processes} processes")
    return measured.status


if __name__ == "__main__":
    sys.exit(main())
