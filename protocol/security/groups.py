"""The public rule that forms the groups, and what groups of several markets give away together."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from protocol.economy.feeders import Feeder
from protocol.errors import InputError
from protocol.security.secure import SMALLEST_GROUP

Privacy: TypeAlias = Literal["open", "secure"]

MOST_COLUMNS = {"open": 500, "secure": 200}
"""A larger fleet is summed into this many groups or fewer. More make the master slow, and fewer cost rounds.
Secure agents check their groups against this rule."""
_PROBES = 6
_NOTHING = 1e-7


def grouping(buildings: int, privacy: Privacy, group_size: int, fleet: int | None = None) -> list[range]:
    """The places of each group in a line of buildings, which may be a part of a `fleet` of more.

    Groups are of nearly equal size.
    """
    size = math.ceil((fleet or buildings) / MOST_COLUMNS[privacy])
    if privacy == "secure":
        if buildings < SMALLEST_GROUP:
            raise InputError(
                f"--privacy secure needs at least {SMALLEST_GROUP} buildings, and there are {buildings}: "
                "each could read the other from the sum. Use --privacy open."
            )
        size = max(size, group_size)
    count = max(buildings // size, 1)
    return [range(*ends) for ends in pairwise(k * buildings // count for k in range(count + 1))]


def by_feeder(names: Iterable[str], privacy: Privacy, feeders: Sequence[Feeder]) -> list[list[str]]:
    """The buildings that share a price, in their given order. No group reaches beyond one such list."""
    hung = {name: feeder.name for feeder in feeders for name in feeder.buildings}
    lines: dict[str | None, list[str]] = {}
    for name in names:
        lines.setdefault(hung.get(name), []).append(name)
    too_few = [
        f"{'the transformer' if feeder is None else f'the feeder {feeder!r}'} has {len(line)}"
        for feeder, line in lines.items()
        if len(line) < SMALLEST_GROUP
    ]
    if privacy == "secure" and feeders and too_few:
        raise InputError(
            f"--privacy secure hides a building among at least {SMALLEST_GROUP} that hang on the same "
            f"feeder, but {', '.join(too_few)}. Use --privacy open, or join such a feeder with its "
            "neighbour. If the scenario lists its feeders, give the buildings of both one `feeder`. With "
            "`feeders.file`, leave the buildings where they are, and give the feeder further out a limit "
            "beyond reach, such as 10000, under `feeders.limits_kw`; the power flow still checks its line."
        )
    return list(lines.values())


def draw(
    keys: Mapping[str, bytes], privacy: Privacy, group_size: int, feeders: Sequence[Feeder] = ()
) -> list[list[str]]:
    """`keys` has each building's public key; they are empty where one command makes them all.

    Every place depends on every building, so nobody can choose a place by choosing a key. The hash is
    slow, against whoever hands in the last card and tries many. Open mode hides nothing and draws nothing.
    """
    places, order = grouping(len(keys), privacy, group_size), list(keys)
    if len(places) == len(keys):
        return [[name] for name in order]
    if privacy == "secure" and len(places) > 1:
        tickets = {name: hashlib.sha256(key + name.encode()).digest() for name, key in keys.items()}
        lot = Scrypt(b"kiezgrid groups", 32, n=2**14, r=8, p=1).derive(b"".join(sorted(tickets.values())))
        order.sort(key=lambda name: hashlib.sha256(lot + tickets[name]).digest())
    return [
        line[group.start : group.stop]
        for line in by_feeder(order, privacy, feeders)
        for group in grouping(len(line), privacy, group_size, len(keys))
    ]


def exposed(groups: Sequence[Sequence[str]]) -> set[frozenset[str]]:
    """The buildings that some combination of these groups' sums shows alone, or with just one other.

    What the sums cannot see of a random vector is zero at a building that they show alone. At two that they
    show together it is in the same ratio for every such vector.
    """
    names = sorted({name for group in groups for name in group})
    rows, members = {name: k for k, name in enumerate(names)}, np.zeros((len(names), len(groups)))
    for column, group in enumerate(groups):
        members[[rows[name] for name in group], column] = 1
    probes = np.random.default_rng(0).normal(size=(len(names), _PROBES))
    unseen = probes - members @ np.linalg.lstsq(members, probes)[0]
    length = np.linalg.norm(unseen, axis=1)
    found = {frozenset([names[k]]) for k in np.flatnonzero(length < _NOTHING)}
    hidden = np.flatnonzero(length >= _NOTHING)
    directions = unseen[hidden] / np.copysign(length[hidden], unseen[hidden, 0])[:, None]
    order = np.argsort(directions[:, 0])
    apart = np.abs(np.diff(directions[order], axis=0)).max(axis=1) > _NOTHING
    for alike in np.split(hidden[order], np.flatnonzero(apart) + 1):
        found |= {frozenset([names[a], names[b]]) for k, a in enumerate(alike) for b in alike[:k]}
    return found
