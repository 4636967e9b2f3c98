"""Diving: round the master's solution to one configuration for each group, and to whole batteries."""

import math

from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.colgen.relaxation import FREE, BranchingConstraint, ColumnPool, Constraints
from coordinator.market.master.problem import Column
from coordinator.market.settings import SEARCH, TIME

WHOLE = 1 - 1e-6


async def best_dive(
    pool: ColumnPool, start: ColumnGeneration, constraints: Constraints, retries: int
) -> ColumnGeneration:
    """While rounding loses much of the asked gap, dive again from a configuration that came second."""
    session, relaxed_eur = pool.session, start.solution.cost_eur
    seconds = [choice for shares in start.solution.configurations for choice in list(shares.items())[1:]]
    best = await dive(pool, start, constraints)
    for column, _ in sorted(seconds, key=lambda choice: -choice[1])[:retries]:
        if (
            not best.broken
            and best.solution.cost_eur - relaxed_eur < session.budget.gap * abs(relaxed_eur) / 2
        ):
            break
        if session.within(TIME.appraising):
            other = await dive(pool, start, constraints, first=column)
            best = min(best, other, key=lambda each: each.rank)
    return best


async def dive(
    pool: ColumnPool, start: ColumnGeneration, constraints: Constraints, first: Column | None = None
) -> ColumnGeneration:
    """Round the split groups half at a time, so that the rest can make up for it, until none is split."""
    session, market = pool.session, start
    tolerance = 1.5 * session.tolerance
    if session.settings.relax_tolerances > 1:
        tolerance = max(tolerance, start.slack + session.tolerance / 2)
    for step in range(SEARCH.dive_steps + 1):
        choices = market.solution.heaviest
        split = sorted((choice for choice in choices if choice[1] < WHOLE), key=lambda choice: -choice[1])
        if not split:
            whole = await _with_whole_batteries(market)
            if whole is market:
                break
            pool.keep(market)
            market = whole
        last = step == SEARCH.dive_steps or not split or not session.within(TIME.diving)
        rounded = [column for column, _ in (choices if last else split[: (len(split) + 1) // 2])]
        if first is not None and not (step or last):
            rounded = [first]
        settled = {column.group: BranchingConstraint(like=column) for column in rounded}
        constraints = {**constraints, **settled}
        if market is start:
            market = await start.copy("dive")
        ruled_out = {c for c in market.master.columns if not settled.get(c.group, FREE).allows(c)}
        await market.narrow(pool.subproblem(constraints, market.appraised), ruled_out)
        rounds = SEARCH.last_dive_rounds if last or len(split) == 1 else SEARCH.dive_rounds
        await market.converge(tolerance, rounds, until=TIME.diving)
    pool.keep(market)
    whole = await _with_whole_batteries(market)
    if whole is not market:
        choices = market.solution.heaviest
        labels = {column.group: column.label for column, _ in choices}
        await whole.narrow(whole.subproblem, {c for c in whole.master.columns if c.label != labels[c.group]})
    return whole


async def _with_whole_batteries(market: ColumnGeneration) -> ColumnGeneration:
    """The same market if each pool has a whole number of batteries. If not, the better of the neighbours."""
    for _ in market.coupling.pools:
        split = [use for use in market.solution.storage if abs(use.count - round(use.count)) > 1 - WHOLE]
        if not split:
            break
        fleet, fewer = split[0].fleet, math.floor(split[0].count)
        couplings = (market.coupling.with_count(fleet, count, count) for count in (fewer, fewer + 1))
        market = min(
            [await market.copy("dive", coupling) for coupling in couplings], key=lambda each: each.rank
        )
    return market
