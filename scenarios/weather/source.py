"""Recognises a scenario's weather by its content, and offers it in one form."""

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path

from protocol.rules import Array
from scenarios.days.calendar_year import Calendar
from scenarios.files.series import SeriesReader
from scenarios.files.tables.rows import is_workbook
from scenarios.files.text import beside, decode, read_bytes
from scenarios.files.timestamps.clock import standard_offset_minutes, zone_named
from scenarios.keys.file_keys import WeatherKeys
from scenarios.keys.place import Place, quoted
from scenarios.keys.schema import ScenarioKeys
from scenarios.loading.shipped import demandlib_file
from scenarios.weather.dwd import is_try, read_try
from scenarios.weather.epw import is_epw, read_epw
from scenarios.weather.plain import Plain, read_plain, read_position
from scenarios.weather.pvgis import is_pvgis, read_pvgis
from scenarios.weather.sky import Sky, beam_on_the_ground, brightest_hour, delayed
from scenarios.weather.station import Location, Station

DEFAULT_TILT_DEG = 35.0
_WRONG_CLOCK_H = 0.6
_FLAT_DEG = 5
_POLEWARD_DEG = 60
_COMPASS = "0 is north, 90 east, 180 south and 270 west"
_FORMATS = ((is_epw, read_epw), (is_pvgis, read_pvgis), (is_try, read_try))
_EUROPEAN_ZONES = {0.0: "Europe/London", 1.0: "Europe/Berlin", 2.0: "Europe/Helsinki"}


@dataclass(frozen=True)
class Weather:
    source: str
    zone: dt.tzinfo
    temperature_c: Array
    irradiance_w_m2: Array
    """On the default plane."""
    first_day: dt.date | None = None
    sky: Sky | None = None
    plane_deg: tuple[float, float] = (DEFAULT_TILT_DEG, 180.0)

    def roof_plane_deg(self, tilt_deg: float | None, azimuth_deg: float | None) -> tuple[float, float]:
        return (
            self.plane_deg[0] if tilt_deg is None else tilt_deg,
            self.plane_deg[1] if azimuth_deg is None else azimuth_deg,
        )

    def check_roof(self, tilt_deg: float | None, azimuth_deg: float | None, place: Place) -> None:
        if azimuth_deg is not None and not 0 <= azimuth_deg <= 360:
            raise place.error(
                f"azimuth_deg is {azimuth_deg:g}, but must be 0 to 360: {_COMPASS}. "
                + _from_south(azimuth_deg)
            )
        if self.sky is None and (tilt_deg, azimuth_deg) != (None, None):
            raise place.error(
                "the weather's irradiance is already on the collector plane, so tilt_deg and azimuth_deg "
                "cannot apply. Remove them, or use weather with horizontal irradiance (TRY, EPW, PVGIS)."
            )

    def question_roof(self, tilt_deg: float | None, azimuth_deg: float | None, place: Place) -> list[str]:
        tilt_deg = self.roof_plane_deg(tilt_deg, azimuth_deg)[0]
        if self.sky is None or azimuth_deg is None or tilt_deg < _FLAT_DEG:
            return []
        northern = self.sky.latitude_deg >= 0
        if abs((azimuth_deg - (0 if northern else 180) + 180) % 360 - 180) > _POLEWARD_DEG:
            return []
        return [
            place.note(
                f"with azimuth_deg {azimuth_deg:g} the roof faces {'north' if northern else 'south'}, "
                f"away from the sun: {_COMPASS}. {_from_south(azimuth_deg)}"
            )
        ]

    def on_roof(self, tilt_deg: float | None, azimuth_deg: float | None) -> Array:
        if self.sky is None or (tilt_deg, azimuth_deg) == (None, None):
            return self.irradiance_w_m2
        return self.sky.on_plane(*self.roof_plane_deg(tilt_deg, azimuth_deg))


def _from_south(azimuth_deg: float) -> str:
    return f"If it is counted from south, as by PVGIS and installers, write {(azimuth_deg + 180) % 360:g}."


def read_weather(scenario: ScenarioKeys, folder: Path, place: Place, warnings: list[str]) -> Weather:
    keys = WeatherKeys(file=scenario.weather) if isinstance(scenario.weather, str) else scenario.weather
    zone = _stated_zone(scenario.time_zone, place)
    if keys.try_region is not None and keys.file is not None:
        raise place.error("weather has both try_region and file. Keep one.")
    if keys.try_region is not None:
        path = demandlib_file(f"vdi/resources_weather/TRY2010_{keys.try_region:02}_Jahr.dat")
        station = _read_station(path, warnings)
    else:
        station = _read_station(beside(folder, keys.file), warnings) if keys.file else None
    if station is None:
        days = len(scenario.day_weights) if scenario.day_weights else None
        return _plain(keys, SeriesReader(folder, zone or _zone(1), days, warnings), zone is not None, place)
    if scenario.day_weights:
        raise place.error(
            "with day_weights, the weather must be a plain CSV file that holds those days. "
            "For a whole year of weather, give typical_days instead."
        )
    for key in ("temperature", "irradiance", "irradiance_on", "latitude_deg", "longitude_deg", "sheet"):
        if getattr(keys, key) is not None:
            raise place.error(f"weather.{key} is for plain tables, not a {station.format_name}. Remove it.")
    name = keys.file or f"region {keys.try_region}"
    return _turned(station, keys, name, zone or _local_zone(station.site), place, warnings)


def _read_station(path: Path, warnings: list[str]) -> Station | None:
    data = read_bytes(path)
    if is_workbook(data):
        return None
    text = decode(data, path)
    return next((read(text, path, warnings) for recognises, read in _FORMATS if recognises(text)), None)


def _plain(keys: WeatherKeys, reader: SeriesReader, zone_is_set: bool, place: Place) -> Weather:
    position, warnings = read_position(keys, reader, place), reader.warnings
    if position and not zone_is_set:
        reader.zone = _zone_at(*position)
    plain = read_plain(keys, position is not None, reader, place)
    air, sun = plain.air, plain.sun
    source = f"temperature from {air.source}; irradiance from {sun.source}"
    first_day, hourly = air.first_day or sun.first_day, Calendar().by_date
    temperature_c, irradiance_w_m2 = (
        each.values if reader.typical_days else hourly(each) for each in (air, sun)
    )
    if position and plain.horizontal:
        site = Location(*position, standard_offset_minutes(reader.zone) / 60)
        if plain.normal:
            irradiance_w_m2 = irradiance_w_m2 + beam_on_the_ground(site, hourly(plain.normal))
            source += f" and {plain.normal.source}"
        diffuse_w_m2 = hourly(plain.diffuse) if plain.diffuse else None
        station = Station("plain table", site, temperature_c, irradiance_w_m2, diffuse_w_m2)
        return replace(
            _turned(station, keys, source, reader.zone, place, warnings, plain), first_day=first_day
        )
    weather = Weather(source, reader.zone, temperature_c, irradiance_w_m2, first_day)
    weather.check_roof(keys.tilt_deg, keys.azimuth_deg, place)
    brightest = None if reader.typical_days else brightest_hour(irradiance_w_m2)
    if brightest is not None and not 10.5 < brightest < 14:
        warnings.append(place.note(f"the sun peaks at {brightest:.1f} h. Is the weather in local time?"))
    return weather


def _turned(
    station: Station,
    keys: WeatherKeys,
    name: str,
    zone: dt.tzinfo,
    place: Place,
    warnings: list[str],
    plain: Plain | None = None,
) -> Weather:
    site, utc_offset_h = station.site, standard_offset_minutes(zone) / 60
    sky = Sky(station, utc_offset_h)
    source = f"{name}: {station.format_name} at {site.latitude_deg:.2f}° N, {site.longitude_deg:.2f}° E"
    air_h = _clock_error_h(sky.correction_h, plain)
    if sky.correction_h:
        source += f", irradiance moved by {sky.correction_h * 60:+.0f} min to peak at solar noon"
        if air_h:
            source += f", and temperature by {air_h:+} h"
    name = plain.file if plain else name
    if air_h or abs(sky.correction_h) > 0.75:
        warnings.append(
            place.note(
                f"the irradiance in {name} is {abs(sky.correction_h):.1f} h off the sun's position, and was "
                f"moved to match it{', and the temperature with it' if air_h else ''}. "
                "Check the file's time zone and longitude."
            )
        )
    warnings += [place.note(f"the irradiance in {name} {doubt}") for doubt in sky.doubts()]
    equator_deg = 180.0 if site.latitude_deg >= 0 else 0.0
    plane_deg = (
        DEFAULT_TILT_DEG if keys.tilt_deg is None else keys.tilt_deg,
        equator_deg if keys.azimuth_deg is None else keys.azimuth_deg,
    )
    temperature_c = delayed(station.temperature_c, air_h + utc_offset_h - site.utc_offset_h)
    weather = Weather(source, zone, temperature_c, sky.on_plane(*plane_deg), None, sky, plane_deg)
    weather.check_roof(keys.tilt_deg, keys.azimuth_deg, place)
    warnings += weather.question_roof(keys.tilt_deg, keys.azimuth_deg, place)
    return weather


def _clock_error_h(off_h: float, plain: Plain | None) -> int:
    """The whole hours by which the sun shows the temperature's clock to be wrong too.

    Less than an hour is solar time or a snapshot. An hour late, on a clock that the file names, is the mean
    of the hour before the stamp, while temperature is read at the stamp.
    """
    if abs(off_h) < _WRONG_CLOCK_H:
        return 0
    if plain and (not plain.one_file or (plain.sun.zone_is_stated and -1.5 < off_h < 0)):
        return 0
    return round(off_h)


def _stated_zone(name: str | None, place: Place) -> dt.tzinfo | None:
    if name is None:
        return None
    if (zone := zone_named(name)) is None:
        raise place.error(f"time_zone {quoted(name)} is unknown. Write it like Europe/Berlin or UTC+1.")
    return zone


def _local_zone(site: Location) -> dt.tzinfo:
    """A file in UTC says nothing about the local clock, so that comes from its position."""
    if site.utc_offset_h:
        return _zone(site.utc_offset_h, _in_europe(site.latitude_deg, site.longitude_deg))
    return _zone_at(site.latitude_deg, site.longitude_deg)


def _in_europe(north_deg: float, east_deg: float) -> bool:
    return 36 <= north_deg <= 72 and -11 <= east_deg <= 31


def _zone_at(north_deg: float, east_deg: float) -> dt.tzinfo:
    """Roughly. Near a border, the scenario should give time_zone."""
    if not _in_europe(north_deg, east_deg):
        return _zone(round(east_deg / 15))
    western = (east_deg < 1.5 and north_deg > 50.1) or (east_deg < -7.5 and north_deg < 42)
    baltic, polish = 54.5 < north_deg < 64, 49 < north_deg <= 54.5
    return _zone(0 if western else 2 if east_deg > (21 if baltic else 24 if polish else 23) else 1)


def _zone(utc_offset_h: float, in_europe: bool = True) -> dt.tzinfo:
    named = zone_named(_EUROPEAN_ZONES.get(utc_offset_h, "")) if in_europe else None
    return named or dt.timezone(dt.timedelta(hours=utc_offset_h))
