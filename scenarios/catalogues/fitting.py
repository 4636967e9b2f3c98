"""What a device's offer owes to the building: its dwellings, its radiators and its heat load."""

from typing import Any

from msgspec import structs

from agents.parameters import Device, Devices
from scenarios.keys.schema import DwellingKeys, LiftKeys, LoadKeys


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


def replaced(devices: Devices, changed: dict[str, Any]) -> Devices:
    if not changed:
        return devices
    further = {name: changed.get(name, unit) for name, unit in devices.further.items()}
    usual = {name: device for name, device in changed.items() if name not in further}
    return structs.replace(devices, **usual, further=further)
