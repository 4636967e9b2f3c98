"""Every key of a scenario. docs/scenarios.md explains them."""

from typing import Annotated, Any, TypeAlias

from msgspec import Meta, field

from agents.parameters import Celsius, Fuel, NonNegative, Positive, Record, Share
from scenarios.keys.existing_keys import ExistingKeys, Year
from scenarios.keys.file_keys import Azimuth, Price, PriceFile, SeriesFile, TableFile, Tilt, WeatherKeys
from scenarios.keys.retrofit_keys import LevelKeys, RetrofitKeys

FORMAT_VERSION = 1
USUAL_YEAR = 2026
HOURLY_PRICES = ("import_eur_kwh", "export_eur_kwh", "sharing_fee_eur_kwh")

Hour = Annotated[int, Meta(ge=0, le=24)]
Seed = Annotated[int, Meta(ge=0, le=2**63 - 1)]
Area = Annotated[float, Meta(gt=0, le=1e6)]
HourlyPrice: TypeAlias = Price | list[Price] | str | PriceFile
Rate = Annotated[float, Meta(ge=-0.2, le=0.5)]
DailyShape = Annotated[list[Annotated[float, Meta(ge=1e-6, le=1e9)]], Meta(min_length=24, max_length=24)]


class TariffKeys(Record, frozen=True, kw_only=True):
    """Here and in the emissions, the catalogue supplies what has no default."""

    import_eur_kwh: HourlyPrice
    export_eur_kwh: HourlyPrice
    gas_boiler_eur_kwh: NonNegative
    gas_chp_eur_kwh: NonNegative
    gas_meter_eur_a: NonNegative
    chp_subsidy_eur_kwh: NonNegative
    sharing_fee_eur_kwh: HourlyPrice = 0.0
    peak_eur_kw_a: NonNegative = 0.0

    @property
    def files(self) -> list[str]:
        """The keys that name a file."""
        return [key for key in HOURLY_PRICES if isinstance(getattr(self, key), str | PriceFile)]


class EmissionKeys(Record, frozen=True, kw_only=True):
    grid_kg_kwh: NonNegative
    gas_kg_kwh: NonNegative
    co2_price_eur_t: NonNegative = 0.0
    priced_kg_kwh: dict[str, NonNegative] = field(default_factory=dict)
    """For `grid`, `gas` or a fuel: the CO2 that pays the price, where that is not all of it."""
    cap_kg_a: Annotated[float, Meta(ge=-1e12, le=1e12)] | None = None


class PriceGrowth(Record, frozen=True, kw_only=True):
    electricity: Rate | None = None
    gas: Rate | None = None
    general: Rate | None = None
    export: Rate | None = None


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
    design_heat_load_kw: NonNegative | None = None
    roof_area_m2: NonNegative | None = None
    floor_area_m2: Area | None = None
    footprint_m2: Area | None = None
    storeys: Annotated[float, Meta(gt=0, le=200)] | None = None
    year_built: Annotated[int, Meta(ge=800, le=2100)] | None = None
    use: str | None = None
    supply_temperature_c: Annotated[float, Meta(ge=25, le=95)] | None = None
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
    existing: dict[str, NonNegative | ExistingKeys] = field(default_factory=dict)
    forbidden: list[str] | str = field(default_factory=list)
    vehicles: VehicleKeys | None = None
    retrofits: bool | dict[str, RetrofitKeys] | None = None
    repair_due: bool | None = None
    existing_retrofit: str | None = None
    node: str | None = None
    feeder: str | None = None
    devices: Any = None
    """Checked once it is laid over the scenario's own `devices`."""

    def existing_size(self, device: str) -> float:
        stated = self.existing.get(device, 0.0)
        return (stated.size or 0.0) if isinstance(stated, ExistingKeys) else stated


class LifetimeKeys(Record, frozen=True, kw_only=True):
    """Of any device, beside the keys of its record in agents/parameters.py."""

    lifetime_years: Annotated[float, Meta(ge=1, le=200)] | None = None


class DwellingKeys(Record, frozen=True, kw_only=True):
    """Of any device, in place of one figure for all buildings."""

    grant_ceiling_eur_by_dwelling: tuple[NonNegative, ...] = ()
    """What the first dwelling adds, the second, and so on. The last holds for all further ones."""
    max_size_by_dwellings: dict[Annotated[int, Meta(ge=1)], Positive] = field(default_factory=dict)
    """From so many dwellings on."""


class LoadKeys(Record, frozen=True, kw_only=True):
    """Of a generator."""

    min_share_of_load: Share = 0.0
    max_share_of_load: Positive | None = None
    """Its smallest and largest size, as shares of the building's design heat load."""


class LossKeys(Record, frozen=True, kw_only=True):
    """Of PV."""

    losses: Annotated[float, Meta(ge=0, le=0.9)] = 0.0


class LiftKeys(Record, frozen=True, kw_only=True):
    """Of a heat pump, in place of a fixed COP curve."""

    cop_by_lift: tuple[Annotated[float, Meta(ge=-100, le=100)], ...] = ()
    cop_factor: Annotated[float, Meta(gt=0, le=2)] = 1.0
    source_temperature_c: Celsius | None = None
    radiators_c: Annotated[float, Meta(ge=25, le=95)] | None = None
    """Its price includes radiators that need no more than this."""
    radiators_share: Share = 0.0


class StandingBuilding(Record, frozen=True, kw_only=True):
    existing: dict[str, NonNegative | ExistingKeys] = field(default_factory=dict)
    existing_retrofit: str | None = None


class StandingKeys(Record, frozen=True, kw_only=True):
    """What the earlier years of a pathway have left."""

    buildings: dict[str, StandingBuilding] = field(default_factory=dict)
    """By id, in place of the building's own keys."""
    reinforced: list[str] = field(default_factory=list)


class RosterFile(TableFile, frozen=True, kw_only=True):
    """A table or a map of buildings."""

    layer: str | None = None
    crs: str | None = None
    swap_axes: bool | None = None
    columns: dict[str, str] = field(default_factory=dict)
    include: list[str] = field(default_factory=list)
    exclude: list[str] = field(default_factory=list)
    defaults: Any = None
    changes: Any = None
    """These two are checked with each building."""


class PriceKeys(Record, frozen=True, kw_only=True):
    tariff: TariffKeys
    emissions: EmissionKeys
    fuels: dict[str, Fuel] = field(default_factory=dict)


class FutureKeys(Record, frozen=True, kw_only=True):
    weight: Positive = 1.0
    tariff: Any = None
    emissions: Any = None
    fuels: Any = None
    """These three are checked once they are laid over the scenario's."""


class Source(Record, frozen=True, kw_only=True):
    text: str
    year: int | None = None
    costs_eur: dict[Positive, Positive] = field(default_factory=dict)
    """What the source gives for a device of each size."""


class DailyShapes(Record, frozen=True, kw_only=True):
    """How a home's generated demand divides among the hours of the day, from midnight, in any unit."""

    heat: DailyShape | None = None
    electricity: DailyShape | None = None


class CatalogueKeys(Record, frozen=True, kw_only=True):
    title: str = ""
    base: str = "paper"
    year: Year | None = None
    roofs_from_map: bool | None = None
    futures: dict[str, Any] | None = None
    retrofits: dict[str, LevelKeys] | None = None
    extreme_days: bool | None = None
    days_by_load: bool | None = None
    daily_shapes: DailyShapes | None = None
    economics: EconomicsKeys = field(default_factory=EconomicsKeys)
    tariff: Any = None
    emissions: Any = None
    fuels: Any = None
    devices: Any = None
    """These four are checked once they are laid over the base's."""
    heat_network: Any = None
    sources: dict[str, Source] = field(default_factory=dict)


class ScenarioKeys(PriceKeys, frozen=True, kw_only=True):
    format_version: Annotated[int, Meta(ge=1)] = FORMAT_VERSION
    name: str | None = None
    catalogue: str = "paper"
    year: Year | None = None
    futures: Any = None
    retrofits: bool | None = None
    repair_due: bool | None = None
    roofs_from_map: bool | None = None
    demand_model: Annotated[int, Meta(ge=1, le=2)] | None = None
    map_model: Annotated[int, Meta(ge=1, le=2)] = 2
    weather: str | WeatherKeys
    time_zone: str | None = None
    typical_days: Annotated[int, Meta(ge=1, le=365)] | None = None
    extreme_days: bool | None = None
    days_by_load: bool | None = None
    day_weights: list[Positive] | None = None
    seed: Seed = 1
    normalise_ids: bool = True
    vat_rate: Annotated[float, Meta(ge=0, le=0.5)] | None = None
    economics: EconomicsKeys = field(default_factory=EconomicsKeys)
    transformer: TransformerKeys = field(default_factory=TransformerKeys)
    devices: Any = None
    heat_network: bool | dict[str, Any] = False
    feeders: dict[str, Any] = field(default_factory=dict)
    """These two are checked in scenarios/networks."""
    standing: StandingKeys = field(default_factory=StandingKeys)
    buildings: list[Any] | str | RosterFile
    """Checked one by one, so that a message can name the building."""
