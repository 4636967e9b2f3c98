"""The relaxed market under branching constraints: its column pool, its appraisal and its bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column
from coordinator.market.master.warm_start import WarmStart
from coordinator.market.session import Session
from coordinator.market.settings import SEARCH
from protocol import messages as m


@dataclass(frozen=True)
class BranchingConstraint:
    """What a group may propose. The market knows a configuration only by a column that has it."""

    like: Column | None = None
    sides: tuple[tuple[Column, Column], ...] = ()
    """For each pair: agree with the first on a device that only one of them has. The agent picks it."""
    avoid: tuple[Column, ...] = ()
    """For agents of protocol 1, which cannot take sides."""
    known: set[float] = field(default_factory=set, compare=False)
    """The labels that have turned out to be on these sides."""

    def allows(self, column: Column) -> bool:
        if self.like is not None:
            return column.label == self.like.label
        if self.sides:
            return column.label in self.known
        return all(column.label != other.label for other in self.avoid)


Constraints = Mapping[int, BranchingConstraint]
FREE = BranchingConstraint()


@dataclass(frozen=True)
class RelaxedSubproblem:
    """Purchases are exact, and the on/off rules relaxed."""

    session: Session
    constraints: Constraints
    appraise: int | None = None
    revalue: Mapping[int, Sequence[Column]] = field(default_factory=dict)
    tighten: int | None = None

    def request(self, group: int, seq: int, prices: Prices, bonus_eur: float) -> m.Request:
        session, constraint = self.session, self.constraints.get(group, FREE)
        return m.Price(
            seq=seq,
            price_eur_kwh=session.price(group, prices),
            like=constraint.like.seq if constraint.like else None,
            avoid=tuple(column.seq for column in constraint.avoid),
            sides=tuple((first.seq, second.seq) for first, second in constraint.sides),
            appraise=self.appraise,
            revalue=tuple(column.seq for column in self.revalue.get(group, ())),
            tighten=self.tighten,
            battery_bonus_eur=bonus_eur,
            **session.terms(group, prices),
        )


def _note_labels(constraints: Constraints, columns: Sequence[Column]) -> None:
    for column in columns:
        if column.group in constraints:
            constraints[column.group].known.add(column.label)


class ColumnPool:
    """Every relaxed proposal so far. Each market starts from those that its constraints allow."""

    def __init__(self, session: Session) -> None:
        self.session, self._effort = session, session.settings.appraisal_effort
        self._columns: list[Column] = []
        self._surcharges_eur: dict[tuple[int, float], float] = {}

    def subproblem(self, constraints: Constraints, appraised: bool) -> RelaxedSubproblem:
        return RelaxedSubproblem(self.session, constraints, self._effort if appraised else None)

    def open(
        self,
        phase: str,
        coupling: Coupling,
        constraints: Constraints,
        centre: Prices,
        appraised: bool = False,
        start: WarmStart[Column] | None = None,
    ) -> ColumnGeneration:
        allowed = [column for column in self._columns if constraints.get(column.group, FREE).allows(column)]
        if appraised:
            for column in allowed:
                column.surcharge_eur = self._surcharges_eur.get((column.group, column.label))
            allowed = [column for column in allowed if column.surcharge_eur is not None]
        subproblem = self.subproblem(constraints, appraised)
        market = ColumnGeneration(
            self.session, phase, coupling, subproblem, allowed, centre, appraised, start
        )
        market.bounds_all = not constraints and coupling.is_whole
        return market

    def keep(self, market: ColumnGeneration) -> None:
        """Take in a market's columns, in place of those that its master found useless."""
        if market.impossible:
            return
        if isinstance(market.subproblem, RelaxedSubproblem):
            _note_labels(market.subproblem.constraints, market.created)
        merged = dict.fromkeys([*self._columns, *market.created])
        self._columns = [column for column in merged if column not in market.master.useless]
        for column in market.created:
            if column.surcharge_eur is not None:
                self._surcharges_eur[column.group, column.label] = column.surcharge_eur

    async def appraise(self, relaxed: ColumnGeneration, constraints: Constraints) -> ColumnGeneration:
        """Ask what the configurations in use lose to the on/off rules, and open a market that counts it."""
        session, coupling = self.session, relaxed.coupling
        revalue = dict(enumerate(map(list, relaxed.solution.configurations)))
        subproblem = replace(self.subproblem(constraints, appraised=True), revalue=revalue)
        asking = ColumnGeneration(
            session, "appraise", coupling, subproblem, [], relaxed.centre, appraised=True
        )
        prices = session.unused(relaxed.centre, coupling)
        columns = await asking.collect(prices, patient=True)
        for group, proposal in asking.proposals.items():
            for column, surcharge_eur in zip(revalue[group], proposal.revalued_eur, strict=True):
                self._surcharges_eur[group, column.label] = surcharge_eur
            self._surcharges_eur[group, proposal.label] = proposal.surcharge_eur
        self._columns += columns
        _note_labels(constraints, columns)
        market = self.open("appraise", asking.coupling, constraints, prices, True, relaxed.master.warm_start)
        market.smoothing.centre_eur = asking.smoothing.centre_eur
        await market.solve([])
        session.record("appraise", market.solution.cost_eur, prices, len(columns))
        return market

    def needed_share(self, relaxed: ColumnGeneration) -> float:
        """Of all that counting whole hours is likely to prove, the share that the asked gap needs."""
        provable_eur = SEARCH.provable_share * (self.session.incumbent_eur - relaxed.solution.cost_eur)
        missing_eur = self.session.enough_eur - self.session.bound_eur
        return missing_eur / provable_eur if 0 <= missing_eur < provable_eur else 1.0

    async def tighten(
        self, relaxed: ColumnGeneration, appraised: ColumnGeneration, constraints: Constraints, effort: int
    ) -> float:
        """A bound that counts whole running hours. It proves about two thirds of each surcharge, so its
        best prices lie that far from the relaxed market's towards the appraised one's, if all groups count.
        """
        session, coupling = self.session, appraised.coupling
        plain = self.subproblem(constraints, appraised=True)
        counting = replace(plain, tighten=effort)
        # Secure agents do not answer the same prices twice.
        in_waves = session.settings.rough_first and session.has_plan and not session.secure
        bounds_all = not constraints and coupling.is_whole
        counted = self.needed_share(relaxed) if in_waves and bounds_all else 1.0
        prices = session.unused(relaxed.centre.towards(appraised.centre, counted * 2 / 3), coupling)
        asking = ColumnGeneration(
            session, "tighten", coupling, plain if in_waves else counting, [], prices, appraised=True
        )
        asking.bounds_all = bounds_all
        await asking.collect(prices, patient=True)
        if in_waves and not asking.impossible:
            await _count_hours_in_waves(asking, counting, prices)
        session.record("tighten", appraised.solution.cost_eur, prices, 0)
        return asking.bound_eur


async def _count_hours_in_waves(
    asking: ColumnGeneration, counting: RelaxedSubproblem, prices: Prices
) -> None:
    """Counting is slow, and a few groups have most to gain by it. They go first, until the bound suffices."""
    session, plain = asking.session, asking.proposals
    room_eur = {
        group: prices.value_eur(session.rules, session.offer(group, each))
        + each.surcharge_eur
        - each.bound_eur
        for group, each in plain.items()
    }
    waiting = sorted(plain, key=lambda group: -room_eur[group])
    width = session.wave_width(SEARCH.counting_waves)
    while waiting and asking.bound_eur < session.enough_eur and session.within(1.0):
        seq = session.next_seq()
        wave, waiting = waiting[:width], waiting[width:]
        requests = {g: counting.request(g, seq, prices, asking.coupling.bonus_eur(g, prices)) for g in wave}
        for group, answer in (await session.ask_each(requests)).items():
            assert isinstance(answer, m.Proposal)
            asking.bound_eur += max(answer.bound_eur - plain[group].bound_eur, 0.0)
    if asking.bounds_all:
        session.note_bound(asking.bound_eur, prices)
