"""One function for each request about the whole year. No network here."""

from typing import NamedTuple

import numpy as np

from agents.model.plan import PV
from agents.model.site import Site
from agents.runtime import memory as stored
from agents.runtime.memory import Memory
from agents.year.operation import Operation
from agents.year.prices import MarginalPrices
from protocol import messages as m
from protocol import resources
from protocol.economy import year as years
from protocol.rules import Array

WIDEST_SEARCH = 64
"""Paths for the days on which heat is unmet, since a narrow search can miss the one way through."""
_GRAIN_KW = 2.0**-20
"""Multiples of this add up exactly, in any order and under masks, so that replays are repeatable."""


class Design(NamedTuple):
    sizes: Array
    peak_kw: float
    """The building's own on the typical days. Behind its own meter, it tries to stay below that."""


def _grained(power_kw: Array) -> Array:
    return np.rint(power_kw / _GRAIN_KW) * _GRAIN_KW


class Replayer:
    def __init__(self, year: Site, design: Design, memory: Memory) -> None:
        """The design counts as its files give it, so that `replay` finds what a run's check found."""
        self._site, self._memory = year, memory
        self._sizes, self._peak_kw = design.sizes.round(7), round(design.peak_kw, 3)

    def replay(self, request: m.Replay) -> m.Shift:
        site = self._site.priced({resources.CO2: request.co2_eur_kg})
        if not request.days:
            operation = Operation.unshifted(site, self._sizes, self._marginal(request, None))
            self._keep(operation)
            flexible_kw = float(np.floor(64 * operation.flexible_kw) + 1) / 64
            return m.Shift(seq=request.seq, net_kw=self._net_kw(operation).tolist(), flexible_kw=flexible_kw)
        operation, days = self.operation(site), np.array(request.days)
        before_kw, marginal = self._net_kw(operation), self._marginal(request, operation)
        for spell in years.spells(days):
            operation.respond(marginal, years.hours_of(spell), request.paths)
        cold = operation.unmet_heat_kw > 0
        if request.paths and len(days) == site.rules.days and cold.any():
            for spell in years.spells(years.around(cold, 1)):
                operation.respond(marginal, years.hours_of(spell), WIDEST_SEARCH)
        self._keep(operation)
        change_kw = (self._net_kw(operation) - before_kw)[years.hours_of(days)]
        return m.Shift(seq=request.seq, net_kw=change_kw.tolist())

    def review(self, request: m.Review) -> m.Balance:
        site, operation = self._site, self.operation(self._site)
        plan, net_kw = operation.plan, self._net_kw(operation)
        return m.Balance(
            seq=request.seq,
            capital_eur=site.capital_eur(plan.sizes),
            daily_cost_eur=site.fuel_eur(plan).tolist(),
            co2_kg=site.co2_kg(plan),
            net_kw=net_kw.tolist(),
            import_kw=np.maximum(net_kw, 0).tolist(),
            peak_kw=float(net_kw.max(initial=0)),
            unmet_heat_kw=operation.unmet_heat_kw.tolist(),
        )

    def _net_kw(self, operation: Operation) -> Array:
        return _grained(self._site.net_kw(operation.plan))

    def _keep(self, operation: Operation) -> None:
        self._memory.put("the year's plan", stored.pack(operation.plan))
        self._memory.put("the year's unmet heat", operation.unmet_heat_kw.tobytes())

    def operation(self, site: Site) -> Operation:
        unmet_heat_kw = np.frombuffer(self._memory.need("the year's unmet heat")).copy()
        return Operation(site, stored.unpack(self._memory.need("the year's plan")), unmet_heat_kw)

    def _marginal(self, request: m.Replay, operation: Operation | None) -> MarginalPrices:
        rules = self._site.rules
        origin_kw, fee, scale_kw = np.zeros(rules.hours), np.zeros(rules.hours), 0.0
        stepped = years.MOSTLY_IMPORTING
        if operation is not None:
            own_kw, fine = self._net_kw(operation), len(request.days) < rules.days
            scale_kw = years.scale_kw(own_kw)
            if request.side == "connected":
                share = min((operation.flexible_kw + 0.01) / max(request.flexible_kw, 0.01), 1.0)
                stepped = years.stepped(
                    rules, True, request.scale_kw, request.softness, request.ceiling_kw, fine
                )
                stepped, fee = stepped._replace(steps_kw=share * stepped.steps_kw), rules.fee
                hours = years.hours_of(np.array(request.days))
                origin_kw[hours] = own_kw[hours] - share * np.array(request.total_kw)
            else:
                ceiling_kw = years.ceiling_kw(rules, self._peak_kw, own_kw if request.paths else None)
                stepped = years.stepped(rules, False, scale_kw, request.softness, ceiling_kw, fine)
        return MarginalPrices(
            *stepped,
            origin_kw=origin_kw,
            sell_eur=rules.sell,
            buy_eur=rules.buy - fee,
            levy_eur=rules.co2_eur_kwh(request.co2_eur_kg),
            fee_steps_kw=request.softness * scale_kw * years.ROUNDED,
            fee_shares=years.SHARES,
            fee_eur=fee,
            pv_kw=self._sizes[PV] * self._site.pv_kw_m2,
        )
