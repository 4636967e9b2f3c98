"""Finds the file that a path means: the user's own file, or one that ships with the package."""

import os
from pathlib import Path

from protocol.errors import InputError

_FOLDER = Path(__file__).parents[1]


def example_file(name: str, path: Path) -> Path:
    """`scenarios/lindenweg.geojson` finds the bundled file from any folder, unless `path` is there."""
    given = Path(name)
    bundled = _FOLDER / given.name
    stands_in = given.parent == Path("scenarios") and given.suffix in (".geojson", ".osm", ".csv")
    return bundled if stands_in and not os.path.lexists(path) and os.path.lexists(bundled) else path


def locate(path: str | Path) -> Path:
    """Only `136` and `scenarios/136.yaml` stand for a bundled file; `136.yaml` is the user's own."""
    given = Path(path)
    if os.path.isfile(given):  # noqa: PTH113 (Path.is_file raises for an overlong name)
        return given
    names = sorted(file.stem for file in _FOLDER.glob("*.yaml"))
    for name in names:
        if given in (Path(name), Path("scenarios", f"{name}.yaml")):
            return _FOLDER / f"{name}.yaml"
    looks_bundled = given.parent == Path("scenarios") or str(given) == given.stem or given.stem in names
    if looks_bundled and not os.path.lexists(given):
        raise InputError(
            f"{given}: no such file. Check the path, or name a bundled scenario: {', '.join(names)}."
        )
    return given
