"""The keys under `heat_network` and `feeders`. docs/networks.md explains them."""

from typing import Annotated, Any

from msgspec import Meta, field

from agents.parameters import NonNegative, Positive, Record, Share
from scenarios.keys.existing_keys import ExistingKeys


class InvestmentKeys(Record, frozen=True, kw_only=True):
    lifetime_years: Annotated[float, Meta(ge=1, le=200)] | None = None
    residual_value: Share | None = None
    grant: Share = 0.0
    maintenance: Share = 0.0


class ReinforcementKeys(InvestmentKeys, frozen=True, kw_only=True):
    limit_kw: NonNegative
    cost_eur: NonNegative


class FeederKeys(Record, frozen=True, kw_only=True):
    parent: str | None = field(default=None, name="from")
    limit_kw: NonNegative
    reinforcement: ReinforcementKeys | None = None


class PipeKeys(InvestmentKeys, frozen=True, kw_only=True):
    """For a metre of trench."""

    fixed_cost_eur_m: Annotated[float, Meta(ge=0, le=1e6)]
    unit_cost_eur_m_kw: Annotated[float, Meta(ge=0, le=1e6)] = 0.0
    loss_w_m: Annotated[float, Meta(ge=0, le=1e4)] = 0.0


class TerrainKeys(Record, frozen=True, kw_only=True):
    street: dict[str, Any] = field(default_factory=dict)
    house: dict[str, Any] = field(default_factory=dict)
    """Keys of `pipe` for the pipes in a street, and for those from there to a house."""


class TrenchKeys(Record, frozen=True, kw_only=True):
    start: str = field(name="from")
    end: str = field(name="to")
    length_m: Annotated[float, Meta(ge=0, le=1e5)]
    existing: bool = False
    terrain: str | None = None


class PlantKeys(Record, frozen=True, kw_only=True):
    node: str | None = None
    at: tuple[float, ...] | None = None
    feeder: str | None = None
    roof_area_m2: NonNegative = 0.0
    supply_temperature_c: Annotated[float, Meta(ge=25, le=130)] = 70.0
    existing: dict[str, Positive | ExistingKeys] = field(default_factory=dict)
    devices: Any = None


class StreetFile(Record, frozen=True, kw_only=True):
    file: str
    layer: str | None = None
    crs: str | None = None
    swap_axes: bool | None = None


class NetworkKeys(Record, frozen=True, kw_only=True):
    pipes: list[TrenchKeys] | None = None
    streets: str | StreetFile | None = None
    existing: list[list[str]] = field(default_factory=list)
    reach_m: Annotated[float, Meta(gt=0, le=2000)] = 100.0
    pipe: dict[str, Any] = field(default_factory=dict)
    """Checked once it is laid over a terrain's."""
    terrain: str | None = None
    terrains: dict[str, TerrainKeys] = field(default_factory=dict)
    simultaneity: Annotated[float, Meta(gt=0, le=1)] = 1.0
    plant: PlantKeys = field(default_factory=PlantKeys)
