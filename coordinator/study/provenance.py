"""Which scenario a result came from, and on which days, so that `replay` and `leak` can find it again."""

import hashlib
import os
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

import scenarios
from protocol.economy.days import DAYS
from protocol.errors import InputError
from scenarios import Scenario
from scenarios.days.typical_days import Days
from scenarios.loading.earlier import as_earlier


def _fingerprint(scenario: Scenario) -> str:
    """Of the demand alone, and rounded, so that another machine or release arrives at the same one."""
    annual = [
        (b.id, *np.rint(np.array([b.electricity_kw, b.heat_kw]) @ scenario.rules.hour_weights).tolist())
        for b in scenario.buildings
    ]
    return hashlib.sha256(msgspec.json.encode(annual)).hexdigest()[:16]


def describe(scenario: Scenario, out: Path) -> dict[str, Any]:
    days, setting = scenario.days, scenario.inputs.setting
    chosen = {
        "stand_ins": " ".join(map(str, days.stand_ins)),
        "extremes": {str(day): reason for day, reason in days.extremes.items()},
        "nights": list(days.nights_by_place.items()),
        "stress": days.stress,
    }
    return {
        "path": str(scenario.path),
        "relative_path": os.path.relpath(scenario.path, out.resolve()),
        "changes": scenario.changes,
        "catalogue": setting.catalogue.layers[-1].name,
        "demand_fingerprint": _fingerprint(scenario),
        **({"days": chosen} if setting.extreme_days or setting.days_by_load else {}),
    }


def reopen(results: Path, summary: dict[str, Any], path: Path | None) -> Scenario:
    source = summary.get("scenario") or {}
    if path is None:
        tops = (results, *results.resolve().parents[: 3 if "future" in summary else 1])
        places = (*(top / source["relative_path"] for top in tops), Path(source["path"])) if source else ()
        path = next((place for place in places if place.is_file()), None)
    if path is None:
        raise InputError(
            f"{results}: its scenario file {source.get('path', '')} is not there. Name it with --scenario."
        )
    changes = source.get("changes") or {}
    if "catalogue" not in source:  # which version 0.1.0 did not write
        path, changes = as_earlier(path, changes)
    # A result that does not name its days has the plain typical ones, whatever the default is by now.
    plain = {"extreme_days": False} if source and "days" not in source else {}
    scenario = scenarios.load(path, changes | plain).with_stored_ids(summary["buildings"])
    if "days" in source and scenario.has_year:
        scenario = scenario.on_days(_days(source["days"], results))
    same_buildings = [building.id for building in scenario.buildings] == summary["buildings"]
    if not same_buildings or source.get("demand_fingerprint") not in (None, _fingerprint(scenario)):
        raise InputError(
            f"{path} no longer has the buildings or the demand behind {results}. Run it again, "
            "or name the original with --scenario."
        )
    names, own = [each.name for each in scenario.rules.futures], summary.get("future", {}).get("name")
    if own is not None and own in names:
        return scenario.in_future(names.index(own))
    if own is not None or names != list(summary.get("futures", ())):
        raise InputError(
            f"{path} does not have the futures behind {results}. Run it again, or name the original with "
            "--scenario."
        )
    return scenario


def _days(chosen: dict[str, Any], results: Path) -> Days:
    try:
        stand_ins = np.array(chosen["stand_ins"].split(), np.int64).reshape(DAYS)
        extremes = {int(day): reason for day, reason in chosen["extremes"].items()}
        return Days.standing_for(stand_ins, extremes, dict(chosen["nights"]), chosen["stress"])
    except (KeyError, ValueError, TypeError, AttributeError):
        raise InputError(
            f"{results}: the days in its summary.json are damaged. Run the scenario again."
        ) from None
