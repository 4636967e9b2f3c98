"""The command line: `kiezgrid` and `python -m coordinator`."""

import argparse
import asyncio
import contextlib
import dataclasses
import functools
import os
import signal
import sys
import time
from collections.abc import Coroutine, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from coordinator.options import METHODS, PRIVACIES, Options
from protocol.errors import KiezgridError

COMMANDS = {
    "run": "plan a scenario (the word `run` may be left out)",
    "check": "read and describe the inputs, and solve nothing",
    "compare": "connected against unconnected, with a bill for every building",
    "replay": "run a result's designs through all 8,760 hours",
    "leak": "measure what a result's transcript gives away",
    "split": "write the public market file and a private folder for each building",
    "serve": "run the coordinator alone, for agents on other hosts",
}
FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "--out": (
        "run compare serve",
        {"type": Path, "metavar": "DIR", "help": "output folder (default: results/<name>)"},
    ),
    "--gap": ("run compare serve", {"type": float, "help": "stop at this proven gap (default 0.005)"}),
    "--time-limit": (
        "run compare serve",
        {"type": float, "metavar": "SECONDS", "help": "stop then, with the best plan"},
    ),
    "--method": ("run serve", {"choices": METHODS, "help": "default: market"}),
    "--unconnected": ("run serve", {"action": "store_true", "help": "each building behind its own meter"}),
    "--privacy": (
        "run compare split",
        {"choices": PRIVACIES, "help": "secure: the coordinator sees only sums"},
    ),
    "--group-size": (
        "run compare split",
        {"type": int, "metavar": "K", "help": "buildings in a secure sum (default 8)"},
    ),
    "--transcript": (
        "run compare serve",
        {"action": "store_true", "help": "record what the coordinator receives"},
    ),
    "--resume": (
        "run compare serve",
        {"action": "store_true", "help": "go on from the checkpoint in the output folder"},
    ),
    "--dask": (
        "run compare",
        {"metavar": "ADDRESS", "help": "start the agents on this Dask scheduler's workers"},
    ),
    "--agents-per-process": (
        "run compare",
        {"type": int, "metavar": "N", "help": "saves memory (default 1)"},
    ),
    "--listen": ("run compare serve", {"metavar": "HOST:PORT", "help": "default: a free port on loopback"}),
    "--tls": ("run compare serve", {"action": "store_true", "help": "use TLS on loopback too"}),
    "--deadline": (
        "run compare serve",
        {"type": float, "metavar": "SECONDS", "help": "a round's wait for an agent (default 30)"},
    ),
    "--patience": (
        "run compare serve",
        {"type": float, "metavar": "SECONDS", "help": "give up on an absent agent (default 180; serve 3600)"},
    ),
    "--export-mps": (
        "run",
        {"type": Path, "metavar": "FILE", "help": "compact method: also write the model"},
    ),
    "--start-from": (
        "run",
        {"type": Path, "metavar": "RESULTS", "help": "compact method: start from this plan"},
    ),
    "--scenario": ("replay", {"type": Path, "metavar": "FILE", "help": "if the scenario has moved"}),
}
SUBJECTS = {"replay": "RESULTS", "leak": "RESULTS", "serve": "MARKET.yaml"}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kiezgrid",
        description=(
            "Plan a neighbourhood's energy system as a market of buildings. Try: "
            "kiezgrid scenarios/3-small.yaml"
        ),
        epilog="`kiezgrid run --help` lists the flags of a run.",
    )
    with contextlib.suppress(metadata.PackageNotFoundError):
        parser.add_argument("--version", action="version", version=metadata.version("kiezgrid"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )
        command.add_argument("subject", type=Path, metavar=SUBJECTS.get(name, "SCENARIO"))
        for flag, (users, settings) in FLAGS.items():
            if name in users.split():
                command.add_argument(flag, **settings)
        if name == "split":
            command.add_argument("--out", type=Path, metavar="DIR", required=True)
        if name == "serve":
            command.set_defaults(patience=3600.0)
    return parser


def _default_out(subject: Path) -> Path:
    general = subject.stem in ("scenario", "market", "", ".", "..")
    return Path("results") / ((subject.resolve().parent.name if general else subject.stem) or "run")


async def _interruptible(work: Coroutine[Any, Any, None]) -> None:
    """A request to terminate cleans up just as Ctrl-C does."""
    task = asyncio.current_task()
    assert task is not None
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    await work


def _dispatch(args: argparse.Namespace, started_s: float) -> None:
    # Each command imports only what it needs, because the larger libraries take seconds to load.
    import scenarios
    from coordinator.output.screen import for_stdout

    given = vars(args)
    options = Options(
        **{each.name: given[each.name] for each in dataclasses.fields(Options) if each.name in given}
    )
    if args.command in ("check", "split"):
        scenario = scenarios.load(args.subject)
        for warning in scenario.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if args.command == "check":
            print(scenario.describe())
            return
        from coordinator.fleet import enrol

        market = enrol.split(scenario, options.privacy, options.group_size, args.out)
        print(
            f"Wrote {args.out / 'market.yaml'}, the coordinator's key, "
            f"and {len(market.members)} private folders."
        )
        print("Give each building its own folder, and nobody else's.")
    elif args.command == "replay":
        from coordinator.study import replay

        print(replay.run(args.subject, given.get("scenario")))
    elif args.command == "leak":
        from coordinator.study import leak

        print(leak.run(args.subject))
    else:
        from coordinator import runs

        out = given.get("out") or _default_out(args.subject)
        with contextlib.closing(for_stdout()) as screen:
            if args.command == "serve":
                work = runs.serve(args.subject, out, options, screen, started_s)
            else:
                load = functools.partial(scenarios.load, args.subject)
                work = runs.run(load, out, options, screen, started_s, compare=args.command == "compare")
            asyncio.run(_interruptible(work))


def main(argv: Sequence[str] | None = None) -> int:
    started_s, words = time.monotonic(), list(sys.argv[1:] if argv is None else argv)
    if words and words[0] not in (*COMMANDS, "-h", "--help", "--version"):
        words.insert(0, "run")
    try:
        _dispatch(_parser().parse_args(words or ["--help"]), started_s)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (KiezgridError, OSError) as error:
        print(f"error: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return getattr(error, "exit_status", 1)
    except KeyboardInterrupt:
        print("Interrupted. A run that had begun can go on with --resume.", file=sys.stderr)
        return 130
    except asyncio.CancelledError:
        print("Terminated. A run that had begun can go on with --resume.", file=sys.stderr)
        return 1
    return 0
