"""Weighs a plan against the other choice: no heat network if it has one, and the best one if it has none."""

from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from coordinator.market import network_choice, outcome, search
from coordinator.market.outcome import SOLVER_ALLOWANCE, Outcome
from coordinator.market.session import Incumbent
from coordinator.run.job import Planned
from coordinator.run.marketplace import Marketplace
from protocol.errors import KiezgridError

SHARE = 0.5
"""Of the time that is left."""
LATEST = 0.7
"""Once this share of a time limit is used, no network that does not pay is looked for."""


@dataclass
class Weighing:
    marketplace: Marketplace
    found: Outcome
    """The connected plan. It is written anew if the other choice proves cheaper."""
    without: Planned | None = None
    keys: dict[str, Any] = field(default_factory=dict)
    """For the connected plan's summary."""

    async def run(self, comparing: bool) -> None:
        plan, has_none = self.marketplace.session.incumbent, self.found.network is None
        if has_none and self.marketplace.clock.used < LATEST:
            await self._with_a_network()
        if comparing:
            await self._without_one(plan if has_none else None)

    async def _with_a_network(self) -> None:
        marketplace, rules = self.marketplace, self.marketplace.session.rules
        marketplace.job.log.info("progress", message="No heat network pays. Looking for the best one.")
        assert self.found.prices is not None
        with marketplace.supposing(None, rules, traced=False) as session:
            marketplace.allow(SHARE)
            try:
                plan = await network_choice.plan_with_one(session, self.found.prices)
            except KiezgridError:  # none keeps the limits
                if marketplace.failed:
                    raise
                return
        if plan is not None and not await self._adopt(plan):
            self._note_short(session.incumbent_eur, session.bound_eur)

    async def _without_one(self, known: Incumbent | None) -> None:
        marketplace, whole, log = self.marketplace, self.marketplace.session, self.marketplace.job.log
        rules, earlier_eur = replace(whole.rules, network=None), whole.incumbent_eur
        log.info("progress", message="Planning without a heat network.")
        assert self.found.prices is not None
        with marketplace.supposing(None, rules) as session:
            marketplace.allow(SHARE)
            try:
                if known is None:
                    await search.search(session, network_choice.beside_heat(self.found.prices, rules))
                else:  # nobody must connect, so every plan without a network is one of the whole market
                    session.consider(network_choice.moved(known, rules))
                    session.bound_eur, session.lagrangians = whole.bound_eur, whole.lagrangians
                found = await outcome.finish(session, without_network=True)
            except KiezgridError as error:
                if marketplace.failed:
                    raise
                message = f"The comparison leaves out the plan without a heat network: {error}"
                log.warning("side_left_out", message=message)
                return
            keys, trace = {"without_network": True}, marketplace.job.trace
            self.without = Planned("no-network", "no-network", rules, found, trace, keys)
        if known is not None or session.incumbent is None or session.incumbent_eur >= earlier_eur:
            return
        if await network_choice.is_forced(whole):
            saving_eur = earlier_eur - session.incumbent_eur
            message = (
                f"Without a heat network the plan would cost {saving_eur:,.0f} EUR a year less, but the "
                "scenario keeps an existing substation."
            )
            log.warning("network_forced", message=message)
        elif await self._adopt(network_choice.moved(session.incumbent, whole.rules)):
            self._note_short(earlier_eur, whole.bound_eur)

    async def _adopt(self, plan: Incumbent) -> bool:
        """If it is cheaper."""
        session = self.marketplace.session
        session.consider(plan)
        if session.incumbent is plan:
            session.hurried = self.found.out_of_time
            self.found = await outcome.finish(session)
        return session.incumbent is plan

    def _note_short(self, best_eur: float, bound_eur: float) -> None:
        """`best_eur` is of a plan with a network, and `bound_eur` holds for all that have one."""
        cost_eur = self.marketplace.session.incumbent_eur
        self.keys["network"] = {
            "contracted_kw": 0.0,
            "short_eur_a": max(best_eur - cost_eur, 0.0),
            "short_at_least_eur_a": max(bound_eur - SOLVER_ALLOWANCE * abs(bound_eur) - cost_eur, 0.0),
        }
