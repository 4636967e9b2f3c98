"""Where a replayed year falls short of the days, and which days would have shown it."""

from collections.abc import Iterable, Mapping

import numpy as np

from coordinator.year.figures import Replayed
from protocol.economy import year as years
from protocol.economy.days import DAYS, MORNING
from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.extreme_days import DayChooser, nightly_kwh
from scenarios.days.typical_days import Days

COST = "cost"
COST_TOLERANCE = 0.014
PEAK_TOLERANCE = 0.09
FUEL_TOLERANCE = 0.02
MOST_ADDED = 3
"""Days for each kind of fault in one pass."""
_NEGLIGIBLE = 0.05
"""A day with less than this share of the worst one's fault is mended with it, and not added."""
_SPARE = 0.015
"""A night that was too easy gets harder by its excess, and by this share on top."""


def faults(promised: Mapping[str, float], replayed: Replayed) -> dict[str, str]:
    """Each kind of fault, in words. A limit does not count for buildings that plan without regard to it."""
    year, found = replayed.figures, {}
    for limit, (excess_kw, _) in _exceeded(replayed).items():
        hours, worst_kw = _hours(int(np.count_nonzero(excess_kw))), np.abs(excess_kw).max()
        found[limit] = f"is over {limit} in {hours}, by up to {worst_kw:,.2f} kW"
    if year["hours_with_unmet_heat"]:
        found["heat"] = (
            f"lacks {year['unmet_heat_kwh']:,.2f} kWh of heat in {_hours(year['hours_with_unmet_heat'])}"
        )
        if replayed.plant and (plant_kwh := sum(replayed.plant.unmet_heat_kw)):
            found["heat"] += f", {plant_kwh:,.2f} kWh of it at the network's plant"
    for fuel, burnt_kwh in replayed.limited_fuel_kwh.items() if replayed.connected else ():
        if burnt_kwh > (1 + FUEL_TOLERANCE) * (limit_kwh := replayed.rules.fuel_limits_kwh_a[fuel]) + 1:
            found[f"fuel {fuel}"] = (
                f"burns {burnt_kwh:,.0f} kWh of {fuel} where the limit is {limit_kwh:,.0f}"
            )
    peak_kw, planned_kw = year["peak_import_kw"], promised["peak_import_kw"]
    charged = replayed.rules.peak_eur_kw_a > 0 and replayed.connected
    if charged and peak_kw > (1 + PEAK_TOLERANCE) * planned_kw + 0.01:
        found["peak"] = f"pays for a peak of {peak_kw:,.1f} kW where the days have {planned_kw:,.1f}"
    return found | cost_fault(promised, year)


def cost_fault(promised: Mapping[str, float], year: Mapping[str, float]) -> dict[str, str]:
    if abs(share := cost_error(promised, year)) <= COST_TOLERANCE:
        return {}
    return {COST: f"costs {abs(share):.1%} {'more' if share > 0 else 'less'} than the days"}


def _exceeded(replayed: Replayed) -> dict[str, tuple[Array, Array]]:
    """For each limit that the year breaks, in words: the excess and the load."""
    limits = {"the transformer limit": (replayed.excess_kw, replayed.net_kw)} if replayed.connected else {}
    for name, feeder in replayed.feeders.items():
        limits[f"the limit of the feeder {name}"] = replayed.feeder_excess_kw[name], feeder.load_kw
    return {limit: series for limit, series in limits.items() if series[0].any()}


def _hours(count: float) -> str:
    return f"{count:,.0f} hour{'' if count == 1 else 's'}"


def cost_error(promised: Mapping[str, float], year: Mapping[str, float]) -> float:
    return (year["annual_cost_eur"] - promised["annual_cost_eur"]) / max(
        abs(promised["annual_cost_eur"]), 1.0
    )


def mended(chooser: DayChooser, days: Days, promised: Mapping[str, float], replayed: Replayed) -> Days:
    """`days` itself if no day is to blame."""
    found, net_kw, planned_kw = faults(promised, replayed), replayed.net_kw, promised["peak_import_kw"]
    exceeded, added = list(_exceeded(replayed).values()), dict[int, str]()
    fed_kwh = sum((_daily_kwh(-excess_kw) for excess_kw, _ in exceeded), np.zeros(DAYS))
    added |= dict.fromkeys(_worst(fed_kwh, days.extremes), "over the limit in a replay")
    added |= dict.fromkeys(
        _worst(_daily_kwh(replayed.unmet_heat_kw), days.extremes), "short of heat in a replay"
    )

    # Too much import builds up over a night. Where the days hold that night already, it was too easy.
    reason = "over the limit in a replay"
    drawn = [(np.maximum(excess_kw, 0), load_kw) for excess_kw, load_kw in exceeded if excess_kw.max() > 0]
    if "peak" in found and not drawn:
        reason = "above the peak in a replay"
        drawn = [(np.maximum(net_kw - (1 + PEAK_TOLERANCE / 2) * planned_kw, 0), net_kw)]
    strain_kwh = sum((nightly_kwh(over_kw) for over_kw, _ in drawn), np.zeros(DAYS))
    known = list(days.nights_by_place.values())
    evenings, harder = dict.fromkeys(_worst(strain_kwh, known), reason), 1.0
    shares = (
        np.roll(over_kw, -MORNING).reshape(DAYS, -1)[known].max(initial=0) / load_kw.max()
        for over_kw, load_kw in drawn
    )
    if known_share := max(shares, default=0):
        harder += _SPARE + float(known_share)
    better = chooser.with_added(days, added, evenings, harder) if added or evenings or harder > 1 else days

    if COST in found and days.medoids is not None:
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
