"""EnergyPlus weather files, through pvlib."""

import io
import re
from pathlib import Path

import numpy as np

from scenarios.files.tables.preamble import lines_of, stated_number
from scenarios.files.tables.rows import split_rows
from scenarios.weather.station import Location, Station, station
from scenarios.weather.tidy import as_csv, as_text

_FIELDS = 35
_USED = {"month": 1, "day": 2, "hour": 3, "temperature": 6, "global irradiance": 13, "diffuse irradiance": 15}


def is_epw(text: str) -> bool:
    return bool(re.match(r'\s*(sep=.\s+)?"?LOCATION"?[,;\t]', text, re.IGNORECASE)) and (
        "DATA PERIODS" in text[:50_000].upper()
    )


def read_epw(text: str, path: Path, warnings: list[str]) -> Station:
    """Hours run from 1 to 24 in the header's standard time, and name the hour's end."""
    from pvlib import iotools

    rows = split_rows(text, path, lambda row: str(row[0]).upper() == "LOCATION")
    top = next((i for i, row in enumerate(rows.cells) if str(row[0]).upper() == "DATA PERIODS"), 7)
    data = rows.only(range(top + 1, len(rows.cells)))
    if not data.cells:
        raise rows.file.error("the EPW file has no rows of data. Download it again.")
    columns = [["0"] * len(data.cells)] * _FIELDS
    # One leap year for all rows, because a typical year takes each month from another one.
    columns[0] = ["2020"] * len(data.cells)
    for name, column in _USED.items():
        columns[column] = as_text(data, column, name)
    body = list(zip(*columns, strict=True))
    location = [str(cell).replace(",", ".") for cell in rows.cells[0][:10]]
    try:
        frame, header = iotools.read_epw(io.StringIO(as_csv([location, *[["-"]] * 7, *body])))
    except (ValueError, KeyError, OverflowError, TypeError):
        raise rows.file.error(
            "not a valid EPW file. Check its dates, and that row 1 ends in latitude, longitude, "
            "time zone and elevation."
        ) from None
    when = [frame[name].to_numpy(float) for name in ("month", "day", "hour")]
    series = [frame[name].to_numpy(float) for name in ("temp_air", "ghi", "dhi")]
    series = [
        np.where(v == missing, np.nan, v) for v, missing in zip(series, (99.9, 9999, 9999), strict=True)
    ]
    site = Location(header["latitude"], header["longitude"], header["TZ"])
    # PVGIS names the local zone, but leaves its rows in UTC. Its offset counts from the hour's end.
    offset_h = stated_number(lines_of(rows.cells[:top]), "irradiance time offset")
    if offset_h is not None or location[4] == "ECMWF/ERA":
        site = site._replace(utc_offset_h=0, lag_h=offset_h + 0.5 if offset_h and abs(offset_h) <= 2 else 0)
    return station("EPW", site, data, [when[0], when[1], when[2] - 1], series, warnings)
