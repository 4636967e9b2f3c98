"""A run with a seeded fault in every round: kills, stalls and disconnects of agents and the coordinator.

python benchmarks/faults.py SCENARIO [--out results/faults] [--seed 0] [--privacy secure] [--serve]

All traffic passes a relay on loopback. It cuts the lines, and it places each fault before it forwards the
next message, so that no run can outpace its faults. Exit status 1 if a promise is broken.
"""

import argparse
import asyncio
import contextlib
import json
import random
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

ENOUGH_FAULTS = 20
AGENTS_GONE_S = 15
OF_AGENTS = ("kill agent", "stall agent", "disconnect")
OF_COORDINATOR = ("kill coordinator", "stall coordinator")
# A local run tells its agents its own address. This is the same command, but it tells them the relay's.
VIA_RELAY = """
import sys
from coordinator import cli
from coordinator.server import web
web.dialable = lambda url, from_this_machine: sys.argv[1]
sys.exit(cli.main(sys.argv[2:]))
"""


def faults(rng: random.Random) -> Iterator[str]:
    """Each kind once, and from then on mostly the agents'."""
    deck = [*OF_AGENTS, *OF_COORDINATOR]
    while True:
        yield from rng.sample(deck, len(deck))
        deck = [*3 * OF_AGENTS, *OF_COORDINATOR]


def alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Relay:
    def __init__(self, port: int, before_forwarding: Callable[[], None]) -> None:
        self._port, self._before_forwarding = port, before_forwarding
        self.lines: list[asyncio.StreamWriter] = []

    async def carry(self, from_agent: asyncio.StreamReader, to_agent: asyncio.StreamWriter) -> None:
        with contextlib.closing(to_agent), contextlib.suppress(OSError):
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self._port)
            self.lines.append(to_agent)
            await asyncio.gather(self._forward(from_agent, to_server), self._forward(from_server, to_agent))
            self.lines.remove(to_agent)

    async def _forward(self, source: asyncio.StreamReader, target: asyncio.StreamWriter) -> None:
        with contextlib.closing(target), contextlib.suppress(OSError):
            while data := await source.read(2**16):
                self._before_forwarding()
                target.write(data)
                await target.drain()


class Trial:
    def __init__(self, args: argparse.Namespace, keys: Path) -> None:
        self._args, self._keys, self._rng = args, keys, random.Random(args.seed)
        self._faults = faults(random.Random(args.seed))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self._port = listener.getsockname()[1]
        self._relay = Relay(self._port, self._strike_if_due)
        self._log_bytes = self._round = 0
        self._agents: dict[object, psutil.Process] = {}
        self._killed: set[psutil.Process] = set()
        self.processes: set[psutil.Process] = set()
        self.done = Counter[str]()

    async def run(self) -> None:
        async with await asyncio.start_server(self._relay.carry, "127.0.0.1", 0, backlog=4096) as server:
            self._url = f"https://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            self._start_coordinator()
            while (status := self._coordinator.poll()) is None or self._coordinator in self._killed:
                if status is not None:
                    if not self._args.serve:
                        await self._see_all_end()
                    self._start_coordinator("--resume")
                for file in self._keys.glob("*/building.yaml"):
                    self._keep_running(file)
                self._note_descendants()
                await asyncio.sleep(0.2)
            if status != 0:
                raise RuntimeError(f"The coordinator ended with status {status}.")
            await self._see_all_end()

    def _start(self, *words: object) -> psutil.Popen:
        process = psutil.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
        self.processes.add(process)
        return process

    def _start_coordinator(self, *more: str) -> None:
        args = self._args
        flags = ["--out", args.out, "--gap", args.gap, "--deadline", args.stall / 4, "--tls"]
        flags += ["--listen", f"127.0.0.1:{self._port}", *more]
        local = ["-c", VIA_RELAY, self._url, args.scenario, "--privacy", args.privacy]
        served = ["-m", "coordinator", "serve", self._keys / "market.yaml"]
        self._coordinator = self._start(*(served if args.serve else local), *flags)

    def _keep_running(self, file: Path) -> None:
        """As the service manager on a building's own host would, but only after our own kills."""
        if file not in self._agents or (self._agents[file] in self._killed and not alive(self._agents[file])):
            words = file, "--coordinator", self._url, "--out", self._args.out
            self._agents[file] = self._start("-m", "agents", *words)

    def _note_descendants(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self.processes.update(self._coordinator.children(recursive=True))

    async def _see_all_end(self) -> None:
        end_s = time.monotonic() + AGENTS_GONE_S
        while left := sorted(process.pid for process in self.processes if alive(process)):
            if time.monotonic() > end_s:
                raise RuntimeError(f"Processes {left} outlived their coordinator by {AGENTS_GONE_S} s.")
            await asyncio.sleep(0.1)

    def _news(self) -> Iterator[dict[str, Any]]:
        with (self._args.out / "log.jsonl").open("rb") as log:
            log.seek(self._log_bytes)
            for line in log:
                if line.endswith(b"\n"):
                    self._log_bytes += len(line)
                    yield json.loads(line)

    def _strike_if_due(self) -> None:
        for event in self._news():
            if event["event"] == "agent_started":
                with contextlib.suppress(psutil.NoSuchProcess):
                    self._agents[event["building"]] = psutil.Process(event["pid"])
            elif event["event"] == "round" and event["phase"] != "final":
                self._round = event["round"]
        while self.done.total() < min(self._round, self._args.faults):
            if self._coordinator in self._killed or not alive(self._coordinator):
                return  # its lines still carry its last messages
            fault = next(self._faults)
            if self._strike(fault):
                self.done[fault] += 1
                print(f"round {self._round}: {fault}", flush=True)

    def _strike(self, fault: str) -> bool:
        """False if the fault found no victim."""
        if fault == "disconnect":
            if lines := [line for line in self._relay.lines if not line.is_closing()]:
                self._rng.choice(lines).transport.abort()
            return bool(lines)
        self._note_descendants()
        victims = [self._coordinator] if fault in OF_COORDINATOR else self._agents.values()
        if not (living := [each for each in victims if alive(each) and each not in self._killed]):
            return False
        victim = self._rng.choice(living)
        if fault.startswith("kill"):
            self._killed.add(victim)
            _unless_gone(victim.kill)
        else:
            _unless_gone(victim.suspend)
            pause_s = self._rng.uniform(0.1, 1) * self._args.stall
            asyncio.get_running_loop().call_later(pause_s, _unless_gone, victim.resume)
        return True


def _unless_gone(signal: Callable[[], None]) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        signal()


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--out", type=Path, default=Path("results/faults"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--privacy", choices=("open", "secure"), default="open")
    parser.add_argument("--serve", action="store_true", help="split, serve and independent agents")
    parser.add_argument("--faults", type=int, default=10**6, help="at most so many (default: one a round)")
    parser.add_argument("--stall", type=float, default=8.0, help="the longest stall, in seconds")
    return parser.parse_args()


def main() -> int:
    args = arguments()
    with tempfile.TemporaryDirectory() as keys:
        if args.serve:
            words = ["split", args.scenario, "--out", keys, "--privacy", args.privacy]
            if subprocess.call([sys.executable, "-m", "coordinator", *words], stdout=subprocess.DEVNULL):
                return 1
        trial = Trial(args, Path(keys))
        try:
            asyncio.run(trial.run())
        except RuntimeError as error:
            sys.exit(str(error))
        finally:
            for process in trial.processes:
                _unless_gone(process.kill)
    summary = json.loads((args.out / "summary.json").read_text())
    log = Counter(json.loads(line)["event"] for line in (args.out / "log.jsonl").read_text().splitlines())
    print(f"{trial.done.total()} faults: {dict(sorted(trial.done.items()))}")
    met = ("agent_died", "agent_rejoined", "deadline_missed", "resumed", "search_restarted")
    print(f"The coordinator's log: { {event: log[event] for event in met} }")
    print(f"{summary['annual_cost_eur']:.0f} EUR/a, gap {summary['gap']:.2%}, no process left")
    if trial.done.total() < min(ENOUGH_FAULTS, args.faults):
        sys.exit("The run had too few rounds for its faults. Lower --gap, or take a larger scenario.")
    return int(summary["gap"] > args.gap)


if __name__ == "__main__":
    sys.exit(main())
