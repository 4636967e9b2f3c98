"""What a building would do if nobody planned, for the comparison on its owner's sheet."""

from agents.building import Building
from agents.model.plan import BATTERY, Plan
from agents.model.site import Site
from agents.pricing.pricer import Pricer
from agents.scheduling import response
from protocol.economy import curve as curves
from protocol.errors import ProtocolError
from protocol.rules import Rules


def plan(building: Building, rules: Rules) -> tuple[Site, Plan] | None:
    """Without a proof: so few choices remain that the first plan serves.

    None if there is no plan, or if to carry on is to stay on the heat network, whose heat has no price here.
    """
    if building.is_on_network:
        return None
    site = Site(building.carrying_on(), rules)
    # Where no load can respond, any price gives the same plan, and a flat one the smallest program.
    curve = curves.meter(rules) if _load_can_respond(site) else curves.flat(rules.buy)
    try:
        return site, response.best_response(Pricer(site), curve, effort=0, gap=0.0)[0]
    except ProtocolError:
        return None


def _load_can_respond(site: Site) -> bool:
    electric = site.power[site.heat][site.largest[site.heat] > 0].any()
    return bool(electric or site.largest[BATTERY] or site.vehicle_kwh or site.waste_may_pay)
