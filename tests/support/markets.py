"""The market over real bidders and real SCIP in this process, for tests of one phase or of many fleets."""

import asyncio

import numpy as np
from support.fleets import write_scenario

import scenarios
from agents.bidding.bidder import Bidder
from agents.model.equations import Fixings
from agents.model.site import Site
from agents.output import results
from agents.runtime.memory import Memory
from agents.scheduling.check import is_exact
from agents.solvers.integer import IntegerProgram
from coordinator.market import outcome, search
from coordinator.market.colgen.relaxation import ColumnPool
from coordinator.market.master.prices import Prices
from coordinator.market.primal import battery_pools
from coordinator.market.session import Budget, Reply, Session
from coordinator.study.compact.program import Compact
from protocol import answers, wire
from protocol import messages as m

BRISK = {"separating/maxroundsroot": 2, "separating/maxrounds": 0, "presolving/maxrestarts": 0}
MODULATING = {name: {"min_load": 0} for name in ("boiler", "chp", "heater", "heat_pump")}
CHEAP_BATTERY = {"fixed_cost_eur": 600, "unit_cost_eur": 150, "max_size": 40}
EXCHANGE = (0.1 + 0.09 * np.cos(np.arange(24) * np.pi / 12) - 0.03 * np.cos(np.arange(24) * np.pi / 6)).round(
    3
)
AT_THE_EXCHANGE = {"import_eur_kwh": (EXCHANGE + 0.2).tolist(), "export_eur_kwh": EXCHANGE.tolist()}


class Neighbours:
    def __init__(self, path, gap=0.005, group_size=1, version=m.VERSION):
        self.scenario = scenario = scenarios.load(path)
        self.sites = [Site(building, scenario.rules) for building in scenario.buildings]
        bidders = [Bidder(site, Memory(None)) for site in self.sites]
        self.groups = [bidders[k : k + group_size] for k in range(0, len(bidders), group_size)]
        self.budget, self.rounds, self.requests, self.plans = Budget(gap, version=version), [], [], {}
        members = [[bidder.site.building.id for bidder in group] for group in self.groups]
        self.session = Session(
            scenario.rules,
            members,
            self,
            self.budget,
            lambda row, _: self.rounds.append(row),
            fuels=scenario.fuels,
        )

    def answer(self, bidder, request):
        if not isinstance(request, m.Finish):
            return getattr(bidder, type(request).__name__.lower())(request)
        plan = self.plans[bidder.site.building.id] = bidder.memory.blend(request.plan)
        assert is_exact(bidder.site, plan)
        return results.totals(request, bidder.site, plan, True)

    async def ask(self, requests, patient):
        self.requests += requests.values()
        replies = []
        for group, request in requests.items():
            assert wire.version_needed(request) <= self.budget.version
            request = wire.decode_to_agent(wire.encode(request))
            replies.append(
                (group, answers.total([self.answer(each, request) for each in self.groups[group]]))
            )
        return Reply(replies, self.budget)

    def solve(self):
        async def run():
            await search.search(self.session)
            return await outcome.finish(self.session)

        return asyncio.run(run())

    async def after(self, *phases):
        coupling = await battery_pools.survey(self.session)
        state = search.Search.start(
            ColumnPool(self.session), coupling, Prices.of(self.session.rules, self.session.middle_price)
        )
        await state.run(phases)
        return state

    def compact(self, gap=0.001, nodes=3000):
        """SCIP's best cost and its bound. Both are infinite if it proves that there is no plan."""
        model = Compact.build(self.sites, [Fixings.complete(site) for site in self.sites], connected=True)
        solver = IntegerProgram(model.program, {"limits/gap": gap, "limits/totalnodes": nodes, **BRISK})
        found = solver.solve()
        return np.inf if found.values is None else solver.model.getPrimalbound(), found.bound

    def least(self, what):
        """The least peak import, or the least CO2, of any exact plan."""
        sites = [site.costless() for site in self.sites]
        model = Compact.build(sites, [Fixings.complete(site) for site in sites], connected=True)
        program, rules = model.program, sites[0].rules
        demand_kw = np.sum([site.electricity_kw for site in sites], axis=0)
        least = int(program.variables("least", 1, lower=-1e6)[0])
        if what == "peak":
            terms = [term for each in model.models for term in each.net_terms]
            program.require(rules.hours, [*terms, (least, -1.0)], upper=-demand_kw)
        else:
            kg = np.sum([each.usage_each("co2") for each in model.models], axis=0) - (
                np.arange(least + 1) == least
            )
            row = program.require(1, [], upper=-rules.co2_kg(rules.annual_kwh(demand_kw), 0))
            program.extend(row.repeat(len(kg)), (np.arange(len(kg)), kg))
        solver = IntegerProgram(program, {"limits/gap": 0.01, "limits/totalnodes": 200, **BRISK})
        solver.model.setObjective(
            next(1.0 * each for each in solver.model.getVars() if each.name == "least_0")
        )
        return solver.solve().values[least]


def neighbours(folder, loads_kw=(9, 14), days=1, gap=0.005, group_size=1, version=m.VERSION, **keys):
    return Neighbours(write_scenario(folder, loads_kw, days, **keys), gap, group_size, version)
