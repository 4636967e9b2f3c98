"""Diving: round the master's solution to one configuration for each group, and to whole decisions."""

import math

from coordinator.market.blocks.section import Decision
from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.colgen.relaxation import FREE, BranchingConstraint, ColumnPool, Constraints
from coordinator.market.master.problem import WHOLE, Column
from coordinator.market.settings import SEARCH, TIME
from protocol.errors import KiezgridError


async def best_dive(
    pool: ColumnPool, start: ColumnGeneration, constraints: Constraints, retries: int
) -> ColumnGeneration:
    """While rounding loses much of the asked gap, dive again from a configuration that came second."""
    if _split(start, early_only=True):
        tolerance, start = _tolerance(start), await start.copy("dive")
        await _round_early_decisions(start, tolerance)
        pool.keep(start)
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
    session, market, tolerance = pool.session, start, _tolerance(start)
    for step in range(SEARCH.dive_steps + 1):
        choices = market.solution.heaviest
        split = sorted((choice for choice in choices if choice[1] < WHOLE), key=lambda choice: -choice[1])
        if not (split or _split(market)):
            break
        if market is start:
            market = await start.copy("dive")
        if not split:
            await _round_decisions(market)
        last = step == SEARCH.dive_steps or not split or not session.within(TIME.diving)
        rounded = [column for column, _ in (choices if last else split[: (len(split) + 1) // 2])]
        if first is not None and not (step or last):
            rounded = [first]
            if first not in market.master.columns:  # dropped while the early decisions were rounded
                market.master.add([first])
        settled = {column.group: BranchingConstraint(like=column) for column in rounded}
        constraints = {**constraints, **settled}
        ruled_out = {c for c in market.master.columns if not settled.get(c.group, FREE).allows(c)}
        await market.narrow(pool.subproblem(constraints, market.appraised), ruled_out)
        rounds = SEARCH.last_dive_rounds if last or len(split) == 1 else SEARCH.dive_rounds
        await market.converge(tolerance, rounds, until=TIME.diving)
        await _round_early_decisions(market, tolerance)
    pool.keep(market)
    if _split(market):
        labels = {column.group: column.label for column, _ in market.solution.heaviest}
        await market.narrow(
            market.subproblem, {c for c in market.master.columns if c.label != labels[c.group]}
        )
        await _round_decisions(market)
    return market


def _tolerance(start: ColumnGeneration) -> float:
    """After a rough first pass a dive need be no finer than that was."""
    session = start.session
    rough = start.slack + session.tolerance / 2 if session.settings.rough_first else 0.0
    if session.settings.pins_designs:
        rough = max(rough, session.settings.appraise_tolerances * session.tolerance)
    return max(1.5 * session.tolerance, rough)


def _split(market: ColumnGeneration, early_only: bool = False) -> list[tuple[Decision, float]]:
    """The dearest first."""
    split = [each for each in market.solution.split(market.coupling) if each[0].early or not early_only]
    return sorted(split, key=lambda each: -each[0].cost_eur)


async def _round_early_decisions(market: ColumnGeneration, tolerance: float) -> None:
    """After a rounding that cost much, the groups get to answer it."""
    settled_eur = market.solution.cost_eur
    while split := _split(market, early_only=True):
        await _round(market, *split[0])
        if market.solution.cost_eur - settled_eur > SEARCH.answered_tolerances * tolerance * abs(settled_eur):
            await market.converge(tolerance, SEARCH.dive_rounds, until=TIME.diving)
            settled_eur = market.solution.cost_eur


async def _round_decisions(market: ColumnGeneration) -> None:
    while split := _split(market):
        await _round(market, *split[0])


async def _round(market: ColumnGeneration, decision: Decision, value: float) -> None:
    """To the better of its two whole neighbours, with the columns at hand. If the first loses next to
    nothing, the second is not tried.
    """
    before, (was_broken, before_eur) = market.coupling, market.rank
    harmless_eur = SEARCH.harmless_tolerances * market.session.tolerance * abs(before_eur)
    up, down = math.ceil(value), math.floor(value)
    up_first = up - value <= 0.5 or (up - value) * decision.cost_eur < harmless_eur
    first, second = (before.within({decision.name: (n, n)}) for n in ((up, down) if up_first else (down, up)))
    if not await market.change(first):
        if not await market.change(second):
            raise KiezgridError(f"Internal error: {decision.name} has no whole value. Please report this.")
    elif (rank := market.rank) > (was_broken, before_eur + harmless_eur):
        start = market.master.warm_start
        if not await market.change(second) or market.rank > rank:
            await market.change(first, start)
