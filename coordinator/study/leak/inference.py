"""The curious coordinator: a portrait of each household from all that it received, and one from sums."""

from collections.abc import Sequence
from dataclasses import dataclass

from coordinator.study.leak import reading, sun
from coordinator.study.leak.household import Portrait, portray
from coordinator.study.leak.recording import REMEDY, Recording
from protocol.errors import InputError


@dataclass(frozen=True)
class Findings:
    inferred: dict[str, Portrait]
    guessed: dict[str, Portrait]
    """From group sums alone, and therefore alike for all members of a group."""
    answers: int
    readable_answers: int


def infer(recording: Recording, groups: Sequence[Sequence[str]]) -> Findings:
    means, singles, readable = [], {}, 0
    for members in groups:
        if not (mean_kw := reading.group_mean(recording, members)):
            raise InputError(
                f"In transcript.jsonl, the answers of {members[0]}'s group do not add up. {REMEDY}"
            )
        means.append(reading.bids(recording, mean_kw))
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
    return Findings(inferred, guessed, answers, readable)
