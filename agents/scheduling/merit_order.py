"""The cheapest way to fill a store in one hour. Both dynamic programs, the day's and the year's, use it."""

from typing import NamedTuple

import numpy as np

from agents.runtime.compiled import compiled, in_place
from protocol.economy.days import Indices
from protocol.rules import Array

SLACK = 1e-9
RELAXED = -1
"""In place of a set of running sources: all may run, and minimum loads are dropped."""
INFLOW, LIMIT, TOTAL, COST, SLOPE = range(5)
"""The rows of the workspace: two by source, and three by corner of the polyline."""


class Sources(NamedTuple):
    """Tables have a row an hour and a column a source."""

    least_kw: Array
    """The least inflow while it runs. A battery's discharge is a source with a negative one."""
    most_kw: Array
    own_eur: Array
    power: Array
    """What a kWh of inflow adds to the net load."""
    other_kw: Array
    """The net load without these sources."""


class Pieces(NamedTuple):
    """The price of electricity, which rises with the net load. Hour t has `starts[t]` to `starts[t + 1]`."""

    starts: Indices
    ends_kw: Array
    """Of the net load before curtailing. The last of an hour is infinite."""
    prices_eur: Array


@compiled
def workspace(sources: Sources, pieces: Pieces) -> Array:
    most = 0
    for t in range(len(pieces.starts) - 1):
        most = max(most, pieces.starts[t + 1] - pieces.starts[t])
    return np.zeros((SLOPE + 1, 2 * (sources.most_kw.shape[1] + most) + 2))


@compiled
def running_sets(sources: Sources) -> Indices:
    """Each has a bit for every source that runs. One without a minimum load is in all of them."""
    hours, count = sources.least_kw.shape
    switched = 0
    for t in range(hours):
        for g in range(count):
            if sources.least_kw[t, g] > 0:
                switched |= 1 << g
    sets, found = np.empty(1 << count, np.int64), 0
    for running in range(1 << count):
        if running | switched == (1 << count) - 1:
            sets[found] = running
            found += 1
    return sets[:found]


@in_place
def polyline(sources: Sources, pieces: Pieces, t: int, running: int, until_kw: float, work: Array) -> int:
    """cost(Q) = min Σ own·q + ∫ price from `other` to `other` + Σ power·q, with Σ q = Q, least ≤ q ≤ most.

    It is convex, so the cheapest source is raised step by step, up to Q = `until_kw`. Fills `work` with the
    corners and with each source's last inflow, and returns the number of corners.
    """
    least, most, own, power, other = sources
    starts, ends, price = pieces
    count, net, total, cost = most.shape[1], other[t], 0.0, 0.0
    for g in range(count):
        if running == RELAXED:
            inflow, work[LIMIT, g] = min(least[t, g], 0.0), most[t, g]
        elif running >> g & 1:
            inflow, work[LIMIT, g] = least[t, g], most[t, g]
        else:
            inflow, work[LIMIT, g] = 0.0, 0.0
        work[INFLOW, g] = inflow
        net, total, cost = net + power[t, g] * inflow, total + inflow, cost + own[t, g] * inflow
    k, at, high = starts[t], min(net, other[t]), max(net, other[t])
    while ends[k] <= at:
        k += 1
    between = 0.0
    while ends[k] < high:
        between, at, k = between + price[k] * (ends[k] - at), ends[k], k + 1
    between += price[k] * (high - at)
    work[TOTAL, 0], work[COST, 0] = total, cost + (between if net > other[t] else -between)
    while k > starts[t] and ends[k - 1] > net:
        k -= 1
    for corner in range(1, work.shape[1]):
        while ends[k] <= net + SLACK:
            k += 1
        up, down = k, k
        while down > starts[t] and ends[down - 1] >= net - SLACK:
            down -= 1
        first, second, slope, share = -1, -1, np.inf, 1.0
        for g in range(count):
            if work[LIMIT, g] - work[INFLOW, g] <= SLACK:
                continue
            alone = own[t, g] + power[t, g] * price[up if power[t, g] > 0 else down]
            if alone < slope:
                first, second, slope, share = g, -1, alone, 1.0
            if up > down and power[t, g] < 0:  # at a corner, one source may use up what another makes
                for h in range(count):
                    if power[t, h] > 0 and work[LIMIT, h] - work[INFLOW, h] > SLACK:
                        part = power[t, h] / (power[t, h] - power[t, g])
                        if part * own[t, g] + (1 - part) * own[t, h] < slope:
                            first, second, slope, share = (
                                g,
                                h,
                                part * own[t, g] + (1 - part) * own[t, h],
                                part,
                            )
        if first < 0 or total >= until_kw - SLACK:
            return corner
        step = min((work[LIMIT, first] - work[INFLOW, first]) / share, until_kw - total)
        if second >= 0:
            step = min(step, (work[LIMIT, second] - work[INFLOW, second]) / (1 - share))
            work[INFLOW, second] += (1 - share) * step
        else:
            if power[t, first] > 0:
                step = min(step, (ends[up] - net) / power[t, first])
            elif power[t, first] < 0 and down > starts[t]:
                step = min(step, (ends[down - 1] - net) / power[t, first])
            net, k = net + power[t, first] * step, down
        work[INFLOW, first] += share * step
        total += step
        work[TOTAL, corner], work[COST, corner] = total, work[COST, corner - 1] + slope * step
        work[SLOPE, corner] = slope
    return int(work.shape[1])
