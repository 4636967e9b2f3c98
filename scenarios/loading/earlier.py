"""What a scenario meant to kiezgrid 0.1.0, whose results and checkpoints fit no other meaning."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios.loading.bundled import locate

_SHIPPED = Path(__file__).parents[1]


def as_earlier(path: Path, changes: Mapping[str, Any]) -> tuple[Path, dict[str, Any]]:
    """The file and the changes to load instead."""
    return _earlier_file(locate(path)), {"demand_model": 1, "map_model": 1, **changes}


def _earlier_file(path: Path) -> Path:
    """A bundled scenario, or an unchanged copy of one, stands for the file that had its name then."""
    earlier = _SHIPPED / "earlier" / path.name
    try:
        unchanged = path.read_bytes().splitlines() == (_SHIPPED / path.name).read_bytes().splitlines()
    except OSError:
        return path
    return earlier if unchanged and earlier.is_file() else path
