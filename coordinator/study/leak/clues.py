"""What sound masks leave open: differences between a group's sums, its labels, and each member's timing."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations, pairwise

import numpy as np

from coordinator.study.leak.recording import Recording
from protocol import messages as m
from protocol.rules import Array

SMALLEST_STEP_KW = 0.2
LATE_ROUNDS = 20
"""Sizes settle as the search goes on, so only its last rounds show those that are bought."""
JITTER_S = 1e-3


def steps_kw(recording: Recording, sums: Mapping[int, Array], members: int) -> list[float]:
    """A device that switches between off and full moves the sum by its own power, to the watt.

    Where several members move, the steps of several hours are hardly ever the same.
    """
    questions = [recording.questions[occasion] for occasion in sums][-LATE_ROUNDS:]
    plans_kw = [sums[q.occasion][q.net] for q in questions if q.kind is not m.Change]
    moves_kw = [sums[q.occasion][q.net] for q in questions if q.kind is m.Change]
    moves_kw += [after - before for before, after in pairwise(plans_kw)]
    seen: Counter[float] = Counter()
    for move_kw in moves_kw:
        hours = Counter(np.abs(move_kw[np.abs(move_kw) > SMALLEST_STEP_KW]).round(3).tolist())
        seen.update({step_kw: count for step_kw, count in hours.items() if count > 1})
    found_kw = [step_kw for step_kw, _ in seen.most_common(2 * members)]
    # A unit that modulates goes from off to its lowest load, and from there to full.
    return found_kw + [low + rest for low, rest in combinations(found_kw[:3], 2)]


def switches(recording: Recording, sums: Mapping[int, Array]) -> int:
    """Each change of devices moves the sum of labels by an amount of its own, the same there and back."""
    places = {occasion: recording.questions[occasion].label for occasion in sums}
    labels = [round(sums[occasion][place]) for occasion, place in places.items() if place is not None]
    return len({abs(after - before) for before, after in pairwise(labels)} - {0})


def slowness(recording: Recording) -> dict[str, dict[str, float]]:
    """For each task, how much longer than the others a building takes, as a mean of logarithms."""
    lags: dict[str, dict[str, list[float]]] = {}
    for occasion, waited_s in recording.waited_s.items():
        logs = np.log(np.maximum(list(waited_s.values()), 0) + JITTER_S)
        task = lags.setdefault(recording.questions[occasion].task, {})
        for building, lag in zip(waited_s, logs - np.median(logs), strict=True):
            task.setdefault(building, []).append(lag)
    return {task: {name: float(np.mean(each)) for name, each in own.items()} for task, own in lags.items()}
