"""One store and the sources that fill it, run through many hours: a tank, a battery, or the cars.

Backwards, a dynamic program finds what each level is worth if minimum loads are dropped. That worth is convex
and piecewise linear, so it is exact and sees any number of days ahead. Forwards, a beam search steers by it
and obeys the minimum loads.
"""

from typing import NamedTuple

import numpy as np

from agents.runtime.compiled import compiled
from agents.scheduling import merit_order
from agents.scheduling.merit_order import COST, INFLOW, RELAXED, SLACK, SLOPE, TOTAL, Pieces, Sources
from agents.year.prices import MarginalPrices, within
from protocol.economy.days import Indices
from protocol.economy.year import NO_FEEDER
from protocol.rules import Array

MOST_PIECES = 48
"""Of the worth of a level. Beyond that, the two that are most alike become one."""


class Store(NamedTuple):
    capacity_kwh: Array
    outflow_kw: Array
    keeps: float
    start_kwh: float
    end_kwh: float
    end_eur: float
    """For each kWh that the store ends below `end_kwh`."""
    sources: Sources


@compiled
def _worth(store: Store, pieces: Pieces, work: Array) -> tuple[Indices, Array]:
    """W[t − 1](s) = min over q of cost[t](q) + W[t](keeps·s + q − outflow[t]), up to a constant.

    That is what the hours after each hour cost, by the level at its end: rows of level, cost and the slope
    from there on. Those of hour t are `stops[t + 1]` up to `stops[t]`.
    """
    sources, capacity = store.sources, store.capacity_kwh
    outflow, hours, keeps = store.outflow_kw, len(capacity), store.keeps
    stops, table = np.empty(hours + 1, np.int64), np.empty((hours * (MOST_PIECES + 1), 3))
    widths, slopes = np.empty(MOST_PIECES + work.shape[1]), np.empty(MOST_PIECES + work.shape[1])
    widths[0], slopes[0], widths[1], slopes[1] = (
        store.end_kwh,
        -store.end_eur,
        capacity[-1] - store.end_kwh,
        0,
    )
    count, stops[hours], relaxed = 2, 0, int(np.int64(RELAXED))
    for t in range(hours - 1, -1, -1):
        row = stops[t + 1]
        table[row, 0], table[row, 1] = 0.0, 0.0
        for j in range(count):
            table[row + j, 2] = slopes[j]
            table[row + j + 1, 0] = table[row + j, 0] + widths[j]
            table[row + j + 1, 1] = table[row + j, 1] + widths[j] * slopes[j]
        table[row + count, 2], stops[t] = np.inf, row + count + 1

        # The fuller the store, the less the dearest source must give, or the more is left: merge by slope.
        corner, last = merit_order.polyline(sources, pieces, t, relaxed, np.inf, work) - 1, row + count
        at, room, count = outflow[t] - work[TOTAL, corner], keeps * capacity[t - 1], 0
        while at < room and (corner > 0 or row < last):
            if corner > 0 and -work[SLOPE, corner] <= table[row, 2]:
                width, slope, corner = (
                    work[TOTAL, corner] - work[TOTAL, corner - 1],
                    -work[SLOPE, corner],
                    corner - 1,
                )
            else:
                width, slope, row = table[row + 1, 0] - table[row, 0], table[row, 2], row + 1
            kept, at = (min(at + width, room) - max(at, 0.0)) / keeps, at + width
            if kept > SLACK and count and slope * keeps <= slopes[count - 1] + SLACK:
                widths[count - 1] += kept
            elif kept > SLACK:
                widths[count], slopes[count], count = kept, slope * keeps, count + 1
        while count > MOST_PIECES:
            alike, loss = 0, np.inf
            for j in range(count - 1):
                if (slopes[j + 1] - slopes[j]) * min(widths[j], widths[j + 1]) < loss:
                    alike, loss = j, (slopes[j + 1] - slopes[j]) * min(widths[j], widths[j + 1])
            both = widths[alike] + widths[alike + 1]
            slopes[alike] += (slopes[alike + 1] - slopes[alike]) * widths[alike + 1] / both
            widths[alike], count = both, count - 1
            for j in range(alike + 1, count):
                widths[j], slopes[j] = widths[j + 1], slopes[j + 1]
    return stops, table


def operate(store: Store, pieces: Pieces, paths: int) -> tuple[Array, Array]:
    """Each source's inflow, and the level, in each hour. With no `paths`, minimum loads are dropped.

    The sources must be able to match the outflow in every hour, if need be through a very dear one.
    """
    sets = merit_order.running_sets(store.sources) if paths else np.array([RELAXED])
    work = merit_order.workspace(store.sources, pieces)
    return _search(store, pieces, *_worth(store, pieces, work), work, sets, paths if len(sets) > 1 else 1)


@compiled
def _search(
    store: Store, pieces: Pieces, stops: Indices, worth: Array, work: Array, sets: Indices, paths: int
) -> tuple[Array, Array]:
    """rank = cost so far + cost[t, set](q) + W[t](s'), where s' = keeps·s + q − outflow[t].

    Of the ways into each of `paths` ranges of the level, the one with the least rank survives.
    """
    sources, capacity, switched = store.sources, store.capacity_kwh, len(sets) > 1
    outflow, hours = store.outflow_kw, len(capacity)
    costs, stored, ranks = np.empty((2, paths)), np.empty((hours + 1, paths)), np.empty(paths)
    parents, choices = np.empty((hours, paths), np.int64), np.empty((hours, paths), np.int64)
    for path in range(paths):
        costs[0, path], stored[0, path] = np.inf if path else 0.0, store.start_kwh
    for t in range(hours):
        now, then, buckets_per_kwh = t % 2, 1 - t % 2, (paths - SLACK) / max(capacity[t], SLACK)
        for path in range(paths):
            costs[then, path], ranks[path] = np.inf, np.inf
        for choice in sets:
            last = merit_order.polyline(sources, pieces, t, choice, np.inf, work) - 1
            for path in range(paths):
                left = store.keeps * stored[t, path] - outflow[t] if costs[now, path] < np.inf else np.inf
                low, high = max(work[TOTAL, 0], -left), min(work[TOTAL, last], capacity[t] - left)
                if low > high + 1e-7:
                    continue
                # Walk up from the least inflow, past the cheapest one, and on to where it is dear to go on.
                inflow, corner, row, passed = low, min(1, last), stops[t + 1], False
                while True:
                    while corner < last and work[TOTAL, corner] <= inflow + SLACK:
                        corner += 1
                    while row < stops[t] - 2 and worth[row + 1, 0] <= left + inflow + SLACK:
                        row += 1
                    slope, ended = work[SLOPE, corner] if last else 0.0, inflow >= high - SLACK
                    cheapest = not passed and (ended or slope + worth[row, 2] >= -SLACK)
                    dear = ended or slope > store.end_eur
                    if cheapest or (switched and (inflow == low or dear)):
                        level = min(max(left + inflow, 0.0), capacity[t])
                        cost = costs[now, path] + work[COST, corner] - slope * (work[TOTAL, corner] - inflow)
                        rank = cost + worth[row, 1] + min(worth[row, 2], 1e12) * (level - worth[row, 0])
                        bucket = min(int(level * buckets_per_kwh), paths - 1)
                        if rank < ranks[bucket]:
                            ranks[bucket], costs[then, bucket], stored[t + 1, bucket] = rank, cost, level
                            parents[t, bucket], choices[t, bucket] = path, choice
                    passed = passed or cheapest
                    if passed and (dear or not switched):
                        break
                    further = worth[row + 1, 0] - left if row < stops[t] - 2 and not passed else np.inf
                    inflow = min(work[TOTAL, corner], further, high)
    inflows, level_kwh, path = np.empty(sources.most_kw.shape), np.empty(hours), 0
    for other in range(paths):
        path = other if ranks[other] < ranks[path] else path
    for t in range(hours - 1, -1, -1):
        level_kwh[t], choice, path = stored[t + 1, path], choices[t, path], parents[t, path]
        inflow = level_kwh[t] + outflow[t] - store.keeps * stored[t, path]
        merit_order.polyline(sources, pieces, t, choice, inflow, work)
        for g in range(sources.most_kw.shape[1]):
            inflows[t, g] = work[INFLOW, g]
    return inflows, level_kwh


def compile_kernels() -> None:
    """Have numba compile the replay's kernels, or load them from its cache, before any agent needs them."""
    one, two, table = np.zeros(1), np.zeros(2), np.zeros((1, 1))
    marginal = MarginalPrices(
        one, two, two, two, one, one, one, 0.0, one, two, one, one, NO_FEEDER, np.zeros((2, 1))
    )
    found = within(marginal, np.zeros(1, np.int64), one, one)
    operate(Store(one, one, 1.0, 0.0, 0.0, 1.0, Sources(table, table, table, table, one)), found.pieces, 1)
