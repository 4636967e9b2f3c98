"""python -m agents DIR/<id>/building.yaml --coordinator URL"""

import argparse
import asyncio
import os
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # must precede numpy; our matrices are too small for more

import structlog

from agents import enrolment
from agents.agent import Folders
from agents.connection import Connection
from protocol.errors import KiezgridError


def main() -> int:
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
    args = parser.parse_args()
    out = args.out or args.building.parent / "results"
    try:
        enrolled = enrolment.read(args.building)
        renderer = structlog.dev.ConsoleRenderer(colors=sys.stdout.isatty())
        log = structlog.wrap_logger(
            None, [structlog.processors.TimeStamper("iso"), renderer], building=enrolled.building.id
        )
        if args.building.stat().st_mode & 0o077:
            log.warning("key_readable_by_others", remedy=f"chmod 600 {args.building}")
        folders = Folders(out, out, args.building.parent)
        connection = Connection(enrolled, args.coordinator, folders, ThreadPoolExecutor(1), log.info)
        out.mkdir(parents=True, exist_ok=True)
        stop = asyncio.run(connection.run(args.patience))
        if not stop.success:
            raise KiezgridError(f"The coordinator ended the run: {stop.reason}")
        log.info("finished", out=str(out))
    except (KiezgridError, OSError, sqlite3.Error) as error:
        print(f"error: {error}", file=sys.stderr)
        return getattr(error, "exit_status", 1)
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    status = main()
    sys.stdout.flush()
    os._exit(status)  # a solve may still be running, and nobody waits for its answer
