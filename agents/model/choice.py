"""The choice of an envelope within one program, for the methods that leave all decisions to SCIP."""

from dataclasses import replace

import numpy as np

from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import Plan
from agents.model.site import Site
from protocol import resources
from protocol.lp.program import Program, Term
from protocol.rules import Array


class EnvelopeChoice:
    """Each envelope has a model of its own, and a binary z with Σ z = 1. All its demands are multiplied
    by z, and it buys nothing unless z = 1, so the flows of the others are 0.
    """

    def __init__(self, program: Program, site: Site, fixings: Fixings) -> None:
        """Where there are envelopes, nothing can be decided yet. Give a plan's own to settle anything."""
        self.site = site
        self.chosen: list[int] = []
        """Each z, if there is a choice."""
        if not site.envelopes:
            self.models = [BuildingModel(program, site, fixings)]
        else:
            assert fixings.optional is not None, "purchases are settled, but the envelope is not"
            self.models, prefix = [], program.prefix
            for each in site.envelopes:
                program.prefix = f"{prefix}envelope{each.envelope}_"
                self._add(program, each)
            program.prefix = prefix
            program.require(1, [(z, 1.0) for z in self.chosen], 1.0, 1.0)
        self.net_terms: list[Term] = [term for model in self.models for term in model.net_terms]
        """Without the household's demand in the building as it is."""
        for z, model in zip(self.chosen, self.models, strict=False):
            self.net_terms.append((z, model.site.electricity_kw - site.electricity_kw))

    def _add(self, program: Program, site: Site) -> None:
        optional = np.ones(len(site.names), dtype=bool)
        model = BuildingModel(program, site, replace(Fixings.complete(site), optional=optional))
        z = int(program.variables("chosen", 1, upper=1.0, cost=site.works_eur, integer=True)[0])
        program.offset -= site.works_eur
        for rows, amounts in model.demands:
            program.shift(rows, -amounts)
            program.extend(rows, (z, -amounts))
        for k, purchase in model.purchases.items():
            program.require(1, [(purchase.bought, 1.0), (z, -1.0)], 0.0 if site.required[k] else -1.0, 0.0)
        self.models.append(model)
        self.chosen.append(z)

    def usage_each(self, resource: str) -> Array:
        """As `BuildingModel.usage_each`."""
        usage = np.sum([model.usage_each(resource) for model in self.models], axis=0)
        for z, model in zip(self.chosen, self.models, strict=False):
            if resource == resources.CO2:
                own, as_it_is = model.site, self.models[0].site
                usage[z] = own.co2_kg(own.empty_plan()) - as_it_is.co2_kg(as_it_is.empty_plan())
        return np.asarray(usage)

    def plan(self, values: Array) -> Plan:
        return self.models[int(np.argmax(values[self.chosen])) if self.chosen else 0].plan(values)

    def decisions(self, plan: Plan) -> dict[int, float]:
        """The whole-number variables under this plan."""
        values = {z: float(number == plan.envelope) for number, z in enumerate(self.chosen)}
        for model in self.models:
            own = plan if model.site.envelope == plan.envelope else model.site.empty_plan()
            values |= {each.bought: float(own.sizes[k] > 0) for k, each in model.purchases.items()}
            for k, switch in model.switches.items():
                values |= zip(switch.tolist(), np.where(own.flows[k] > 1e-5, 1.0, 0.0), strict=True)
        return values
