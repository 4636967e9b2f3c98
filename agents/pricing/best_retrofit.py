"""What an owner who does not retrofit would pay more with the best level."""

from typing import NamedTuple

from msgspec import UNSET

from agents.model.site import Site
from agents.pricing.configurations import ENVELOPE_SHIFT
from agents.pricing.pricer import Pricer
from agents.pricing.quotes import Quote, excluding
from protocol.economy.curve import Curve, meter


class BestRetrofit(NamedTuple):
    name: str
    extra_eur_a: float
    investment_eur: float


def best_retrofit(pricer: Pricer, curve: Curve) -> BestRetrofit | None:
    """The best design with a retrofit against the best without. It is an estimate, since both have their
    on/off rules relaxed. None if either has no design.
    """
    site, quote = pricer.site, Quote(pricer, curve)
    as_it_is = pricer.configurations >> ENVELOPE_SHIFT == 0
    plain, insulated = quote.best(excluding(~as_it_is)), quote.best(excluding(as_it_is))
    if plain is None or insulated is None:
        return None
    plain_eur, insulated_eur = (site.cost_eur(plan, curve) for _, plan in (plain, insulated))
    works = site.of(insulated[1]).building.retrofitted
    assert works is not UNSET
    return BestRetrofit(
        works.name, round(max(insulated_eur - plain_eur, 0.0), 2), round(works.investment_eur, 2)
    )


def best_retrofit_alone(site: Site) -> BestRetrofit | None:
    if not site.envelopes:
        return None
    return best_retrofit(Pricer(site.without(*site.building.devices.substations)), meter(site.rules))
