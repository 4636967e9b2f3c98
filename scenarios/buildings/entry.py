"""One building, as the user's files describe it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from protocol.errors import InputError
from scenarios.keys.place import Place
from scenarios.keys.schema import BuildingKeys

Faults = dict[tuple[str, ...], InputError]
"""By the path of a key."""

AMOUNTS = (
    *("annual_heat_kwh", "annual_electricity_kwh", "design_heat_load_kw"),
    *("floor_area_m2", "apartments", "residents"),
)
"""The keys that add up over the entrances of one building."""


class Roof(NamedTuple):
    """One plane of a roof. Azimuth 90 is east, 180 south."""

    area_m2: float
    tilt_deg: float
    azimuth_deg: float


class AssumedStoreys(NamedTuple):
    """The part of a building's storeys that no tag supports, and that the scenario's `defaults` replace."""

    storeys: float
    ground_share: float = 1.0


class Mapped(NamedTuple):
    """What a map says about a building beside its keys."""

    outline: dict[str, Any] | None = None
    """A GeoJSON geometry in WGS 84."""
    label: str = ""
    """Its address or name."""
    estimated: Mapping[str, str] = MappingProxyType({})
    """For each key that was not stated as such, what it comes from."""
    ridge_deg: float | None = None
    """The ridge's compass direction, from 0 up to 180. At 90 the roof faces south and north."""
    ridge_across: bool = False
    """Whether it runs along the outline's short side."""
    flat_roof: bool = False
    roofs: tuple[Roof, ...] = ()
    """The real planes of a 3D model, largest first."""
    assumed: AssumedStoreys | None = None
    lacks_footprint: bool = False
    """Set for a point, and for a feature without geometry."""


class Draft(NamedTuple):
    """Before its keys are checked."""

    section: Any
    place: Place
    mapped: Mapped = Mapped()
    left_out: str = ""
    """Why it is not planned unless the user says so."""
    faults: Mapping[tuple[str, ...], InputError] = MappingProxyType({})
    """Its cells that cannot be read, which matter unless it is left out or `changes` mends them."""
    names: tuple[str, ...] = ()
    """By which a scenario may call it, beside its id."""
    is_within: bool = False
    """Whether another building stands for it."""
    addresses: tuple[str, ...] = ()
    """Those of its names that are addresses."""
    is_outbuilding: bool = False
    """Such as a garage, which its address does not mean."""
    annex_of: str = ""
    """For an outbuilding, the id of the house without an address that it adjoins."""


class Entry(NamedTuple):
    keys: BuildingKeys
    place: Place
    mapped: Mapped = Mapped()
