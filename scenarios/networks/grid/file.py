"""Reads the JSON file that `pandapower.to_json` writes."""

import contextlib
import json
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from protocol.errors import InputError
from scenarios.files.text import decode, read_bytes

_REMEDY = "Save the net with pandapower.to_json(net, 'grid.json')."
_MARK = "_module"


@contextlib.contextmanager
def quiet_pandapower() -> Iterator[Any]:
    """The library, without its advice to programmers."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                import pandapower
            except ImportError:
                raise InputError(
                    "A grid file needs pandapower. Install it with: pip install 'kiezgrid[grid]'"
                ) from None
            logger.setLevel(logging.CRITICAL)
            yield pandapower
    finally:
        logger.setLevel(level)


def read_net(path: Path) -> Any:
    data = read_bytes(path)
    if data.startswith((b"PK", b"\x80", b"SQLite")):
        raise InputError(f"{path}: this is a workbook, an archive, a pickle or a database. {_REMEDY}")
    try:
        document = json.loads(decode(data, path, holds_names=True))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not whole JSON ({error}). {_REMEDY}") from None
    with quiet_pandapower() as pandapower:
        try:
            net = pandapower.from_json_string(json.dumps(_tables_only(document)), convert=True)
            if net.bus.empty:
                raise ValueError("it has no buses")
        except Exception as error:  # pandapower passes on whatever a damaged table raises
            reason = f"{type(error).__name__}: {error}"[:200]
            raise InputError(
                f"{path}: this is no net that pandapower can read ({reason}). {_REMEDY}"
            ) from None
    return net


def _tables_only(document: Any) -> dict[str, Any]:
    """pandapower imports any module that a file names, for its controllers. A power flow needs none."""
    if not isinstance(document, dict) or document.get("_class") != "pandapowerNet":
        raise ValueError("it holds no pandapowerNet")
    parts, kept = document["_object"], dict[str, Any]()
    for name, part in (json.loads(parts) if isinstance(parts, str) else parts).items():
        if isinstance(part, dict) and part.get("_class") == "DataFrame" and name != "controller":
            table = json.dumps(_without_objects(json.loads(part["_object"])))
            about = {key: _without_objects(value) for key, value in part.items()}
            kept[name] = about | {_MARK: "pandas.core.frame", "_object": table}
        elif (plain := _without_objects(part)) is not None:
            kept[name] = plain
    return {_MARK: "pandapower.auxiliary", "_class": "pandapowerNet", "_object": kept}


def _without_objects(value: Any) -> Any:
    if isinstance(value, list):
        return [_without_objects(item) for item in value]
    if not isinstance(value, dict):
        return value
    if _MARK in value:  # a number of numpy's is stored as an object too
        is_number = str(value[_MARK]) == "numpy" and isinstance(value.get("_object"), int | float)
        return value["_object"] if is_number else None
    return {key: _without_objects(item) for key, item in value.items()}
