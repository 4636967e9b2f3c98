"""The coordinator and each agent on a host of its own, over TLS, with one link cut for a while.

sudo python benchmarks/namespaces.py SCENARIO [--out results/namespaces] [--cut 45]

A host is a network namespace that this script makes and deletes, with one virtual cable to the coordinator
and no other way out. It needs Linux, root and iproute2.
"""

import argparse
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PORT = 8765
CUT_AFTER_ROUND = 3
MOST_HOSTS = 250


def ip(words: str) -> None:
    subprocess.run(["ip", *words.split()], check=True)


@contextlib.contextmanager
def host(name: str) -> Iterator[str]:
    namespace = f"kiezgrid-{os.getpid()}-{name}"
    ip(f"netns add {namespace}")
    try:
        yield namespace
    finally:
        ip(f"netns delete {namespace}")


def cable(centre: str, home: str, number: int) -> str:
    """Returns the coordinator's address on this cable."""
    ip(f"-n {centre} link add home{number} type veth peer name uplink netns {home}")
    for namespace, device, end in ((centre, f"home{number}", 1), (home, "uplink", 2)):
        ip(f"-n {namespace} address add 10.77.{number}.{end}/30 dev {device}")
        ip(f"-n {namespace} link set {device} up")
    return f"10.77.{number}.1"


@contextlib.contextmanager
def python_on(namespace: str, *words: object) -> Iterator[subprocess.Popen[bytes]]:
    command = ["ip", "netns", "exec", namespace, sys.executable, "-m", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def events(out: Path, name: str) -> list[dict[str, Any]]:
    log = out / "log.jsonl"
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return [event for event in map(json.loads, lines) if event["event"] == name]


def deploy(keys: Path, out: Path, gap: float, cut_s: float) -> None:
    files = sorted(keys.glob("*/building.yaml"))
    if len(files) > MOST_HOSTS:
        sys.exit(f"There are addresses for {MOST_HOSTS} buildings. Take a smaller scenario.")
    with contextlib.ExitStack() as stack:
        centre, agents = stack.enter_context(host("coordinator")), []
        for number, file in enumerate(files):
            home = stack.enter_context(host(str(number)))
            url = f"https://{cable(centre, home, number)}:{PORT}"
            agents.append(
                stack.enter_context(python_on(home, "agents", file, "--coordinator", url, "--out", out))
            )
        flags = "--listen", f"0.0.0.0:{PORT}", "--out", out, "--gap", gap, "--patience", cut_s + 600
        server = stack.enter_context(python_on(centre, "coordinator", "serve", keys / "market.yaml", *flags))
        while len(events(out, "round")) < CUT_AFTER_ROUND:
            if server.poll() is not None:
                sys.exit("The run ended before a link could be cut.")
            time.sleep(0.01)
        ip(f"-n {centre} link set home0 down")
        before = len(events(out, "round"))
        print(f"Cut the link of {files[0].parent.name} after round {before}.", flush=True)
        time.sleep(cut_s)
        if server.poll() is not None:
            sys.exit("The run ended while a building was cut off.")
        print(f"Restoring it after round {len(events(out, 'round'))}.", flush=True)
        ip(f"-n {centre} link set home0 up")
        statuses = [server.wait(), *(agent.wait(60) for agent in agents if server.returncode == 0)]
        if any(statuses):
            sys.exit(f"The coordinator and the agents ended with {statuses}.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--out", type=Path, default=Path("results/namespaces"))
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--privacy", choices=("open", "secure"), default="open")
    parser.add_argument("--cut", type=float, default=45.0, help="seconds; the default outlasts a deadline")
    args = parser.parse_args()
    if os.geteuid() != 0 or shutil.which("ip") is None:
        sys.exit("Making network namespaces needs root, and the command `ip` from iproute2.")
    if (args.out / "log.jsonl").exists():
        sys.exit(f"{args.out} holds another run's log. Choose an empty --out.")
    with tempfile.TemporaryDirectory() as keys:
        words = ["split", args.scenario, "--out", keys, "--privacy", args.privacy]
        if subprocess.call([sys.executable, "-m", "coordinator", *words], stdout=subprocess.DEVNULL):
            return 1
        deploy(Path(keys), args.out, args.gap, args.cut)
    summary = json.loads((args.out / "summary.json").read_text())
    met = ("agent_silent", "deadline_missed", "agent_rejoined", "search_restarted")
    print(f"The coordinator's log: { {name: len(events(args.out, name)) for name in met} }")
    print(f"{summary['annual_cost_eur']:.0f} EUR/a, gap {summary['gap']:.2%}, every process ended with 0")
    return int(summary["gap"] > args.gap)


if __name__ == "__main__":
    sys.exit(main())
