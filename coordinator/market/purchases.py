"""Which devices each group buys: the relaxed market, its correction by true costs, and the dive."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from coordinator.market.generation import Generation, Question
from coordinator.market.master import Column
from coordinator.market.session import Session
from protocol.messages import Price, Request
from protocol.rules import Array

DIVE_STEPS = 5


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


class Catalogue:
    """Every relaxed proposal so far. Each search through the purchases starts from those that it allows."""

    def __init__(self, session: Session, effort: int) -> None:
        self.session, self.effort = session, effort
        self.columns: list[Column] = []
        self._surcharges_eur: dict[tuple[int, float], float] = {}

    def _question(self, scopes: Scopes, appraised: bool, revalue: Mapping[int, Sequence[Column]]) -> Question:
        def question(group: int, seq: int, price: list[float]) -> Request:
            scope = scopes.get(group, FREE)
            return Price(
                seq=seq,
                price_eur_kwh=price,
                like=scope.like.seq if scope.like else None,
                avoid=tuple(column.seq for column in scope.avoid),
                appraise=self.effort if appraised else None,
                revalue=tuple(column.seq for column in revalue.get(group, ())),
            )

        return question

    def open(self, phase: str, scopes: Scopes, centre: Array, appraised: bool) -> Generation:
        allowed = [column for column in self.columns if scopes.get(column.group, FREE).allows(column)]
        if appraised:
            for column in allowed:
                column.surcharge_eur = self._surcharges_eur.get((column.group, column.label))
            allowed = [column for column in allowed if column.surcharge_eur is not None]
        question = self._question(scopes, appraised, {})
        return Generation(
            self.session,
            phase,
            question,
            allowed,
            centre,
            appraised,
            bounds_all=not scopes,
            stride=0.1 if self.columns else 0.3,
        )

    def keep(self, generation: Generation) -> None:
        """Take in a generation's columns, in place of those that its master dropped."""
        if generation.impossible:
            return
        kept = set(generation.master.columns)
        dropped = set(generation.given) - kept
        self.columns = [
            c for c in dict.fromkeys([*self.columns, *generation.master.columns]) if c not in dropped
        ]
        for column in generation.created:
            if column.surcharge_eur is not None:
                self._surcharges_eur[column.group, column.label] = column.surcharge_eur

    async def appraise(self, relaxed: Generation, scopes: Scopes) -> Generation:
        """Ask what the choices in use lose to the on/off rules, and open a market that counts it."""
        revalue = {group: list(label_shares(used)) for group, used in enumerate(relaxed.clearing.shares)}
        asking = Generation(
            self.session, "appraise", self._question(scopes, True, revalue), [], relaxed.centre, True
        )
        columns = await asking.collect(self.session.unused(relaxed.centre), patient=True)
        for group, proposal in asking.proposals.items():
            for column, surcharge_eur in zip(revalue[group], proposal.revalued_eur, strict=True):
                self._surcharges_eur[group, column.label] = surcharge_eur
            self._surcharges_eur[group, proposal.label] = proposal.surcharge_eur
        self.columns += columns
        generation = self.open("appraise", scopes, relaxed.centre, appraised=True)
        generation.clear([])
        self.session.record("appraise", generation.clearing.cost_eur, relaxed.centre, len(columns))
        return generation


def label_shares(used: Sequence[tuple[Column, float]]) -> dict[Column, float]:
    """A group's weight on each choice of devices, heaviest first, under one column that has it."""
    first: dict[float, Column] = {}
    shares: dict[Column, float] = defaultdict(float)
    for column, weight in used:
        shares[first.setdefault(column.label, column)] += weight
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def heaviest(generation: Generation) -> list[tuple[Column, float]]:
    return [next(iter(label_shares(used).items())) for used in generation.clearing.shares]


async def dive(catalogue: Catalogue, generation: Generation, scopes: Scopes, tolerance: float) -> Generation:
    """Round the split groups half at a time, so that the rest can make up for it, until none is split."""
    session = catalogue.session
    for step in range(DIVE_STEPS + 1):
        catalogue.keep(generation)
        choices = heaviest(generation)
        split = sorted((choice for choice in choices if choice[1] < 1 - 1e-6), key=lambda choice: -choice[1])
        if not split:
            break
        last = step == DIVE_STEPS or not session.within(0.6)
        settled = choices if last else split[: (len(split) + 1) // 2]
        scopes = {**scopes, **{column.group: Scope(like=column) for column, _ in settled}}
        generation = catalogue.open("dive", scopes, generation.centre, generation.appraised)
        await generation.converge(tolerance, 12 if last else 4, until=0.65)
    return generation
