"""buildings.geojson and pipes.geojson: the plan for a GIS. A later report takes its map from these."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from coordinator.study.heat_network import FOLDER, Pipe
from coordinator.study.report.sections import buildings
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from protocol.files import write_whole

FILE, PIPES_FILE = "buildings.geojson", f"{FOLDER}/pipes.geojson"
Geometry: TypeAlias = Mapping[str, Any]
Route: TypeAlias = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Street:
    """What a scenario's map says of the buildings, by id, and of the pipes."""

    outlines: Mapping[str, Geometry] = field(default_factory=dict)
    """In WGS 84."""
    labels: Mapping[str, str] = field(default_factory=dict)
    routes: Mapping[tuple[str, str], Route] = field(default_factory=dict)
    """Of the pipes, by the nodes that they lead from and to."""
    damaged: bool = False

    def line(self, pipe: Pipe) -> Route | None:
        return self.routes.get((pipe.start, pipe.end))


def write(result: Result, sides: list[Side], street: Street) -> None:
    """Of the first side. The properties are flat, since a GIS cannot style by what is nested."""
    side = sides[0]
    if side.network and street.routes and side.result is result:
        _write_features(result.folder / PIPES_FILE, [_pipe(pipe, street) for pipe in side.network.pipes])
    if not street.outlines or not side.shows_buildings:
        return
    columns = [*buildings.design(side.result), *buildings.bill(result), *buildings.heat_shares(side)]
    values: dict[str, Sequence[object]] = {
        **buildings.labels(side),
        **{each.key: each.values for each in columns},
    }
    features = [
        {
            "type": "Feature",
            "id": name,
            "properties": {"id": name, "label": street.labels.get(name)}
            | {key: column[row] for key, column in values.items()},
            "geometry": street.outlines.get(name),
        }
        for row, name in enumerate(result.summary["buildings"])
    ]
    _write_features(result.folder / FILE, features)


def _pipe(pipe: Pipe, street: Street) -> dict[str, Any]:
    figures = {"length_m": pipe.length_m, "capacity_kw": pipe.capacity_kw, "dn": pipe.diameter}
    line = street.line(pipe)
    return {
        "type": "Feature",
        "properties": {"from": pipe.start, "to": pipe.end, **figures},
        "geometry": {"type": "LineString", "coordinates": line} if line else None,
    }


def _write_features(path: Path, features: list[dict[str, Any]]) -> None:
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in features)
    write_whole(path, f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode())


def _features(path: Path) -> list[dict[str, Any]]:
    return list(json.loads(path.read_bytes())["features"]) if path.exists() else []


def read(folder: Path, plan_folder: Path | None = None) -> Street:
    """A GIS may have saved the files since, and that must not cost the user the rest of the report.

    The pipes are those in `plan_folder`, if the plan has a folder of its own.
    """
    try:
        features = {each["properties"]["id"]: each for each in _features(folder / FILE)}
        return Street(
            {name: each["geometry"] for name, each in features.items() if each["geometry"]},
            {
                name: str(label)
                for name, each in features.items()
                if (label := each["properties"].get("label"))
            },
            {
                (each["properties"]["from"], each["properties"]["to"]): each["geometry"]["coordinates"]
                for each in _features((plan_folder or folder) / PIPES_FILE)
                if each["geometry"]
            },
        )
    except (OSError, ValueError, KeyError, TypeError):
        return Street(damaged=True)
