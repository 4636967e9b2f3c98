"""Typical meteorological years from PVGIS, through pvlib."""

import io
import re
from pathlib import Path
from unicodedata import normalize

from scenarios.days.calendar_year import HOURS
from scenarios.files.tables.rows import split_rows
from scenarios.files.tables.workbook import Row
from scenarios.weather.station import Location, Station, station
from scenarios.weather.tidy import as_csv, as_text

_USED = ("T2m", "G(h)", "Gd(h)")
_STAMP = re.compile(r"\d{8}:\d{4}")


def is_pvgis(text: str) -> bool:
    head = normalize("NFKC", text[:5000]).lower()
    return "latitude (decimal degrees)" in head[:2000] and "time(utc)" in head


def _is_header(row: Row) -> bool:
    return "time(utc)" in (str(cell).strip().lower() for cell in row)


def read_pvgis(text: str, path: Path, warnings: list[str]) -> Station:
    """Stamps are in UTC. Irradiance is a satellite's snapshot, taken a stated time after the stamp."""
    from pvlib import iotools

    rows = split_rows(normalize("NFKC", text), path, _is_header)
    top = next((i for i, row in enumerate(rows.cells) if _is_header(row)), 0)
    names = [str(cell).strip().lower() for cell in rows.cells[top]]
    if lacking := [name for name in ("time(UTC)", *_USED) if name.lower() not in names]:
        raise rows.place(top).error(f"the PVGIS year has no column {lacking[0]}. Download it again.")
    stamps = [str(cell).strip() for cell in rows.column(names.index("time(utc)"))]
    stamped = [i for i, stamp in enumerate(stamps) if _STAMP.fullmatch(stamp)]
    if len(stamped) != HOURS:
        raise rows.file.error(
            f"a PVGIS year has {HOURS:,} rows with stamps like 20180101:0000, but this file has "
            f"{len(stamped):,}. Download it again."
        )
    data = rows.only(stamped)
    columns = [as_text(data, names.index(name.lower()), name) for name in _USED]
    body = list(zip((stamps[i] for i in stamped), *columns, strict=True))
    lines = (".".join(str(cell) for cell in row if str(cell).strip()) for row in rows.cells[:top])
    facts = [
        [line.replace(",", ".")] for line in lines if re.match("Latitude|Longitude|Elevation|Irrad", line)
    ]
    months = [["month", "year"], *[["1", "2018"]] * 12]
    try:
        clean = as_csv([*facts, *months, ["time(UTC)", *_USED], *body])
        frame, header = iotools.read_pvgis_tmy(io.BytesIO(clean.encode()), pvgis_format="csv")
    except (ValueError, IndexError):
        raise rows.file.error("the PVGIS header or a time stamp is damaged. Download it again.") from None
    inputs = header["inputs"]
    lag_h = inputs.get("irradiance time offset", 0) - 0.5
    site = Location(inputs["latitude"], inputs["longitude"], 0, lag_h if abs(lag_h) <= 2 else 0)
    when = [getattr(frame.index, name).to_numpy(float) for name in ("month", "day", "hour")]
    series = [frame[name].to_numpy(float) for name in ("temp_air", "ghi", "dhi")]
    return station("PVGIS typical year", site, data, when, series, warnings)
