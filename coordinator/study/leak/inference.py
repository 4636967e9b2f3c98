"""The curious coordinator: a portrait of each household from all that it received, and one from sums."""

from collections.abc import Sequence
from dataclasses import dataclass

from coordinator.study.leak import clues, reading, sun
from coordinator.study.leak.household import Portrait, portray, running_kw
from coordinator.study.leak.recording import REMEDY, Recording
from protocol.errors import InputError
from protocol.rules import Array


@dataclass(frozen=True)
class Findings:
    inferred: dict[str, Portrait]
    guessed: dict[str, Portrait]
    """From group sums alone, and therefore alike for all members of a group."""
    answers: int
    readable_answers: int
    steps_kw: list[list[float]]
    """For each group, the powers of single devices that its differences show."""
    flexible_kw: list[dict[str, Array]]
    """For each group, what each kind of device adds to its mean member's final plan."""
    switches: list[int]
    """For each group, how many different changes of devices its labels show."""
    slowness: dict[str, dict[str, float]]
    """By task and building."""


def infer(recording: Recording, groups: Sequence[Sequence[str]]) -> Findings:
    means, singles, readable = [], {}, 0
    steps_kw, switches = [], []
    for members in groups:
        sums = reading.group_sums(recording, members)
        if not (mean_kw := reading.mean_plans(recording, sums, len(members))):
            raise InputError(
                f"In transcript.jsonl, the answers of {members[0]}'s group do not add up. {REMEDY}"
            )
        means.append(reading.bids(recording, mean_kw))
        steps_kw.append(clues.steps_kw(recording, sums, len(members)))
        switches.append(clues.switches(recording, sums))
        for building in members:
            if own_kw := reading.single(recording, building, mean_kw):
                singles[building], readable = reading.bids(recording, own_kw), readable + len(own_kw)

    guessed, shared_sun = dict[str, Portrait](), sun.shape(means)
    for members, bids in zip(groups, means, strict=True):
        guessed |= dict.fromkeys(members, portray(bids, sun.on_roof(bids, shared_sun)))
    # Words that make no sense under any guess at the mask say nothing; the group's sum is then all there is.
    best_sun = sun.shape(list(singles.values())) if singles else shared_sun
    inferred = guessed | {name: portray(bids, sun.on_roof(bids, best_sun)) for name, bids in singles.items()}
    answers = sum(len(reading.plans_of(recording, building)) for building in guessed)
    flexible_kw = [running_kw(bids, shared_sun) for bids in means]
    slowness = clues.slowness(recording)
    return Findings(inferred, guessed, answers, readable, steps_kw, flexible_kw, switches, slowness)
