"""A run on a real Dask scheduler with two worker processes on loopback, one of which may be killed.

python benchmarks/dask_cluster.py SCENARIO [--out results/dask] [--kill-worker]
"""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from distributed import Client

WORKERS = 2
KILL_AFTER_ROUND = 3
START_S = 120
AGENTS_GONE_S = 15
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextlib.contextmanager
def python(*words: object, quiet: bool = False) -> Iterator[psutil.Popen]:
    command, errors = [sys.executable, "-m", *map(str, words)], subprocess.DEVNULL if quiet else None
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
    try:
        yield process
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()


@contextlib.contextmanager
def cluster() -> Iterator[tuple[str, list[psutil.Popen]]]:
    """The scheduler's address, and the workers."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        card = Path(folder) / "scheduler.json"
        shared = (*LOOPBACK, "--scheduler-file", card)
        stack.enter_context(python("dask", "scheduler", "--port", 0, *shared, quiet=True))
        # Without a nanny, a killed worker stays dead.
        flags = ("--no-nanny", "--nthreads", 1, "--local-directory", folder, *shared)
        workers = [stack.enter_context(python("dask", "worker", *flags, quiet=True)) for _ in range(WORKERS)]
        end_s = time.monotonic() + START_S
        while not card.exists():
            if time.monotonic() > end_s:
                sys.exit("The Dask scheduler did not start. Try `dask scheduler` by hand.")
            time.sleep(0.1)
        with Client(scheduler_file=str(card), timeout=START_S) as client:
            client.wait_for_workers(WORKERS, timeout=START_S)
            address = client.scheduler.address
        yield address, workers


def events(out: Path, name: str) -> list[dict[str, Any]]:
    log = out / "log.jsonl"
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return [event for event in map(json.loads, lines) if event["event"] == name]


def alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def solve(scenario: Path, out: Path, gap: float, kill_worker: bool) -> None:
    with (
        cluster() as (address, workers),
        python("coordinator", scenario, "--out", out, "--gap", gap, "--dask", address) as run,
    ):
        spawned = set[psutil.Process]()
        if kill_worker:
            while len(events(out, "round")) < KILL_AFTER_ROUND:
                if run.poll() is not None:
                    sys.exit("The run ended before a worker could be killed.")
                time.sleep(0.01)
            run.suspend()  # or a small run could finish first
            spawned.update(workers[0].children(recursive=True))
            workers.pop(0).kill()
            run.resume()
        while run.poll() is None:
            spawned.update(child for worker in workers for child in worker.children(recursive=True))
            time.sleep(0.2)
        if run.returncode != 0:
            sys.exit(f"The coordinator ended with status {run.returncode}.")
        end_s = time.monotonic() + AGENTS_GONE_S
        while left := sorted(process.pid for process in spawned if alive(process)):
            if time.monotonic() > end_s:
                sys.exit(f"Processes {left} outlived their coordinator by {AGENTS_GONE_S} s.")
            time.sleep(0.1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--out", type=Path, default=Path("results/dask"))
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--kill-worker", action="store_true", help=f"after round {KILL_AFTER_ROUND}")
    args = parser.parse_args()
    if (args.out / "log.jsonl").exists():
        sys.exit(f"{args.out} holds another run's log. Choose an empty --out.")
    solve(args.scenario, args.out, args.gap, args.kill_worker)
    summary = json.loads((args.out / "summary.json").read_text())
    starts = Counter(event["worker"] for event in events(args.out, "agent_started"))
    print(f"Agents started on each worker: {dict(starts)}; lost: {len(events(args.out, 'agent_died'))}")
    print(f"{summary['annual_cost_eur']:.0f} EUR/a, gap {summary['gap']:.2%}, no process left")
    return int(summary["gap"] > args.gap)


if __name__ == "__main__":
    sys.exit(main())
