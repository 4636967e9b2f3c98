"""Single values that cannot be right, or hardly."""

import numpy as np

from protocol.rules import Array
from scenarios.files.tables.headers import UNITS
from scenarios.files.tables.rows import Rows

_NIGHT_NOISE_W_M2 = -20
_MISSING_CODES = (-999, -9999, -99999)
_RANGES = {"temperature": (-90, 70), "irradiance": (-300, 1800), "price": (-1e4, 1e4)}
_DEMAND_RANGE_KW = (0, 1e7)


def check_range(values: Array, quantity: str, label: str, rows: Rows) -> None:
    """`values` has one entry for each row, in the unit that we compute in."""
    lowest, highest = _RANGES.get(quantity, _DEMAND_RANGE_KW)
    unit = UNITS[quantity][0].name
    for index in np.flatnonzero((values < lowest) | (values > highest))[:1]:
        remedy = "Check the unit, and leave the cell empty where a value is missing."
        if lowest == 0 > values[index]:
            remedy = "Give the building's own demand, without PV feed-in; leave a missing value empty."
        raise rows.place(index).error(
            f"{label} is {values[index]:g} {unit}, outside the range from {lowest:g} to {highest:,.0f}. "
            + remedy
        )


def without_missing_codes(values: Array) -> Array:
    return np.where(np.isin(values, _MISSING_CODES), np.nan, values)


def without_negative_sun(hourly_w_m2: Array, label: str, rows: Rows, warnings: list[str]) -> Array:
    """Radiometers read a little below zero at night, and some sky models overshoot at sunrise."""
    if count := int((hourly_w_m2 < _NIGHT_NOISE_W_M2).sum()):
        warnings.append(rows.file.note(f"{label} is below zero in {count:,} hours, which count as dark."))
    return np.maximum(hourly_w_m2, 0)


def refuse_meter_readings(values: Array, label: str, rows: Rows) -> None:
    rises = np.diff(values[~np.isnan(values)])
    if len(rises) > 1000 and (rises < 0).sum() <= 4 and (rises > 0).mean() > 0.2:
        raise rows.file.error(
            f"{label} rises all year, like the readings of a meter. Give the use in each step: "
            "the difference from one reading to the next."
        )


def question_spike(values: Array, label: str, rows: Rows, warnings: list[str]) -> None:
    used = np.sort(values[values > 0])
    if len(used) > 20 and used[-1] / 50 > (high := used[int(0.95 * len(used)) - 1]):
        warnings.append(
            rows.place(int(np.nanargmax(values))).note(
                f"{label} is {used[-1]:g}, while 95% of its values stay below {high:g}. "
                "Is this one in another unit, or a fault of the meter?"
            )
        )
