"""A building's private file: its data, its secret, and whom it trusts."""

import math
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from agents.building import Building
from agents.parameters import Record
from protocol import files
from protocol.errors import InputError

Key = Annotated[bytes, Meta(min_length=32, max_length=32)]


class Group(Record, frozen=True, kw_only=True):
    signing_key: Key
    roster: dict[str, Key]
    """The public signing key of each member, this building included."""


class Enrolment(Record, frozen=True, kw_only=True):
    secret: str
    position: int
    """This building's place in the market's list."""
    certificate: str | None = None
    """The one certificate that the coordinator may present."""
    group: Group | None = None
    """If set, the agent gives masked answers only."""
    building: Building


def read(path: Path) -> Enrolment:
    enrolment = files.read_record(
        path, Enrolment, "`kiezgrid split` writes a building.yaml for each building."
    )
    building = enrolment.building
    known = building.devices.names
    for name in (*building.existing, *building.forbidden):
        if name not in known:
            raise InputError(f"{path}: {name!r} is not a device. Use one of {', '.join(known)}.")
    for name in ("electricity_kw", "heat_kw", "temperature_c", "irradiance_w_m2"):
        if not all(map(math.isfinite, getattr(building, name))):
            raise InputError(f"{path}: {name} holds a value that is not a finite number. Correct it.")
    return enrolment
