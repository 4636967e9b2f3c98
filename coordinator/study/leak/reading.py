"""From words to net loads: a group's sum, and every way that we know to read a single member."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from coordinator.study.leak.recording import Recording, Words, to_values, to_words
from protocol import messages as m
from protocol.rules import Array

PLAUSIBLE_KW = 1e5
"""A word under a good mask decodes to less than this about once in five million."""
MOST_ANCHORS = 8


@dataclass(frozen=True)
class Bids:
    """The plans of one building, or of a group's mean member, in the order in which they were asked for."""

    net_kw: Array
    """A row a plan. The last is the one that was carried out."""
    price_eur_kwh: Array
    """What each plan answered; NaN where the request had no single price."""


def plans_of(recording: Recording, building: str) -> dict[int, Words]:
    heard = recording.words[building]
    return {key: heard[key] for key in sorted(heard) if recording.questions[key].kind is not m.Change}


def group_sums(recording: Recording, members: Sequence[str]) -> dict[int, Array]:
    """The whole answer to each question that all members answered. Their masks cancel in the sum."""
    sums = {}
    for occasion in sorted(recording.words[members[0]]):
        heard = [recording.words[member].get(occasion) for member in members]
        if len(whole := [words for words in heard if words is not None]) == len(members):
            total = to_values(np.add.reduce([words[: min(map(len, whole))] for words in whole]))
            if (np.abs(total[recording.questions[occasion].net]) < PLAUSIBLE_KW * len(members)).all():
                sums[occasion] = total
    return sums


def mean_plans(recording: Recording, sums: Mapping[int, Array], members: int) -> dict[int, Array]:
    questions = (recording.questions[occasion] for occasion in sums)
    return {q.occasion: sums[q.occasion][q.net] / members for q in questions if q.kind is not m.Change}


def single(recording: Recording, building: str, mean_kw: Mapping[int, Array]) -> dict[int, Array]:
    """The building's own plans, under the guess at its mask that makes the most of them plausible."""
    plans, best = plans_of(recording, building), dict[int, Array]()
    for mask, source in _masks(recording, building, mean_kw):
        found = {}
        for occasion, words in plans.items():
            net = recording.questions[occasion].net
            if source is not None and net != recording.questions[source].net:
                continue
            net_kw = to_values(words[net] - mask[net])
            # A few readable hours are a leak too, and are too many to be chance.
            if (plausible := np.abs(net_kw) < PLAUSIBLE_KW).sum() >= 6:
                found[occasion] = np.where(plausible, net_kw, mean_kw.get(occasion, 0.0))
        # The plan that a mask was taken from reads well under it, whatever the mask was.
        if found.keys() - {source} and len(found) > len(best):
            best = found
        if len(best) == len(plans):
            break
    return best


def _masks(
    recording: Recording, building: str, mean_kw: Mapping[int, Array]
) -> Iterator[tuple[Words, int | None]]:
    """Each guess, with the plan that it was taken from, if any."""
    heard = recording.words[building]
    length = max(len(words) for words in heard.values())
    yield np.zeros(length, np.uint64), None

    # A change of plan is zero in most hours, so its words are the bare mask, should that be used again.
    changes = [words for key, words in heard.items() if recording.questions[key].kind is m.Change]
    if changes:
        shortest = min(map(len, changes))
        offsets = np.array([words[:shortest] - changes[0][:shortest] for words in changes]).view(np.int64)
        mask = np.zeros(length, np.uint64)
        mask[:shortest] = changes[0][:shortest] + np.sort(offsets, axis=0)[len(changes) // 2].view(np.uint64)
        yield mask, None

    # The difference of two rounds under one mask is plain. The group's mean stands in for the level.
    for occasion in list(mean_kw)[:: max(len(mean_kw) // MOST_ANCHORS, 1)]:
        net, mask = recording.questions[occasion].net, np.zeros(length, np.uint64)
        mask[net] = heard[occasion][net] - to_words(mean_kw[occasion])
        yield mask, occasion


def bids(recording: Recording, net_kw: Mapping[int, Array]) -> Bids:
    prices = [recording.questions[occasion].price_eur_kwh for occasion in net_kw]
    table_kw = np.array(list(net_kw.values()))
    unpriced = np.full(table_kw.shape[1], np.nan)
    return Bids(table_kw, np.array([unpriced if price is None else price for price in prices]))
