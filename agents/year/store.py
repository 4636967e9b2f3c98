"""One store and the sources that fill it, run through many hours: a tank, a battery, or the cars.

Backwards, a dynamic program finds what each level is worth if minimum loads are dropped. That worth is convex
and piecewise linear, so it is exact and sees any number of days ahead. Forwards, a beam search steers by it
and obeys the minimum loads. The kernels are in one file, because numba's cache does not follow imports.
"""

from typing import NamedTuple

import numpy as np

from agents.runtime.compiled import compiled
from agents.year.prices import MarginalPrices, Prices, within
from protocol.economy.days import Indices
from protocol.rules import Array

SLACK = 1e-9
MOST_PIECES = 48
"""Of the worth of a level. Beyond that, the two that are most alike become one."""


class Store(NamedTuple):
    """Tables have a row an hour and a column a source."""

    capacity_kwh: Array
    outflow_kw: Array
    keeps: float
    start_kwh: float
    end_kwh: float
    end_eur: float
    """For each kWh that the store ends below `end_kwh`."""
    least_kw: Array
    """For each source, its inflow when idle. A battery's discharge is a source with a negative one."""
    running_kw: Array
    """For each source, its least inflow unless it is off; 0 without a minimum load."""
    most_kw: Array
    own_eur: Array
    power: Array
    """What a kWh of inflow adds to the net load."""
    other_kw: Array
    """The net load without these sources."""


@compiled
def _merit_order(
    t: int,
    running: int | np.int64,
    until_kw: float,
    sources: tuple[Array, Array, Array, Array, Array, Array],
    prices: tuple[Indices, Array, Array],
    work: Array,
) -> int:
    """Raises the cheapest source step by step. `running` has a bit for each source with a minimum load that
    is on, or is -1 to drop those. Fills `work` with the sources' inflows and upper limits, and with the
    inflow and the cost at each corner; returns the number of corners.
    """
    least, minimum, most, own, power, other = sources
    starts, ends, price = prices
    net, total, cost, bit = other[t], 0.0, 0.0, 1
    for g in range(len(least)):
        work[0, g], work[1, g] = least[g], most[t, g]
        if minimum[g] > 0 and running >= 0:
            work[0, g], work[1, g] = (minimum[g], most[t, g]) if running & bit else (0.0, 0.0)
            bit *= 2
        net, total, cost = net + power[t, g] * work[0, g], total + work[0, g], cost + own[g] * work[0, g]
    k = starts[t]
    anchor = min(ends[k], other[t])
    while ends[k] < net:
        cost, anchor, k = cost + price[k] * (ends[k] - anchor), ends[k], k + 1
    work[2, 0], work[3, 0] = total, cost + price[k] * (net - anchor)
    for corner in range(1, work.shape[1]):
        while ends[k] <= net + SLACK:
            k += 1
        up, down = k, k
        while down > starts[t] and ends[down - 1] >= net - SLACK:
            down -= 1
        first, second, slope, share = -1, -1, np.inf, 1.0
        for g in range(len(least)):
            if work[1, g] - work[0, g] <= SLACK:
                continue
            alone = own[g] + power[t, g] * price[up if power[t, g] > 0 else down]
            if alone < slope:
                first, second, slope, share = g, -1, alone, 1.0
            if up > down and power[t, g] < 0:  # at a corner, one source may use up what another makes
                for h in range(len(least)):
                    if power[t, h] > 0 and work[1, h] - work[0, h] > SLACK:
                        part = power[t, h] / (power[t, h] - power[t, g])
                        if part * own[g] + (1 - part) * own[h] < slope:
                            first, second, slope, share = g, h, part * own[g] + (1 - part) * own[h], part
        if first < 0 or total >= until_kw - SLACK:
            return corner
        step = min((work[1, first] - work[0, first]) / share, until_kw - total)
        if second >= 0:
            step = min(step, (work[1, second] - work[0, second]) / (1 - share))
            work[0, second] += (1 - share) * step
        else:
            if power[t, first] > 0:
                step = min(step, (ends[up] - net) / power[t, first])
            elif power[t, first] < 0 and down > starts[t]:
                step = min(step, (ends[down - 1] - net) / power[t, first])
            net, k = net + power[t, first] * step, down
        work[0, first] += share * step
        total += step
        work[2, corner], work[3, corner] = total, work[3, corner - 1] + slope * step
        work[4, corner] = slope
    return int(work.shape[1])


@compiled
def _worth(store: Store, prices: Prices, work: Array) -> tuple[Indices, Array]:
    """What the hours after each hour cost, by the level at its end: rows of level, cost and the slope from
    there on. Those of hour t are `stops[t + 1]` up to `stops[t]`.
    """
    sources = store.least_kw, store.running_kw, store.most_kw, store.own_eur, store.power, store.other_kw
    pieces, capacity = (prices.starts, prices.ends_kw, prices.prices_eur), store.capacity_kwh
    outflow, hours, keeps = store.outflow_kw, len(capacity), store.keeps
    stops, table = np.empty(hours + 1, np.int64), np.empty((hours * (MOST_PIECES + 1), 3))
    widths, slopes = np.empty(MOST_PIECES + work.shape[1]), np.empty(MOST_PIECES + work.shape[1])
    widths[0], slopes[0], widths[1], slopes[1] = (
        store.end_kwh,
        -store.end_eur,
        capacity[-1] - store.end_kwh,
        0,
    )
    count, stops[hours] = 2, 0
    for t in range(hours - 1, -1, -1):
        row = stops[t + 1]
        table[row, 0], table[row, 1] = 0.0, 0.0
        for j in range(count):
            table[row + j, 2] = slopes[j]
            table[row + j + 1, 0] = table[row + j, 0] + widths[j]
            table[row + j + 1, 1] = table[row + j, 1] + widths[j] * slopes[j]
        table[row + count, 2], stops[t] = np.inf, row + count + 1

        # The fuller the store, the less the dearest source must give, or the more is left: merge by slope.
        corner, last = _merit_order(t, np.int64(-1), np.inf, sources, pieces, work) - 1, row + count
        at, room, count = outflow[t] - work[2, corner], keeps * capacity[t - 1], 0
        while at < room and (corner > 0 or row < last):
            if corner > 0 and -work[4, corner] <= table[row, 2]:
                width, slope, corner = work[2, corner] - work[2, corner - 1], -work[4, corner], corner - 1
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


def operate(store: Store, prices: Prices, paths: int) -> tuple[Array, Array]:
    """Each source's inflow, and the level, in each hour. With no `paths`, minimum loads are dropped.

    The sources must be able to match the outflow in every hour, if need be through a very dear one.
    """
    switched = int((store.running_kw > 0).sum()) if paths else 0
    work = np.zeros((5, 2 * (len(store.least_kw) + np.diff(prices.starts).max()) + 2))
    return _search(store, prices, *_worth(store, prices, work), work, switched, paths if switched else 1)


@compiled
def _search(
    store: Store, prices: Prices, stops: Indices, worth: Array, work: Array, switched: int, paths: int
) -> tuple[Array, Array]:
    """Of the ways into each of `paths` ranges of the level, the one with the least cost to come survives."""
    sources = store.least_kw, store.running_kw, store.most_kw, store.own_eur, store.power, store.other_kw
    pieces, capacity = (prices.starts, prices.ends_kw, prices.prices_eur), store.capacity_kwh
    outflow, hours = store.outflow_kw, len(capacity)
    costs, levels, ranks = np.empty((2, paths)), np.empty((hours + 1, paths)), np.empty(paths)
    parents, choices = np.empty((hours, paths), np.int64), np.empty((hours, paths), np.int64)
    for path in range(paths):
        costs[0, path], levels[0, path] = np.inf if path else 0.0, store.start_kwh
    for t in range(hours):
        now, then, buckets_per_kwh = t % 2, 1 - t % 2, (paths - SLACK) / max(capacity[t], SLACK)
        for path in range(paths):
            costs[then, path], ranks[path] = np.inf, np.inf
        for choice in range(1 << switched):
            last = _merit_order(t, choice if switched else -1, np.inf, sources, pieces, work) - 1
            for path in range(paths):
                left = store.keeps * levels[t, path] - outflow[t] if costs[now, path] < np.inf else np.inf
                low, high = max(work[2, 0], -left), min(work[2, last], capacity[t] - left)
                if low > high + 1e-7:
                    continue
                # Walk up from the least inflow, past the cheapest one, and on to where it is dear to go on.
                inflow, corner, row, candidate = low, min(1, last), stops[t + 1], 0
                while True:
                    while corner < last and work[2, corner] <= inflow + SLACK:
                        corner += 1
                    while row < stops[t] - 2 and worth[row + 1, 0] <= left + inflow + SLACK:
                        row += 1
                    slope, ended = work[4, corner] if last else 0.0, inflow >= high - SLACK
                    cheapest = candidate == 0 and (ended or slope + worth[row, 2] >= -SLACK)
                    dear = ended or slope > store.end_eur
                    if cheapest or (switched and (inflow == low or dear)):
                        level = min(max(left + inflow, 0.0), capacity[t])
                        cost = costs[now, path] + work[3, corner] - slope * (work[2, corner] - inflow)
                        rank = cost + worth[row, 1] + min(worth[row, 2], 1e12) * (level - worth[row, 0])
                        bucket = min(int(level * buckets_per_kwh), paths - 1)
                        if rank < ranks[bucket]:
                            ranks[bucket], costs[then, bucket], levels[t + 1, bucket] = rank, cost, level
                            parents[t, bucket], choices[t, bucket] = path, choice
                    candidate += cheapest
                    if candidate and (dear or not switched):
                        break
                    further = worth[row + 1, 0] - left if row < stops[t] - 2 and not candidate else np.inf
                    inflow = min(work[2, corner], further, high)
    inflows, level_kwh, path = np.empty((hours, len(store.least_kw))), np.empty(hours), 0
    for other in range(paths):
        path = other if ranks[other] < ranks[path] else path
    for t in range(hours - 1, -1, -1):
        level_kwh[t], choice, path = levels[t + 1, path], choices[t, path], parents[t, path]
        inflow = level_kwh[t] + outflow[t] - store.keeps * levels[t, path]
        _merit_order(t, choice if switched else -1, inflow, sources, pieces, work)
        for g in range(inflows.shape[1]):
            inflows[t, g] = work[0, g]
    return inflows, level_kwh


def compile_kernels() -> None:
    """Have numba compile the replay's kernels, or load them from its cache, before any agent needs them."""
    one, two, table = np.zeros(1), np.zeros(2), np.zeros((1, 1))
    marginal = MarginalPrices(one, two, two, two, one, one, one, 0.0, one, two, one, one)
    found = within(marginal, np.zeros(1, np.int64), one, one)
    operate(Store(one, one, 1.0, 0.0, 0.0, 1.0, one, one, table, one, table, one), found, 0)
