"""The equations of storage, for a building's tank and battery and for the market's pooled batteries."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np

from protocol.lp.program import Index, Program, Term, Values
from protocol.rules import HOURS_PER_DAY, Array


@dataclass(frozen=True)
class Batteries:
    """So many batteries that are alike. All other figures are those of one of them."""

    count: float
    smallest_kwh: float
    largest_kwh: float
    fixed_eur: float
    charge_kw: float
    discharge_kw: float
    unit_eur: float
    """This figure and those below are for each kWh of size."""
    charge_kw_per_kwh: float
    discharge_kw_per_kwh: float
    charge_efficiency: float
    discharge_efficiency: float
    loss_per_hour: float

    def rates_kw(self, size_kwh: float) -> tuple[float, float]:
        """The most that a battery of this size takes in and gives out."""
        return (
            self.charge_kw + self.charge_kw_per_kwh * size_kwh,
            self.discharge_kw + self.discharge_kw_per_kwh * size_kwh,
        )

    def sums(self) -> Array:
        """Numbers that add up over buildings. Their total stands for batteries with the mean figures."""
        figures = np.array(astuple(self), dtype=float)
        figures[1:] *= self.count
        figures[_PER_KWH:] *= self.largest_kwh
        return figures

    @classmethod
    def from_sums(cls, sums: Array) -> "Batteries":
        count, _, capacity_kwh = sums[:3]
        return cls(
            round(count), *(sums[1:_PER_KWH] / count).tolist(), *(sums[_PER_KWH:] / capacity_kwh).tolist()
        )


BID_LENGTH = len(fields(Batteries))
_PER_KWH = [each.name for each in fields(Batteries)].index("unit_eur")


def is_bid(sums: Sequence[float]) -> bool:
    """Whether these are one building's sums: all zero, or those of a battery that can exist."""
    if not any(sums) or sums[0] != 1 or sums[2] <= 0:
        return not any(sums)
    one = Batteries.from_sums(np.array(sums))
    efficiencies = one.charge_efficiency, one.discharge_efficiency
    shares = *efficiencies, one.loss_per_hour, one.smallest_kwh / one.largest_kwh
    rates = one.charge_kw, one.discharge_kw, one.charge_kw_per_kwh, one.discharge_kw_per_kwh
    return min(efficiencies) > 0 and max(shares) <= 1 + 1e-9 and min(*shares, *rates) >= 0


def balance(
    program: Program,
    level: Index,
    capacity: Term | None,
    loss_per_hour: float,
    inflows: Sequence[Term],
    outflow_kw: Values,
) -> Index:
    """Equations (A.20) and (A.21). Each day ends at the level at which it began."""
    before = np.roll(level.reshape(-1, HOURS_PER_DAY), 1, axis=1).ravel()
    program.require(len(level), [(level, -1.0), *([capacity] if capacity else [])], lower=0.0)
    terms: list[Term] = [*inflows, (before, 1 - loss_per_hour), (level, -1.0)]
    return program.require(len(level), terms, outflow_kw, outflow_kw)


def battery_balance(
    program: Program,
    battery: Batteries,
    bought: int,
    size: int,
    flows: tuple[Index, Index, Index],
    in_turns: bool = False,
) -> Index:
    """Equations (A.20), (A.21) and (A.24) to (A.26). `flows` are charge, discharge and level.

    The duals of the returned rows are the value of stored energy.

    With `in_turns`, charge and discharge share the hour: charge / its rate + discharge / its rate ≤ 1. Every
    exact plan keeps that. Without it, a relaxation wastes twice as much at a negative price as any plan can.
    """
    charge, discharge, level = flows
    inflows = [(charge, battery.charge_efficiency), (discharge, -1 / battery.discharge_efficiency)]
    rows = balance(program, level, (size, 1.0), battery.loss_per_hour, inflows, 0.0)
    sizes_kwh = battery.smallest_kwh, battery.largest_kwh
    ratios = [most_in / most_out for most_in, most_out in map(battery.rates_kw, sizes_kwh) if most_out > 0]
    turns: list[Term] = [(discharge, -min(ratios))] if in_turns and ratios else []
    for terms, base_kw, per_kwh in (
        ([(charge, -1.0), *turns], battery.charge_kw, battery.charge_kw_per_kwh),
        ([(discharge, -1.0)], battery.discharge_kw, battery.discharge_kw_per_kwh),
    ):
        program.require(len(level), [*terms, (bought, base_kw), (size, per_kwh)], 0.0)
    return rows
