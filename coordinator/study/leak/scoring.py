"""Holds the findings against the truth in the buildings' own files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from coordinator.study.leak.household import Portrait
from coordinator.study.leak.inference import Findings
from coordinator.study.result import Result
from protocol.errors import InputError
from protocol.names import folder_name
from protocol.rules import Array

DEVICES = ("chp", "heat_pump", "battery")
FLAT_KW = 1e-6


def scores(result: Result, findings: Findings, groups: Sequence[Sequence[str]]) -> dict[str, Any]:
    buildings = result.summary["buildings"]
    truth_kw = {name: _electricity_kw(result.folder, name, len(result.grid)) for name in buildings}
    rivals = {"inferred": findings.inferred, "guess": findings.guessed}
    found = {"pattern": {who: pattern_score(each, truth_kw, groups) for who, each in rivals.items()}}
    for device in DEVICES:
        owns = (result.designs[device] > 0).tolist()
        found[device] = {
            who: ranking_score([each[name].evidence[device] for name in buildings], owns)
            for who, each in rivals.items()
        }
    return found


def pattern_score(
    portraits: Mapping[str, Portrait], truth_kw: Mapping[str, Array], groups: Sequence[Sequence[str]]
) -> float | None:
    """The correlation of inferred and true departure from the group's mean, averaged over households."""
    correlations = []
    for members in groups:
        found = _own_part(np.array([portraits[name].electricity_kw for name in members]))
        true = _own_part(np.array([truth_kw[name] for name in members]))
        for found_kw, true_kw in zip(found, true, strict=True):
            if true_kw.std() > FLAT_KW:
                correlations.append(np.corrcoef(found_kw, true_kw)[0, 1] if found_kw.std() > FLAT_KW else 0.0)
    return round(float(np.mean(correlations)), 4) if correlations else None


def ranking_score(evidence: Sequence[float], owns: Sequence[bool]) -> float | None:
    """The area under the ROC curve: how often an owner outranks a non-owner. Ties count half."""
    values, owner = np.array(evidence), np.array(owns)
    if owner.all() or not owner.any():
        return None
    return round(float(np.mean(np.sign(values[owner][:, None] - values[~owner]) + 1) / 2), 4)


def _own_part(power_kw: Array) -> Array:
    own_kw: Array = power_kw - power_kw.mean(axis=0)
    return own_kw


def _electricity_kw(folder: Path, building: str, hours: int) -> Array:
    path = folder / "buildings" / folder_name(building) / "dispatch.csv"
    try:
        power_kw = np.asarray(pd.read_csv(path, usecols=["electricity_kw"])["electricity_kw"], dtype=float)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Run the scenario again.") from None
    if len(power_kw) != hours or not np.isfinite(power_kw).all():
        raise InputError(
            f"{path} does not have electricity_kw for all {hours} hours. Run the scenario again."
        )
    return power_kw
