"""Appendix A.1 as one program: every building's equations, and the market's blocks with hard limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from agents.bidding import usage
from agents.model.choice import EnvelopeChoice
from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import Plan
from agents.model.site import Site
from coordinator.market.blocks.block import Range, Restrictions
from coordinator.market.master.coupling import Coupling, Written
from coordinator.market.master.offers import Offer, spread
from coordinator.market.master.rows import CouplingRows
from coordinator.market.session import Incumbent
from protocol import resources
from protocol.economy import curve as curves
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program, Term
from protocol.rules import Array


@dataclass(frozen=True)
class Compact:
    program: Program
    models: list[EnvelopeChoice]
    written: Written | None
    """None if each building is behind its own meter."""

    @classmethod
    def build(
        cls,
        sites: list[Site],
        each_fixings: list[Fixings],
        connected: bool,
        hard_limits: bool = True,
        ranges: Mapping[str, Range] | None = None,
    ) -> "Compact":
        program, rules, models = Program(), sites[0].rules, []
        rows = CouplingRows.begin(program, rules) if connected else None
        fee = curves.flat(np.zeros(rules.hours)).with_step(0.0, rules.fee)
        for position, (site, fixings) in enumerate(zip(sites, each_fixings, strict=True)):
            program.prefix = f"b{position}_"
            models.append(model := EnvelopeChoice(program, site, fixings))
            if not connected or rules.fee.any():
                program.pay(
                    rules, fee if connected else curves.meter(rules), model.net_terms, site.electricity_kw
                )
            if rows is not None:
                _couple(program, model, rows)
        program.prefix = ""
        coupling = Coupling.of(rules).restricted(Restrictions(hard=hard_limits, ranges=ranges or {}))
        return cls(program, models, coupling.write(program, rows) if rows else None)

    def plans(self, values: Array) -> list[Plan]:
        return [model.plan(values) for model in self.models]

    def read(self, values: Array) -> Incumbent:
        """As the market would hold it, at no prices."""
        assert self.written is not None
        written, sites = self.written, [model.site for model in self.models]
        operations = written.operations(values, self.program.matrix().cost)
        prices = written.rows.prices(np.zeros(len(written.rows.all)))
        return Incumbent(offers(sites, self.plans(values)), prices, operations, written.chosen(values))

    def solve_relaxed(self) -> tuple[Array, float] | None:
        solution = LinearProgram(self.program.matrix()).solve()
        return None if solution is None else (solution.values, solution.objective)


def _couple(program: Program, choice: EnvelopeChoice, rows: CouplingRows) -> None:
    """A building's terms in the row of each resource."""
    site, rules = choice.site, rows.rules
    zone = rules.zone_of(site.building.id)
    for name in rules.resources:
        for model in choice.models:
            for term in _generators_use(model, name):
                rows.use(program, name, term)
        if name in (zone, resources.CO2):
            each = 1.0 if name == zone else rules.grid_kg_kwh
            for variables, coefficients in choice.net_terms:
                rows.use(program, name, (variables, each * coefficients))
            demand = each * site.electricity_kw
            demanded = Offer(
                np.zeros(rules.days), {name: demand if name == zone else rules.daily_sum(demand)}
            )
            program.shift(rows.all, -rows.entries(demanded))


def _generators_use(model: BuildingModel, name: str) -> list[Term]:
    site, own = model.site, usage.own_name(model.site, name)
    if own in resources.A_BUILDINGS:
        bought = [model.purchases[k] for k in model.heat if site.substations[k]]
        return [(each.bought if own == resources.CONNECTION else each.size, 1.0) for each in bought]
    return [(heat, site.uses[name][k]) for k, heat in model.heat.items()] if own in site.uses else []


def offers(sites: Sequence[Site], plans: Sequence[Plan]) -> list[Offer]:
    return [_offer(site.of(plan), plan) for site, plan in zip(sites, plans, strict=True)]


def _offer(site: Site, plan: Plan) -> Offer:
    rules = site.rules
    counts = {
        name: max(len(resource.worth), rules.days)
        for name, resource in rules.resources.items()
        if name not in rules.zones and usage.own_name(site, name)
    }
    uses = usage.amounts(site, plan, counts) | {rules.zone_of(site.building.id): site.net_kw(plan)}
    return Offer(spread([site.market_cost_eur(plan)], rules.days), uses)
