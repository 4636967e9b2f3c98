"""Commitment by dynamic programming over the tank's level: in which hours of a day each generator runs.

It only proposes on/off patterns, each checked to be feasible. SCIP then sets the flows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.runtime.compiled import compiled, in_place
from agents.scheduling import merit_order
from agents.scheduling.merit_order import COST, SLACK, TOTAL, Pieces, Sources
from protocol.rules import Array

MARGIN = 5
"""Buckets beyond an empty and a full tank, since a path's bucket drifts from its level by rounding."""
GOLDEN = 0.6180339887


class Heating(NamedTuple):
    """A heating system of fixed sizes. The source after its generators is the collector."""

    sources: Sources
    pieces: Pieces
    capacity_kwh: float
    keeps: float
    demand_kw: Array


class Menu(NamedTuple):
    """For each hour and set of running generators, the convex cost of heat as a polyline."""

    sets: NDArray[np.int64]
    points: NDArray[np.int64]
    heat_kw: Array
    cost_eur: Array


class Paths(NamedTuple):
    """The cheapest way found into each bucket of the tank's level. The last is for the guide's level."""

    rank_eur: Array
    """The cost less the value of the heat in the tank, before and after a step."""
    level_kwh: Array
    move: NDArray[np.int64]
    """By step and bucket: the move that led there. The fields below are by step and move."""
    shift: NDArray[np.int64]
    choice: NDArray[np.int64]
    heat_kw: Array


@compiled
def _menu(system: Heating) -> Menu:
    """cost[t, set](q) = min Σ own·q[g] + ∫ price from `other` to `other` + Σ power·q[g], with Σ q[g] = q.

    least ≤ q[g] ≤ most for a source g in the set, and q[g] = 0 for the others. Only the corners are kept.
    """
    sets, work = (
        merit_order.running_sets(system.sources),
        merit_order.workspace(system.sources, system.pieces),
    )
    shape = len(system.demand_kw), len(sets), work.shape[1]
    points, heat, cost = np.zeros(shape[:2], np.int64), np.empty(shape), np.empty(shape)
    for t in range(shape[0]):
        for c in range(len(sets)):
            points[t, c] = merit_order.polyline(system.sources, system.pieces, t, sets[c], np.inf, work)
            for j in range(points[t, c]):
                heat[t, c, j], cost[t, c, j] = work[TOTAL, j], work[COST, j]
    return Menu(sets, points, heat, cost)


@compiled
def _paths(menu: Menu, buckets: int) -> Paths:
    """states = (buckets + 1) + 2·MARGIN + 1, and moves = 2·sets·corners + 3: the room that `_forward` fills.

    The last state is the guide's level. In a step, each corner of the menu makes one move from the buckets
    and at most one from that state. Three more end the hour empty, full, or at the guide's level.
    """
    states, moves = (2, buckets + 2 * MARGIN + 2), (24, 2 * menu.heat_kw.shape[1] * menu.heat_kw.shape[2] + 3)
    return Paths(
        np.empty(states),
        np.zeros(states),
        np.empty((24, states[1]), np.int64),
        np.empty(moves, np.int64),
        np.empty(moves, np.int64),
        np.empty(moves),
    )


@in_place
def _advance(
    paths: Paths,
    step: int,
    source: int,
    target: int,
    count: int,
    keeps: float,
    gain_kwh: float,
    extra_eur: float,
    ceiling_kwh: float,
    move: int,
) -> None:
    """level' = keeps·level + gain, and rank' = min(rank', rank + extra), for a run of buckets.

    The loop is vectorised only without branches and signed indices.
    Adding 0 keeps the compiler from a masked store, which is slow on many processors.
    """
    ranks, stored, moved, old, new = paths.rank_eur, paths.level_kwh, paths.move, step & 1, ~step & 1
    for i in range(count):
        a, b = np.uint64(source + i), np.uint64(target + i)
        level, rank = keeps * stored[old, a] + gain_kwh, ranks[old, a] + extra_eur
        held_rank, held_level, held_move = ranks[new, b] + 0.0, stored[new, b], moved[step, b]
        better = (rank < held_rank) & (level >= -SLACK) & (level <= ceiling_kwh + SLACK)
        ranks[new, b] = rank if better else held_rank
        stored[new, b] = level if better else held_level
        moved[step, b] = move if better else held_move


@in_place
def _forward(
    system: Heating,
    menu: Menu,
    paths: Paths,
    hours: NDArray[np.int64],
    start_kwh: float,
    guide_kwh: Array,
    heat_value_eur: float,
) -> None:
    """V[t](s') = min V[t − 1](s) + cost[t, set](q), where s' = keeps·s + q − demand[t] fits the tank.

    Each path's level stays exact. Of two paths into one bucket, the cheaper net of its heat survives.

    The buckets narrow from hour to hour by the tank's loss. So a given heat moves every path by the same
    number of buckets, and the processor takes several paths at once. Heat between two points of the menu
    serves only to end the hour empty, full, or at the guide's level.
    """
    ranks, stored, moved, shifts, choices, supplied = paths
    heat, cost, points, keeps = menu.heat_kw, menu.cost_eur, menu.points, system.keeps
    guided, ceiling = ranks.shape[1] - 1, system.capacity_kwh
    last_scale = (guided - 2 * MARGIN - 1) / max(ceiling, 1e-6)
    scale, drawn = last_scale * keeps**24, 0.0
    ranks[0] = np.inf
    first = guided if abs(start_kwh - guide_kwh[hours[23]]) < 1e-6 else MARGIN + int(start_kwh * scale + 0.5)
    ranks[0, first], stored[0, first] = 0.0, start_kwh
    for step in range(24):
        t, old, new, move, old_scale = hours[step], step & 1, ~step & 1, 0, scale
        demand, kept = system.demand_kw[t], keeps ** (23 - step)
        scale, value_eur = last_scale * kept, heat_value_eur * kept
        sinks = int(drawn + demand * scale) - int(drawn)
        drawn += demand * scale
        ranks[new] = np.inf
        for c in range(points.shape[1]):
            for j in range(points[t, c]):
                q = heat[t, c, j]
                gain, extra = q - demand, cost[t, c, j] - value_eur * (q - demand)
                shift = int(q * scale + step * GOLDEN % 1) - sinks  # rounded so that errors do not add up
                shifts[step, move], choices[step, move], supplied[step, move] = shift, c, q
                source, target, count = max(-shift, 0), max(shift, 0), max(guided - abs(shift), 0)
                _advance(paths, step, source, target, count, keeps, gain, extra, ceiling, move)
                move += 1
                level, rank = keeps * stored[old, guided] + gain, ranks[old, guided] + extra
                if rank < np.inf and -SLACK <= level <= ceiling + SLACK:
                    to = guided if abs(level - guide_kwh[t]) < 1e-6 else MARGIN + int(level * scale + 0.5)
                    if rank < ranks[new, to]:
                        ranks[new, to], stored[new, to], moved[step, to] = rank, level, move
                        shifts[step, move], choices[step, move], supplied[step, move] = to - guided, c, q
                        move += 1
        for aim in range(3):
            level = (0.0, ceiling, min(guide_kwh[t], ceiling))[aim]
            to, needed = guided if aim == 2 else MARGIN + int(level * scale + 0.5), level + demand
            for c in range(points.shape[1]):
                for j in range(1, points[t, c]):
                    low, high = heat[t, c, j - 1], heat[t, c, j]
                    slope = (cost[t, c, j] - cost[t, c, j - 1]) / (high - low)
                    reach = old_scale / max(keeps, SLACK)
                    lowest = min(max(int((needed - high) * reach), 0), guided)
                    highest = min(max(int((needed - low) * reach) + 2 * MARGIN, lowest), guided)
                    for near in range(lowest, highest + 1):
                        parent = guided if near == highest else near
                        q = needed - keeps * stored[old, parent]
                        rank = ranks[old, parent] + cost[t, c, j - 1] + slope * (q - low)
                        rank -= value_eur * (q - demand)
                        if (rank < ranks[new, to]) & (q >= low - SLACK) & (q <= high + SLACK):
                            ranks[new, to], stored[new, to], moved[step, to] = rank, level, move
                            shifts[step, move], choices[step, move], supplied[step, move] = to - parent, c, q
            move += 1


@in_place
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


@in_place
def _making_up_eur(
    menu: Menu, hours: NDArray[np.int64], choices: NDArray[np.int64], supplied_kw: Array, borrowed_kwh: float
) -> float:
    """What it costs to put heat borrowed from the tank back, from the running sources' cheapest spare.

    Beyond that spare it is free: the day then closes only by starting lower, where the tank loses less.
    `supplied_kw` is raised on the way.
    """
    total = 0.0
    while borrowed_kwh > SLACK:
        cheapest, least_eur, room_kw = -1, np.inf, 0.0
        for step in range(len(hours)):
            t, c = hours[step], choices[step]
            for j in range(1, menu.points[t, c]):
                if menu.heat_kw[t, c, j] > supplied_kw[step] + SLACK:
                    rise_eur = menu.cost_eur[t, c, j] - menu.cost_eur[t, c, j - 1]
                    slope = rise_eur / (menu.heat_kw[t, c, j] - menu.heat_kw[t, c, j - 1])
                    if slope < least_eur:
                        cheapest, least_eur, room_kw = step, slope, menu.heat_kw[t, c, j] - supplied_kw[step]
                    break
        if cheapest < 0:
            break
        total += 1.1 * max(least_eur, 0.0) * min(room_kw, borrowed_kwh)
        supplied_kw[cheapest] += room_kw
        borrowed_kwh -= room_kw
    return total


@compiled
def cyclic_days(
    system: Heating,
    guide_kwh: Array,
    days: NDArray[np.int64],
    starts: Array,
    buckets: int,
    heat_value_eur: Array,
    running: NDArray[np.int64],
    cost_eur: Array,
) -> None:
    """cost[day] = min(cost[day], Σ cost[t, set[t]](q[t]) + making_up(s[0] − s[24])) over the paths found.

    The level s' = keeps·s + q − demand[t] fits the tank, and a path counts only if some start level lets its
    pattern end the day where it began. Improves `running` (a bit set for each hour) and `cost_eur` (for each
    day) on these days.

    Each day is entered where the guide's tank is emptiest, once for each of `starts`: a share of the
    capacity, or -1 for the guide's level, or -2 for the guide's level at its fullest hour instead.
    """
    menu, choices, supplied_kw = _menu(system), np.zeros(24, np.int64), np.zeros(24)
    paths, hours, decay = _paths(menu, buckets), np.zeros(24, np.int64), system.keeps**24
    for day in days:
        guide, value_eur = guide_kwh[24 * day : 24 * day + 24], heat_value_eur[day]
        for start in starts:
            entry = np.argmax(guide) if start == -2 else np.argmin(guide)
            for step in range(24):
                hours[step] = 24 * day + (entry + 1 + step) % 24
            level = min(guide[entry], system.capacity_kwh) if start < 0 else start * system.capacity_kwh
            _forward(system, menu, paths, hours, level, guide_kwh, value_eur)
            for end in range(paths.rank_eur.shape[1] - 1, -1, -1):
                score = paths.rank_eur[0, end] + value_eur * (paths.level_kwh[0, end] - decay * level)
                if not score < cost_eur[day]:
                    continue
                bucket = end
                for step in range(23, -1, -1):
                    move = paths.move[step, bucket]
                    choices[step], supplied_kw[step] = paths.choice[step, move], paths.heat_kw[step, move]
                    bucket -= paths.shift[step, move]
                if _closes(system, menu, hours, choices):
                    score += _making_up_eur(
                        menu, hours, choices, supplied_kw, level - paths.level_kwh[0, end]
                    )
                    if score < cost_eur[day]:
                        cost_eur[day] = score
                        for step in range(24):
                            running[hours[step]] = menu.sets[choices[step]]
