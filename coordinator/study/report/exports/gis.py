"""buildings.geojson: each building's outline with its design. A later report takes its map from here."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from coordinator.study.report.sections import buildings
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from protocol.files import write_whole

FILE = "buildings.geojson"
Geometry: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Street:
    """What a scenario's map says of the buildings, by id."""

    outlines: Mapping[str, Geometry] = field(default_factory=dict)
    """In WGS 84."""
    labels: Mapping[str, str] = field(default_factory=dict)
    damaged: bool = False


def write(result: Result, sides: list[Side], street: Street) -> None:
    """Of the first side. The properties are flat, since a GIS cannot style by what is nested."""
    side = sides[0]
    if not street.outlines or not side.shows_buildings:
        return
    columns = [*buildings.design(side.result), *buildings.bill(result)]
    features = [
        {
            "type": "Feature",
            "id": name,
            "properties": {"id": name, "label": street.labels.get(name), "heating": heating and heating.name}
            | {column.key: column.values[row] for column in columns},
            "geometry": street.outlines.get(name),
        }
        for row, (name, heating) in enumerate(zip(result.summary["buildings"], side.heating, strict=True))
    ]
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in features)
    write_whole(
        result.folder / FILE, f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()
    )


def read(folder: Path) -> Street:
    """A GIS may have saved the file since, and that must not cost the user the rest of the report."""
    if not (folder / FILE).exists():
        return Street()
    try:
        features = {
            each["properties"]["id"]: each for each in json.loads((folder / FILE).read_bytes())["features"]
        }
        return Street(
            {name: each["geometry"] for name, each in features.items() if each["geometry"]},
            {
                name: str(label)
                for name, each in features.items()
                if (label := each["properties"].get("label"))
            },
        )
    except (OSError, ValueError, KeyError, TypeError):
        return Street(damaged=True)
