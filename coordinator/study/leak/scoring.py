"""Holds the findings against the truth in the buildings' own files."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from coordinator.study.leak.household import Portrait
from coordinator.study.leak.inference import Findings
from coordinator.study.leak.truth import TRAITS, Truth
from protocol.rules import Array

FLAT_KW = 1e-6
SAME_POWER = 0.005
DECOYS = (0.85, 0.9, 0.95, 1.05, 1.1, 1.15)
"""Factors on a true power. What is found as readily at these was found by chance."""
SHUFFLES = 200

Groups: TypeAlias = Sequence[Sequence[str]]


def scores(truths: Mapping[str, Truth], findings: Findings, groups: Groups) -> dict[str, Any]:
    truth_kw = {name: truth.electricity_kw for name, truth in truths.items()}
    rivals = {"inferred": findings.inferred, "guess": findings.guessed}
    found = {"pattern": {who: pattern_score(each, truth_kw, groups) for who, each in rivals.items()}}
    for trait, owns in _owners(truths).items():
        found[trait] = {
            who: ranking_score([each[name].evidence[trait] for name in truths], owns)
            for who, each in rivals.items()
        }
    return found


def attacks(truths: Mapping[str, Truth], findings: Findings, groups: Groups) -> dict[str, Any]:
    """The ways that need no readable answer, and `counts`, the most that anything alike in a group tells."""
    place = {name: k for k, members in enumerate(groups) for name in members}
    found: dict[str, Any] = {"counts": {}, "labels": {}, "timing": {}}
    for trait, owns in _owners(truths).items():
        shares = [np.mean([trait in truths[name].power_kw for name in members]) for members in groups]
        found["counts"][trait] = ranking_score([float(shares[place[name]]) for name in truths], owns)
        found["labels"][trait] = ranking_score([findings.switches[place[name]] for name in truths], owns)
        evidence = [[slow.get(name, 0.0) for name in truths] for slow in findings.slowness.values()]
        found["timing"][trait] = best_score(evidence, owns)
    members = [[truths[name] for name in group] for group in groups]
    return found | {
        "differences": power_score(findings.steps_kw, members),
        "only_device": running_score(findings.flexible_kw, members),
    }


def _owners(truths: Mapping[str, Truth]) -> dict[str, list[bool]]:
    """Cars are given and not chosen, so a street without any is not asked about them."""
    owners = {trait: [trait in truth.power_kw for truth in truths.values()] for trait in TRAITS}
    return {trait: owns for trait, owns in owners.items() if trait != "vehicles" or any(owns)}


def best_score(evidence: Sequence[Sequence[float]], owns: Sequence[bool]) -> dict[str, float] | None:
    """The best of several rankings. `chance` is what 19 of 20 shuffles of the owners stay within."""
    if not evidence or all(owns) or not any(owns):
        return None
    rng = np.random.default_rng(0)
    tried = [owns, *(rng.permutation(owns).tolist() for _ in range(SHUFFLES))]
    score, *shuffled = (max(ranking_score(row, each) or 0.0 for row in evidence) for each in tried)
    return {"score": score, "chance": round(float(np.quantile(shuffled, 0.95)), 4)}


def power_score(steps_kw: Sequence[Sequence[float]], groups: Sequence[Sequence[Truth]]) -> dict[str, float]:
    """How many devices have their highest electric power among the steps that their group showed."""
    hits = [
        [np.isclose(steps, factor * np.abs(kw).max(), rtol=SAME_POWER).any() for factor in (1.0, *DECOYS)]
        for steps, members in zip(steps_kw, groups, strict=True)
        for truth in members
        for kw in truth.power_kw.values()
    ]
    found, *decoys = np.sum(np.reshape(hits, (-1, 1 + len(DECOYS))), axis=0).tolist()
    return {"devices": len(hits), "found": int(found), "chance": round(float(np.mean(decoys)), 1)}


def running_score(
    flexible_kw: Sequence[Mapping[str, Array]], groups: Sequence[Sequence[Truth]]
) -> dict[str, float | None]:
    """For devices that are their group's only one of a kind: the correlation with their hourly power.

    Devices of a kind follow the same prices, so `chance` is what the other groups' sums tell of them.
    """
    own, foreign = [], []
    for k, members in enumerate(groups):
        for trait in TRAITS:
            owned_kw = [truth.power_kw[trait] for truth in members if trait in truth.power_kw]
            if len(owned_kw) == 1 and owned_kw[0].std() > FLAT_KW:
                fits = [_correlation(found_kw[trait], owned_kw[0]) for found_kw in flexible_kw]
                own.append(fits.pop(k))
                foreign += fits
    return {"devices": len(own), "score": _mean(own), "chance": _mean(foreign)}


def _correlation(found_kw: Array, true_kw: Array) -> float:
    return float(np.corrcoef(found_kw, true_kw)[0, 1]) if found_kw.std() > FLAT_KW else 0.0


def _mean(values: Sequence[float]) -> float | None:
    return round(float(np.mean(values)), 4) if values else None


def pattern_score(
    portraits: Mapping[str, Portrait], truth_kw: Mapping[str, Array], groups: Groups
) -> float | None:
    """The correlation of inferred and true departure from the group's mean, averaged over households."""
    correlations = []
    for members in groups:
        found = _own_part(np.array([portraits[name].electricity_kw for name in members]))
        true = _own_part(np.array([truth_kw[name] for name in members]))
        for found_kw, true_kw in zip(found, true, strict=True):
            if true_kw.std() > FLAT_KW:
                correlations.append(_correlation(found_kw, true_kw))
    return _mean(correlations)


def ranking_score(evidence: Sequence[float], owns: Sequence[bool]) -> float | None:
    """The area under the ROC curve: how often an owner outranks a non-owner. Ties count half."""
    values, owner = np.array(evidence), np.array(owns)
    if owner.all() or not owner.any():
        return None
    others = np.sort(values[~owner])
    below = np.searchsorted(others, values[owner], "left") + np.searchsorted(others, values[owner], "right")
    return round(float(below.mean() / 2 / len(others)), 4)


def _own_part(power_kw: Array) -> Array:
    own_kw: Array = power_kw - power_kw.mean(axis=0)
    return own_kw
