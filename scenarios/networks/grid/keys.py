"""The keys under `feeders` where it names a file. docs/grids.md explains them."""

from typing import Annotated

from msgspec import Meta, field

from agents.parameters import NonNegative, Record
from scenarios.keys.network_keys import InvestmentKeys

PerUnit = Annotated[float, Meta(ge=0.5, le=1.5)]


class CableKeys(InvestmentKeys, frozen=True, kw_only=True):
    cost_eur_m: Annotated[float, Meta(ge=0, le=1e6)]


class GridKeys(Record, frozen=True, kw_only=True):
    file: str
    transformer: str | None = None
    crs: str | None = None
    reach_m: Annotated[float, Meta(gt=0, le=2000)] = 50.0
    power_factor: Annotated[float, Meta(ge=0.5, le=1)] = 0.95
    voltage_pu: Annotated[tuple[PerUnit, ...], Meta(min_length=2, max_length=2)] = (0.9, 1.1)
    limits_kw: dict[str, NonNegative] = field(default_factory=dict)
    reinforced_limits_kw: dict[str, NonNegative] = field(default_factory=dict)
    reinforcement: CableKeys | None = None
