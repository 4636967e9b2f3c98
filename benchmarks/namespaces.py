"""Buildings enrol themselves and plan over TLS, each on a host of its own, through a cut link and two kills.

sudo python benchmarks/namespaces.py SCENARIO [--out results/namespaces] [--cut 45]

A host is a network namespace that this script makes and deletes, with one virtual cable to the coordinator
and no other way out. It needs Linux, root and iproute2. The scenario must list its buildings in YAML.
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

import yaml

PORT = 8765
ROUNDS_BETWEEN_FAULTS = 2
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


def move_in(section: dict[str, Any], source: Path, file: Path) -> None:
    """Writes a part of the scenario into a folder of its own, with just the files that it names."""

    def copied(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: copied(item) for key, item in value.items()}
        if isinstance(value, str) and (source / value).is_file():
            return Path(shutil.copy(source / value, file.parent)).name
        return value

    file.parent.mkdir()
    file.write_text(yaml.safe_dump(copied(section)))


def kiezgrid(namespace: str, *words: object) -> None:
    with python_on(namespace, "coordinator", *words) as process:
        if status := process.wait():
            sys.exit(status)


def deploy(top: Path, args: argparse.Namespace) -> None:
    public, out = yaml.safe_load(args.scenario.read_text()), args.out
    if not isinstance(houses := public.pop("buildings", None), list) or len(houses) > MOST_HOSTS:
        sys.exit(f"Take a scenario that lists up to {MOST_HOSTS} buildings in YAML.")
    office, homes = top / "coordinator", [top / str(number) for number in range(len(houses))]
    with contextlib.ExitStack() as stack:
        centre, commands = stack.enter_context(host("coordinator")), []
        move_in(public, args.scenario.parent, office / "street.yaml")
        kiezgrid(centre, "announce", office / "street.yaml", "--out", office, "--privacy", args.privacy)
        for number, (house, home) in enumerate(zip(houses, homes, strict=True)):
            namespace = stack.enter_context(host(str(number)))
            move_in(house, args.scenario.parent, home / "house.yaml")
            kiezgrid(namespace, "join", office / "announcement.yaml", home / "house.yaml", "--out", home)
            url = f"https://{cable(centre, namespace, number)}:{PORT}"
            flags = "--market", office / "market.yaml", "--coordinator", url
            commands.append((namespace, "agents", home / "building.yaml", *flags))
        kiezgrid(centre, "admit", office, *(home / "card.yaml" for home in homes))
        agents = [stack.enter_context(python_on(*command)) for command in commands]
        flags = "--listen", f"0.0.0.0:{PORT}", "--out", out, "--gap", args.gap, "--patience", args.cut + 600
        serve = centre, "coordinator", "serve", office / "market.yaml", "--transcript", *flags
        server = stack.enter_context(python_on(*serve))

        def later(fault: str) -> None:
            due = len(events(out, "round")) + ROUNDS_BETWEEN_FAULTS
            while len(events(out, "round")) < due and server.poll() is None:
                time.sleep(0.01)
            if server.poll() is not None:
                sys.exit(f"The run ended before {fault}.")
            print(f"After round {due}, {fault}.", flush=True)

        later("a link was cut")
        ip(f"-n {centre} link set home0 down")
        time.sleep(args.cut)
        ip(f"-n {centre} link set home0 up")
        later("an agent was killed")
        agents[-1].kill()
        agents[-1].wait()
        agents[-1] = stack.enter_context(python_on(*commands[-1]))
        later("the coordinator was killed")
        server.kill()
        server.wait()
        server = stack.enter_context(python_on(*serve, "--resume"))
        statuses = [server.wait(), *(agent.wait(60) for agent in agents if server.returncode == 0)]
        if any(statuses):
            sys.exit(f"The coordinator and the agents ended with {statuses}.")
    for home in homes:
        shutil.copytree(home / "results", out, dirs_exist_ok=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--out", type=Path, default=Path("results/namespaces"))
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--privacy", choices=("open", "secure"), default="secure")
    parser.add_argument("--cut", type=float, default=45.0, help="seconds; the default outlasts a deadline")
    args = parser.parse_args()
    if os.geteuid() != 0 or shutil.which("ip") is None:
        sys.exit("Making network namespaces needs root, and the command `ip` from iproute2.")
    if (args.out / "log.jsonl").exists():
        sys.exit(f"{args.out} holds another run's log. Choose an empty --out.")
    with tempfile.TemporaryDirectory() as top:
        deploy(Path(top), args)
    summary = json.loads((args.out / "summary.json").read_text())
    met = ("agent_silent", "deadline_missed", "agent_rejoined", "resumed", "search_restarted")
    print(f"The coordinator's log: { {name: len(events(args.out, name)) for name in met} }")
    print(f"{summary['annual_cost_eur']:.0f} EUR/a, gap {summary['gap']:.2%}, every process ended with 0")
    return int(summary["gap"] > args.gap)


if __name__ == "__main__":
    sys.exit(main())
