"""The keys of a device that is already there."""

from typing import Annotated

from msgspec import Meta

from agents.parameters import NonNegative, Record

Year = Annotated[int, Meta(ge=1900, le=2200)]


class ExistingKeys(Record, frozen=True, kw_only=True):
    size: NonNegative | None = None
    """A generator without one is taken to meet the design heat load."""
    installed: Year | None = None
    extendable: bool = False
