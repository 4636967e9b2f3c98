"""Weather from plain tables: one file with both quantities, or a file for each."""

from typing import NamedTuple

from protocol.errors import InputError
from scenarios.files.series import Series, SeriesReader, series_file
from scenarios.files.tables.headers import squashed
from scenarios.files.tables.preamble import stated_position
from scenarios.files.tables.table import Table
from scenarios.files.tables.workbook import cell_text
from scenarios.keys.file_keys import SeriesFile, WeatherKeys
from scenarios.keys.place import Place
from scenarios.weather.irradiance import find_sun, lone_part


class Plain(NamedTuple):
    air: Series
    sun: Series
    diffuse: Series | None
    normal: Series | None
    """The beam on a plane that faces the sun, where `sun` is only the diffuse part."""
    horizontal: bool
    file: str
    """That of the irradiance."""
    one_file: bool


def read_position(keys: WeatherKeys, reader: SeriesReader, place: Place) -> tuple[float, float] | None:
    """The scenario's, or else that of the irradiance's file."""
    if keys.latitude_deg is not None and keys.longitude_deg is not None:
        return keys.latitude_deg, keys.longitude_deg
    if (keys.latitude_deg, keys.longitude_deg) != (None, None):
        raise place.error("a position has two parts: give weather.latitude_deg and weather.longitude_deg.")
    if reader.typical_days:
        return None
    table = reader.table(_file(keys, "irradiance", place))
    first = zip(table.headers, map(cell_text, table.rows.cells[0]), strict=False)
    return stated_position(table.titles) or stated_position([f"{name}: {cell}" for name, cell in first])


def read_plain(keys: WeatherKeys, has_position: bool, reader: SeriesReader, place: Place) -> Plain:
    temperature, irradiance = (_file(keys, name, place) for name in ("temperature", "irradiance"))
    air, table = reader.read(temperature, "temperature"), reader.table(irradiance)
    stated = None if keys.irradiance_on is None else keys.irradiance_on == "horizontal"
    sun = find_sun(table, irradiance, has_position if stated is None else stated)
    # Under our own name it is on the plane, unless the scenario itself gives a position.
    usual = keys.latitude_deg is not None if table.is_called(sun.whole[0], "irradiance") else has_position
    horizontal = next(each for each in (stated, sun.horizontal, usual) if each is not None)
    if (horizontal or sun.normal is not None) and reader.typical_days:
        raise place.error(
            "with day_weights, the irradiance must already be on the collector plane. "
            "Call its column irradiance_w_m2, and give no latitude_deg."
        )
    horizontal = horizontal or sun.normal is not None
    if horizontal and not has_position:
        raise place.error(
            f"to turn the horizontal irradiance of {irradiance.file} onto the roofs, "
            "give weather.latitude_deg and weather.longitude_deg. "
            "If it is on the collector plane already, set weather.irradiance_on: plane."
        )
    if part := lone_part(table, sun):
        message = f"{table.label(sun.whole[0])} seems to be only the {part} part of the irradiance."
        reader.warnings.append(table.rows.file.note(f"{message} A list of columns is summed."))
    if (stated, sun.horizontal) == (None, None) and not has_position and _has_other_name(table, sun.whole[0]):
        reader.warnings.append(
            table.rows.file.note(
                f"{table.label(sun.whole[0])} is taken to be on the collector plane. If it is horizontal, "
                "give weather.latitude_deg and weather.longitude_deg. "
                "If not, set weather.irradiance_on: plane."
            )
        )
    whole = reader.read(irradiance, "irradiance", sun.whole)
    normal = None if sun.normal is None else reader.read(irradiance, "irradiance", sun.normal)
    diffuse = _diffuse(irradiance, sun.diffuse, reader) if horizontal else None
    return Plain(
        air, whole, diffuse, normal, horizontal, irradiance.file, temperature.file == irradiance.file
    )


def _diffuse(key: SeriesFile, column: int | None, reader: SeriesReader) -> Series | None:
    """A model can stand in for it, so a station that hardly measured it is no reason to refuse."""
    try:
        return None if column is None else reader.read(key, "irradiance", column)
    except InputError as error:
        reader.warnings.append(f"The diffuse irradiance is estimated, because of {error}")
        return None


def _has_other_name(table: Table, column: int) -> bool:
    """Our own name for the column means the collector plane; a weather service's seldom does."""
    return table.quantity(column) is not None and not squashed(table.headers[column]).startswith("irradiance")


def _file(keys: WeatherKeys, quantity: str, place: Place) -> SeriesFile:
    if own := getattr(keys, quantity):
        return series_file(own)
    if keys.file is None:
        raise place.error(f"weather has no {quantity}. Give weather.try_region, .file or .{quantity}.")
    return SeriesFile(file=keys.file, sheet=keys.sheet)
