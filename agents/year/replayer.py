"""One function for each request about the whole year. No network here."""

from typing import NamedTuple

import numpy as np

from agents.model.plan import PV
from agents.model.site import Site
from agents.runtime import memory as stored
from agents.runtime.memory import Memory
from agents.year import prices
from agents.year.operation import Operation
from agents.year.prices import HeatPrices, MarginalPrices
from protocol import messages as m
from protocol import resources
from protocol.economy import year as years
from protocol.rules import Array

WIDEST_SEARCH = 64
"""Paths for the days on which heat is unmet, since a narrow search can miss the one way through."""
_NUDGE_KW = 1e-3
"""A load often rests on a step of the price. This much more is past it."""
_GRAIN_KW = 2.0**-20
"""Multiples of this add up exactly, in any order and under masks, so that replays are repeatable."""


class Design(NamedTuple):
    sizes: Array
    peak_kw: float
    """The building's own on the typical days. Behind its own meter, it tries to stay below that."""


def _grained(power_kw: Array) -> Array:
    return np.rint(power_kw / _GRAIN_KW) * _GRAIN_KW


def _shift(request: m.Replay, changes_kw: Array, flexible_kw: float = 0.0) -> m.Shift:
    net_kw, *used_kw = changes_kw.tolist()
    usage: m.Priced = dict(zip(request.report, used_kw, strict=True))
    return m.Shift(seq=request.seq, net_kw=net_kw, flexible_kw=flexible_kw, usage=usage)


class Replayer:
    def __init__(self, year: Site, design: Design, memory: Memory) -> None:
        """The design counts as its files give it, so that `replay` finds what a run's check found."""
        self._site, self._memory = year, memory
        self._sizes, self._peak_kw = design.sizes.round(7), round(design.peak_kw, 3)

    def _priced(self, request: m.Replay) -> Site:
        fuels = {
            name: eur[0] * years.FUEL_TILT for name, eur in request.prices.items() if resources.is_fuel(name)
        }
        return self._site.priced({resources.CO2: request.co2_eur_kg, **fuels})

    def replay(self, request: m.Replay) -> m.Shift:
        site = self._priced(request)
        if not request.days:
            operation = Operation.unshifted(site, self._sizes, self._marginal(request, None))
            self._keep(operation)
            flexible_kw = float(np.floor(64 * operation.flexible_kw) + 1) / 64
            return _shift(request, self._loads_kw(request, operation), flexible_kw)
        operation, days = self.operation(site), np.array(request.days)
        before_kw, marginal = self._loads_kw(request, operation), self._marginal(request, operation)
        heat = self._heat_prices(request)
        for spell in years.spells(days):
            operation.respond(marginal, years.hours_of(spell), request.paths, heat)
        cold = operation.unmet_heat_kw > 0
        if request.paths and len(days) == site.rules.days and cold.any():
            for spell in years.spells(years.around(cold, 1)):
                operation.respond(marginal, years.hours_of(spell), WIDEST_SEARCH, heat)
        self._keep(operation)
        return _shift(request, (self._loads_kw(request, operation) - before_kw)[:, years.hours_of(days)])

    def heat_eur_kwh(self, request: m.Replay, before: Operation | None) -> Array:
        """What one more kWh from each generator would cost, once the request has changed that operation."""
        site, operation = self._priced(request), self.operation(self._site)
        marginal, more_kw = self._marginal(request, before), self._net_kw(operation) + _NUDGE_KW
        pieces = prices.within(marginal, np.arange(site.rules.hours), more_kw, more_kw).pieces
        electricity_eur = site.power[site.heat] * pieces.prices_eur[pieces.starts[:-1]]
        return np.asarray(site.running_eur / site.rules.electricity_factor + electricity_eur)

    def review(self, request: m.Review) -> m.Balance:
        site, operation = self._site, self.operation(self._site)
        plan, net_kw = operation.plan, self._net_kw(operation)
        burnt_kwh = {resources.fuel(name): kwh for name, kwh in site.annual_fuel_kwh(plan).items()}
        return m.Balance(
            seq=request.seq,
            capital_eur=site.capital_eur(plan.sizes),
            daily_cost_eur=site.fuel_eur(plan).tolist(),
            co2_kg=site.co2_kg(plan),
            net_kw=net_kw.tolist(),
            import_kw=np.maximum(net_kw, 0).tolist(),
            peak_kw=float(net_kw.max(initial=0)),
            unmet_heat_kw=operation.unmet_heat_kw.tolist(),
            usage={name: [burnt_kwh.get(name, 0.0)] for name in request.report},
        )

    def _net_kw(self, operation: Operation) -> Array:
        return _grained(self._site.net_kw(operation.plan))

    def _loads_kw(self, request: m.Replay, operation: Operation) -> Array:
        """A row for the net load, and one for each name in the request's `report`."""
        used_kw = (self._site.usage(operation.plan)[name] for name in request.report)
        return _grained(np.array([self._site.net_kw(operation.plan), *used_kw]))

    def _heat_prices(self, request: m.Replay) -> HeatPrices | None:
        if (supply := request.supply) is None:
            return None
        steps_kw, prices_eur = np.zeros((2, len(supply.steps_kw), self._site.rules.hours))
        hours = years.hours_of(np.array(request.days))
        steps_kw[:, hours], prices_eur[:, hours] = np.sort(supply.steps_kw, axis=0), supply.prices_eur_kwh
        return HeatPrices(steps_kw / max(supply.contracted_kw, 0.01), prices_eur)

    def _keep(self, operation: Operation) -> None:
        self._memory.put("the year's plan", stored.pack(operation.plan))
        self._memory.put("the year's unmet heat", operation.unmet_heat_kw.tobytes())

    def operation(self, site: Site) -> Operation:
        unmet_heat_kw = np.frombuffer(self._memory.need("the year's unmet heat")).copy()
        return Operation(site, stored.unpack(self._memory.need("the year's plan")), unmet_heat_kw)

    def _marginal(self, request: m.Replay, operation: Operation | None) -> MarginalPrices:
        rules = self._site.rules
        origin_kw, fee, scale_kw = np.zeros(rules.hours), np.zeros(rules.hours), 0.0
        stepped, feeder, full_kw = years.MOSTLY_IMPORTING, years.NO_FEEDER, np.zeros((2, rules.hours))
        if operation is not None:
            own_kw, fine = self._net_kw(operation), len(request.days) < rules.days
            scale_kw = years.scale_kw(own_kw)
            if request.total_kw:
                share = min((operation.flexible_kw + 0.01) / max(request.flexible_kw, 0.01), 1.0)
                stepped = years.stepped(
                    rules, True, request.scale_kw, request.softness, request.ceiling_kw, fine
                )
                stepped, fee = stepped._replace(steps_kw=share * stepped.steps_kw), rules.fee
                hours = years.hours_of(np.array(request.days))
                origin_kw[hours] = own_kw[hours] - share * np.array(request.total_kw)
                if request.highest_kw:
                    feeder = years.on_a_feeder(rules, share * request.scale_kw, request.softness, fine)
                    totals_kw = np.sort([request.lowest_kw, request.highest_kw], axis=0)
                    full_kw[:, hours] = origin_kw[hours] + share * totals_kw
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
            feeder=feeder,
            full_kw=full_kw,
        )
