"""Device parameters, and what a building already has or may not have."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

from agents.parameters import DEVICES, GAS, Burner, Device, Devices, HeatPump
from scenarios.keys.conform import conform, is_empty
from scenarios.keys.document import merged
from scenarios.keys.place import Place, quoted, suggestion
from scenarios.keys.schema import BuildingKeys

_KINDS = {name: type(device) for name, device in Devices().generators.items()}


def resolve_devices(section: Any, fuels: Collection[str], place: Place, inherited: Any = None) -> Devices:
    """`inherited` is the scenario's section, which a building's own overrides key by key."""
    place = place.under("devices")
    if isinstance(section, dict) and isinstance(inherited, dict):
        section = merged(inherited, {name: keys for name, keys in section.items() if not is_empty(keys)})
    named: dict[str, Any] = {}
    for name, keys in conform(section, dict[str, Any], place).items():
        here = place.under(next(key for key in section if key == name))
        keys = dict((conform(keys, dict[str, Any], here) and keys) or {})
        kind = keys.pop("kind", name)
        if kind not in (DEVICES if name == kind else _KINDS):
            raise here.error(f"unknown key {quoted(here.key)}. {suggestion(name, DEVICES)}")
        named[name] = _checked(conform(keys, type(Devices()[kind]), here), fuels, here)
    further = {name: named.pop(name) for name in list(named) if name not in DEVICES}
    return Devices(**named, further=further)


def _checked(device: Device, fuels: Collection[str], place: Place) -> Device:
    if device.min_size > device.max_size:
        raise place.error(
            f"{place.key}.min_size is {device.min_size:g}, above its max_size of "
            f"{device.max_size:g}. Change one of them."
        )
    if isinstance(device, Burner) and device.fuel not in (GAS, *fuels):
        raise place.error(
            f"{place.key}.fuel is {quoted(device.fuel)}, which has no price. Add it under fuels."
        )
    if isinstance(device, HeatPump):
        temperatures_c, cop = device.cop_temperatures_c, device.cop
        if len(cop) != len(temperatures_c) or not cop:
            raise place.error(
                f"{place.key} has {len(cop)} values in cop and {len(temperatures_c)} in "
                "cop_temperatures_c. Give one COP for each temperature, and at least one."
            )
        if any(colder >= warmer for colder, warmer in pairwise(temperatures_c)):
            raise place.error(f"{place.key}.cop_temperatures_c must ascend. Sort it, and cop with it.")
    return device


def forbidden_devices(keys: BuildingKeys, devices: Devices, place: Place) -> tuple[str, ...]:
    names = _listed(keys.forbidden) if isinstance(keys.forbidden, str) else list(map(str, keys.forbidden))
    for name in names:
        if name not in devices.names:
            raise place.error(f"forbidden does not know {quoted(name)}. {suggestion(name, devices.names)}")
        if name == "tank":
            raise place.error("the tank cannot be forbidden, since all heat passes through it. Allow it.")
        if keys.existing.get(name):
            raise place.error(f"{name} is both existing and forbidden. Remove it from one of them.")
    return tuple(name for name in devices.names if name in names)


def _listed(text: str) -> list[str]:
    """The names in a cell such as `CHP, heat pump`."""
    joined = re.sub(r"(heat|solar)[ -](pump|thermal)", r"\1_\2", text.lower())
    return re.findall(r"[^\s,;|/+\[\]]+", joined)


def existing_devices(keys: BuildingKeys, devices: Devices, place: Place) -> dict[str, float]:
    given = {str(name): size for name, size in keys.existing.items()}
    for name in given:
        if name not in devices.names:
            raise place.error(f"existing does not know {quoted(name)}. {suggestion(name, devices.names)}")
    sizes = {name: given[name] for name in devices.names if given.get(name)}
    taken_m2 = sizes.get("pv", 0) + sizes.get("solar_thermal", 0)
    if taken_m2 > keys.roof_area_m2 + 1e-9:
        raise place.error(
            f"the existing collectors cover {taken_m2:g} m², but roof_area_m2 is {keys.roof_area_m2:g}. "
            "The roof area includes what they cover."
        )
    return sizes
