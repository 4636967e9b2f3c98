"""What a building already has, and what it may not have."""

import re
from collections.abc import Sequence

from agents.parameters import MOST_GENERATORS, Devices
from scenarios.buildings.ageing import Standing
from scenarios.catalogues.device_names import known_name
from scenarios.keys.names import twin
from scenarios.keys.place import Place
from scenarios.keys.schema import BuildingKeys

_SEPARATORS = r"\s,;|/+\[\]"


def existing_devices(
    standing: dict[str, Standing], year: int, roof_m2: float, place: Place
) -> dict[str, float]:
    """The sizes of those that last, and keep their size."""
    sizes = {
        name: own.size for name, own in standing.items() if not (own.is_worn_out(year) or own.extendable)
    }
    taken_m2 = sizes.get("pv", 0) + sizes.get("solar_thermal", 0)
    if taken_m2 > roof_m2 + 1e-9:
        raise place.error(
            f"the existing collectors cover {taken_m2:g} m², but roof_area_m2 is {roof_m2:g}. "
            "The roof area includes what they cover."
        )
    return sizes


def forbidden_devices(
    keys: BuildingKeys, devices: Devices, existing: dict[str, Standing], place: Place
) -> tuple[str, ...]:
    """An existing device with a date may serve out its time."""
    listed = _listed(keys.forbidden, devices.names) if isinstance(keys.forbidden, str) else keys.forbidden
    names = [known_name(name, devices.names, "forbidden", place) for name in listed]
    for name in names:
        if name == "tank":
            raise place.error("the tank cannot be forbidden, since all heat passes through it. Allow it.")
        if name in existing and existing[name].installed is None:
            raise place.error(
                f"{name} is both existing and forbidden. Remove it from one of them, or give the year in "
                "which it was installed: it then stays until it wears out."
            )
    names = [name for name in names if name not in existing]
    if len(substations := [name for name in devices.substations if name not in names]) > 1:
        raise place.error(
            f"it may choose from the substations {', '.join(substations)}, but a building has one connection "
            "to the heat network. List all but one under forbidden."
        )
    allowed = len(devices.generators.keys() - names)
    if allowed > MOST_GENERATORS:
        raise place.error(
            f"it may choose from {allowed} heat generators, above the limit of {MOST_GENERATORS}: the mixes "
            "to be weighed double with each. Remove some under devices, or list them under forbidden."
        )
    return tuple(name for name in devices.names if name in names)


def _listed(text: str, names: Sequence[str]) -> list[str]:
    """The names in a cell such as `CHP, heat pump`. The longest goes first, as one may begin another."""

    def loose(name: str) -> str:
        return re.sub("[ _-]", " ", twin(name))

    spelled = {twin(name): name for name in names}
    known = {loose(name): name for name in names}
    patterns = (
        "[ _-]".join(map(re.escape, name.split(" "))) for name in sorted(known, key=len, reverse=True)
    )
    words = re.findall(f"(?:{'|'.join(patterns)})(?![^{_SEPARATORS}])|[^{_SEPARATORS}]+", twin(text))
    return [spelled.get(word) or known.get(loose(word), word) for word in words]
