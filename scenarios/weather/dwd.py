"""Test reference years (TRY) of the Deutscher Wetterdienst: 2010, 2015 and 2045. pvlib has no reader."""

import re
from pathlib import Path

from scenarios.files.tables.numbers import column_values
from scenarios.files.tables.rows import Rows
from scenarios.keys.place import Place
from scenarios.weather.station import Location, Station, station

_HEADER = re.compile(r"^.*\bMM[ \t;\xa0]+DD[ \t;\xa0]+HH\b.*\bB[ \t;\xa0]+D\b.*$", re.MULTILINE)
_DEGREES = re.compile(r"Lage *: *(\d+)\D+(\d+)\D+(\d+)\D+(\d+)")
_METRES = re.compile(r"Rechtswert\s*:\s*(\d{7})\D+Hochwert\s*:\s*(\d{7})")


def is_try(text: str) -> bool:
    return "MM" in text[:10_000] and bool(_HEADER.search(text[:10_000]))


def read_try(text: str, path: Path, warnings: list[str]) -> Station:
    """Hours run from 1 to 24 in CET and name the hour's end. The editions order their columns differently."""
    place = Place(str(path), line_word="row")
    lines = text.replace(";", " ").replace("\xa0", " ").split("\n")
    top = next(number for number, line in enumerate(lines, 1) if _HEADER.match(line))
    names = lines[top - 1].split()
    body = {number: cells for number, line in enumerate(lines[top:], top + 1) if (cells := line.split())}
    body = {number: cells for number, cells in body.items() if not cells[0].startswith("*")}
    for number, cells in body.items():
        if len(cells) != len(names) or "t" not in names:
            raise place._replace(line=number).error(
                f"the row has {len(cells)} values, which do not match the header's columns "
                f"({' '.join(names)}). Download the file again."
            )
    if not body:
        raise place.error("the test reference year has no rows. Download the file again.")
    rows = Rows(place, list(body.values()), list(body), ",")
    month, day, hour, temperature, direct, diffuse = (
        column_values(rows, names.index(name), f"column {name}") for name in ("MM", "DD", "HH", "t", "B", "D")
    )
    site = Location(*_position("\n".join(lines[:top]), place), utc_offset_h=1)
    series = [temperature, direct + diffuse, diffuse]
    return station("DWD test reference year", site, rows, [month, day, hour - 1], series, warnings)


def _position(header: str, place: Place) -> tuple[float, float]:
    if found := _DEGREES.search(header):
        north, north_minutes, east, east_minutes = map(float, found.groups())
        return north + north_minutes / 60, east + east_minutes / 60
    if found := _METRES.search(header):
        return lambert_to_degrees(float(found[1]), float(found[2]))
    raise place.error("the header has no position (Lage, or Rechtswert and Hochwert). Use the whole file.")


def lambert_to_degrees(easting_m: float, northing_m: float) -> tuple[float, float]:
    """The DWD's grid is EPSG:3034."""
    from pyproj import Transformer

    east_deg, north_deg = Transformer.from_crs(3034, 4258, always_xy=True).transform(easting_m, northing_m)
    return north_deg, east_deg
