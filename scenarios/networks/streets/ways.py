"""A map's streets, as lines in metres along which a trench may be dug."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from scenarios.buildings.listing.key_columns import cell_text
from scenarios.files.text import beside
from scenarios.keys.conform import TRUTH
from scenarios.keys.network_keys import NetworkKeys, StreetFile
from scenarios.keys.place import Place, listed, quoted
from scenarios.keys.schema import RosterFile
from scenarios.loading.bundled import example_file
from scenarios.loading.setting import Setting
from scenarios.maps.candidates import as_cell
from scenarios.maps.formats.layer import Wanted
from scenarios.maps.formats.opening import is_map, read_layer
from scenarios.maps.outlines import read_shapes
from scenarios.maps.properties import unpacked

# Values of OpenStreetMap's tags highway and surface. Geofabrik calls the first one fclass.
_NO_TRENCH = (
    *("motorway", "motorway_link", "trunk_link", "raceway", "proposed", "abandoned", "razed"),
    *("platform", "corridor", "elevator", "bus_stop", "rest_area", "services"),
)
_MINOR = ("footway", "path", "cycleway", "steps", "service", "track", "bridleway")
_UNPAVED = ("unpaved", "compacted", "gravel", "fine_gravel", "dirt", "earth", "ground", "grass", "sand")


class Way(NamedTuple):
    line: Any
    is_minor: bool = False
    terrain: str | None = None
    existing: bool = False


class Plane:
    """Metres east and north of a place, true to scale over a town."""

    def __init__(self, longitude: float, latitude: float) -> None:
        self._projection = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")

    def metres(self, shapes: Any) -> Any:
        return shapely.transform(shapes, self._projection, interleaved=False)

    def degrees(self, points: Any) -> list[list[float]]:
        east, north = np.reshape(points, (-1, 2)).T
        pairs: list[list[float]] = (
            np.column_stack(self._projection(east, north, inverse=True)).round(7).tolist()
        )
        return pairs


def read_ways(keys: NetworkKeys, setting: Setting, plane: Plane, place: Place) -> list[Way]:
    file, path = _street_file(keys, setting, place)
    here = Place(str(path), line_word="feature")
    with place.as_context("heat_network"):
        layer = read_layer(path, Wanted(file.layer, streets=True), setting.warnings)
        shapes = read_shapes(layer, file, setting.weather, here, setting.warnings)
    lines = [
        (_tags(feature.properties), shape)
        for feature, shape in zip(layer.features, shapes, strict=True)
        if shape is not None and "LineString" in shape.geom_type
    ]
    # A map that tags its streets also has fences, rivers and rails.
    is_tagged = any("highway" in tags for tags, _ in lines)
    ways = []
    for tags, shape in lines:
        kind, existing = tags.get("highway", tags.get("fclass", "")), TRUTH.get(tags.get("existing", ""))
        if existing or not (kind in _NO_TRENCH or "building" in tags or (is_tagged and not kind)):
            unpaved = "unpaved" if tags.get("surface") in _UNPAVED and "unpaved" in keys.terrains else None
            terrain = tags.get("terrain") if tags.get("terrain") in keys.terrains else unpaved
            ways.append(
                Way(plane.metres(shape), kind.startswith(_MINOR) and not existing, terrain, bool(existing))
            )
    for tag, known in (("existing", TRUTH), ("terrain", keys.terrains)):
        if unknown := sorted({tags[tag] for tags, _ in lines if tag in tags} - known.keys()):
            setting.warnings.append(
                here.note(
                    f"{tag} is not understood where it is {listed(map(quoted, unknown))}, and is passed "
                    f"over. It may be {listed(known) or 'a name under heat_network.terrains'}."
                )
            )
    if not ways:
        raise here.error(
            "the map holds no streets. Name one with their centre lines under heat_network.streets, such as "
            "the map.osm that openstreetmap.org exports."
        )
    return ways


def _tags(properties: dict[str, Any]) -> dict[str, str]:
    """A GIS's column of 1 and blanks arrives as 1.0 and NaN."""
    texts = {key.lower(): cell_text(as_cell(value)) for key, value in unpacked(properties).items() if value}
    return {key: text.lower() if key == "existing" else text for key, text in texts.items() if text}


def _street_file(keys: NetworkKeys, setting: Setting, place: Place) -> tuple[StreetFile, Path]:
    """Without `streets`, the buildings' own map."""
    file, own = keys.streets, setting.keys.buildings
    if file is None and isinstance(own, RosterFile):
        file = StreetFile(file=own.file, crs=own.crs, swap_axes=own.swap_axes)
    elif file is None and isinstance(own, str):
        file = own
    if file is None:
        raise place.error("heat_network has neither pipes nor streets. Add one of them.")
    file = StreetFile(file=file) if isinstance(file, str) else file
    path = example_file(file.file, beside(setting.folder, file.file))
    if path.is_file() and not is_map(path):
        raise place.error(
            f"{file.file} is no map, so it has no streets. Give heat_network.pipes, or streets."
        )
    return file, path
