"""The market's view of a run: groups that answer requests, a budget, and a trace of rounds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypedDict

import msgspec
import numpy as np

from coordinator.market import settings
from coordinator.market.blocks.section import Operation
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol import resources
from protocol.errors import KiezgridError
from protocol.messages import FIRST_VERSION, RESOURCES_VERSION, Answer, Priced, Request
from protocol.rules import Rules
from protocol.security import limits


class Budget(msgspec.Struct, frozen=True):
    """All that the market knows of options and clocks. It is recorded, so a resumed run decides alike."""

    gap: float
    elapsed_s: float = 0.0
    time_limit_s: float | None = None
    version: int = FIRST_VERSION
    """The protocol that every agent speaks."""

    @property
    def used(self) -> float:
        return self.elapsed_s / self.time_limit_s if self.time_limit_s else 0.0


class Reply(msgspec.Struct, frozen=True):
    answers: list[tuple[int, Answer]]
    """A group's index and its summed answer. Late answers to earlier requests come first."""
    budget: Budget


class Exchange(Protocol):
    async def ask(self, requests: Mapping[int, Request], patient: bool) -> Reply:
        """Unless `patient`, a group that misses the deadline may be absent from the reply."""


class ForgottenError(Exception):
    """Earlier answers can no longer be built on, so the search has to begin again."""

    def __init__(self, reason: str, seq: int = 0) -> None:
        super().__init__(reason)
        self.seq = seq
        """No agent has seen a later request than this."""


class OutOfTimeError(KiezgridError):
    def __init__(self) -> None:
        super().__init__(
            "The time limit came before any plan that keeps all limits was found. That does not mean that "
            "there is none. Go on with --resume, and a longer --time-limit or none."
        )


@dataclass(frozen=True)
class Round:
    round: int
    phase: str
    master_eur: float | None
    lower_bound_eur: float | None
    gap: float | None
    price_change: float
    """The mean absolute change since the round before, in EUR/kWh."""
    new_proposals: int
    elapsed_s: float
    plan_eur: float | None
    """The best exact plan so far."""
    co2_price_eur_t: float | None = None


def relative_gap(cost_eur: float, bound_eur: float) -> float:
    return max(cost_eur - bound_eur, 0.0) / max(abs(cost_eur), 1e-9)


class Terms(TypedDict):
    """What all of a market's requests for plans share."""

    prices: Priced
    pooled: bool


@dataclass(frozen=True)
class Incumbent:
    """An exact plan for each group."""

    offers: list[Offer]
    prices: Prices
    """At which the market for these configurations cleared."""
    operations: list[Operation] = field(default_factory=list)
    chosen: Mapping[str, float] = field(default_factory=dict)
    """The blocks' decisions."""
    draft: "Incumbent | None" = None
    """The same plan before the pools were handed over, from which it is easier to improve."""

    @property
    def total(self) -> Offer:
        return Offer.total([*self.offers, *(each.offer for each in self.operations)])


class Session:
    def __init__(
        self,
        rules: Rules,
        members: Sequence[Sequence[str]],
        exchange: Exchange,
        budget: Budget,
        observe: Callable[[Round, Prices], None],
        secure: bool = False,
        fuels: Sequence[str] = (),
    ) -> None:
        """`members` has each group's buildings, all of one zone. A result names the use of the `fuels`."""
        self.rules, self.members, self.budget = rules, members, budget
        self.secure, self.fuels = secure, fuels
        self.groups, self.group_sizes = range(len(members)), [len(group) for group in members]
        self.zones = [rules.zone_of(group[0]) for group in members]
        self.buildings = sum(self.group_sizes)
        self.grouped = max(self.group_sizes) > 1
        self.most_overload_factor = (
            limits.MOST_OVERLOAD_FACTOR if secure else settings.SEARCH.most_overload_factor
        )
        self.settings = settings.for_fleet(self.buildings)
        if rules.fee.any():
            self.settings = settings.under_fee(self.settings, rules.network is not None)
        self.version = budget.version
        """Fixed for one search, since its columns depend on it."""
        self.scales_kw: dict[str, float] = {}
        """By zone, the sum of the agents' scales for a proximal penalty."""
        self.bound_eur = -np.inf
        self.lagrangians: list[tuple[float, Prices]] = []
        """Bounds for any allowances: each is its figure, less what they are worth at its prices."""
        self.restatements = 0
        self.incumbent: Incumbent | None = None
        self.incumbent_eur = np.inf
        self.has_plan = False
        """Whether the incumbent keeps every limit."""
        self.rounds = 0
        self.seq = 0
        self.hurried = False
        self._exchange, self._observe = exchange, observe
        self._last_price = self.middle_price = (rules.buy - rules.fee + rules.sell) / 2
        self._prices: set[bytes] = set()
        self._coupling = Coupling.of(rules)

    def begin_again(self, seq: int) -> None:
        """The bound still holds, but the agents can no longer deliver the best plan."""
        self.incumbent, self.incumbent_eur, self.has_plan = None, np.inf, False
        self.seq = max(self.seq, seq)

    def follow(self, earlier: "Session") -> None:
        """On the same days of the same agents, who remember what that session asked."""
        self.seq, self.restatements, self._prices = earlier.seq, earlier.restatements, earlier._prices
        self.scales_kw = earlier.scales_kw

    async def begin(self) -> None:
        """Learn the clock, the options and the agents' protocol, as the checkpoint recorded them."""
        await self.ask({})
        self.version = self.budget.version

    @property
    def plain(self) -> bool:
        """Whether some agent knows only the requests of protocol 1: no survey, probe, sides or items."""
        return self.version == FIRST_VERSION

    @property
    def knows_resources(self) -> bool:
        """Whether all agents know protocol 3: use by resource, designs within a room, and held sizes."""
        return self.version >= RESOURCES_VERSION

    @property
    def is_tiny(self) -> bool:
        """Whether SCIP searches a whole building in about a second, and rounds cost next to nothing."""
        most_days, most_building_days = settings.SEARCH.tiny_days, settings.SEARCH.cheap_building_days
        return self.settings.small_fleet and self.rules.days <= min(
            most_days, most_building_days / self.buildings
        )

    @property
    def node_rounds(self) -> int:
        return settings.SEARCH.tiny_node_rounds if self.is_tiny else settings.SEARCH.node_rounds

    @property
    def pooled(self) -> bool:
        """Whether the groups' plans leave all batteries to the master."""
        return not self.plain and not self.rules.fee.any()

    @property
    def report(self) -> tuple[str, ...]:
        """The resources whose use a written plan states."""
        return resources.of_fuels(self.fuels) if self.knows_resources else ()

    @property
    def coupling(self) -> Coupling:
        """The rules' own, by which a plan is judged."""
        if self._coupling.rules is not self.rules:
            self._coupling = Coupling.of(self.rules)
        return self._coupling

    def price(self, group: int, prices: Prices) -> list[float]:
        """Of electricity, at the group's place."""
        listed: list[float] = prices[self.zones[group]].tolist()
        return listed

    def others(self, group: int, prices: Prices) -> Priced:
        """Of all else that the group may use."""
        own = (resources.named(kind, each) for each in self.members[group] for kind in resources.A_BUILDINGS)
        names = [*self.rules.shared, *(name for name in own if name in self.rules.resources)]
        return {name: prices[name].tolist() for name in names}

    def terms(self, group: int, prices: Prices, pooled: bool | None = None) -> Terms:
        return Terms(prices=self.others(group, prices), pooled=self.pooled if pooled is None else pooled)

    def offer(self, group: int, answer: Answer) -> Offer:
        return Offer.of(answer, self.zones[group])

    def wave_width(self, waves: int) -> int:
        """For slow answers that may stop after each wave. Fewer than four would leave cores idle."""
        return max(math.ceil(len(self.groups) / waves), 4)

    def next_seq(self) -> int:
        self.seq += 1
        return self.seq

    def unused(self, prices: Prices, coupling: Coupling | None) -> Prices:
        """The prices, moved a little towards the middle of the tariffs if they were broadcast before.

        At a repeated price only those members of a group answer anew whom a new limit affects, and the
        difference of the two sums would show them. In secure mode agents refuse that. Prices for a bound
        are made admissible for its coupling.
        """
        prices = coupling.admissible(prices) if coupling else prices
        middle, heat = self.middle_price, prices.by_resource.get(resources.HEAT, np.zeros(0)).tobytes()
        while self._prices & (marks := {z.encode() + prices[z].tobytes() + heat for z in self.rules.zones}):
            # The last term is for a price with no room to move. It is far below the solvers' tolerances.
            price = prices.electricity_eur_kwh
            towards = middle if np.abs(price - middle).max() > 1e-3 else self.rules.sell
            prices = prices.shifted(self.rules, 0.002 * (towards - price) + 1e-13)
        self._prices |= marks
        return prices

    async def ask(self, requests: Mapping[int, Request], patient: bool = True) -> list[tuple[int, Answer]]:
        reply = await self._exchange.ask(requests, patient)
        self.budget = reply.budget
        return reply.answers

    async def ask_each(self, requests: Mapping[int, Request], patient: bool = True) -> dict[int, Answer]:
        """The answers to these requests alone, without late ones."""
        answers = await self.ask(requests, patient)
        return {g: answer for g, answer in answers if g in requests and answer.seq == requests[g].seq}

    def consider(self, plan: Incumbent) -> None:
        """Keep an exact plan if it is the best so far. One within all limits beats any that is not."""
        total = plan.total
        cost_eur, keeps = self.coupling.cost_eur(total), not self.coupling.broken_by(total)
        if (not keeps, cost_eur) < (not self.has_plan, self.incumbent_eur):
            self.incumbent, self.incumbent_eur, self.has_plan = plan, cost_eur, keeps

    @property
    def gap(self) -> float:
        return relative_gap(self.incumbent_eur, self.bound_eur) if self.has_plan else np.inf

    def _allowed_eur(self, prices: Prices) -> float:
        weights = self.rules.future_weights
        return sum(prices.yearly(name, weights) * amount for name, amount in self.rules.allowances.items())

    def note_bound(self, bound_eur: float, prices: Prices) -> None:
        """A Lagrangian bound on the whole problem."""
        self.bound_eur = max(self.bound_eur, bound_eur)
        yearly = Prices({name: prices[name] for name in self.rules.allowances})
        self.lagrangians.append((bound_eur + self._allowed_eur(yearly), yearly))

    def best_lagrangian(self) -> tuple[float, Prices]:
        """The greatest bound at the rules' allowances, and its prices for them."""
        fitting = [
            (eur - self._allowed_eur(prices), prices)
            for eur, prices in self.lagrangians
            if all(name in self.rules.allowances or not prices.yearly(name) for name in prices.by_resource)
        ]
        return max(fitting, key=lambda each: each[0], default=(-np.inf, Prices({})))

    @property
    def enough_eur(self) -> float:
        """The bound that would prove the asked gap."""
        return self.incumbent_eur - self.budget.gap * abs(self.incumbent_eur) if self.has_plan else np.inf

    def suffices(self, cost_eur: float) -> bool:
        """Whether a plan of this cost would be within the asked gap."""
        return relative_gap(cost_eur, self.bound_eur) <= self.budget.gap

    @property
    def unfinished(self) -> bool:
        return self.gap > self.budget.gap and self.budget.used < settings.TIME.improving

    def end_search(self) -> None:
        """One that has no time left to reach the asked gap counts as cut short."""
        self.hurried |= self.gap > self.budget.gap and not self.unfinished

    @property
    def tolerance(self) -> float:
        """The part of the gap that is left to unfinished column generation."""
        return min(max(self.budget.gap * settings.TOLERANCE_SHARE, 1e-5), 0.01)

    def within(self, share: float) -> bool:
        """Whether less than this share of the time limit is used. If not, the run counts as cut short."""
        self.hurried |= self.budget.used >= share
        return self.budget.used < share

    def seconds_each(self, share: float, parallel: int) -> float | None:
        """What each building may take, if all together are to use this share of the time left."""
        if self.budget.time_limit_s is None:
            return None
        left_s = self.budget.time_limit_s - self.budget.elapsed_s
        return max(share * left_s / math.ceil(self.buildings / parallel), 0.1)

    def record(self, phase: str, master_eur: float, prices: Prices, new_proposals: int) -> None:
        price_eur_kwh = prices.electricity_eur_kwh
        self.rounds += 1
        bound_eur = float(self.bound_eur) if np.isfinite(self.bound_eur) else None
        plan_eur = float(self.incumbent_eur) if self.has_plan else None
        gap = (
            None
            if bound_eur is None
            else relative_gap(master_eur if plan_eur is None else plan_eur, bound_eur)
        )
        change = float(np.average(np.abs(price_eur_kwh - self._last_price), weights=self.rules.hour_weights))
        self._last_price = price_eur_kwh
        elapsed_s = self.budget.elapsed_s
        co2_eur_kg = prices.yearly(resources.CO2, self.rules.future_weights)
        co2_eur_t = None if self.rules.cap_kg_a is None else 1000 * co2_eur_kg
        row = Round(
            self.rounds,
            phase,
            float(master_eur),
            bound_eur,
            gap,
            change,
            new_proposals,
            elapsed_s,
            plan_eur,
            co2_eur_t,
        )
        self._observe(row, prices)
