"""How a run ends: the agents write their plans, and their totals become the result."""

from dataclasses import dataclass

import numpy as np

from coordinator.market.master.coupling import OVERLOAD_TOLERANCE_KW, Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.session import Session, relative_gap
from protocol import answers
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.errors import InputError, KiezgridError
from protocol.rules import HOURS_PER_DAY, Array, Rules

SOLVER_ALLOWANCE = 1e-6
"""The share by which every bound is lowered, as the solvers' own tolerances are not exact."""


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
    price_eur_kwh: Array | None
    out_of_time: bool
    items: m.Items | None = None
    drawn_kw: Array | None = None
    """The sum of the buildings' draws. Agents of protocol 1 give neither this nor the items."""
    co2_eur_kg: float = 0.0

    @classmethod
    def of(
        cls,
        rules: Rules,
        totals: m.Totals,
        connected: bool,
        bound_eur: float,
        prices: Prices | None,
        late: bool,
    ) -> "Outcome":
        net_kw, drawn_kw = np.array(totals.net_kw), np.array(totals.import_kw) if totals.import_kw else None
        import_kw = np.maximum(net_kw, 0) if connected or drawn_kw is None else drawn_kw
        outcome = cls(
            connected=connected,
            own_cost_eur=totals.own_cost_eur,
            gas_kwh=totals.gas_kwh,
            import_kw=import_kw,
            export_kw=np.maximum(import_kw - net_kw, 0),
            bound_eur=bound_eur - SOLVER_ALLOWANCE * (abs(bound_eur) + 1),
            price_eur_kwh=prices.electricity_eur_kwh if prices else None,
            out_of_time=late,
            items=m.Items(*totals.items) if totals.items else None,
            drawn_kw=drawn_kw,
            co2_eur_kg=prices.co2_eur_kg if prices else 0.0,
        )
        if not outcome.bound_eur <= (cost_eur := outcome.cost_eur(rules)):
            raise KiezgridError(
                f"Internal error: the lower bound of {bound_eur:,.3f} EUR/a is above the plan's cost of "
                f"{cost_eur:,.3f}, so it is false. Please report this with the scenario."
            )
        return outcome

    @property
    def net_kw(self) -> Array:
        return self.import_kw - self.export_kw

    @property
    def peak_kw(self) -> float:
        """The highest import of each meter, summed over the meters."""
        return self.items.peak_kw if self.items and not self.connected else float(self.import_kw.max())

    @property
    def shared_kw(self) -> Array | None:
        return None if self.drawn_kw is None else np.maximum(self.drawn_kw - self.import_kw, 0)

    def grid_cost_eur(self, rules: Rules) -> float:
        meter = curves.shared_meter(rules) if self.connected else curves.meter(rules)
        energy_eur = rules.annuity @ (meter.hourly_eur(self.import_kw) + meter.hourly_eur(-self.export_kw))
        return float(energy_eur) + meter.peak_eur_kw * self.peak_kw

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


def describe_overload(rules: Rules, net_kw: Array) -> str:
    excess_kw = curves.overload_kw(rules, net_kw)
    hours = np.flatnonzero(np.abs(excess_kw) > OVERLOAD_TOLERANCE_KW)
    worst = np.sort(hours[np.argsort(-np.abs(excess_kw[hours]))[:24]])
    listed = "; ".join(
        f"day {t // HOURS_PER_DAY} hour {t % HOURS_PER_DAY} by {abs(excess_kw[t]):.3g} kW of "
        + ("import" if excess_kw[t] > 0 else "export")
        for t in worst
    )
    return listed + (f"; and {len(hours) - len(worst)} more hours" if len(hours) > len(worst) else "")


def unmet_limit(rules: Rules, net_kw: Array, proven: bool) -> KiezgridError:
    verdict = (
        "The transformer limit cannot be met" if proven else "No plan within the transformer limit was found"
    )
    message = (
        f"{verdict}. The closest plan exceeds it on {describe_overload(rules, net_kw)} (both count from 0). "
        "Raise the limit, or allow more CHP units, batteries or boilers."
    )
    return InputError(message) if proven else KiezgridError(message)


def unmet_cap(rules: Rules, co2_kg: float, proven: bool) -> KiezgridError:
    """If proven, `co2_kg` is a bound; if not, it is that of the closest plan."""
    cap = f"the CO2 cap of {rules.cap_kg_a:,.0f} kg/a"
    remedy = "Raise emissions.cap_kg_a, or allow more PV, heat pumps or cleaner fuels."
    if proven:
        return InputError(
            f"No plan can meet {cap}: every plan emits at least {np.floor(co2_kg):,.0f}. {remedy}"
        )
    return KiezgridError(f"No plan within {cap} was found. The closest emits {co2_kg:,.0f}. {remedy}")


def unmet(session: Session, total: Offer) -> KiezgridError:
    """For the closest plan that was found, without a proof that none is closer."""
    if Coupling(session.rules).overloaded(total):
        return unmet_limit(session.rules, total.net_kw, proven=False)
    return unmet_cap(session.rules, total.co2_kg, proven=False)


def _summed(replies: list[m.Answer]) -> m.Totals:
    totals = answers.total(replies)
    assert isinstance(totals, m.Totals)
    return totals


async def finish(session: Session) -> Outcome:
    plan = session.incumbent
    assert plan is not None
    if not session.has_plan:
        raise unmet(session, Offer.total(plan.offers))
    late, seq, itemised = session.hurried, session.next_seq(), session.version > m.FIRST_VERSION
    requests = {
        g: m.Finish(seq=seq, plan=offer.blend, itemised=itemised) for g, offer in enumerate(plan.offers)
    }
    totals = _summed(list((await session.ask_each(requests)).values()))
    # With the purchases settled the cap may have room again, so its price is that of the whole market.
    prices = Prices(plan.prices.electricity_eur_kwh, session.best_lagrangian()[1])
    outcome = Outcome.of(session.rules, totals, True, session.bound_eur, prices, late)
    session.incumbent_eur = outcome.cost_eur(session.rules)  # a mean of plans may pay less in fees
    session.record("final", session.incumbent_eur, prices, 0)
    return outcome


async def go_alone(session: Session, effort: int, parallel: int | None = None, until: float = 1.0) -> Outcome:
    """Each building behind its own meter. With `parallel` solvers at a time, by the paper's model in SCIP."""
    replies: list[m.Answer] = []
    width = len(session.groups) if parallel else max(len(session.groups) // 8, 8)
    for start in range(0, len(session.groups), width):
        request = m.Alone(
            seq=session.next_seq(),
            gap=session.budget.gap,
            effort=effort * session.within(until / 2),
            literal=parallel is not None,
            seconds=session.seconds_each(1.0, parallel) if parallel else None,
            itemised=session.version > m.FIRST_VERSION,
        )
        replies += (
            await session.ask_each(dict.fromkeys(session.groups[start : start + width], request))
        ).values()
    totals = _summed(replies)
    return Outcome.of(session.rules, totals, False, totals.bound_eur, None, not session.within(until / 2))
