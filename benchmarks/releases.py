"""Do the agents of each release still trade with this coordinator, and these agents with theirs?

python benchmarks/releases.py [REVISION...]

It needs the git history. In each run the coordinator's side writes the files with `split`, and three agents
join its `serve` over loopback. A run passes if all end well, near the gap that was asked for.
"""

import argparse
import contextlib
import itertools
import json
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import measure

HERE = Path(__file__).parents[1]
GAP = 0.03
STREET = {
    "weather": {"try_region": 5},
    "typical_days": 2,
    "buildings": [
        {"id": f"b{k}", "design_heat_load_kw": load_kw, "roof_area_m2": 40, "apartments": 1, "residents": 3}
        for k, load_kw in enumerate((6, 9, 14))
    ],
}
FEE_AND_CAP = {"tariff": {"sharing_fee_eur_kwh": 0.08}, "emissions": {"cap_kg_a": 8000}}
RELEASES: dict[str, dict[str, dict[str, Any]]] = {
    "852aa25": {"plain": {}},
    "f626593": {"plain": {}, "fee and cap": FEE_AND_CAP},
}
"""For each release, the markets that it knows."""


@contextlib.contextmanager
def started(code: Path, *words: object) -> Iterator[subprocess.Popen[bytes]]:
    env = os.environ | {"PYTHONPATH": str(code), "PYTHONSAFEPATH": "1"}
    command = [sys.executable, "-m", *map(str, words)]
    with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def trade(keys: dict[str, Any], privacy: str, centre: Path, homes: Sequence[Path]) -> dict[str, Any] | None:
    """The summary, if all ends well. `centre` and `homes` hold the code that each party runs."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (scenario := folder / "street.yaml").write_text(json.dumps(STREET | keys))
        files, out = folder / "files", folder / "out"
        with started(centre, "coordinator", "split", scenario, "--privacy", privacy, "--out", files) as split:
            if split.wait():
                return None
        flags = "--listen", address, "--gap", GAP, "--patience", 60, "--out", out
        commands = [(centre, "coordinator", "serve", files / "market.yaml", *flags)]
        commands += [
            (code, "agents", files / f"b{k}/building.yaml", "--coordinator", address)
            for k, code in enumerate(homes)
        ]
        processes = [stack.enter_context(started(*command)) for command in commands]
        if any(process.wait() for process in processes):
            return None
        summary: dict[str, Any] = json.loads((out / "summary.json").read_text())
        return summary


def check(revision: str, old: Path) -> bool:
    """One agent of each run is of the coordinator's code, so that a secure group's masks must agree."""
    passed = True
    for (market, keys), privacy in itertools.product(RELEASES[revision].items(), ("open", "secure")):
        for name, centre, homes in (
            ("its agents", HERE, (old, old, HERE)),
            ("its coordinator", old, (HERE, HERE, old)),
        ):
            mixed = trade(keys, privacy, centre, homes)
            good = mixed is not None and mixed["gap"] <= 2 * GAP
            found = f"{mixed['annual_cost_eur']:7.0f} EUR/a  gap {mixed['gap']:.2%}" if mixed else ""
            verdict = "passed" if good else "FAILED"
            print(f"{revision} {name:16} {market:12} {privacy:7} {verdict} {found}", flush=True)
            passed &= good
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revisions", nargs="*", default=list(RELEASES), metavar="REVISION")
    passed = True
    for revision in parser.parse_args().revisions:
        if revision not in RELEASES:
            parser.error(f"the releases are {', '.join(RELEASES)}")
        with measure.checkout(revision) as old:
            assert old is not None
            passed &= check(revision, old)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
