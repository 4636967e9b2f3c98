"""The commands and their flags."""

import argparse
import contextlib
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from coordinator.run.options import METHODS, PRIVACIES


def _years(text: str) -> list[int]:
    try:
        return [int(word) for word in text.replace(",", " ").replace(";", " ").split()]
    except ValueError:
        raise argparse.ArgumentTypeError("give years with commas between, as in 2026,2030,2035") from None


COMMANDS = {
    "run": "plan a scenario (the word `run` may be left out)",
    "check": "read and describe the inputs, and solve nothing",
    "compare": "connected against unconnected, with a bill for every building",
    "front": "cost against CO2: a plan for each of several caps",
    "pathway": "a plan for each of several years, each starting from what the earlier ones have left",
    "replay": "run a result's designs through all 8,760 hours",
    "leak": "measure what a result's transcript gives away",
    "announce": "publish a market's weather, tariffs, days and privacy, for buildings to join",
    "join": "at home: turn one house into its private file and a public card",
    "admit": "check the buildings' cards, and write the market file",
    "split": "for experiments: write the market file and every building's private folder at once",
    "serve": "run the coordinator alone, for agents on other hosts",
}
PLANNING = "run compare front pathway serve"
FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "--out": (
        PLANNING,
        {"type": Path, "metavar": "DIR", "help": "output folder (default: results/<name>)"},
    ),
    "--gap": (PLANNING, {"type": float, "help": "stop at this proven gap (default 0.005)"}),
    "--time-limit": (
        PLANNING,
        {"type": float, "metavar": "SECONDS", "help": "stop then, with the best plan"},
    ),
    "--method": ("run pathway serve", {"choices": METHODS, "help": "default: market"}),
    "--unconnected": (
        "run pathway serve",
        {"action": "store_true", "help": "each building behind its own meter"},
    ),
    "--privacy": (
        "run compare front pathway split announce",
        {"choices": PRIVACIES, "help": "secure: the coordinator sees only sums"},
    ),
    "--group-size": (
        "run compare front split announce",
        {"type": int, "metavar": "K", "help": "buildings in a secure sum (default 8)"},
    ),
    "--pace": (
        "run compare front",
        {"type": float, "metavar": "SECONDS", "help": "secure: agents hide their solving times, as at home"},
    ),
    "--transcript": (
        PLANNING,
        {"action": "store_true", "help": "record what the coordinator receives"},
    ),
    "--resume": (
        PLANNING,
        {"action": "store_true", "help": "go on from the checkpoint in the output folder"},
    ),
    "--dask": (
        "run compare front pathway",
        {"metavar": "ADDRESS", "help": "start the agents on this Dask scheduler's workers"},
    ),
    "--agents-per-process": (
        "run compare front pathway",
        {"type": int, "metavar": "N", "help": "saves memory (default 1)"},
    ),
    "--listen": (PLANNING, {"metavar": "HOST:PORT", "help": "default: a free port on loopback"}),
    "--tls": (PLANNING, {"action": "store_true", "help": "use TLS on loopback too"}),
    "--deadline": (
        PLANNING,
        {"type": float, "metavar": "SECONDS", "help": "a round's wait for an agent (default 600; serve 30)"},
    ),
    "--patience": (
        PLANNING,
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
    "--points": (
        "front",
        {"type": int, "default": 5, "metavar": "N", "help": "plans on the front (default 5)"},
    ),
    "--years": (
        "pathway",
        {
            "type": _years,
            "default": None,
            "metavar": "2026,2030,2035",
            "help": "default: the scenario's year, and the next four that end in 0 or 5",
        },
    ),
    "--compare": (
        "serve",
        {
            "action": "store_true",
            "default": False,
            "help": "also plan each building alone, and let it work out its bill",
        },
    ),
    "--renew": ("join", {"action": "store_true", "help": "replace an earlier enrolment, and keep its key"}),
    "--scenario": ("replay", {"type": Path, "metavar": "FILE", "help": "if the scenario has moved"}),
}
SUBJECTS = {
    "replay": "RESULTS",
    "leak": "RESULTS",
    "serve": "MARKET.yaml",
    "join": "ANNOUNCEMENT",
    "admit": "DIR",
}
FOLDERS = {"split": "DIR", "announce": "DIR", "join": "HOME"}
"""These write keys, so the user must say where."""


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
        if name in FOLDERS:
            command.add_argument("--out", type=Path, metavar=FOLDERS[name], required=True)
        if name == "join":
            command.add_argument("house", type=Path, metavar="HOUSE", help="YAML with one building's keys")
        if name == "admit":
            command.add_argument("cards", type=Path, metavar="CARD", nargs="+")
        if name == "serve":
            command.set_defaults(patience=3600.0)
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Flags that were not given are absent from the result, so that `Options` holds the defaults."""
    if words and words[0] not in (*COMMANDS, "-h", "--help", "--version"):
        words = ["run", *words]
    return _parser().parse_args(words or ["--help"])
