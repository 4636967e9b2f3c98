"""Fills short gaps in a year's series, and refuses long ones."""

from collections.abc import Callable

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.keys.place import Place

LONGEST_INTERPOLATED_HOURS = 3
LONGEST_GAP_HOURS = 24
LARGEST_MISSING_SHARE = 0.05


def filled(
    values: Array, per_hour: int, label: str, moment: Callable[[int], str], place: Place, warnings: list[str]
) -> Array:
    """`values` has NaN where one is missing, and `moment` names the time of an index."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    starts, ends = np.flatnonzero(np.diff(np.r_[False, missing, False])).reshape(-1, 2).T
    longest = (ends - starts).argmax()
    hours = (ends[longest] - starts[longest]) / per_hour
    if hours > LONGEST_GAP_HOURS:
        raise place.error(
            f"{label} has no values from {moment(starts[longest])} to {moment(ends[longest] - 1)} "
            f"({hours:,.0f} hours). A whole year is needed, and only gaps of up to {LONGEST_GAP_HOURS} "
            "hours are filled. Add the missing span."
        )
    if missing.mean() > LARGEST_MISSING_SHARE:
        raise place.error(
            f"{label} lacks {missing.sum():,} of {len(values):,} values, the first at {moment(starts[0])}. "
            f"At most {LARGEST_MISSING_SHARE:.0%} are filled. Use a more complete export."
        )
    steps = np.arange(len(values))
    straight: Array = np.interp(steps, steps[~missing], values[~missing], period=len(values))
    result = straight.copy()
    day = HOURS_PER_DAY * per_hour
    for start, end in zip(starts, ends, strict=True):
        # A straight line would flatten the day's rhythm.
        if end - start > LONGEST_INTERPOLATED_HOURS * per_hour:
            gap = steps[start:end]
            result[gap] = (straight[gap - day] + straight[(gap + day) % len(values)]) / 2
    warnings.append(
        place.note(
            f"filled {_counted(missing.sum(), 'missing value')} in {_counted(len(starts), 'gap')} "
            f"of {label}. The longest is {hours:g} h, from {moment(starts[longest])}."
        )
    )
    return result


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
