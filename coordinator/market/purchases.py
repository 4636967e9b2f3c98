"""Which devices each group buys: the relaxed market, its correction by true costs, and the dive."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from coordinator.market.generation import Generation, Question
from coordinator.market.master import Column
from coordinator.market.session import Session
from protocol.curve import Curve
from protocol.messages import Price, Request
from protocol.rules import Array

DIVE_STEPS = 8
WHOLE = 1 - 1e-6


@dataclass(frozen=True)
class Scope:
    """What a group may propose. The market knows a choice of devices only by a column that has it."""

    like: Column | None = None
    avoid: tuple[Column, ...] = ()

    def allows(self, column: Column) -> bool:
        if self.like is not None:
            return column.label == self.like.label
        return all(column.label != other.label for other in self.avoid)


Scopes = Mapping[int, Scope]
FREE = Scope()


def question(
    scopes: Scopes,
    appraise: int | None,
    revalue: Mapping[int, Sequence[Column]] | None = None,
    tighten: int | None = None,
) -> Question:
    def ask(group: int, seq: int, price: list[float]) -> Request:
        scope = scopes.get(group, FREE)
        return Price(
            seq=seq,
            price_eur_kwh=price,
            like=scope.like.seq if scope.like else None,
            avoid=tuple(column.seq for column in scope.avoid),
            appraise=appraise,
            revalue=tuple(column.seq for column in revalue[group]) if revalue else (),
            tighten=tighten,
        )

    return ask


class Catalogue:
    """Every relaxed proposal so far. Each search through the purchases starts from those that it allows."""

    def __init__(self, session: Session, effort: int) -> None:
        self.session, self.effort = session, effort
        self._columns: list[Column] = []
        self._surcharges_eur: dict[tuple[int, float], float] = {}

    def open(
        self, phase: str, scopes: Scopes, centre: Array, appraised: bool, grid: Curve | None = None
    ) -> Generation:
        allowed = [column for column in self._columns if scopes.get(column.group, FREE).allows(column)]
        if appraised:
            for column in allowed:
                column.surcharge_eur = self._surcharges_eur.get((column.group, column.label))
            allowed = [column for column in allowed if column.surcharge_eur is not None]
        asking = question(scopes, self.effort if appraised else None)
        generation = Generation(self.session, phase, asking, allowed, centre, appraised, grid)
        generation.bounds_all = not scopes and grid is None
        return generation

    def keep(self, generation: Generation) -> None:
        """Take in a generation's columns, in place of those that its master found useless."""
        if generation.impossible:
            return
        merged = dict.fromkeys([*self._columns, *generation.created])
        self._columns = [column for column in merged if column not in generation.master.useless]
        for column in generation.created:
            if column.surcharge_eur is not None:
                self._surcharges_eur[column.group, column.label] = column.surcharge_eur

    async def appraise(self, relaxed: Generation, scopes: Scopes, grid: Curve | None = None) -> Generation:
        """Ask what the choices in use lose to the on/off rules, and open a market that counts it."""
        session = self.session
        revalue = {group: list(label_shares(used)) for group, used in enumerate(relaxed.clearing.shares)}
        asking = Generation(
            session, "appraise", question(scopes, self.effort, revalue), [], relaxed.centre, True
        )
        price = session.unused(relaxed.centre)
        columns = await asking.collect(price, patient=True)
        for group, proposal in asking.proposals.items():
            for column, surcharge_eur in zip(revalue[group], proposal.revalued_eur, strict=True):
                self._surcharges_eur[group, column.label] = surcharge_eur
            self._surcharges_eur[group, proposal.label] = proposal.surcharge_eur
        self._columns += columns
        generation = self.open("appraise", scopes, price, appraised=True, grid=grid)
        generation.centre_eur = asking.centre_eur if grid is None else generation.centre_eur
        generation.clear([])
        session.record("appraise", generation.clearing.cost_eur, price, len(columns))
        return generation

    async def tighten(self, relaxed: Generation, appraised: Generation, scopes: Scopes, effort: int) -> float:
        """A bound that counts whole running hours. It proves about two thirds of each surcharge, so its
        best price lies that far from the relaxed market's towards the appraised one's.
        """
        session = self.session
        price = session.unused((relaxed.centre + 2 * appraised.centre) / 3)
        asking = Generation(
            session, "tighten", question(scopes, self.effort, tighten=effort), [], price, True
        )
        asking.bounds_all = not scopes
        await asking.collect(price, patient=True)
        session.record("tighten", appraised.clearing.cost_eur, price, 0)
        return asking.bound_eur


def label_shares(used: Sequence[tuple[Column, float]]) -> dict[Column, float]:
    """A group's weight on each choice of devices, heaviest first, under one column that has it."""
    first: dict[float, Column] = {}
    shares: dict[Column, float] = defaultdict(float)
    for column, weight in used:
        shares[first.setdefault(column.label, column)] += weight
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def heaviest(generation: Generation) -> list[tuple[Column, float]]:
    return [next(iter(label_shares(used).items())) for used in generation.clearing.shares]


async def best_dive(catalogue: Catalogue, start: Generation, scopes: Scopes, retries: int) -> Generation:
    """While rounding loses much of the asked gap, dive again from a choice that came second."""
    session, relaxed_eur = catalogue.session, start.clearing.cost_eur
    seconds = [choice for used in start.clearing.shares for choice in list(label_shares(used).items())[1:]]
    best = await dive(catalogue, start, scopes)
    for column, _ in sorted(seconds, key=lambda choice: -choice[1])[:retries]:
        if best.clearing.cost_eur - relaxed_eur < session.budget.gap * abs(relaxed_eur) / 2:
            break
        if session.within(0.6):
            other = await dive(catalogue, start, scopes, first=column)
            best = min(best, other, key=lambda each: each.clearing.cost_eur)
    return best


async def dive(
    catalogue: Catalogue, start: Generation, scopes: Scopes, first: Column | None = None
) -> Generation:
    """Round the split groups half at a time, so that the rest can make up for it, until none is split."""
    session, generation = catalogue.session, start
    tolerance = 1.5 * session.tolerance
    if not catalogue.effort and session.grouped:  # summed proposals converge slowly
        tolerance = max(tolerance, start.slack + session.tolerance / 2)
    for step in range(DIVE_STEPS + 1):
        choices = heaviest(generation)
        split = sorted((choice for choice in choices if choice[1] < WHOLE), key=lambda choice: -choice[1])
        if not split:
            break
        last = step == DIVE_STEPS or not session.within(0.6)
        rounded = [column for column, _ in (choices if last else split[: (len(split) + 1) // 2])]
        if first is not None and not (step or last):
            rounded = [first]
        settled = {column.group: Scope(like=column) for column in rounded}
        scopes = {**scopes, **settled}
        if generation is start:
            generation = start.copy("dive")
        ruled_out = {c for c in generation.master.columns if not settled.get(c.group, FREE).allows(c)}
        generation.narrow(question(scopes, catalogue.effort if generation.appraised else None), ruled_out)
        await generation.converge(tolerance, 15 if last or len(split) == 1 else 4, until=0.65)
    catalogue.keep(generation)
    return generation
