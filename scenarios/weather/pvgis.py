"""Typical meteorological years from PVGIS, through pvlib."""

import io
import re
from pathlib import Path

from scenarios.calendar_year import HOURS
from scenarios.files.rows import Row, split_rows
from scenarios.weather.station import Site, Station, station
from scenarios.weather.tidy import as_csv, numeric_rows

_USED = ("T2m", "G(h)", "Gd(h)")
_STAMP = re.compile(r"\d{8}:\d{4}")


def is_pvgis(text: str) -> bool:
    return "latitude (decimal degrees)" in text[:2000].lower() and "time(utc)" in text[:5000].lower()


def _is_header(row: Row) -> bool:
    return str(row[0]).strip().lower() == "time(utc)"


def read_pvgis(text: str, path: Path, warnings: list[str]) -> Station:
    """Stamps are in UTC. Irradiance is a satellite's snapshot, taken a stated time after the stamp."""
    from pvlib import iotools

    rows = split_rows(text, path, _is_header)
    top = next((i for i, row in enumerate(rows.cells) if _is_header(row)), 0)
    names = [str(cell).strip() for cell in rows.cells[top] if str(cell).strip()]
    data = rows.only([i for i, row in enumerate(rows.cells) if _STAMP.fullmatch(str(row[0]).strip())])
    if len(data.cells) != HOURS or not set(_USED) <= set(names):
        raise rows.file.error(
            f"a PVGIS year has {HOURS:,} rows with {', '.join(_USED)}, but this file has "
            f"{len(data.cells):,} rows with {', '.join(names[1:12])}. Download it again."
        )
    body = numeric_rows(data, {name: names.index(name) for name in _USED}, len(names))
    for row, original in zip(body, data.cells, strict=True):
        row[0] = str(original[0]).strip()
    lines = (".".join(str(cell) for cell in row if str(cell).strip()) for row in rows.cells[:top])
    facts = [
        [line.replace(",", ".")] for line in lines if re.match("Latitude|Longitude|Elevation|Irrad", line)
    ]
    months = [["month", "year"], *[["1", "2018"]] * 12]
    try:
        clean = as_csv([*facts, *months, ["time(UTC)", *names[1:]], *body])
        frame, header = iotools.read_pvgis_tmy(io.BytesIO(clean.encode()), pvgis_format="csv")
    except (ValueError, IndexError):
        raise rows.file.error("the PVGIS header or a time stamp is damaged. Download it again.") from None
    inputs = header["inputs"]
    lag_h = inputs.get("irradiance time offset", 0) - 0.5
    site = Site(inputs["latitude"], inputs["longitude"], 0, lag_h if abs(lag_h) <= 2 else 0)
    when = [getattr(frame.index, name).to_numpy(float) for name in ("month", "day", "hour")]
    series = [frame[name].to_numpy(float) for name in ("temp_air", "ghi", "dhi")]
    return station("PVGIS typical year", site, data, when, series, warnings)
