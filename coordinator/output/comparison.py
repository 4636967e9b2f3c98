"""The words for a comparison's saving, which the log, the screen, the page and the workbook share."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from coordinator.market.blocks.feeder import FULL_SHARE

Summary: TypeAlias = Mapping[str, Any]


def _has_network(connected: Summary) -> bool:
    return bool((connected.get("network") or {}).get("sold_kwh"))


def what_saves(connected: Summary) -> str:
    return "Planning together" if _has_network(connected) else "Trading electricity"


def saving_title(connected: Summary) -> str:
    return f"What {'planning together' if _has_network(connected) else 'sharing'} is worth"


def burdens(connected: Summary, alone: Summary) -> list[str]:
    """What only the connected plan must keep, where that can have cost money."""
    found = []
    if alone["hours_over_limit"]:
        found.append("the transformer limit")
    feeders = (connected.get("feeders") or {}).values()
    if connected.get("reinforced") or any(f["peak_kw"] >= FULL_SHARE * f["limit_kw"] for f in feeders):
        found.append("the feeders' limits")
    cap_kg = connected.get("cap_kg_a")
    if cap_kg is not None and (alone["co2_kg"] > cap_kg or connected.get("co2_price_eur_t")):
        found.append("the CO2 cap")
    burnt_kwh, alone_kwh = connected.get("fuel_kwh") or {}, alone.get("fuel_kwh") or {}
    for fuel in connected.get("fuel_limit_eur_kwh", ()):
        if alone_kwh.get(fuel, 0.0) > burnt_kwh.get(fuel, 0.0):
            found.append(f"the limit on {fuel}")
    if _has_network(connected):
        found.append("any forced connection to the heat network")
    return found
