"""What each option loses to the on/off rules, found by scheduling it exactly.

The market adds this surcharge to an option's relaxed cost, so it stops choosing a heat pump that is
cheap only on paper. A surcharge is an estimate and never enters a bound.
"""

import math
from dataclasses import dataclass

from agents.plan import Plan
from agents.pricing.options import WITH_BATTERY
from agents.pricing.pricer import Quote
from agents.scheduling import exact, lumps
from agents.site import Site
from protocol.curve import flat

UNWORKABLE_EUR = 1e6
"""The surcharge of an option for which no exact plan was found."""


@dataclass(frozen=True)
class Appraisal:
    effort: int
    surcharge_eur: float
    plan: Plan | None
    """Exact, so its sizes are known to work."""


def heating_of(option: int) -> int:
    return option & ~WITH_BATTERY


def appraise(site: Site, quote: Quote, option: int, effort: int) -> Appraisal:
    relaxed, curve = quote.only(option), flat(quote.price_eur_kwh)
    if relaxed is None:
        return Appraisal(effort, UNWORKABLE_EUR, None)
    hints = []
    if effort > 1 and lumps.is_lumpy(site, relaxed.sizes, curve):
        search = quote.whole_hours(option, effort)
        search.raise_to(math.inf)
        hints.append(search.promising(relaxed.sizes))
    if (plan := exact.realise(site, relaxed, curve, effort, hints=hints)) is None:
        return Appraisal(effort, UNWORKABLE_EUR, None)
    return Appraisal(effort, max(site.cost_eur(plan, curve) - site.cost_eur(relaxed, curve), 0.0), plan)
