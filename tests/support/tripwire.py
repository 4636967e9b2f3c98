"""The coordinator's command, which halts at exact points so that a test can place a fault there.

    python tripwire.py ACTION MODULE:FUNCTION CALLS WORD...

Just before the listed calls of the function (counted from 1, with commas between), `stop` stops the process
until it is continued. `hang` does too, and then never returns, as a long solve would.
"""

import os
import pkgutil
import signal
import sys
import time
import types

from coordinator import cli
from coordinator.commands import interrupts


def lay(action, place, calls):
    module, _, path = place.partition(":")
    owner_path, _, name = path.rpartition(".")
    owner = pkgutil.resolve_name(f"{module}:{owner_path}")
    original, count = getattr(owner, name), 0

    def tripped(*args, **keys):
        nonlocal count
        count += 1
        if count in calls:
            os.kill(os.getpid(), signal.SIGSTOP)
            while action == "hang":
                time.sleep(60)
        return original(*args, **keys)

    setattr(owner, name, tripped)


if __name__ == "__main__":
    # Drawing the report would take as long as the rest of a tiny run, and it has its own tests.
    sys.modules["coordinator.study.report"] = types.SimpleNamespace(
        write_all=lambda *_: None, write=lambda folder: None
    )
    if sys.argv[1] == "stop":
        interrupts.GRACE_S = 60.0  # whether a run tidies up must not depend on the machine's load
    lay(sys.argv[1], sys.argv[2], {int(call) for call in sys.argv[3].split(",")})
    sys.exit(cli.main(sys.argv[4:]))
