"""A building's private file: its data, its secret, and whom it trusts."""

import hmac
import math
from pathlib import Path

from agents.building import Building
from agents.parameters import GAS, Record
from protocol import files
from protocol.errors import InputError
from protocol.security.cards import Card, Key, Siting
from protocol.security.membership import Terms, fingerprint

ORIGIN = "`kiezgrid join` or `kiezgrid split` writes a building.yaml."


class Group(Record, frozen=True, kw_only=True):
    signing_key: Key
    roster: dict[str, Key]
    """The public signing key of each member, this building included."""


class Enrolment(Record, frozen=True, kw_only=True):
    """All that an agent needs to take part. `split` writes it; after `join` it follows from the market."""

    secret: str
    position: int
    """This building's place in the market's list."""
    certificate: str | None = None
    """The one certificate that the coordinator may present."""
    group: Group | None = None
    """If set, the agent gives masked answers only."""
    building: Building


class Applicant(Record, frozen=True, kw_only=True):
    """What `join` writes, before anybody knows who else takes part."""

    signing_key: Key
    certificate: str
    terms: Terms
    siting: Siting | None = None
    building: Building

    @property
    def secret(self) -> str:
        """Another for each announcement, since a coordinator gets to see it."""
        return hmac.digest(self.signing_key, b"secret " + self.terms.announcement.encode(), "sha256").hex()

    @property
    def card(self) -> Card:
        return Card.signed(
            self.building.id, self.terms.announcement, fingerprint(self.secret), self.signing_key, self.siting
        )


def read(path: Path) -> Enrolment:
    enrolment = files.read_record(path, Enrolment, ORIGIN)
    _check(enrolment.building, path)
    return enrolment


def read_either(path: Path) -> Enrolment | Applicant:
    fields = files.read_fields(path, ORIGIN)
    own: Enrolment | Applicant
    if isinstance(fields, dict) and "terms" in fields:
        own = files.as_record(fields, Applicant, path, ORIGIN)
    else:
        own = files.as_record(fields, Enrolment, path, ORIGIN)
    _check(own.building, path)
    return own


def _check(building: Building, path: Path) -> None:
    known = building.devices.names
    for name in (*building.existing, *building.forbidden):
        if name not in known:
            raise InputError(f"{path}: {name!r} is not a device. Use one of {', '.join(known)}.")
    for name, generator in building.devices.generators.items():
        if (fuel := getattr(generator, "fuel", GAS)) not in (GAS, *building.fuels):
            raise InputError(f"{path}: {name!r} burns {fuel!r}, which has no price. Add it under fuels.")
    for name in ("electricity_kw", "heat_kw", "temperature_c", "irradiance_w_m2"):
        if not all(map(math.isfinite, getattr(building, name))):
            raise InputError(f"{path}: {name} holds a value that is not a finite number. Correct it.")
