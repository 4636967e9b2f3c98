"""Tells a map's format by its content, and reads it or says how to convert it."""

import io
import os
import re
import zipfile
import zlib
from pathlib import Path

from scenarios.files.text import decode, read_bytes
from scenarios.keys.limits import MAX_MAP_BYTES, MAX_XML_MAP_BYTES
from scenarios.keys.place import Place
from scenarios.maps.formats.gdal import read_shapefile, read_with_gdal, with_pending_edits
from scenarios.maps.formats.geojson import read_geojson
from scenarios.maps.formats.layer import CUT_OUT, Layer, Wanted, not_read

_XML_SUFFIXES = (".osm", ".gml", ".citygml", ".xml")
_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".fgb", *_XML_SUFFIXES)
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SQLITE, _SHAPEFILE, _ZIP, _FLATGEOBUF = b"SQLite format 3\0", b"\0\0\x27\x0a", b"PK\x03\x04", b"fgb\x03"
_MARKS = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"
_MAP_ELEMENT = re.compile(rb"<(\w+:)?(osm|kml|gpx|CityModel|FeatureCollection|AX_\w+)[\s>]")
_OTHER_FORMATS = {
    suffix: (what, way)
    for suffixes, what, way in (
        (".pbf .o5m", "packed OpenStreetMap data", "Run `osmium extract --bbox W,S,E,N FILE -o map.osm`."),
        (".gz .bz2 .xz .7z .rar .tar .tgz", "a packed file", "Unpack it, and name the map or table in it."),
        (".kml .kmz", "Google's KML", ""),
        (".gpx", "a GPS track", ""),
        (".dxf .dwg .dgn", "a CAD drawing", ""),
        (".gdb .gdbtable .mdb", "an Esri geodatabase", ""),
        (".mif .mid", "a MapInfo file", ""),
        (".parquet .geoparquet .mbtiles .pmtiles .topojson", "a map in another format", ""),
        (".qgz .qgs .qlr .aprx .mxd .lyrx", "a GIS project", "Export its layer of buildings as GeoPackage."),
        (".ifc", "a building's IFC model", "Draw its outline in a GIS, or list it in a table."),
        (".tif .tiff .png .jpg .pdf", "a picture", "Ask for the outlines as vector data."),
    )
    for suffix in suffixes.split()
}


def is_map(path: Path) -> bool:
    """By the name, or else by the first bytes. A workbook is a zip file too, so that needs its name."""
    suffix = path.suffix.lower()
    if suffix in (*_SUFFIXES, *_SHAPEFILE_PARTS, *_OTHER_FORMATS, ".zip") and suffix != ".xml":
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):  # noqa: PTH113
        return False
    with path.open("rb") as file:
        head = file.read(4000)
    text = head.replace(b"\0", b"").lstrip(_MARKS)
    return (
        head.startswith((_SQLITE, _SHAPEFILE, _FLATGEOBUF, b"!table"))
        or text.startswith(b"{")
        or (text.startswith(b"<") and bool(_MAP_ELEMENT.search(text)))
    )


def read_layer(path: Path, wanted: Wanted, warnings: list[str]) -> Layer:
    place, suffix = Place(str(path)), path.suffix.lower()
    if suffix in _SHAPEFILE_PARTS[1:]:
        raise place.error(f"this is one part of a shapefile. Name {path.with_suffix('.shp').name} instead.")
    if suffix in _OTHER_FORMATS and os.path.exists(path):  # noqa: PTH110
        what, way = _OTHER_FORMATS[suffix]
        raise not_read(what, place, way)
    data = read_bytes(path, MAX_XML_MAP_BYTES if suffix in _XML_SUFFIXES else MAX_MAP_BYTES)
    if data.startswith(_ZIP):
        parts, wanted = _unzipped(data, wanted, place, warnings)
        if ".shp" in parts:
            return read_shapefile(parts, place, warnings)
        (data,) = parts.values()
    elif data.startswith(_SHAPEFILE):
        files = [file for file in path.parent.iterdir() if file.stem == path.stem and file != path]
        parts = {
            f.suffix.lower(): read_bytes(f, MAX_MAP_BYTES)
            for f in files
            if f.suffix.lower() in _SHAPEFILE_PARTS
        }
        return read_shapefile(parts | {".shp": data}, place, warnings)
    elif data.startswith(_SQLITE):
        data = with_pending_edits(data, path, place, warnings)
    return _read_one_file(data, path, wanted, warnings)


def _read_one_file(data: bytes, path: Path, wanted: Wanted, warnings: list[str]) -> Layer:
    place = Place(str(path))
    if data.startswith((_SQLITE, _FLATGEOBUF)):
        return read_with_gdal(data, wanted, place, warnings)
    if data.startswith(b"!table"):
        raise not_read("a MapInfo file", place)
    text = decode(data, path, holds_names=True)
    if text.lstrip().startswith("<"):
        from scenarios.maps.formats.markup import read_xml

        return read_xml(text, wanted, place, warnings)
    return read_geojson(text, place)


def _unzipped(
    data: bytes, wanted: Wanted, place: Place, warnings: list[str]
) -> tuple[dict[str, bytes], Wanted]:
    """By suffix: the parts of one shapefile, or one map in another format. And the layer within that."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {
                Path(info.filename): info for info in archive.infolist() if "__MACOSX" not in info.filename
            }
            # Metadata come as .xml and .json, so those count only where there is nothing else.
            for suffixes in ((".shp",), (".gpkg", ".geojson", ".fgb", *_XML_SUFFIXES[:-1]), _SUFFIXES):
                if maps := {path.stem: path for path in members if path.suffix.lower() in suffixes}:
                    break
            else:
                raise place.error(
                    "the archive holds no shapefile or other map that is read. Unpack it, and name the map "
                    "or table in it."
                )
            alone = len(maps) == 1 and ".shp" not in suffixes
            chosen = next(iter(maps.values())) if alone else maps[wanted.among(list(maps), place, warnings)]
            parts = {chosen.suffix.lower(): members[chosen]}
            if ".shp" in parts:
                siblings = (p for p in members if p.name and p.with_suffix("") == chosen.with_suffix(""))
                parts = {
                    p.suffix.lower(): members[p] for p in siblings if p.suffix.lower() in _SHAPEFILE_PARTS
                }
            limit = MAX_XML_MAP_BYTES if chosen.suffix.lower() in _XML_SUFFIXES else 2 * MAX_MAP_BYTES
            if sum(info.file_size for info in parts.values()) > limit:
                raise place.error(f"unpacked, the map is above the limit of {limit // 10**6} MB. {CUT_OUT}")
            contents = {suffix: archive.read(info) for suffix, info in parts.items()}
            return contents, wanted if alone else wanted._replace(name=None)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        raise place.error(f"not a readable zip archive ({error}). Unpack it, or download it again.") from None
