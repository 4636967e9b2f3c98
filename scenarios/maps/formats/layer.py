"""What every reader gives: features in the file's own coordinates."""

from typing import Any, NamedTuple

from scenarios.buildings.entry import Roof
from scenarios.keys.limits import MAX_MAP_FEATURES
from scenarios.keys.place import Place, quoted, suggestion

CUT_OUT = "Cut the neighbourhood out of it, in a GIS or at the export."
_BUILDING_LAYERS = ("building", "gebaeude", "gebäude", "gebauede", "hausumringe")
_STREET_LAYERS = ("road", "street", "strasse", "straße", "highway", "lines")


class Model(NamedTuple):
    """What a 3D model says beside its properties."""

    roofs: tuple[Roof, ...] = ()
    storeys: float | None = None
    addresses: tuple[str, ...] = ()


class Feature(NamedTuple):
    id: str | None
    properties: dict[str, Any]
    geometry: Any
    """A GeoJSON geometry, WKB, or None."""
    model: Model = Model()


class Layer(NamedTuple):
    features: list[Feature]
    crs: str | None
    row_key: str = ""
    """The property that holds a table's primary key."""


class Wanted(NamedTuple):
    """Which of a file's layers to read."""

    name: str | None = None
    streets: bool = False

    @property
    def key(self) -> str:
        return "heat_network.streets" if self.streets else "buildings"

    def among(self, names: list[str], place: Place, warnings: list[str]) -> str:
        if self.name is not None:
            if self.name not in names:
                raise place.error(f"there is no layer {quoted(self.name)}. {suggestion(self.name, names)}")
            return self.name
        words = _STREET_LAYERS if self.streets else _BUILDING_LAYERS
        likely = [name for name in names if any(word in name.lower() for word in words)]
        exact = [name for name in likely if name.lower().removeprefix("ax_") in words]
        choice = exact or likely or names
        if len(choice) != 1:
            raise place.error(
                f"it has {len(names)} layers. Name one, as in {self.key}: {{file: ..., layer: ...}}. "
                f"{suggestion('', names)}"
            )
        if len(names) > 1:
            warnings.append(
                place.note(
                    f"of {len(names)} layers, {quoted(choice[0])} is read. Name another with "
                    f"{self.key}.layer."
                )
            )
        return choice[0]


def check_count(count: int, place: Place) -> None:
    if count > MAX_MAP_FEATURES:
        raise place.error(
            f"the map has {count:,} features, above the limit of {MAX_MAP_FEATURES:,}. {CUT_OUT}"
        )


def not_read(what: str, place: Place, way: str = "") -> Exception:
    way = way or "Open it in QGIS and export it as GeoPackage, or run `ogr2ogr map.gpkg FILE`."
    return place.error(
        f"this is {what}, which is not read. Maps may be GeoJSON, GeoPackage, shapefile, FlatGeobuf, GML, "
        f"CityGML or .osm. {way}"
    )
