"""Where a replayed year falls short of the days, and which days would have shown it."""

from collections.abc import Iterable, Mapping

import numpy as np

from coordinator.year.figures import Replayed
from protocol.economy import year as years
from protocol.economy.days import DAYS, MORNING
from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.extreme_days import DayChooser, nightly_kwh
from scenarios.days.typical_days import Days

COST_TOLERANCE = 0.014
PEAK_TOLERANCE = 0.09
MOST_ADDED = 3
"""Days for each kind of fault in one pass."""
_NEGLIGIBLE = 0.05
"""A day with less than this share of the worst one's fault is mended with it, and not added."""
_SPARE = 0.015
"""A night that was too easy gets harder by its excess, and by this share on top."""


def faults(promised: Mapping[str, float], replayed: Replayed) -> dict[str, str]:
    """Each kind of fault, in words. A limit does not count for buildings that plan without regard to it."""
    year, found = replayed.figures, {}
    if year["hours_over_limit"] and replayed.connected:
        worst_kw = np.abs(replayed.excess_kw).max()
        hours = _hours(year["hours_over_limit"])
        found["limit"] = f"is over the transformer limit in {hours}, by up to {worst_kw:,.2f} kW"
    if year["hours_with_unmet_heat"]:
        found["heat"] = (
            f"lacks {year['unmet_heat_kwh']:,.2f} kWh of heat in {_hours(year['hours_with_unmet_heat'])}"
        )
    peak_kw, planned_kw = year["peak_import_kw"], promised["peak_import_kw"]
    charged = replayed.rules.peak_eur_kw_a > 0 and replayed.connected
    if charged and peak_kw > (1 + PEAK_TOLERANCE) * planned_kw + 0.01:
        found["peak"] = f"pays for a peak of {peak_kw:,.1f} kW where the days have {planned_kw:,.1f}"
    if abs(share := cost_error(promised, year)) > COST_TOLERANCE:
        found["cost"] = f"costs {abs(share):.1%} {'more' if share > 0 else 'less'} than the days"
    return found


def _hours(count: float) -> str:
    return f"{count:,.0f} hour{'s' * (count != 1)}"


def cost_error(promised: Mapping[str, float], year: Mapping[str, float]) -> float:
    return (year["annual_cost_eur"] - promised["annual_cost_eur"]) / max(
        abs(promised["annual_cost_eur"]), 1.0
    )


def mended(chooser: DayChooser, days: Days, promised: Mapping[str, float], replayed: Replayed) -> Days:
    """`days` itself if no day is to blame."""
    found, net_kw, planned_kw = faults(promised, replayed), replayed.net_kw, promised["peak_import_kw"]
    excess_kw = replayed.excess_kw * ("limit" in found)
    added = dict.fromkeys(_worst(_daily_kwh(-excess_kw), days.extremes), "over the limit in a replay")
    added |= dict.fromkeys(
        _worst(_daily_kwh(replayed.unmet_heat_kw), days.extremes), "short of heat in a replay"
    )

    # Too much import builds up over a night. Where the days hold that night already, it was too easy.
    reason, over_kw = "over the limit in a replay", np.maximum(excess_kw, 0)
    if "peak" in found and not over_kw.any():
        reason, over_kw = (
            "above the peak in a replay",
            np.maximum(net_kw - (1 + PEAK_TOLERANCE / 2) * planned_kw, 0),
        )
    strain_kwh, known = nightly_kwh(over_kw), days.nights_by_place.values()
    evenings, harder = dict.fromkeys(_worst(strain_kwh, known), reason), 1.0
    if known_kw := max(
        (np.roll(over_kw, -MORNING).reshape(DAYS, -1)[night].max() for night in known), default=0
    ):
        harder += _SPARE + float(known_kw / net_kw.max())
    better = chooser.with_added(days, added, evenings, harder) if added or evenings or harder > 1 else days

    if "cost" in found and days.medoids is not None:
        missing_eur = replayed.figures["annual_cost_eur"] - promised["annual_cost_eur"]
        if "peak" in found:  # the added nights bring that part
            missing_eur -= replayed.rules.peak_eur_kw * (net_kw.max() - planned_kw)
        better = chooser.with_swapped(better, replayed.daily_eur, missing_eur, promised["annual_cost_eur"])
    same = (better.names, better.extremes, better.stress) == (days.names, days.extremes, days.stress)
    return days if same else better


def _daily_kwh(power_kw: Array) -> Array:
    return np.asarray(np.maximum(power_kw, 0).reshape(DAYS, HOURS_PER_DAY).sum(axis=1))


def _worst(strain_kwh: Array, known: Iterable[int]) -> list[int]:
    """The worst of each spell first, since one of its days often stands for all."""
    counts = strain_kwh > _NEGLIGIBLE * strain_kwh.max()
    ranked = [
        (place, -strain_kwh[day], day)
        for spell in years.spells(years.around(counts, 0))
        for place, day in enumerate(
            sorted(set(spell.tolist()) - set(known), key=lambda day: -strain_kwh[day])
        )
    ]
    return [day for *_, day in sorted(ranked)[:MOST_ADDED]]
