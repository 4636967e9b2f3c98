"""Opens a map's file, and gives its features in the file's own coordinates."""

import io
import json
import os
import warnings as python_warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.files.text import decode, read_bytes
from scenarios.keys.limits import MAX_MAP_BYTES, MAX_MAP_FEATURES
from scenarios.keys.place import Place, quoted, suggestion

_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SQLITE, _SHAPEFILE, _ZIP = b"SQLite format 3\0", b"\0\0\x27\x0a", b"PK\x03\x04"
_CUT_OUT = "Cut the neighbourhood out of it, in a GIS or at the export."


class Feature(NamedTuple):
    id: str | None
    properties: dict[str, Any]
    geometry: Any
    """A GeoJSON geometry, WKB, or None."""


class Layer(NamedTuple):
    features: list[Feature]
    crs: str | None


def is_map(path: Path) -> bool:
    """By the name, or else by the first bytes. A workbook is a zip file too, so that needs its name."""
    if path.suffix.lower() in (*_SUFFIXES, *_SHAPEFILE_PARTS):
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):  # noqa: PTH113
        return False
    with path.open("rb") as file:
        head = file.read(200)
    return head.startswith((_SQLITE, _SHAPEFILE)) or head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(
        b"{"
    )


def read_layer(path: Path, layer: str | None, warnings: list[str]) -> Layer:
    """The format goes by the content, and GDAL sees only bytes of the two formats that it is here for."""
    place = Place(str(path))
    if path.suffix.lower() in _SHAPEFILE_PARTS[1:]:
        raise place.error(f"this is one part of a shapefile. Name {path.with_suffix('.shp').name} instead.")
    data = read_bytes(path, MAX_MAP_BYTES)
    if data.startswith(_SQLITE):
        return _through_gdal(data, layer, place, warnings)
    if data.startswith(_SHAPEFILE):
        files = [file for file in path.parent.iterdir() if file.stem == path.stem and file != path]
        parts = {
            f.suffix.lower(): read_bytes(f, MAX_MAP_BYTES)
            for f in files
            if f.suffix.lower() in _SHAPEFILE_PARTS
        }
        return _shapefile(parts | {".shp": data}, place, warnings)
    if data.startswith(_ZIP):
        return _shapefile(_unzipped(data, layer, place), place, warnings)
    return _geojson(decode(data, path, holds_names=True), place)


def _check_count(count: int, place: Place) -> None:
    if count > MAX_MAP_FEATURES:
        raise place.error(
            f"the map has {count:,} features, above the limit of {MAX_MAP_FEATURES:,}. {_CUT_OUT}"
        )


def _geojson(text: str, place: Place) -> Layer:
    _check_count(text.count('"Feature"'), place)
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise place._replace(line=error.lineno).error(
            f"not valid GeoJSON ({error.msg.lower()}, column {error.colno}). "
            "Export the map again, as GeoJSON, GeoPackage or shapefile."
        ) from None
    except (RecursionError, ValueError):
        raise place.error(
            "not valid GeoJSON: it is nested too deep, or a number is too long. Export it again."
        ) from None
    if isinstance(document, list):
        document = {"features": document}
    if isinstance(document, dict) and document.get("type") == "Feature":
        document = {"features": [document], "crs": document.get("crs")}
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raw = isinstance(document, dict) and "elements" in document
        raise place.error(
            f"this is {'raw OpenStreetMap data' if raw else 'JSON'}, with no features. Export the map as "
            "GeoJSON."
        )
    _check_count(len(document["features"]), place)
    features = []
    for number, feature in enumerate(document["features"], 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise place.error(f"feature {number} is no GeoJSON feature. Export the map again.")
        name, properties = feature.get("id"), feature.get("properties") or {}
        # Some converters keep OpenStreetMap's tags in a section of their own.
        if isinstance(tags := properties.get("tags"), dict):
            properties = tags | properties
        features.append(Feature(None if name is None else str(name), properties, feature.get("geometry")))
    return Layer(features, _named_crs(document.get("crs")))


def _named_crs(crs: Any) -> str | None:
    if isinstance(crs, dict) and isinstance(inner := crs.get("properties"), dict):
        crs = inner.get("name") or (f"EPSG:{inner['code']}" if "code" in inner else None)
    return crs if isinstance(crs, str) else None


def _unzipped(data: bytes, layer: str | None, place: Place) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {
                Path(info.filename): info for info in archive.infolist() if "__MACOSX" not in info.filename
            }
            shapes = {path.stem: path for path in members if path.suffix.lower() == ".shp"}
            if not shapes:
                raise place.error(
                    "the archive holds no shapefile. Unpack it, and name the map or table in it."
                )
            chosen = shapes[_layer(list(shapes), layer, place)].with_suffix("")
            parts = {
                p.suffix.lower(): info
                for p, info in members.items()
                if p.name and p.with_suffix("") == chosen
            }
            if sum(info.file_size for info in parts.values()) > 2 * MAX_MAP_BYTES:
                raise place.error(
                    f"unpacked, the map is above the limit of {2 * MAX_MAP_BYTES // 10**6} MB. {_CUT_OUT}"
                )
            return {
                suffix: archive.read(info) for suffix, info in parts.items() if suffix in _SHAPEFILE_PARTS
            }
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        raise place.error(f"not a readable zip archive ({error}). Unpack it, or download it again.") from None


def _shapefile(parts: dict[str, bytes], place: Place, warnings: list[str]) -> Layer:
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise place.error(f"the shapefile lacks its {suffix} file. Keep all its files together.")
    if ".cpg" not in parts and parts[".dbf"][29:30] in (b"\0", b"\x57"):
        # Without a code page GDAL takes Latin-1, while today's programs write UTF-8.
        records = parts[".dbf"][int.from_bytes(parts[".dbf"][8:10], "little") :]
        is_utf8 = "\ufffd" not in records.decode(errors="replace")
        parts = parts | {".cpg": b"UTF-8" if is_utf8 else b"1252"}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for suffix, content in parts.items():
            archive.writestr(f"map{suffix}", content)
    return _through_gdal(packed.getvalue(), None, place, warnings)


def _layer(names: list[str], wanted: str | None, place: Place) -> str:
    if wanted is not None and wanted not in names:
        raise place.error(f"there is no layer {quoted(wanted)}. {suggestion(wanted, names)}")
    likely = [
        name for name in names if any(word in name.lower() for word in ("building", "gebaeude", "gebäude"))
    ]
    choice = [wanted] if wanted else likely or names
    if len(choice) != 1:
        raise place.error(
            f"it has {len(names)} layers. Name one, as in buildings: {{file: ..., layer: ...}}. "
            f"{suggestion('', names)}"
        )
    return choice[0]


def _through_gdal(data: bytes, wanted: str | None, place: Place, warnings: list[str]) -> Layer:
    import pyogrio

    with python_warnings.catch_warnings():
        # GDAL warns of open rings and of the name of its file in memory. Rings are mended later.
        python_warnings.simplefilter("ignore")
        try:
            layers = [(str(name), str(kind)) for name, kind in pyogrio.list_layers(data) if kind]
            areas = [name for name, kind in layers if "Polygon" in kind or kind == "Unknown"]
            layer = _layer((not wanted and areas) or [name for name, _ in layers], wanted, place)
            _check_count(pyogrio.read_info(data, layer=layer, force_feature_count=True)["features"], place)
            meta, _, geometries, columns = pyogrio.raw.read(
                data, layer=layer, force_2d=True, datetime_as_string=True
            )
        except (RuntimeError, ValueError) as error:
            raise place.error(f"not a readable map ({quoted(error)}). Export it again.") from None
    if len(layers) > 1 and wanted is None:
        warnings.append(
            place.note(
                f"of {len(layers)} layers, {quoted(layer)} is read. Name another with buildings.layer."
            )
        )
    cells = [column.tolist() for column in columns]
    features = [
        Feature(
            None, {str(name): column[i] for name, column in zip(meta["fields"], cells, strict=True)}, geometry
        )
        for i, geometry in enumerate(geometries)
    ]
    # A GeoPackage must name a system, and has two that stand for none.
    return Layer(features, None if "undefined" in str(meta["crs"])[:60].lower() else meta["crs"])
