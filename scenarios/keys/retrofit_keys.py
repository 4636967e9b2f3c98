"""The keys of a building's own levels of retrofit, and of a catalogue's. docs/buildings.md explains them."""

from typing import Annotated, Any

from msgspec import Meta

from agents.parameters import NonNegative, Record
from scenarios.keys.file_keys import SeriesFile
from scenarios.keys.network_keys import InvestmentKeys

Factor = Annotated[float, Meta(ge=0, le=1)]
SupplyTemperature = Annotated[float, Meta(ge=25, le=95)]


class RetrofitKeys(InvestmentKeys, frozen=True, kw_only=True):
    cost_eur: NonNegative | None = None
    cost_eur_m2: NonNegative | None = None
    profile: str | SeriesFile | None = None
    space_heat_factor: Factor | None = None
    design_heat_load_kw: NonNegative | None = None
    supply_temperature_c: SupplyTemperature | None = None
    devices: Any = None
    """Checked once it is laid over the building's own `devices`."""


class TypeKeys(Record, frozen=True, kw_only=True):
    """One level for the buildings of one size."""

    from_dwellings: Annotated[int, Meta(ge=1)]
    cost_eur_m2: NonNegative
    energy_share_eur_m2: NonNegative
    space_heat_factor: dict[int, Factor]
    """By the last year of each age class. A newer building is not offered the level."""


class LevelKeys(InvestmentKeys, frozen=True, kw_only=True):
    supply_temperature_c: SupplyTemperature
    """A building that needs less keeps its own."""
    types: list[TypeKeys]
