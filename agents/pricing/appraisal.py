"""What each configuration loses to the on/off rules, found by scheduling it exactly.

The market adds this surcharge to a configuration's relaxed cost, so it stops choosing a heat pump that is
cheap only on paper. A surcharge is an estimate and never enters a bound.
"""

from dataclasses import dataclass

import numpy as np

from agents.model.plan import TANK, Plan
from agents.pricing import configurations
from agents.pricing.configurations import heating_of
from agents.pricing.quotes import Quote
from agents.scheduling import exact, full_load

UNWORKABLE_EUR = 1e6
"""The surcharge of a configuration for which no exact plan was found."""
WIDE_MODULATION = 0.4
"""Below this minimum load the rules cost a few euros a year."""


@dataclass(frozen=True)
class Appraisal:
    effort: int
    surcharge_eur: float
    plan: Plan | None
    """Exact, so its sizes are known to work."""


def is_negligible(quote: Quote, configuration: int) -> bool:
    """Whether the loss is likely small: the main generator modulates widely, and the tank may grow."""
    site = quote.of(configuration).pricer.site
    largest = configurations.largest(site, np.array([heating_of(configuration)]))[0]
    main = full_load.by_merit(site, largest, full_load.heat_cost_eur(site, quote.curve))[:1]
    return bool(largest[TANK] > site.smallest[TANK] and (site.min_load[main] < WIDE_MODULATION).all())


def appraise(quote: Quote, configuration: int, effort: int) -> Appraisal:
    """At a flat price, where the loss is the heating's alone."""
    part = quote.of(configuration)
    if part.settle(configuration) is None:
        return Appraisal(effort, UNWORKABLE_EUR, None)
    tangent, site = part.tangent(configuration), part.pricer.site.without("battery")
    relaxed, curve = tangent.settle(heating_of(configuration)), tangent.curve
    assert relaxed is not None, "the whole configuration has a plan"
    if (plan := exact.realise(site, relaxed, curve, effort)) is None:
        return Appraisal(effort, UNWORKABLE_EUR, None)
    return Appraisal(effort, max(site.cost_eur(plan, curve) - site.cost_eur(relaxed, curve), 0.0), plan)
