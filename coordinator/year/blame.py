"""Where a replayed year falls short of the days, and which days would have shown it."""

from collections.abc import Mapping

import numpy as np

from coordinator.year.figures import Replayed
from protocol import year as years
from protocol.days import DAYS
from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.extreme_days import DayChooser
from scenarios.days.typical_days import Days

COST_TOLERANCE = 0.014
PEAK_TOLERANCE = 0.09
MOST_ADDED = 3
"""Days for each kind of fault in one pass."""


def faults(promised: Mapping[str, float], replayed: Replayed) -> dict[str, str]:
    """Each kind of fault, in words. A limit does not count for buildings that plan without regard to it."""
    year, found = replayed.figures, {}
    if year["hours_over_limit"] and replayed.connected:
        worst_kw = np.abs(replayed.excess_kw).max()
        hours = year["hours_over_limit"]
        found["limit"] = f"is over the transformer limit in {hours:,.0f} hours, by up to {worst_kw:,.2f} kW"
    if year["hours_with_unmet_heat"]:
        found["heat"] = (
            f"lacks {year['unmet_heat_kwh']:,.1f} kWh of heat in {year['hours_with_unmet_heat']:,.0f} hours"
        )
    peak_kw, planned_kw = year["peak_import_kw"], promised["peak_import_kw"]
    charged = replayed.rules.peak_eur_kw_a > 0 and replayed.connected
    if charged and peak_kw > (1 + PEAK_TOLERANCE) * planned_kw + 0.01:
        found["peak"] = f"pays for a peak of {peak_kw:,.1f} kW where the days have {planned_kw:,.1f}"
    if abs(share := cost_error(promised, year)) > COST_TOLERANCE:
        found["cost"] = f"costs {abs(share):.1%} {'more' if share > 0 else 'less'} than the days"
    return found


def cost_error(promised: Mapping[str, float], year: Mapping[str, float]) -> float:
    return (year["annual_cost_eur"] - promised["annual_cost_eur"]) / max(
        abs(promised["annual_cost_eur"]), 1.0
    )


def mended(chooser: DayChooser, days: Days, promised: Mapping[str, float], replayed: Replayed) -> Days:
    """`days` itself if no day is to blame."""
    found, net_kw, added = faults(promised, replayed), replayed.net_kw, dict[int, str]()
    strains = {
        "limit": ("over the limit in a replay", np.abs(replayed.excess_kw)),
        "heat": ("short of heat in a replay", replayed.unmet_heat_kw),
        "peak": ("above the peak in a replay", np.maximum(net_kw - 1.03 * promised["peak_import_kw"], 0)),
    }
    for kind, (reason, strain_kw) in strains.items():
        if kind in found:
            added |= dict.fromkeys(_worst_days(strain_kw, [*days.extremes, *added]), reason)
    better = chooser.with_added(days, added) if added else days
    if "cost" in found and days.medoids is not None:
        missing_eur = replayed.figures["annual_cost_eur"] - promised["annual_cost_eur"]
        if "peak" in found:  # the added days bring that part
            missing_eur -= replayed.rules.peak_eur_kw * (net_kw.max() - promised["peak_import_kw"])
        better = chooser.with_swapped(better, replayed.daily_eur, missing_eur, promised["annual_cost_eur"])
    return days if np.array_equal(better.stand_ins, days.stand_ins) and not added else better


def _worst_days(strain_kw: Array, known: list[int]) -> list[int]:
    """The worst day of each spell first, since one of its days often stands for all."""
    strain_kwh = strain_kw.reshape(DAYS, HOURS_PER_DAY).sum(axis=1)
    strain_kwh[known] = 0
    ranked = [
        (place, -strain_kwh[day], day)
        for spell in years.spells(years.around(strain_kwh > 0, 0))
        for place, day in enumerate(sorted(spell.tolist(), key=lambda day: -strain_kwh[day]))
    ]
    return [day for *_, day in sorted(ranked)[:MOST_ADDED]]
