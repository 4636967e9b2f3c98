"""What a fleet is asked to plan: one side, the sides of a comparison, or the points of a front."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from coordinator.market import foresight, front, outcome, paper, search, settlement
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.output.tables import Trace
from coordinator.run import regret
from coordinator.run.job import Planned
from coordinator.run.marketplace import Marketplace
from coordinator.year.checks import Check
from coordinator.year.passes import MOST_PASSES, Passes
from protocol import messages as m

Study: TypeAlias = Callable[[Marketplace], Awaitable[list[Planned]]]
"""It may be begun again from its start, if an agent loses its memory."""

SEVERAL_SHARE = 0.8
"""Of a time limit, for planning several sides or points. Their replays come after that."""
FUTURES_SHARE = 0.5
"""In its place, where plans for single futures follow."""
ALONE_SHARE = 0.4


def year_keys(check: Check | None) -> dict[str, Any]:
    late = (
        "The time limit came before a plan was checked against the whole year. `kiezgrid replay` does that."
    )
    return {"year_skipped": late} if check is None else check.keys


@dataclass(frozen=True)
class Sides:
    comparing: bool
    passes: Passes | None
    """None unless the agents hold their years."""

    async def __call__(self, marketplace: Marketplace) -> list[Planned]:
        options, outcomes, keys = (
            marketplace.job.options,
            dict[m.Side, Outcome](),
            dict[m.Side, dict[str, Any]](),
        )
        first: m.Side = "unconnected" if options.unconnected else "connected"

        async def solve(start: Prices | None) -> Outcome:
            outcomes.update(await self._clear(marketplace, start))
            return outcomes[first]

        regrets = self.comparing and bool(marketplace.session.rules.futures)
        if self.passes is None:
            await marketplace.session.begin()
            if regrets:
                marketplace.allow(FUTURES_SHARE)
            await solve(None)
        else:
            share, most = SEVERAL_SHARE if self.comparing else 1.0, MOST_PASSES
            share = FUTURES_SHARE if regrets else share
            check = await self.passes.refine(
                marketplace, first, solve, share, 1 if options.method == "paper" else most
            )
            keys[first] = year_keys(check)
        without = list[Planned]()
        if marketplace.session.rules.network is not None and not options.unconnected:
            without = await self._weigh_the_network(marketplace, outcomes, keys)
        if self.comparing:
            outcomes |= await _carry_on(marketplace)
            await settlement.settle(marketplace.session, outcomes["connected"], outcomes["unconnected"])
        for side, each in outcomes.items():
            if self.passes is not None and side not in keys:
                keys[side] = year_keys(await self.passes.check(marketplace, side, each))
        rules, trace = marketplace.session.rules, marketplace.job.trace
        foreseen = list[Planned]()
        if regrets:
            found = outcomes["connected"]
            foreseen, more = await regret.study(
                marketplace, found, foresight.decisions(marketplace.session, found)
            )
            keys["connected"] = keys.get("connected", {}) | more
        sides = (
            Planned(side, side, rules, each, trace, keys.get(side, {})) for side, each in outcomes.items()
        )
        return [*sides, *without, *foreseen]

    async def _weigh_the_network(
        self, marketplace: Marketplace, outcomes: dict[m.Side, Outcome], keys: dict[m.Side, dict[str, Any]]
    ) -> list[Planned]:
        """Brings the connected side's outcome and keys up to date, and gives any side without a network."""
        from coordinator.run.network_sides import Weighing  # the network's graph library is slow to load

        await (weighed := Weighing(marketplace, outcomes["connected"])).run(self.comparing)
        if self.passes is not None and weighed.found is not outcomes["connected"]:
            keys["connected"] = year_keys(await self.passes.check(marketplace, "connected", weighed.found))
        outcomes["connected"], keys["connected"] = weighed.found, keys.get("connected", {}) | weighed.keys
        if (without := weighed.without) is not None and self.passes is not None:
            without.keys.update(
                year_keys(await self.passes.check(marketplace, without.side, without.outcome))
            )
        return [without] if without else []

    async def _clear(self, marketplace: Marketplace, start: Prices | None) -> dict[m.Side, Outcome]:
        session, options, others = marketplace.session, marketplace.job.options, dict[m.Side, Outcome]()
        literal, effort = options.method == "paper", session.settings.effort
        if options.unconnected:
            return {
                "unconnected": await outcome.go_alone(
                    session, effort, marketplace.parallel if literal else None
                )
            }
        if self.comparing:
            others["unconnected"] = await outcome.go_alone(session, effort, until=ALONE_SHARE)
            await search.connect_stand_alone_plans(session)
        if literal:
            await paper.search(session, marketplace.parallel)
        else:
            await search.search(session, start)
        return {"connected": await outcome.finish(session), **others}


async def _carry_on(marketplace: Marketplace) -> dict[m.Side, Outcome]:
    if marketplace.session.plain:
        message = "An agent of an older release takes part, so the comparison leaves out carrying on."
        marketplace.job.log.warning("side_left_out", message=message)
        return {}
    marketplace.allow(1.0)
    session = marketplace.session
    return {"carrying-on": await outcome.go_alone(session, session.settings.effort, carrying_on=True)}


@dataclass(frozen=True)
class Points:
    """All points share their days, so each one's year is checked, but no day is mended."""

    count: int
    passes: Passes | None

    async def __call__(self, marketplace: Marketplace) -> list[Planned]:
        if self.passes is None:
            await marketplace.session.begin()
        else:
            await self.passes.open(marketplace)
            marketplace.allow(SEVERAL_SHARE)
        session, planned = marketplace.session, list[Planned]()
        async for found in front.points(session, self.count):
            keys = year_keys(await self.passes.check(marketplace, "connected", found)) if self.passes else {}
            trace = _own_rounds(marketplace.job.trace, marketplace.caps_kg)
            planned.append(
                Planned("connected", f"points/{len(planned) + 1}", session.rules, found, trace, keys)
            )
        return planned


def _own_rounds(trace: Trace, caps_kg: dict[int, float]) -> Trace:
    """The last round, and the search under the nearest cap that is no tighter, whose bounds hold here."""
    *earlier, last = trace.rounds
    searched = {row.round: caps_kg[row.round] for row in earlier if row.phase != last.phase}
    looser = [cap_kg for cap_kg in searched.values() if cap_kg >= caps_kg[last.round]]
    nearest_kg = min(looser, default=max(searched.values()))
    rounds = [*(row for row in earlier if searched.get(row.round) == nearest_kg), last]
    return Trace(rounds, {row.round: trace.prices[row.round] for row in rounds})
