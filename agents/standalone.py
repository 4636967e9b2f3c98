"""The command that runs one building's agent on a host of its own."""

import argparse
import asyncio
import contextlib
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import structlog

from agents import enrolment
from agents.agent import Folders
from agents.connection import Connection
from protocol.errors import InputError, KiezgridError
from protocol.names import printable

HEARTBEAT_S = 30.0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m agents", description="Run one building's agent.")
    parser.add_argument("building", type=Path, help="the building.yaml that `kiezgrid split` wrote")
    parser.add_argument("--coordinator", required=True, metavar="URL", help="the address that `serve` prints")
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
    return parser


def _say(event: str, level: str = "info", **details: object) -> None:
    entry = structlog.processors.TimeStamper("iso")(None, level, {"event": event, "level": level, **details})
    line = structlog.dev.ConsoleRenderer(colors=False, sort_keys=False, pad_event_to=16)(None, level, entry)
    with contextlib.suppress(OSError, UnicodeError):  # the market must not lose a building to a closed pipe
        print(printable(line), flush=True)


def _take_part(file: Path, address: str, out: Path, patience_s: float) -> None:
    if not patience_s > 0:
        raise InputError("--patience must be a positive number of seconds.")
    enrolled = enrolment.read(file)
    if file.stat().st_mode & 0o077:
        _say("key_readable_by_others", "warning", remedy=f"chmod 600 {file}")
    folders = Folders(out, out, file.parent, durable=True)
    connection = Connection(enrolled, address, folders, ThreadPoolExecutor(1), _say)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another --out.") from None
    _say("started", building=enrolled.building.id)
    stop = asyncio.run(connection.run(patience_s, HEARTBEAT_S))
    if not stop.success:
        raise KiezgridError(f"The coordinator ended the run: {stop.reason}")
    _say("finished", out=str(out))


def main() -> int:
    args = _parser().parse_args()
    try:
        _take_part(
            args.building, args.coordinator, args.out or args.building.parent / "results", args.patience
        )
    except KiezgridError as error:
        print(printable(f"error: {error}"), file=sys.stderr)
        return error.exit_status
    except (OSError, sqlite3.Error) as error:
        remedy = "Check the folder's permissions and the free space."
        print(f"error: Cannot keep a memory in {args.building.parent}: {error}. {remedy}", file=sys.stderr)
        return 1
    return 0
