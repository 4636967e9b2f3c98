"""GeoPackages, shapefiles and FlatGeobuf. GDAL sees only bytes, and only of these formats."""

import contextlib
import io
import sqlite3
import tempfile
import warnings as python_warnings
import zipfile
from pathlib import Path

from scenarios.files.text import read_bytes
from scenarios.keys.limits import MAX_MAP_BYTES
from scenarios.keys.place import Place, quoted
from scenarios.maps.formats.layer import Feature, Layer, Wanted, check_count

_EMPTY_LOG_BYTES = 32


def with_pending_edits(data: bytes, path: Path, place: Place, warnings: list[str]) -> bytes:
    """A GIS that has a GeoPackage open keeps its edits in a log beside it. They are applied to a copy."""
    log = path.with_name(f"{path.name}-wal")
    if not log.is_file() or len(edits := read_bytes(log, MAX_MAP_BYTES)) <= _EMPTY_LOG_BYTES:
        return data
    warnings.append(
        place.note(
            f"{log.name} holds edits that are not saved into the GeoPackage yet, so a GIS has it open or has "
            "crashed. They are read too. Save and close it there before you pass the file on."
        )
    )
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "map")
        copy.write_bytes(data)
        Path(folder, "map-wal").write_bytes(edits)
        try:
            with contextlib.closing(sqlite3.connect(copy)) as database:
                database.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.Error as error:
            raise place.error(f"{log.name} is damaged ({error}). Open and save the map in a GIS.") from None
        return copy.read_bytes()


def read_shapefile(parts: dict[str, bytes], place: Place, warnings: list[str]) -> Layer:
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
    return read_with_gdal(packed.getvalue(), Wanted(), place, warnings)


def read_with_gdal(data: bytes, wanted: Wanted, place: Place, warnings: list[str]) -> Layer:
    import pyogrio

    with python_warnings.catch_warnings():
        # GDAL warns of open rings and of the name of its file in memory. Rings are mended later.
        python_warnings.simplefilter("ignore")
        try:
            kinds = {str(name): str(kind) for name, kind in pyogrio.list_layers(data) if kind}
            shape = "LineString" if wanted.streets else "Polygon"
            fitting = [name for name, kind in kinds.items() if shape in kind or kind == "Unknown"]
            layer = wanted.among((wanted.name is None and fitting) or list(kinds), place, warnings)
            info = pyogrio.read_info(data, layer=layer, force_feature_count=True)
            check_count(info["features"], place)
            meta, row_ids, geometries, columns = pyogrio.raw.read(
                data, layer=layer, force_2d=True, datetime_as_string=True, return_fids=True
            )
        except (RuntimeError, ValueError) as error:
            raise place.error(f"not a readable map ({quoted(error)}). Export it again.") from None
    cells = {str(name): column.tolist() for name, column in zip(meta["fields"], columns, strict=True)}
    # A GIS shows the table's primary key as a column. Under its usual names it only counts the rows.
    if (key := str(info["fid_column"])).lower() not in ("", "fid", "ogc_fid", "objectid"):
        cells = {key: row_ids.tolist()} | cells
    features = [
        Feature(None, {name: column[i] for name, column in cells.items()}, geometry)
        for i, geometry in enumerate(geometries)
    ]
    # A GeoPackage must name a system, and has two that stand for none.
    return Layer(features, None if "undefined" in str(meta["crs"])[:60].lower() else meta["crs"], key)
