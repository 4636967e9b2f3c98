"""The feeders: what was reinforced, what a further kW would be worth, and where prices part."""

from dataclasses import dataclass

import numpy as np

from coordinator.study.report.sides import Side
from coordinator.study.wording import DASH, Figure, counted, listed, rough
from protocol.rules import Array

APART_EUR_KWH = 0.001
"""Prices that differ by less count as one."""
MOST_NAMED = 5
FIGURES = {
    "limit_kw": Figure("Limit", "kW", 1),
    "peak_kw": Figure("Peak", "kW", 1),
    "hours_apart": Figure("Prices part", "h/a"),
    "widest_ct_kwh": Figure("By up to", "ct/kWh", 1),
    "further_kw_eur_a": Figure("A further kW saves", "EUR/a"),
    "reinforcing_kw_eur_a": Figure("A reinforced kW costs", "EUR/a"),
    "rent_eur": Figure("Rent", "EUR/a"),
    "reinforcement_eur": Figure("Invested", "EUR"),
}


@dataclass(frozen=True)
class Feeder:
    name: str
    reinforced: bool
    values: dict[str, float | None]
    """By the keys of FIGURES."""
    premium_eur_kwh: Array
    """Its price less that of the place where it starts, hour by hour."""


@dataclass(frozen=True)
class Section:
    verdict: str
    table: list[list[str]]


def listing(side: Side) -> list[Feeder]:
    """The reinforced ones first, and then those on which a further kW is worth most."""
    summary, prices, feeders = side.result.summary, side.result.local_prices, []
    at_transformer, weights = side.hourly("price_eur_kwh"), side.hourly("day_weight")
    for name, stated in (summary.get("feeders") or {}).items():
        premium = prices.get(name, at_transformer) - prices.get(stated.get("from"), at_transformer)
        values = {key: stated.get(key) and round(stated[key], 3) for key in FIGURES}
        if not np.isnan(premium).any():
            values["hours_apart"] = float(weights @ (np.abs(premium) >= APART_EUR_KWH))
            values["widest_ct_kwh"] = 100 * float(np.abs(premium).max())
        feeders.append(Feeder(name, name in summary.get("reinforced", ()), values, np.nan_to_num(premium)))
    return sorted(feeders, key=lambda each: (not each.reinforced, -(each.values["further_kw_eur_a"] or 0)))


def of(side: Side) -> Section | None:
    if not (feeders := listing(side)):
        return None
    keys = [key for key in FIGURES if any(each.values[key] is not None for each in feeders)]
    table = [["", "Reinforced", *(FIGURES[key].label for key in keys)]]
    for each in feeders:
        cells = (rough(each.values[key], decimals=FIGURES[key].decimals) for key in keys)
        table.append([each.name, "yes" if each.reinforced else DASH, *cells])
    return Section(_verdict(side, feeders), table)


def _verdict(side: Side, feeders: list[Feeder]) -> str:
    names = [each.name for each in feeders if each.reinforced]
    words = ["No feeder is reinforced."]
    if names:
        which = listed(names) if len(names) <= MOST_NAMED else f"{len(names)} of the {len(feeders)} feeders"
        words = [f"The plan reinforces {which}."]
    apart = np.any([np.abs(each.premium_eur_kwh) >= APART_EUR_KWH for each in feeders], axis=0)
    if apart.any():
        hours = counted(float(side.hourly("day_weight") @ apart), "hour")
        words.append(
            f"In {hours} a year a full feeder has a price of its own, which makes its buildings give way."
        )
    elif feeders[0].values["hours_apart"] is not None:
        words.append("All have the same price in every hour.")
    best = max(feeders, key=lambda each: each.values["further_kw_eur_a"] or 0)
    if (worth_eur := best.values["further_kw_eur_a"] or 0) >= 0.5:
        words.append(f"A further kW would be worth most on {best.name}: {rough(worth_eur)} EUR a year.")
    return " ".join(words)
