"""The resources of a request as one building sees them: what it pays for each, and what it uses."""

from collections.abc import Mapping

import numpy as np

from agents.model.plan import Plan
from agents.model.site import Site
from protocol import messages as m
from protocol import resources
from protocol.lp.program import Values
from protocol.rules import Array


def own_name(site: Site, name: str) -> str | None:
    """As the site knows the resource. None for a neighbour's."""
    kind, whose = resources.parts(name)
    if kind not in resources.A_BUILDINGS:
        return name
    return kind if whose == site.building.id else None


def annuities(site: Site, prices: m.Priced) -> dict[str, Values]:
    """For `Site.priced`."""
    rules, own = site.rules, dict[str, Values]()
    for name, values in prices.items():
        if (known := own_name(site, name)) is None:
            continue
        own[known] = values[0] if len(values) == 1 else rules.by_hour(np.array(values))
        if len(values) == rules.hours:  # like that of electricity, an hourly price is the first year's
            own[known] *= rules.electricity_factor
    return own


def grid_co2_eur_kwh(site: Site, prices: m.Priced) -> Array:
    """What the price of CO2 adds to that of electricity."""
    return site.rules.co2_eur_kwh(site.rules.by_hour(np.array(prices.get(resources.CO2, [0.0]))))


def amounts(site: Site, plan: Plan, counts: Mapping[str, int]) -> dict[str, Array]:
    """Of each resource: the kW of each hour, or the amounts in so many equal parts of the days."""
    if not counts:
        return {}
    rules, usage, found = site.rules, site.usage(plan), {}
    usage[resources.FUELS] = sum(use for name, use in usage.items() if resources.is_fuel(name))
    for name, count in counts.items():
        known = own_name(site, name)
        use = np.asarray(usage.get(known or "", 0.0))
        if known in resources.A_BUILDINGS:
            found[name] = np.full(count, use / count)
        elif count == rules.hours:
            found[name] = use + np.zeros(count)
        else:
            found[name] = rules.daily_sum(use).reshape(count, -1).sum(axis=1)
    return found


def listed(site: Site, plan: Plan, counts: Mapping[str, int]) -> m.Priced:
    return {name: each.tolist() for name, each in amounts(site, plan, counts).items()}


def payments_eur(site: Site, plan: Plan, prices: m.Priced) -> dict[str, float]:
    """By the site's names for the resources."""
    usage, paid_eur = site.usage(plan), {}
    for name, price in annuities(site, prices).items():
        amount = np.asarray(price * usage.get(name, 0.0))
        paid_eur[name] = float(
            amount if name in resources.A_BUILDINGS else (site.rules.hour_weights * amount).sum()
        )
    return paid_eur
