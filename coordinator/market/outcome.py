"""How a run ends: the agents write their plans, and their totals become the result."""

from dataclasses import dataclass

import numpy as np

from coordinator.market.session import OVERLOAD_TOLERANCE_KW, Session, relative_gap
from protocol import answers
from protocol import curve as curves
from protocol import messages as m
from protocol.errors import InputError, KiezgridError
from protocol.rules import HOURS_PER_DAY, Array, Rules


@dataclass(frozen=True)
class Outcome:
    connected: bool
    own_cost_eur: float
    gas_kwh: float
    import_kw: Array
    export_kw: Array
    """At the shared meter; if not connected, summed over the buildings' own meters."""
    bound_eur: float
    price_eur_kwh: Array | None
    out_of_time: bool

    @property
    def net_kw(self) -> Array:
        return self.import_kw - self.export_kw

    def grid_cost_eur(self, rules: Rules) -> float:
        meter = curves.meter(rules)
        return meter.annual_eur(rules, self.import_kw) + meter.annual_eur(rules, -self.export_kw)

    def cost_eur(self, rules: Rules) -> float:
        return self.own_cost_eur + self.grid_cost_eur(rules)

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


def _summed(replies: list[m.Answer]) -> m.Totals:
    totals = answers.total(replies)
    assert isinstance(totals, m.Totals)
    return totals


async def finish(session: Session) -> Outcome:
    assert session.best is not None
    if not session.has_plan:
        raise unmet_limit(
            session.rules, np.sum([offer.net_kw for offer in session.best], axis=0), proven=False
        )
    out_of_time, seq = session.hurried, session.next_seq()
    requests = {group: m.Finish(seq=seq, plan=offer.blend) for group, offer in enumerate(session.best)}
    totals = _summed(list((await session.ask_each(requests)).values()))
    net_kw, price = np.array(totals.net_kw), session.clearing_price
    session.record("final", session.best_eur, price, 0)
    imports, exports = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    return Outcome(
        True, totals.own_cost_eur, totals.gas_kwh, imports, exports, session.bound_eur, price, out_of_time
    )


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
        )
        replies += (
            await session.ask_each(dict.fromkeys(session.groups[start : start + width], request))
        ).values()
    totals = _summed(replies)
    imports = np.array(totals.import_kw)
    exports = np.maximum(imports - totals.net_kw, 0)
    late = not session.within(until / 2)
    return Outcome(False, totals.own_cost_eur, totals.gas_kwh, imports, exports, totals.bound_eur, None, late)
