"""When a masked answer leaves. How long a building solves would tell which devices it has."""

import math

from protocol import messages as m

DEFAULT_S = 0.1
LONG = 16
"""How many paces a request takes that has to search for on/off schedules."""


def release_s(request: m.Request, ready_s: float, pace_s: float) -> float:
    """Both times count from the request's arrival. Few steps, so that most members leave on the same."""
    step_s = pace_s * (LONG if searches(request) else 1)
    return next(
        (steps * step_s for steps in (1, 4) if ready_s <= steps * step_s),
        16 * step_s * math.ceil(ready_s / (16 * step_s)),
    )


def searches(request: m.Request) -> bool:
    if isinstance(request, m.Price):
        return request.appraise is not None or request.tighten is not None
    return isinstance(request, m.Design | m.Solve | m.Alone | m.Replay)
