"""When a masked answer leaves. How long a building solves would tell which devices it has."""

import math

from protocol import messages as m

DEFAULT_S = 0.1


def release_s(request: m.Request, ready_s: float, pace_s: float) -> float:
    """Both times count from the request's arrival. Few steps, so that most members leave on the same."""
    first_s = pace_s * (16 if searches(request) else 4 if isinstance(request, m.Reschedule) else 1)
    return first_s if ready_s <= first_s else 4 * first_s * math.ceil(ready_s / (4 * first_s))


def searches(request: m.Request) -> bool:
    """Whether the answer needs a search for on/off schedules, which takes far longer."""
    if isinstance(request, m.Price):
        return request.appraise is not None or request.tighten is not None
    return isinstance(request, m.Design | m.Solve | m.Alone | m.Replay)
