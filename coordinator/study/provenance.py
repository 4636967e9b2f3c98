"""Which scenario a result came from, so that `replay` can find it again."""

import hashlib
import os
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

import scenarios
from protocol.errors import InputError
from scenarios import Scenario


def _fingerprint(scenario: Scenario) -> str:
    """Of the demand alone, and rounded, so that another machine or release arrives at the same one."""
    annual = [
        (b.id, *np.rint(np.array([b.electricity_kw, b.heat_kw]) @ scenario.rules.hour_weights).tolist())
        for b in scenario.buildings
    ]
    return hashlib.sha256(msgspec.json.encode(annual)).hexdigest()[:16]


def describe(scenario: Scenario, out: Path) -> dict[str, Any]:
    return {
        "path": str(scenario.path),
        "relative_path": os.path.relpath(scenario.path, out.resolve()),
        "changes": scenario.changes,
        "demand_fingerprint": _fingerprint(scenario),
    }


def reopen(results: Path, summary: dict[str, Any], path: Path | None) -> Scenario:
    source = summary.get("scenario") or {}
    if path is None:
        places = (
            (
                results / source["relative_path"],
                results.parent / source["relative_path"],
                Path(source["path"]),
            )
            if source
            else ()
        )
        path = next((place for place in places if place.is_file()), None)
    if path is None:
        raise InputError(
            f"{results}: its scenario file {source.get('path', '')} is not there. Name it with --scenario."
        )
    scenario = scenarios.load(path, source.get("changes"))
    same_buildings = [building.id for building in scenario.buildings] == summary["buildings"]
    if not same_buildings or source.get("demand_fingerprint") not in (None, _fingerprint(scenario)):
        raise InputError(
            f"{path} no longer has the buildings or the demand behind {results}. Run it again, "
            "or name the original with --scenario."
        )
    return scenario
