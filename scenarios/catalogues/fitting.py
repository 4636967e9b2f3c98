"""What a device's offer owes to the building: its dwellings, its radiators and its heat load."""

from collections.abc import Collection
from typing import Any

from msgspec import UNSET, structs

from agents.parameters import Device, Devices
from scenarios.keys.schema import DwellingKeys, LiftKeys, LoadKeys

_USUAL_SHARE = 0.6
"""Of the design heat load: the size of a generator that leaves the coldest hours to a cheaper one."""
_RESERVE = 1.2
"""Over the design heat load, for the year's hardest hours."""


def by_dwellings(keys: DwellingKeys, device: Device, dwellings: int) -> dict[str, Any]:
    """The changes to a device's record."""
    changes: dict[str, Any] = {}
    if ceilings_eur := keys.grant_ceiling_eur_by_dwelling:
        further = max(dwellings - len(ceilings_eur), 0)
        changes["grant_ceiling_eur"] = sum(ceilings_eur[:dwellings]) + further * ceilings_eur[-1]
    if sizes := keys.max_size_by_dwellings:
        step = max((count for count in sizes if count <= dwellings), default=min(sizes))
        changes["max_size"] = max(sizes[step], device.min_size)
    return changes


def by_radiators(device: Device, lift: LiftKeys, supply_temperature_c: float) -> dict[str, Any]:
    """A building whose radiators are large enough does not pay for new ones."""
    if lift.radiators_c is None or supply_temperature_c > lift.radiators_c:
        return {}
    share = 1 - lift.radiators_share
    return {"fixed_cost_eur": share * device.fixed_cost_eur, "unit_cost_eur": share * device.unit_cost_eur}


def by_load(keys: LoadKeys, unit: Device, load_kw: float) -> Device:
    """Within the device's own range."""

    def size_kw(share: float) -> float:
        return min(max(round(share * load_kw, 1), unit.min_size), unit.max_size)

    smallest_kw = size_kw(keys.min_share_of_load)
    largest_kw = size_kw(keys.max_share_of_load) if keys.max_share_of_load and load_kw else unit.max_size
    return structs.replace(unit, min_size=smallest_kw, max_size=max(largest_kw, smallest_kw))


def within_ceilings(devices: Devices, load_kw: float, unavailable: Collection[str]) -> Devices:
    """Offers each device either up to the size at which its grant reaches the ceiling, or from there on.

    On either side the price after the grant is a straight line, so costs and bounds stay exact. A generator
    gets the larger sizes if its usual size is among them, or if the building could not be heated otherwise.
    """
    generators, changed = devices.generators, dict[str, Any]()
    for name in devices.names:
        device = devices[name]
        if device.grant_ceiling_eur is UNSET or not device.grant or not device.unit_cost_eur:
            continue
        at_ceiling = (device.grant_ceiling_eur - device.fixed_cost_eur) / device.unit_cost_eur
        if not device.min_size < at_ceiling < device.max_size:
            continue
        firm_kw = sum(
            unit.least_output * (at_ceiling if key == name else unit.max_size)
            for key, unit in generators.items()
            if key not in unavailable
        )
        larger = name in generators and (_USUAL_SHARE * load_kw > at_ceiling or firm_kw < _RESERVE * load_kw)
        changed[name] = structs.replace(device, **{"min_size" if larger else "max_size": at_ceiling})
    return replaced(devices, changed)


def replaced(devices: Devices, changed: dict[str, Any]) -> Devices:
    if not changed:
        return devices
    further = {name: changed.get(name, unit) for name, unit in devices.further.items()}
    usual = {name: device for name, device in changed.items() if name not in further}
    return structs.replace(devices, **usual, further=further)
