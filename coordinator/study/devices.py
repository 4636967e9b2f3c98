"""The devices of a result: what its design.json files call them, and what a reader is told."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from agents.parameters import DEVICES, GAS, GENERATOR_KINDS, UNITS

Design = Mapping[str, Any]
"""The content of a design.json."""


@dataclass(frozen=True)
class Kind:
    label: str
    plural: str
    colour: str
    """Of the device that is named after the kind. After Okabe and Ito, as in the charts."""
    burns: bool = False
    makes_electricity: bool = False


KINDS = {
    "boiler": Kind("Boiler", "Boilers", "#6f7f88", burns=True),
    "chp": Kind("CHP", "CHP units", "#0072b2", burns=True, makes_electricity=True),
    "heater": Kind("Heater", "Heaters", "#b8629a"),
    "heat_pump": Kind("Heat pump", "Heat pumps", "#00866a"),
    "substation": Kind("Substation", "Substations", "#c8374d"),
    "pv": Kind("PV", "PV", "#e69f00"),
    "solar_thermal": Kind("Collector", "Solar collectors", "#d9c400"),
    "tank": Kind("Tank", "Tanks", "#1c2b33"),
    "battery": Kind("Battery", "Batteries", "#d55e00"),
}


@dataclass(frozen=True)
class Device:
    name: str
    """Users' text, as is the fuel."""
    kind: str
    fuel: str | None = None

    @property
    def unit(self) -> str:
        return UNITS[self.kind]

    @property
    def is_generator(self) -> bool:
        return self.kind in GENERATOR_KINDS

    @property
    def makes_electricity(self) -> bool:
        return KINDS[self.kind].makes_electricity

    @property
    def makes_heat(self) -> bool:
        return self.is_generator or self.kind == "solar_thermal"

    @property
    def label(self) -> str:
        return self._called(KINDS[self.kind].label)

    @property
    def plural(self) -> str:
        called = self._called(KINDS[self.kind].plural)
        return f"{called}s" if self.name not in (self.kind, called) else called

    @property
    def source(self) -> str:
        """As a source of a building's heat."""
        return "Heat network" if self.kind == "substation" else self.label

    def counted(self, count: int) -> str:
        """Within a sentence. A name that is not one of our keys has no plural."""
        if self.name == self.kind:
            noun = self.label if count == 1 else self.plural
            if self.kind == "boiler" and self.fuel == GAS:
                return f"{count:,} gas {noun.lower()}"
            return f"{count:,} {noun if noun[1].isupper() else noun[0].lower() + noun[1:]}"
        if self.label == self.name:
            return f"{count:,} × {self.name}"
        return f"{count:,} {(self.label if count == 1 else self.plural).lower()}"

    def _called(self, usual: str) -> str:
        if self.name == self.kind:
            return usual if self.fuel in (None, GAS) else f"{usual} ({self.fuel})"
        is_key = re.fullmatch(r"[a-z]+(_[a-z]+)+", self.name)
        return self.name.replace("_", " ").capitalize() if is_key else self.name


def of(design: Design) -> list[Device]:
    """Results of the first release have no `kinds`: there, each device is named after its kind."""
    kinds, fuels = design.get("kinds", {}), design.get("fuels")
    if fuels is None:
        fuels = {name: GAS for name, kind in KINDS.items() if kind.burns}
    return [Device(name, kinds.get(name, name), fuels.get(name)) for name in design["sizes"]]


def among(designs: Iterable[Design]) -> list[Device]:
    """Each name once, generators first. A fuel on which the buildings differ is left out."""
    found: dict[str, Device] = {}
    for design in designs:
        for device in of(design):
            first = found.setdefault(device.name, device)
            if first.fuel != device.fuel:
                found[device.name] = Device(first.name, first.kind)
    position = {name: k for k, name in enumerate(DEVICES)}
    return sorted(
        found.values(), key=lambda each: (not each.is_generator, position.get(each.name, len(DEVICES)))
    )
