"""The keys that name a file, and say how to read it."""

from typing import Annotated, Literal

from msgspec import Meta

from agents.parameters import Record

Price = Annotated[float, Meta(ge=-1e4, le=1e4)]
Tilt = Annotated[float, Meta(ge=0, le=90)]
Azimuth = float
"""Its range is checked with the weather, whose message can name the convention."""


class TableFile(Record, frozen=True, kw_only=True):
    file: str
    sheet: str | None = None


class SeriesFile(TableFile, frozen=True, kw_only=True):
    column: str | list[str] | None = None
    rows: dict[str, str | list[str]] | None = None
    unit: str | None = None
    stamps: Literal["start", "end"] | None = None
    time_zone: str | None = None


class PriceFile(SeriesFile, frozen=True, kw_only=True):
    surcharge_eur_kwh: Price = 0.0


class WeatherKeys(Record, frozen=True, kw_only=True):
    try_region: Annotated[int, Meta(ge=1, le=15)] | None = None
    file: str | None = None
    sheet: str | None = None
    temperature: str | SeriesFile | None = None
    irradiance: str | SeriesFile | None = None
    irradiance_on: Literal["horizontal", "plane"] | None = None
    latitude_deg: Annotated[float, Meta(ge=-90, le=90)] | None = None
    longitude_deg: Annotated[float, Meta(ge=-180, le=180)] | None = None
    tilt_deg: Tilt | None = None
    azimuth_deg: Azimuth | None = None
