"""An agent's side of the pooled battery: its bid, and taking over a part of the pool's schedule."""

import numpy as np

from agents.model.equations import Fixings
from agents.model.plan import BATTERY, Plan
from agents.model.site import Site
from agents.scheduling import flows
from protocol import messages as m
from protocol.economy.curve import Curve, overload_price_eur_kwh
from protocol.rules import Array

HEAT_PER_KWH = 3.0
"""A typical COP, to size up how much electric load a building's heating could shift."""


def scale_kw(site: Site) -> float:
    """Roughly the building's mean electric load. A power of two, so that it tells little."""
    rules = site.rules
    mean_kw = np.average(site.electricity_kw + site.heat_kw / HEAT_PER_KWH, weights=rules.hour_weights)
    return float(2 ** np.round(np.log2(max(mean_kw + site.vehicle_kwh / 24, 0.25))))


def bid(seq: int, site: Site, ticket: int) -> m.Bid:
    sums, owns = site.battery.sums(), bool(site.required[BATTERY])
    may_buy = bool(site.battery.count) and not owns
    return m.Bid(
        seq=seq,
        scale_kw=scale_kw(site),
        owned=tuple((sums * owns).tolist()),
        buyable=tuple((sums * may_buy).tolist()),
        tickets=tuple(float(may_buy and place == ticket) for place in range(m.TICKETS)),
    )


def adopt(request: m.Adopt, site: Site, plan: Plan, ticket: int) -> Plan:
    """The plan with the smallest battery that follows its own schedule plus the share, or comes closest."""
    site = site.of(plan)
    if site.required[BATTERY] and request.owned_kw_kwh:
        share_kw: Array = site.largest[BATTERY] * np.array(request.owned_kw_kwh)
    elif site.battery.count and not site.required[BATTERY] and request.share_kw and ticket in request.tickets:
        share_kw = np.array(request.share_kw)
    else:
        return plan
    steep = np.full(site.rules.hours, overload_price_eur_kwh(site.rules)) / site.rules.hour_weights * 365
    following = Curve((site.electricity_kw + plan.battery_kw + share_kw)[None], np.stack([-steep, steep]))
    battery = flows.optimise(site, Fixings.battery_alone(site), following)
    assert battery is not None, "an idle battery is always feasible"
    return plan.without_battery().plus(battery)
