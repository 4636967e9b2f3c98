"""The command that runs one building's agent on a host of its own."""

import argparse
import asyncio
import contextlib
import io
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import structlog

from agents.enrolment import building_file, consent
from agents.enrolment.building_file import Applicant, Enrolment
from agents.output.sheet import owner, page
from agents.runtime import pace
from agents.runtime.agent import Folders
from agents.runtime.connection import Connection
from protocol.errors import InputError, KiezgridError
from protocol.names import folder_name, printable
from protocol.rules import Rules
from protocol.security import membership

HEARTBEAT_S = 30.0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m agents", description="Run one building's agent.")
    parser.add_argument("building", type=Path, help="the building.yaml that `join` or `split` wrote")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--coordinator", metavar="URL", help="the address that `serve` prints")
    what.add_argument("--check", action="store_true", help="only check the market, and print its fingerprint")
    parser.add_argument(
        "--market",
        type=Path,
        metavar="FILE",
        help="the market.yaml to check and keep to (after `join`, by default the one beside the file)",
    )
    parser.add_argument(
        "--accept-regrouping",
        action="store_true",
        help="take part even if these groups and earlier ones give a building away by difference",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="gets buildings/<id>/ (default: results, beside the file)"
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=3600,
        metavar="SECONDS",
        help="give up after so long without contact (default 3600)",
    )
    parser.add_argument(
        "--pace",
        type=float,
        default=pace.DEFAULT_S,
        metavar="SECONDS",
        help=f"secure mode: hold each answer this long, to hide its solving time (default {pace.DEFAULT_S})",
    )
    return parser


def _say(event: str, level: str = "info", **details: object) -> None:
    entry = structlog.processors.TimeStamper("iso")(None, level, {"event": event, "level": level, **details})
    line = structlog.dev.ConsoleRenderer(colors=False, sort_keys=False, pad_event_to=16)(None, level, entry)
    _print(line)


def _print(line: str) -> None:
    with contextlib.suppress(OSError):  # the market must not lose a building to a closed pipe
        print(printable(line), flush=True)


def _agree(args: argparse.Namespace) -> tuple[Enrolment, Rules | None]:
    """Without a market file, which only a building from `split` can do without, any rules will do."""
    file, market_file = args.building, args.market
    own = building_file.read_either(file)
    if market_file is None:
        if isinstance(own, Enrolment) and not args.check:
            return own, None
        if not (market_file := file.with_name("market.yaml")).exists():
            raise InputError(f"There is no {market_file}. Add --market with the coordinator's market.yaml.")
    market = membership.read(market_file)
    enrolled = consent.enrolled(own, market, market_file)
    history = consent.history_with(market, market_file, file.parent, args.accept_regrouping)
    if history and not args.check:
        consent.remember(history, file.parent)
    for line in market.describe():
        _print(line)
    if enrolled.group is not None:
        roster = enrolled.group.roster
        _print(f"Check that these are real, and have the same fingerprint: {', '.join(sorted(roster))}")
        if isinstance(own, Applicant) and len(roster) < own.terms.group_size:
            _say("small_group", "warning", members=len(roster), announced=own.terms.group_size)
    return enrolled, market.rules


def _take_part(args: argparse.Namespace) -> None:
    file, patience_s = args.building, args.patience
    out = args.out or file.parent / "results"
    if not patience_s > 0:
        raise InputError("--patience must be a positive number of seconds.")
    if not 0 <= args.pace <= 60:
        raise InputError("--pace must be from 0 to 60 seconds.")
    particulars = owner.read(file.parent)
    enrolled, rules = _agree(args)
    if args.check:
        return
    if file.stat().st_mode & 0o077:
        _say("key_readable_by_others", "warning", remedy=f"chmod 600 {file}")
    folders = Folders(out, out, file.parent, durable=True)
    connection = Connection(
        enrolled, args.coordinator, folders, ThreadPoolExecutor(1), _say, rules, args.pace
    )
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another --out.") from None
    _say("started", building=enrolled.building.id)
    stop = asyncio.run(connection.run(patience_s, HEARTBEAT_S))
    if not stop.success:
        raise KiezgridError(f"The coordinator ended the run: {stop.reason}")
    page.write(out / "buildings" / folder_name(enrolled.building.id), particulars)
    _say("finished", out=str(out))


def main() -> int:
    args = _parser().parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a member's id may not fit the terminal's encoding
    try:
        _take_part(args)
    except KiezgridError as error:
        print(printable(f"error: {error}"), file=sys.stderr)
        return error.exit_status
    except (OSError, sqlite3.Error) as error:
        remedy = "Check the folder's permissions and the free space."
        print(f"error: Cannot keep a memory in {args.building.parent}: {error}. {remedy}", file=sys.stderr)
        return 1
    return 0
