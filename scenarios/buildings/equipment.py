"""Device parameters, and what a building already has or may not have."""

import re
from itertools import pairwise
from typing import Any

from agents.parameters import DEVICES, Devices
from scenarios.keys.conform import conform, is_empty
from scenarios.keys.document import merged
from scenarios.keys.place import Place, quoted, suggestion
from scenarios.keys.schema import BuildingKeys


def resolve_devices(section: Any, place: Place, inherited: Any = None) -> Devices:
    """`inherited` is the scenario's section, which a building's own overrides key by key."""
    place = place.under("devices")
    if isinstance(section, dict) and isinstance(inherited, dict):
        section = merged(inherited, {name: keys for name, keys in section.items() if not is_empty(keys)})
    devices = conform(section, Devices, place)
    for name in DEVICES:
        device = devices[name]
        if device.min_size > device.max_size:
            raise place.error(
                f"devices.{name}.min_size is {device.min_size:g}, above its max_size of "
                f"{device.max_size:g}. Change one of them."
            )
    temperatures_c, cop = devices.heat_pump.cop_temperatures_c, devices.heat_pump.cop
    if len(cop) != len(temperatures_c) or not cop:
        raise place.error(
            f"devices.heat_pump has {len(cop)} values in cop and {len(temperatures_c)} in "
            "cop_temperatures_c. Give one COP for each temperature, and at least one."
        )
    if any(colder >= warmer for colder, warmer in pairwise(temperatures_c)):
        raise place.error("devices.heat_pump.cop_temperatures_c must ascend. Sort it, and cop with it.")
    return devices


def forbidden_devices(keys: BuildingKeys, place: Place) -> tuple[str, ...]:
    names = _listed(keys.forbidden) if isinstance(keys.forbidden, str) else list(map(str, keys.forbidden))
    for name in names:
        if name not in DEVICES:
            raise place.error(f"forbidden does not know {quoted(name)}. {suggestion(name, DEVICES)}")
        if name == "tank":
            raise place.error("the tank cannot be forbidden, since all heat passes through it. Allow it.")
        if existing_devices(keys, place).get(name):
            raise place.error(f"{name} is both existing and forbidden. Remove it from one of them.")
    return tuple(name for name in DEVICES if name in names)


def _listed(text: str) -> list[str]:
    """The names in a cell such as `CHP, heat pump`."""
    joined = re.sub(r"(heat|solar)[ -](pump|thermal)", r"\1_\2", text.lower())
    return re.findall(r"[^\s,;|/+\[\]]+", joined)


def existing_devices(keys: BuildingKeys, place: Place) -> dict[str, float]:
    given = {str(name): size for name, size in keys.existing.items()}
    sizes = {name: given[name] for name in DEVICES if given.get(name)}
    taken_m2 = sizes.get("pv", 0) + sizes.get("solar_thermal", 0)
    if taken_m2 > keys.roof_area_m2 + 1e-9:
        raise place.error(
            f"the existing collectors cover {taken_m2:g} m², but roof_area_m2 is {keys.roof_area_m2:g}. "
            "The roof area includes what they cover."
        )
    return sizes
