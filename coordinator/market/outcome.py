"""How a run ends: the agents write their plans, and their totals become the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from coordinator.market import futures
from coordinator.market.blocks.block import Account
from coordinator.market.blocks.feeder import FeederAccount
from coordinator.market.blocks.heat.built import BuiltNetwork
from coordinator.market.blocks.operated import Operated
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.session import OutOfTimeError, Session, relative_gap
from protocol import answers, resources
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.economy.futures import alone
from protocol.errors import KiezgridError
from protocol.rules import Array, Rules

SOLVER_ALLOWANCE = 1e-6
"""The share by which every bound is lowered, as the solvers' own tolerances are not exact."""


class InFuture(NamedTuple):
    """How the plan runs in one future. Its bound holds for the plan's design, and not for any other."""

    name: str
    weight: float
    rules: Rules
    outcome: "Outcome"


@dataclass(frozen=True)
class Outcome:
    connected: bool
    own_cost_eur: float
    """If connected, with the sharing fee on all that the buildings draw."""
    gas_kwh: float
    import_kw: Array
    export_kw: Array
    """At the shared meter; if not connected, summed over the buildings' own meters."""
    bound_eur: float
    prices: Prices | None
    out_of_time: bool
    items: m.Items | None = None
    drawn_kw: Array | None = None
    """The sum of the buildings' draws. Agents of protocol 1 give neither this nor the items."""
    usage: Mapping[str, float] = field(default_factory=dict)
    """Of the fuels, in a year. Agents of protocols 1 and 2 give only the gas."""
    accounts: Sequence[Account] = ()
    """Of the blocks. All figures above include them."""
    futures: Sequence[InFuture] = ()
    """With any, the figures above are their weighted means."""

    @classmethod
    def of(
        cls,
        rules: Rules,
        totals: m.Totals,
        connected: bool,
        bound_eur: float,
        prices: Prices | None,
        late: bool,
        accounts: Sequence[Account] = (),
    ) -> "Outcome":
        parts = []
        operated = [each for each in accounts if isinstance(each, Operated)]
        detailed = [each for each in accounts if not isinstance(each, Operated)]
        for place, future in enumerate(rules.futures):
            own, own_prices = alone(rules, place), prices and futures.prices_in(prices, rules, place)
            own_accounts = futures.accounts_in(detailed, own, rules.hours_in(place), own_prices)
            own_accounts += [each.in_future(place, own) for each in operated]
            own_totals = futures.totals_in(totals, rules, place)
            part = cls.of(own, own_totals, connected, -np.inf, own_prices, late, own_accounts)
            parts.append(InFuture(future.name, future.weight, own, part))
        for account in accounts:
            totals = _with(totals, account.totals)
        net_kw, drawn_kw = np.array(totals.net_kw), np.array(totals.import_kw) if totals.import_kw else None
        import_kw = np.maximum(net_kw, 0) if connected or drawn_kw is None else drawn_kw
        outcome = cls(
            connected=connected,
            own_cost_eur=totals.own_cost_eur,
            gas_kwh=totals.gas_kwh,
            import_kw=import_kw,
            export_kw=np.maximum(import_kw - net_kw, 0),
            bound_eur=bound_eur - SOLVER_ALLOWANCE * (abs(bound_eur) + 1),
            prices=prices,
            out_of_time=late,
            items=m.Items(*totals.items) if totals.items else None,
            drawn_kw=drawn_kw,
            usage={name: sum(amounts) for name, amounts in totals.usage.items()},
            accounts=accounts,
            futures=parts,
        )
        if not outcome.bound_eur <= (cost_eur := outcome.cost_eur(rules)):
            raise KiezgridError(
                f"Internal error: the lower bound of {bound_eur:,.3f} EUR/a is above the plan's cost of "
                f"{cost_eur:,.3f}, so it is false. Please report this with the scenario."
            )
        slack_eur = cost_eur - outcome.bound_eur
        return replace(outcome, futures=[_bounded(each, slack_eur) for each in parts])

    @property
    def price_eur_kwh(self) -> Array | None:
        return self.prices.electricity_eur_kwh if self.prices else None

    @property
    def co2_eur_kg(self) -> float:
        if self.futures:
            return sum(each.weight * each.outcome.co2_eur_kg for each in self.futures)
        return self.prices.yearly(resources.CO2) if self.prices else 0.0

    @property
    def feeders(self) -> list[FeederAccount]:
        return [each for each in self.accounts if isinstance(each, FeederAccount)]

    @property
    def network(self) -> BuiltNetwork | None:
        return next((each for each in self.accounts if isinstance(each, BuiltNetwork)), None)

    @property
    def net_kw(self) -> Array:
        return self.import_kw - self.export_kw

    @property
    def peak_kw(self) -> float:
        """The highest import of each meter, summed over the meters."""
        if self.futures:
            return sum(each.weight * each.outcome.peak_kw for each in self.futures)
        return self.items.peak_kw if self.items and not self.connected else float(self.import_kw.max())

    @property
    def shared_kw(self) -> Array | None:
        return None if self.drawn_kw is None else np.maximum(self.drawn_kw - self.import_kw, 0)

    def peak_cost_eur(self, rules: Rules) -> float:
        if self.futures:
            return sum(each.weight * each.outcome.peak_cost_eur(each.rules) for each in self.futures)
        return rules.peak_eur_kw * self.peak_kw

    def grid_cost_eur(self, rules: Rules) -> float:
        meter = curves.shared_meter(rules) if self.connected else curves.meter(rules)
        energy_eur = rules.annuity @ (meter.hourly_eur(self.import_kw) + meter.hourly_eur(-self.export_kw))
        return float(energy_eur) + self.peak_cost_eur(rules)

    def cost_eur(self, rules: Rules) -> float:
        return self.own_cost_eur + self.grid_cost_eur(rules)

    def co2_kg(self, rules: Rules) -> float:
        net_kwh = rules.annual_kwh(self.net_kw)
        return (
            rules.co2_kg(net_kwh, 0) + self.items.fuel_co2_kg
            if self.items
            else rules.co2_kg(net_kwh, self.gas_kwh)
        )

    def gap(self, rules: Rules) -> float:
        return relative_gap(self.cost_eur(rules), self.bound_eur)


def _bounded(part: InFuture, slack_eur: float) -> InFuture:
    """A cheaper dispatch in this future alone would lower the mean by its weight, and no plan is cheaper
    than the mean by more than the slack.
    """
    bound_eur = part.outcome.cost_eur(part.rules) - slack_eur / part.weight
    return part._replace(outcome=replace(part.outcome, bound_eur=bound_eur))


def _with(totals: m.Totals, more: m.Totals) -> m.Totals:
    """A block's totals may leave out what it has none of."""

    def added(first: Sequence[float], second: Sequence[float]) -> list[float]:
        return np.add(first, second).tolist() if first and second else list(first)

    return m.Totals(
        seq=totals.seq,
        own_cost_eur=totals.own_cost_eur + more.own_cost_eur,
        gas_kwh=totals.gas_kwh + more.gas_kwh,
        net_kw=added(totals.net_kw, more.net_kw),
        import_kw=tuple(added(totals.import_kw, more.import_kw)),
        items=tuple(added(totals.items, more.items)),
        usage={
            name: [sum(amounts) + sum(more.usage.get(name, ()))] for name, amounts in totals.usage.items()
        },
    )


def unmet(session: Session, coupling: Coupling, total: Offer) -> KiezgridError:
    """For the closest plan that was found, without a proof that none is closer."""
    if session.hurried:
        return OutOfTimeError()
    return coupling.broken_by(total)[0].unmet(total, None)


def _summed(replies: list[m.Answer]) -> m.Totals:
    totals = answers.total(replies)
    assert isinstance(totals, m.Totals)
    return totals


async def finish(session: Session, point: int | None = None, without_network: bool = False) -> Outcome:
    """The agents write the incumbent: as the plan, this point of a front, or the side without a network."""
    plan = session.incumbent
    assert plan is not None
    total, late, seq = plan.total, session.hurried, session.next_seq()
    if not session.has_plan:
        raise unmet(session, session.coupling, total)
    requests = {
        g: m.Finish(
            seq=seq,
            plan=offer.blend,
            itemised=not session.plain,
            point=point,
            without_network=without_network,
            report=session.report,
        )
        for g, offer in enumerate(plan.offers)
    }
    totals = _summed(list((await session.ask_each(requests)).values()))
    # With the purchases settled an allowance may have room again, so its price is that of the whole market.
    # Where only whole purchases make it bind, the plan's own price stands.
    relaxed = session.best_lagrangian()[1].by_resource
    prices = plan.prices.replacing({name: price for name, price in relaxed.items() if price.any()})
    for block in session.coupling.blocks:
        prices = block.final_prices(total, prices)
    accounts = session.coupling.accounts(total, plan.operations, prices)
    outcome = Outcome.of(session.rules, totals, True, session.bound_eur, prices, late, accounts)
    session.incumbent_eur = outcome.cost_eur(session.rules)  # a mean of plans may pay less in fees
    session.record("final", session.incumbent_eur, prices, 0)
    return outcome


async def go_alone(
    session: Session, effort: int, parallel: int | None = None, until: float = 1.0, carrying_on: bool = False
) -> Outcome:
    """Each building behind its own meter. With `parallel` solvers at a time, by the paper's model in SCIP."""
    replies: list[m.Answer] = []
    width = len(session.groups) if parallel else max(len(session.groups) // 8, 8)
    for start in range(0, len(session.groups), width):
        request = m.Alone(
            seq=session.next_seq(),
            gap=session.budget.gap,
            effort=effort if session.within(until / 2) else 0,
            literal=parallel is not None,
            seconds=session.seconds_each(1.0, parallel) if parallel else None,
            itemised=not session.plain,
            carrying_on=carrying_on,
            report=session.report,
        )
        replies += (
            await session.ask_each(dict.fromkeys(session.groups[start : start + width], request))
        ).values()
    totals = _summed(replies)
    return Outcome.of(session.rules, totals, False, totals.bound_eur, None, not session.within(until / 2))
