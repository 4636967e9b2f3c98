"""Weather from plain tables: one file with both quantities, or a file for each."""

import re

from scenarios.files.columns import choose_column
from scenarios.files.headers import words
from scenarios.files.series import Series, SeriesReader, series_file
from scenarios.files.table import Table
from scenarios.keys.file_keys import SeriesFile, WeatherKeys
from scenarios.keys.place import Place

_HORIZONTAL = re.compile(r"\bghi\b|horiz|globalstrahlung|^g h$")
_PART = re.compile(r"\b(dhi|dni)\b|diffus|dire[ck]t|beam")


def read_plain(keys: WeatherKeys, reader: SeriesReader, place: Place) -> tuple[Series, Series]:
    """The temperature and the irradiance. The latter is horizontal where the keys give a position."""
    temperature, irradiance = (_file(keys, name, place) for name in ("temperature", "irradiance"))
    air = reader.read(temperature, "temperature")
    table = reader.table(irradiance)
    column = _irradiance_column(table, irradiance)
    header = " ".join(words(table.headers[column]))
    horizontal = keys.latitude_deg is not None or bool(_HORIZONTAL.search(header))
    if horizontal and reader.typical_days:
        raise place.error(
            "with day_weights, the irradiance must already be on the collector plane. "
            "Call its column irradiance_w_m2, and give no latitude_deg."
        )
    if (horizontal or keys.longitude_deg is not None) and None in (keys.latitude_deg, keys.longitude_deg):
        raise place.error(
            f"to turn the horizontal irradiance of {irradiance.file} onto the roofs, "
            "give weather.latitude_deg and weather.longitude_deg."
        )
    return air, reader.read(irradiance, "irradiance", column)


def _file(keys: WeatherKeys, quantity: str, place: Place) -> SeriesFile:
    if own := getattr(keys, quantity):
        return series_file(own)
    if keys.file is None:
        raise place.error(f"weather has no {quantity}. Give weather.try_region, .file or .{quantity}.")
    return SeriesFile(file=keys.file, sheet=keys.sheet)


def _irradiance_column(table: Table, key: SeriesFile) -> int:
    totals = [i for i in table.holding("irradiance") if not _PART.search(" ".join(words(table.headers[i])))]
    return totals[0] if len(totals) == 1 and key.column is None else choose_column(table, key, "irradiance")
