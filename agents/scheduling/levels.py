"""A dynamic program over the tank's level, which picks the hours in which each generator runs.

It only proposes on/off patterns, each checked to be feasible. SCIP then sets the flows.
All kernels of the program are in this one file, because numba's cache does not follow imports.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.compiled import compiled
from protocol.rules import Array

POINTS = 16
SLACK = 1e-9


class Heating(NamedTuple):
    """A heating system of fixed sizes. The source after its generators is the collector."""

    sizes_kw: Array
    min_load: Array
    running_eur: Array
    capacity_kwh: float
    keeps: float
    demand_kw: Array
    solar_kw: Array
    power: Array
    idle_kw: Array
    """The net load with every generator off and all PV running."""
    pv_kw: Array
    """What may be curtailed."""
    breaks_kw: Array
    prices_eur: Array


class Menu(NamedTuple):
    """For each hour and set of running generators, the convex cost of heat as a polyline."""

    sets: NDArray[np.int64]
    points: NDArray[np.int64]
    heat_kw: Array
    cost_eur: Array


class Paths(NamedTuple):
    """The cheapest way found into each bucket of levels, step by step."""

    cost_eur: Array
    level_kwh: Array
    parent: NDArray[np.int64]
    choice: NDArray[np.int64]
    heat_kw: Array


@compiled
def _electricity_eur(system: Heating, t: int, net_kw: float) -> float:
    breaks, prices = system.breaks_kw, system.prices_eur
    if prices[0, t] < 0:  # curtail PV for as long as more load earns money
        cheapest = np.inf
        for k in range(len(breaks) - 1, -1, -1):
            if prices[k + 1, t] >= 0:
                cheapest = breaks[k, t]
        net_kw = min(max(cheapest, net_kw), net_kw + system.pv_kw[t])
    cost = prices[0, t] * net_kw
    for k in range(len(breaks)):
        cost += (prices[k + 1, t] - prices[k, t]) * (
            max(net_kw - breaks[k, t], 0.0) - max(-breaks[k, t], 0.0)
        )
    return float(cost)


@compiled
def _merit_order(
    system: Heating, t: int, running: int, until_kw: float, heat: Array, cost: Array, output: Array
) -> int:
    """Raise the cheapest source step by step from the minimum loads; returns the number of points."""
    net, total, fuel = system.idle_kw[t], 0.0, 0.0
    output[:], collector = 0.0, len(system.sizes_kw)
    for g in range(collector):
        if running >> g & 1:
            output[g] = system.min_load[g] * system.sizes_kw[g]
            total += output[g]
            net += system.power[g, t] * output[g]
            fuel += system.running_eur[g] * output[g]
    electricity = _electricity_eur(system, t, net)
    heat[0], cost[0] = total, fuel + electricity
    for point in range(1, POINTS):
        best, best_slope, best_step = -1, np.inf, 0.0
        for g in range(collector + 1):
            most = system.solar_kw[t] if g == collector else system.sizes_kw[g] * (running >> g & 1)
            step = min(most - output[g], until_kw - total)
            if step <= SLACK:
                continue
            slope = 0.0 if g == collector else system.running_eur[g]
            if g < collector and system.power[g, t] != 0:
                for k in range(len(system.breaks_kw)):
                    for curtailed in (0.0, system.pv_kw[t]):
                        reach = (system.breaks_kw[k, t] - curtailed - net) / system.power[g, t]
                        if 1e-6 < reach < step and point < POINTS - 1 - collector:
                            step = reach
                slope += (_electricity_eur(system, t, net + system.power[g, t] * step) - electricity) / step
            if slope < best_slope:
                best, best_slope, best_step = g, slope, step
        if best < 0:
            return point
        output[best] += best_step
        total += best_step
        if best < collector:
            net += system.power[best, t] * best_step
            electricity = _electricity_eur(system, t, net)
        heat[point], cost[point] = total, cost[point - 1] + best_slope * best_step
    return POINTS


@compiled
def _menu(system: Heating) -> Menu:
    generators, always = len(system.sizes_kw), 0
    for g in range(generators):
        if system.min_load[g] == 0:
            always |= 1 << g
    sets, count = np.zeros(1 << generators, np.int64), 0
    for running in range(1 << generators):
        if running & always == always:
            sets[count] = running
            count += 1
    hours, output = len(system.demand_kw), np.zeros(generators + 1)
    points = np.zeros((hours, count), np.int64)
    heat, cost = np.empty((hours, count, POINTS)), np.empty((hours, count, POINTS))
    for t in range(hours):
        for c in range(count):
            points[t, c] = _merit_order(system, t, sets[c], np.inf, heat[t, c], cost[t, c], output)
    return Menu(sets[:count], points, heat, cost)


@compiled
def _paths(steps: int, buckets: int) -> Paths:
    shape = (steps + 1, buckets + 1)  # the extra bucket holds the path that follows the guide
    return Paths(
        np.empty(shape),
        np.empty(shape),
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
        np.empty(shape),
    )


@compiled
def _forward(
    system: Heating,
    menu: Menu,
    paths: Paths,
    hours: NDArray[np.int64],
    start_kwh: float,
    guide_kwh: Array,
    heat_value_eur: float,
) -> None:
    """Levels stay exact. Of two paths into one bucket, the one that is cheaper net of its heat survives."""
    costs, levels, parent, choice, supplied = paths
    heat, cost, points = menu.heat_kw, menu.cost_eur, menu.points
    buckets = costs.shape[1] - 1
    ceiling = system.capacity_kwh
    scale = (buckets - 1) / max(system.capacity_kwh, SLACK)
    costs[:] = np.inf
    costs[0, 0], levels[0, 0] = 0.0, start_kwh
    ranks = np.empty(buckets + 1)
    for step in range(len(hours)):
        t = hours[step]
        ranks[:] = np.inf
        for b in range(buckets + 1):
            so_far = costs[step, b]
            if so_far == np.inf:
                continue
            left = system.keeps * levels[step, b] - system.demand_kw[t]
            for c in range(points.shape[1]):
                last = points[t, c] - 1
                low, high = max(heat[t, c, 0], -left), min(heat[t, c, last], ceiling - left)
                if low > high + SLACK:
                    continue
                for candidate in range(last + 2 if high > low else 1):
                    q = guide_kwh[t] - left if candidate == last + 1 else heat[t, c, candidate]
                    q = min(max(q, low), high)
                    value, j = cost[t, c, 0], 0
                    if last > 0:
                        while j < last - 1 and q > heat[t, c, j + 1]:
                            j += 1
                        share = (q - heat[t, c, j]) / (heat[t, c, j + 1] - heat[t, c, j])
                        value = cost[t, c, j] + share * (cost[t, c, j + 1] - cost[t, c, j])
                    level, total = max(left + q, 0.0), so_far + value
                    target = buckets if abs(level - guide_kwh[t]) < 1e-6 else int(level * scale + 0.5)
                    rank = total - heat_value_eur * level
                    if rank < ranks[target]:
                        ranks[target] = rank
                        costs[step + 1, target], levels[step + 1, target] = total, level
                        parent[step + 1, target], choice[step + 1, target] = b, c
                        supplied[step + 1, target] = q


@compiled
def _closes(system: Heating, menu: Menu, hours: NDArray[np.int64], choices: NDArray[np.int64]) -> bool:
    """Whether some start level lets this pattern end the day where it began.

    From a start s, the level can be anywhere from max(decay·s + low, empty) to min(decay·s + high, full).
    """
    capacity, keeps = system.capacity_kwh, system.keeps
    decay, low, high, empty, full = 1.0, 0.0, 0.0, 0.0, capacity
    lowest_start, highest_start = 0.0, capacity
    for step in range(len(hours)):
        t, c = hours[step], choices[step]
        least = menu.heat_kw[t, c, 0] - system.demand_kw[t]
        most = menu.heat_kw[t, c, menu.points[t, c] - 1] - system.demand_kw[t]
        decay, low, high = keeps * decay, keeps * low + least, keeps * high + most
        empty, full = max(keeps * empty + least, 0.0), min(keeps * full + most, capacity)
        if empty > full + SLACK:
            return False
        lowest_start = max(lowest_start, -high / decay)
        highest_start = min(highest_start, (capacity - low) / decay)
    lowest_start, highest_start = max(lowest_start, empty), min(highest_start, full)
    if decay == 1.0:
        return low <= SLACK and high >= -SLACK and lowest_start <= highest_start + SLACK
    return max(lowest_start, low / (1 - decay)) <= min(highest_start, high / (1 - decay)) + SLACK


@compiled
def _making_up_eur(
    menu: Menu, hours: NDArray[np.int64], choices: NDArray[np.int64], supplied_kw: Array, borrowed_kwh: float
) -> float:
    """What it costs to put heat borrowed from the tank back, from the running sources' cheapest spare.

    Beyond that spare it is free: the day then closes only by starting lower, where the tank loses less.
    """
    raised, total = supplied_kw.copy(), 0.0
    while borrowed_kwh > SLACK:
        cheapest, least_eur, room_kw = -1, np.inf, 0.0
        for step in range(len(hours)):
            t, c = hours[step], choices[step]
            for j in range(1, menu.points[t, c]):
                if menu.heat_kw[t, c, j] > raised[step] + SLACK:
                    rise_eur = menu.cost_eur[t, c, j] - menu.cost_eur[t, c, j - 1]
                    slope = rise_eur / (menu.heat_kw[t, c, j] - menu.heat_kw[t, c, j - 1])
                    if slope < least_eur:
                        cheapest, least_eur, room_kw = step, slope, menu.heat_kw[t, c, j] - raised[step]
                    break
        if cheapest < 0:
            break
        total += 1.1 * max(least_eur, 0.0) * min(room_kw, borrowed_kwh)
        raised[cheapest] += room_kw
        borrowed_kwh -= room_kw
    return total


@compiled
def cyclic_days(
    system: Heating,
    guide_kwh: Array,
    starts: Array,
    buckets: int,
    heat_value_eur: Array,
    running: NDArray[np.int64],
    cost_eur: Array,
) -> None:
    """Improve `running` (a bit set for each hour) and `cost_eur` (for each day) where it can.

    Each day is entered where the guide's tank is emptiest, once for each of `starts`: a share of the
    capacity, or -1 for the guide's level, or -2 for the guide's level at its fullest hour instead.
    """
    menu, paths, choices = _menu(system), _paths(24, buckets), np.zeros(24, np.int64)
    supplied_kw = np.zeros(24)
    for day in range(len(cost_eur)):
        guide = guide_kwh[24 * day : 24 * day + 24]
        for start in starts:
            entry = np.argmax(guide) if start == -2 else np.argmin(guide)
            hours = 24 * day + (entry + 1 + np.arange(24)) % 24
            level = min(guide[entry], system.capacity_kwh) if start < 0 else start * system.capacity_kwh
            _forward(system, menu, paths, hours, level, guide_kwh, heat_value_eur[day])
            scores = paths.cost_eur[24].copy()
            while scores.min() < cost_eur[day]:
                end = bucket = int(np.argmin(scores))
                for step in range(24, 0, -1):
                    choices[step - 1], supplied_kw[step - 1] = (
                        paths.choice[step, bucket],
                        paths.heat_kw[step, bucket],
                    )
                    bucket = paths.parent[step, bucket]
                if _closes(system, menu, hours, choices):
                    borrowed_kwh = level - paths.level_kwh[24, end]
                    score = scores[end] + _making_up_eur(menu, hours, choices, supplied_kw, borrowed_kwh)
                    if score < cost_eur[day]:
                        cost_eur[day] = score
                        for step in range(24):
                            running[hours[step]] = menu.sets[choices[step]]
                scores[end] = np.inf
