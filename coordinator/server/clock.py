"""The time by which agents are judged. It stands still while the coordinator is not listening."""

import time

LONGEST_STEP_S = 0.5


class Clock:
    """Read it several times a second.

    A longer pause means that a master solve held the event loop, or that the process was suspended. No
    message could be read meanwhile, so that time must not count against an agent.
    """

    def __init__(self) -> None:
        self._read_s, self._awake_s = time.monotonic(), 0.0

    def now_s(self) -> float:
        before_s, self._read_s = self._read_s, time.monotonic()
        self._awake_s += min(self._read_s - before_s, LONGEST_STEP_S)
        return self._awake_s
