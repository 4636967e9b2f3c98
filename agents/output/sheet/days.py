"""Two of a building's days, as small pictures."""

from collections.abc import Mapping

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array

_WIDTH, _HEIGHT, _LEFT, _TOP = 320, 150, 44, 10


def pictures(dispatch: Mapping[str, Array]) -> dict[str, str]:
    """The SVG of a `summer` and a `winter` day, or of the one where they are the same."""
    heat_kw, pv_kw, household_kw, net_kw = (
        dispatch[name].reshape(-1, HOURS_PER_DAY) for name in ("heat_kw", "pv_kw", "electricity_kw", "net_kw")
    )
    sunniest = pv_kw.sum(axis=1).argmax() if pv_kw.any() else heat_kw.sum(axis=1).argmin()
    days = {int(sunniest): "summer", int(heat_kw.sum(axis=1).argmax()): "winter"}
    return {name: _picture(household_kw[day].tolist(), net_kw[day].tolist()) for day, name in days.items()}


def _picture(household_kw: list[float], net_kw: list[float]) -> str:
    low, high = int(np.floor(min(*net_kw, 0))), int(np.ceil(max(*net_kw, *household_kw, 1)))

    def x(hour: int) -> int:
        return _LEFT + _WIDTH * hour // HOURS_PER_DAY

    def y(kw: float) -> int:
        return round(_TOP + _HEIGHT * (high - kw) / (high - low))

    marks = [f'<text x="{x(hour)}" y="{y(low) + 18}">{hour} h</text>' for hour in range(0, 25, 6)]
    for kw in (0, *(end for end in (low, high) if abs(y(end) - y(0)) > 12)):
        marks.append(f'<path class="rule" d="M{x(0)} {y(kw)}H{x(HOURS_PER_DAY)}"/>')
        marks.append(f'<text class="power" x="{_LEFT - 5}" y="{y(kw) + 4}">{kw} kW</text>')
    for name, series_kw in (("household", household_kw), ("meter", net_kw)):
        steps = "".join(f"V{y(kw)}H{x(hour + 1)}" for hour, kw in enumerate(series_kw))
        marks.append(f'<path class="{name}" d="M{x(0)} {y(series_kw[0])}{steps}"/>')
    return f'<svg viewBox="0 0 {_LEFT + _WIDTH + 16} {_TOP + _HEIGHT + 26}">{"".join(marks)}</svg>'
