"""The entry point of `kiezgrid` and `python -m coordinator`: every end becomes an exit status."""

import atexit
import gc
import io
import os
import sys
import time
from collections.abc import Sequence

from coordinator.commands.interrupts import Interrupts
from protocol import installation
from protocol.errors import KiezgridError


def main(argv: Sequence[str] | None = None) -> int:
    started_s, interrupts = time.monotonic(), Interrupts()
    atexit.register(gc.freeze)  # a last collection would walk every library, for a third of a second
    # Our matrices are small, and idle threads would spin on the cores that the agents need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if fault := installation.fault():
        print(f"error: {fault}", file=sys.stderr)
        return 1
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may not fit the terminal's encoding
    try:
        with interrupts.handled():
            from coordinator.commands import actions, flags

            actions.perform(flags.parse(sys.argv[1:] if argv is None else argv), interrupts, started_s)
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (KiezgridError, OSError) as error:
        print(f"error: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return getattr(error, "exit_status", 1)
    return 0
