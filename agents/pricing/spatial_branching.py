"""Spatial branch and bound over the sizes, for the bound in `whole_hours`.

A cut is a price of heat. It bounds one day's cost from below by a linear function of the sizes, once
each generator's number of running hours is chosen. So a day costs at least the least, over those
numbers, of the greatest cut. A node is a range for each size: the generators, the collector and the
tank. Hours are counted for the last four generators. Any others have one class, which bounds every number.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.runtime.compiled import compiled, in_place
from protocol.rules import Array

AREA, VOLUME = -2, -1
COUNTED = 4


class Cuts(NamedTuple):
    constant_eur: Array
    """By cut and day."""
    storage_eur: Array
    """By cut and day: for each m² of collector, and each m³ of tank."""
    running_eur: Array
    """By day, slot, size bin, tank bin, cut and class of running hours: for each kW."""


class Space(NamedTuple):
    slots: NDArray[np.int64]
    """Each generator's place in `running_eur`. The absent ones share a slot of zeros."""
    classes: NDArray[np.int64]
    """For each generator. Class k means k running hours; the last class means that many or more."""
    size_edges_kw: Array
    tank_edges_m3: Array
    capital_eur: Array
    surcharge_from: Array
    surcharge_eur: Array
    """On top of `capital_eur`, for each unit of size beyond `surcharge_from`."""
    firm: Array
    """The share of each generator that counts towards the design heat load."""
    design_heat_load_kw: float
    smallest_area_m2: float
    reference_eur: Array
    """Each day's slopes in the relaxation. Taking them off leaves the days nearly flat across a node."""


class Nodes(NamedTuple):
    corners: Array
    bound_eur: Array
    cuts_seen: NDArray[np.int64]
    split: NDArray[np.int64]
    """The dimension whose width costs the bound most."""


@compiled
def tabulate(
    table: Array,
    earns_eur: Array,
    holding_eur: Array,
    demand_kw: Array,
    output: Array,
    min_load: float,
    keeps: float,
    size_edges_kw: Array,
    drains_kw: Array,
    classes: int,
) -> None:
    """What a kW of one generator costs under one cut, by day, size bin, tank bin and class:

    hourly[t] = min(−earns[t], −min_load·earns[t]) + tails[t] / size
    table[k] = the sum of the k least of `hourly`; for the last class, the least such sum from k on

    An hour at minimum load forces heat into the tank: the level stays up until demand has drawn it,
    and there must have been room for it before. Both tails add up over running hours.
    """
    hourly, after = np.empty(24), np.empty(24)
    for day in range(table.shape[0]):
        first = 24 * day
        for size_bin in range(len(size_edges_kw)):
            size = size_edges_kw[size_bin]
            for hour in range(24):
                tail, level, j = 0.0, min_load * output[first + hour] * size, hour
                for _ in range(24):
                    level -= demand_kw[first + j]
                    if level <= 0:
                        break
                    tail += max(holding_eur[first + j], 0.0) * level
                    level, j = level * keeps, j + 1 if j < 23 else 0
                after[hour] = tail
            for tank_bin in range(len(drains_kw)):
                for hour in range(24):
                    tails, room, j = after[hour], min_load * output[first + hour] * size, hour
                    for _ in range(24):
                        room -= demand_kw[first + j] + drains_kw[tank_bin]
                        if room <= 0:
                            break
                        j = j - 1 if j else 23
                        tails += max(-holding_eur[first + j], 0.0) * room
                    earns = earns_eur[first + hour]
                    cost, place = min(-earns, -min_load * earns) + tails / max(size, 1e-9), hour
                    while place > 0 and hourly[place - 1] > cost:
                        hourly[place] = hourly[place - 1]
                        place -= 1
                    hourly[place] = cost
                total, least = 0.0, np.inf
                for k in range(25):
                    least = total if k < classes else min(least, total)
                    table[day, size_bin, tank_bin, min(k, classes - 1)] = least
                    total += hourly[min(k, 23)]


@in_place
def _day(
    cuts: Cuts,
    count: int,
    space: Space,
    day: int,
    bins: NDArray[np.int64],
    middle: Array,
    half: Array,
    reference: Array,
    slopes: Array,
    hours: NDArray[np.int64],
    scratch: Array,
) -> float:
    """min over classes of max over cuts of: constant + Σ slope·middle − |slope − reference|·half.

    That is at most what the day less `reference`·(sizes − middle) can be anywhere in the node.
    """
    first = len(space.classes) - COUNTED
    n, running, base = space.classes[first:], cuts.running_eur, scratch[COUNTED, :, 0]

    def term(slope: float, i: int) -> float:
        return float(slope * middle[i] - abs(slope - reference[i]) * half[i])

    def part(g: int, cut: int, k: int) -> float:
        return term(running[day, space.slots[first + g], bins[first + g], bins[VOLUME], cut, k], first + g)

    for cut in range(count):
        stored = term(cuts.storage_eur[cut, day, 0], AREA) + term(cuts.storage_eur[cut, day, 1], VOLUME)
        base[cut] = cuts.constant_eur[cut, day] + stored
        for g in range(-first, 0):
            base[cut] += part(g, cut, 0)
    floor = base[0]
    for g in range(COUNTED):  # the first cut is separable, so it prunes whole loops
        least = np.inf
        for k in range(n[g]):
            scratch[g, 0, k] = part(g, 0, k)
            least = min(least, scratch[g, 0, k])
        floor += least
        for k in range(n[g]):
            scratch[g, 0, k] -= least
    best, active = np.inf, 0
    for k0 in range(n[0]):
        for k1 in range(n[1]):
            for k2 in range(n[2]):
                outer = floor + scratch[0, 0, k0] + scratch[1, 0, k1] + scratch[2, 0, k2]
                if outer >= best:
                    continue
                for k3 in range(n[3]):
                    value, top = outer + scratch[3, 0, k3], 0
                    for cut in range(1, count):
                        if value >= best:
                            break
                        other = base[cut] + part(3, cut, k3) + part(2, cut, k2)
                        if n[0] > 1 or n[1] > 1 or middle[first] > 0 or middle[first + 1] > 0:
                            other += part(0, cut, k0) + part(1, cut, k1)
                        if other > value:
                            value, top = other, cut
                    if value < best:
                        best, active = value, top
                        hours[first], hours[first + 1], hours[first + 2], hours[first + 3] = k0, k1, k2, k3
    for g in range(len(hours)):
        slopes[g] = running[day, space.slots[g], bins[g], bins[VOLUME], active, hours[g]]
    slopes[AREA], slopes[VOLUME] = cuts.storage_eur[active, day, 0], cuts.storage_eur[active, day, 1]
    return float(best)


@compiled
def evaluate(
    cuts: Cuts, count: int, space: Space, corners: Array, hours: NDArray[np.int64]
) -> tuple[float, int]:
    """bound = Σ over days of `_day` + Σ capital·middle − |capital + Σ over days of reference|·half.

    The capital is convex in the size, so the line that holds at the middle lies below it everywhere.
    Returns it with the dimension to split. `hours` gets the cheapest classes of each day.
    """
    (days, generators), dimensions = hours.shape, corners.shape[1]
    middle, half, bins = np.empty(dimensions), np.empty(dimensions), np.zeros(dimensions, np.int64)
    for i in range(dimensions):
        middle[i], half[i] = (corners[0, i] + corners[1, i]) / 2, (corners[1, i] - corners[0, i]) / 2
    for g in range(generators):
        while (
            bins[g] + 1 < space.size_edges_kw.shape[1]
            and space.size_edges_kw[g, bins[g] + 1] <= corners[0, g]
        ):
            bins[g] += 1
    while space.tank_edges_m3[bins[VOLUME]] < corners[1, VOLUME]:
        bins[VOLUME] += 1
    reference, scratch = space.reference_eur, np.empty((COUNTED + 1, count, 25))
    best, loss_eur, classes = -np.inf, np.zeros(dimensions), np.zeros((days, generators), np.int64)
    for _ in range(2):  # the second pass takes off the slopes that the first one met
        slopes, bound = np.empty((days, dimensions)), 0.0
        for day in range(days):
            bound += _day(
                cuts,
                count,
                space,
                day,
                bins,
                middle,
                half,
                reference[day],
                slopes[day],
                classes[day],
                scratch,
            )
        for i in range(dimensions):
            total = space.capital_eur[i]
            if middle[i] > space.surcharge_from[i]:
                total += space.surcharge_eur[i]
                bound += space.surcharge_eur[i] * (middle[i] - space.surcharge_from[i])
            for day in range(days):
                total += reference[day, i]
                loss_eur[i] += abs(slopes[day, i] - reference[day, i]) * half[i]
            bound += space.capital_eur[i] * middle[i] - abs(total) * half[i]
            loss_eur[i] += (abs(total) + 0.05 * abs(space.capital_eur[i]) + 0.1) * half[i]
        if bound > best:
            best = bound
            for day in range(days):
                for g in range(generators):
                    hours[day, g] = classes[day, g]
        reference = slopes
    widest = 0
    for i in range(dimensions):
        if loss_eur[i] > loss_eur[widest]:
            widest = i
    return best, widest


@in_place
def _narrow(space: Space, corners: Array) -> bool:
    """Apply the design heat load (A.28) and the smallest collector (A.9); False if nothing is left."""
    spare = -space.design_heat_load_kw
    for g in range(len(space.firm)):
        spare += space.firm[g] * corners[1, g]
    for g in range(len(space.firm)):
        if space.firm[g] > 0:
            corners[0, g] = max(corners[0, g], corners[1, g] - max(spare, 0.0) / space.firm[g])
    if corners[1, AREA] < space.smallest_area_m2:
        corners[1, AREA] = 0.0
    if corners[0, AREA] > 0:
        corners[0, AREA] = max(corners[0, AREA], space.smallest_area_m2)
    return bool(spare >= -1e-9 and corners[0, AREA] <= corners[1, AREA])


@compiled
def refine(
    cuts: Cuts, count: int, space: Space, nodes: Nodes, used: int, steps: int, cutoff_eur: float
) -> tuple[int, int]:
    """Work on the node with the least bound, `steps` times. Returns the nodes in use and the least one."""
    hours = np.zeros((cuts.constant_eur.shape[1], len(space.classes)), np.int64)
    heap = [(nodes.bound_eur[b], b) for b in range(used)]
    heapq.heapify(heap)
    for _ in range(steps):
        if heap[0][0] >= cutoff_eur or used == len(nodes.bound_eur):
            break
        _, b = heapq.heappop(heap)
        other = b
        if nodes.cuts_seen[b] == count:
            i, other, used = nodes.split[b], used, used + 1
            for j in range(len(space.capital_eur)):
                nodes.corners[other, 0, j], nodes.corners[other, 1, j] = (
                    nodes.corners[b, 0, j],
                    nodes.corners[b, 1, j],
                )
            nodes.bound_eur[other] = nodes.bound_eur[b]
            nodes.corners[b, 1, i] = nodes.corners[other, 0, i] = (
                nodes.corners[b, 0, i] + nodes.corners[b, 1, i]
            ) / 2
        for child in (b, other):
            bound = np.inf
            if _narrow(space, nodes.corners[child]):
                bound, nodes.split[child] = evaluate(cuts, count, space, nodes.corners[child], hours)
            nodes.bound_eur[child], nodes.cuts_seen[child] = max(nodes.bound_eur[child], bound), count
            heapq.heappush(heap, (nodes.bound_eur[child], child))
            if other == b:
                break
    return used, heap[0][1]
