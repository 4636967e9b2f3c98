"""Plan, replay the plan through the year, mend the days that are to blame, and plan again."""

import itertools
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from msgspec.structs import replace

from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.run.marketplace import Marketplace
from coordinator.year import shortfalls, sweeps
from coordinator.year.checks import Check, CheckOfFutures
from coordinator.year.fixed import Fixed
from protocol import messages as m
from protocol.errors import KiezgridError
from protocol.rules import HOURS_PER_DAY, Rules
from scenarios import Scenario
from scenarios.days.typical_days import Days

Solve: TypeAlias = Callable[[Prices | None], Awaitable[Outcome]]
"""Plans in the marketplace's session, from these prices if there are any."""

MOST_PASSES = 4
SEARCH_SHARE = 0.85
"""Of a time limit. The rest is for the replay."""


class _OutOfTimeError(Exception):
    pass


class Passes:
    def __init__(self, scenario: Scenario) -> None:
        self._first = self.scenario = scenario
        """On the days of the latest pass."""
        self.year = replace(scenario.year_rules(), network=None)
        """Each agent gets these rules, and has no use for the plant's hours."""
        places = range(len(scenario.rules.futures))
        self.years = [replace(scenario.in_future(place).year_rules(), network=None) for place in places]
        """The same in each future."""
        self.keys: dict[str, Any] = {}
        """What summary.json says of the passes."""

    async def open(self, marketplace: Marketplace, scenario: Scenario | None = None, passes: int = 1) -> None:
        self.scenario = scenario or self._first
        await marketplace.reopen(self.scenario.rules, self.scenario.days)
        self.keys = {"passes": passes, "plan_from_seq": marketplace.session.seq}

    async def check(self, marketplace: Marketplace, side: m.Side, outcome: Outcome) -> Check | None:
        """Of the plan that the agents wrote last for this side. None if the time limit comes first."""

        async def ask(requests: Sequence[tuple[Sequence[int], m.Request]]) -> list[m.Answer]:
            if marketplace.clock.used >= 1:
                raise _OutOfTimeError
            return await marketplace.summed(requests)

        marketplace.job.log.info("progress", message=f"Replaying the {side} plan through the whole year.")

        async def checked(scenario: Scenario, year: Rules, own: Outcome) -> Check:
            replayed = await sweeps.replay(
                scenario, year, marketplace.session.members, ask, Fixed.of(side, own)
            )
            return Check.of(scenario.rules, own, replayed)

        try:
            if not outcome.futures:
                return await checked(self.scenario, self.year, outcome)
            checks = []
            for place, (each, year) in enumerate(zip(outcome.futures, self.years, strict=True)):
                with marketplace.in_future(place):
                    checks.append(await checked(self.scenario.in_future(place), year, each.outcome))
        except _OutOfTimeError:
            return None
        return CheckOfFutures.over(self.scenario.rules.futures, checks)

    async def refine(
        self, marketplace: Marketplace, side: m.Side, solve: Solve, share: float, most: int
    ) -> Check | None:
        """The last `solve` made the plan that counts. All passes together take this share of a time limit."""
        scenario, start, earlier = self._first, None, None
        for passes in itertools.count(1):
            began_s = marketplace.clock.elapsed_s
            try:
                outcome = await self._plan(marketplace, scenario, passes, share, solve, start)
            except KiezgridError as error:
                if marketplace.failed or (earlier is None and scenario.days.nights is None):
                    raise
                # The nights are harder than the year, so a limit that they break may still be kept.
                scenario, most = earlier or scenario.on_days(_without_nights(scenario.days)), passes
                _tell_of(marketplace, error)
                outcome = await self._plan(marketplace, scenario, passes, share, solve, None)
            check, clock = await self.check(marketplace, side, outcome), marketplace.clock
            left_s = np.inf if clock.time_limit_s is None else share * (clock.time_limit_s - clock.elapsed_s)
            if check is None or not check.faults or passes == most or left_s < clock.elapsed_s - began_s:
                break
            old = scenario.days
            if (
                new := shortfalls.mended(scenario.inputs.chooser, old, check.promised, check.replayed)
            ) is old:
                break
            try:
                earlier, scenario = scenario, scenario.on_days(new)
            except KiezgridError as error:  # a building that no design can serve on an added day
                _tell_of(marketplace, error)
                break
            start = _carried(outcome, old, scenario)
            changes = [
                name
                for name in new.names
                if name not in old.names or name in new.named_reasons.keys() - old.named_reasons.keys()
            ]
            if new.stress > old.stress:
                changes.append(f"nights {new.stress - 1:.0%} harder than the year's")
            message = (
                f"The whole year {' and '.join(check.faults)}. Planning again with {', '.join(changes)}."
            )
            marketplace.job.log.info("days_mended", message=message, passes=passes)
        return check

    async def _plan(
        self,
        marketplace: Marketplace,
        scenario: Scenario,
        passes: int,
        share: float,
        solve: Solve,
        start: Prices | None,
    ) -> Outcome:
        await self.open(marketplace, scenario, passes)
        marketplace.allow(share * SEARCH_SHARE)
        return await solve(start)


def _tell_of(marketplace: Marketplace, error: KiezgridError) -> None:
    marketplace.job.log.warning(
        "days_unplanned", message=f"Going back to easier days, since on these: {error}"
    )


def _without_nights(days: Days) -> Days:
    """The days whose places they took stay, as they are."""
    reasons = days.extremes | dict.fromkeys(days.nights_by_place, "next to the hardest night")
    return Days.standing_for(days.stand_ins, reasons)


def _carried(outcome: Outcome, old: Days, new: Scenario) -> Prices | None:
    """Each new day starts from the prices of the day that stood for it."""
    if outcome.prices is None or old.members is None:
        return None
    rules, carried = new.rules, {}
    for name, price in outcome.prices.by_resource.items():
        if name in rules.resources and rules.resources[name].span != "hour":
            carried[name] = price
        elif name in rules.resources:
            by_day = price.reshape(len(rules.future_weights), -1, HOURS_PER_DAY)
            carried[name] = by_day[:, old.members[new.days.medoids]].ravel()
    return Prices.of(rules).replacing(carried)
