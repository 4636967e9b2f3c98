"""Every key of a scenario. docs/scenarios.md explains them."""

from typing import Annotated, Any

from msgspec import Meta, field

from agents.parameters import Fuel, GasTariff, NonNegative, Positive, Record
from scenarios.keys.file_keys import Azimuth, Price, PriceFile, SeriesFile, TableFile, Tilt, WeatherKeys

FORMAT_VERSION = 1
_GAS = GasTariff()

Hour = Annotated[int, Meta(ge=0, le=24)]
Rate = Annotated[float, Meta(ge=-0.2, le=0.5)]


class TariffKeys(Record, frozen=True, kw_only=True):
    import_eur_kwh: Price | list[Price] | str | PriceFile = 0.2660
    export_eur_kwh: Price | list[Price] | str | PriceFile = 0.1231
    gas_boiler_eur_kwh: NonNegative = _GAS.gas_boiler_eur_kwh
    gas_chp_eur_kwh: NonNegative = _GAS.gas_chp_eur_kwh
    gas_meter_eur_a: NonNegative = _GAS.gas_meter_eur_a
    chp_subsidy_eur_kwh: NonNegative = _GAS.chp_subsidy_eur_kwh
    sharing_fee_eur_kwh: Price | list[Price] | str | PriceFile = 0.0
    peak_eur_kw_a: NonNegative = 0.0


class EmissionKeys(Record, frozen=True, kw_only=True):
    grid_kg_kwh: NonNegative = 0.535
    gas_kg_kwh: NonNegative = 0.200
    co2_price_eur_t: NonNegative = 0.0
    cap_kg_a: Annotated[float, Meta(ge=-1e12, le=1e12)] | None = None


class PriceGrowth(Record, frozen=True, kw_only=True):
    """The defaults are the rates behind the paper's factors."""

    electricity: Rate = 0.057
    gas: Rate = 0.041
    general: Rate = 0.017


class EconomicsKeys(Record, frozen=True, kw_only=True):
    capital_recovery_factor: Positive | None = None
    price_factor_electricity: Positive | None = None
    price_factor_gas: Positive | None = None
    price_factor_general: Positive | None = None
    interest_rate: Rate | None = None
    period_years: Annotated[int, Meta(ge=1, le=100)] | None = None
    price_growth: Rate | PriceGrowth | None = None


class TransformerKeys(Record, frozen=True, kw_only=True):
    import_limit_kw: NonNegative | None = None
    export_limit_kw: NonNegative | None = None


class VehicleKeys(Record, frozen=True, kw_only=True):
    """The defaults are a commuter's car at a wallbox."""

    count: Annotated[int, Meta(ge=0, le=10_000)] = 1
    daily_kwh: NonNegative = 7.0
    charger_kw: NonNegative = 11.0
    away: tuple[Hour, ...] = (8, 18)


class BuildingKeys(Record, frozen=True, kw_only=True):
    id: str
    design_heat_load_kw: NonNegative
    roof_area_m2: NonNegative
    tilt_deg: Tilt | None = None
    azimuth_deg: Azimuth | None = None
    apartments: Annotated[int, Meta(ge=1, le=1000)] | None = None
    residents: Annotated[int, Meta(ge=0, le=5000)] | None = None
    annual_electricity_kwh: NonNegative | None = None
    annual_heat_kwh: NonNegative | None = None
    profile: str | SeriesFile | None = None
    electricity: str | SeriesFile | None = None
    heat: str | SeriesFile | None = None
    space_heat: str | SeriesFile | None = None
    hot_water: str | SeriesFile | None = None
    existing: dict[str, NonNegative] = field(default_factory=dict)
    forbidden: list[str] | str = field(default_factory=list)
    vehicles: VehicleKeys | None = None
    devices: Any = None
    """Checked once it is laid over the scenario's own `devices`."""


class ScenarioKeys(Record, frozen=True, kw_only=True):
    format_version: Annotated[int, Meta(ge=1)] = FORMAT_VERSION
    name: str | None = None
    weather: str | WeatherKeys
    time_zone: str | None = None
    typical_days: Annotated[int, Meta(ge=1, le=365)] | None = None
    day_weights: list[Positive] | None = None
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 1
    economics: EconomicsKeys = field(default_factory=EconomicsKeys)
    tariff: TariffKeys = field(default_factory=TariffKeys)
    emissions: EmissionKeys = field(default_factory=EmissionKeys)
    transformer: TransformerKeys = field(default_factory=TransformerKeys)
    fuels: dict[str, Fuel] = field(default_factory=dict)
    devices: Any = None
    buildings: list[Any] | str | TableFile
    """Checked one by one, so that a message can name the building."""
