"""Fixed sizes run through a whole year, with tank and battery carried from day to day."""

from dataclasses import replace

import numpy as np

from agents.devices import vehicles
from agents.model import Fixings
from agents.plan import BATTERY, CHARGE, DISCHARGE, PV, SOLAR, TANK, VEHICLE, Plan
from agents.scheduling import flows, levels, patterns
from agents.site import Site
from protocol.curve import Curve, overload_price_eur_kwh
from protocol.rules import HOURS_PER_DAY, Array

BUCKETS = 40
WINDOW_DAYS = 7
"""The battery is planned so many days at a time, looking one day further."""


def idle(site: Site, sizes: Array) -> Plan:
    table = site.empty_plan().flows
    table[VEHICLE] = vehicles.cheapest_kw(site.charger_kw, site.vehicle_kwh, site.rules.buy)
    table[PV] = sizes[PV] * site.pv_kw_m2
    return Plan(sizes, table)


def run(site: Site, earlier: Plan, curve: Curve) -> tuple[Plan, Array]:
    """The new plan, and the heat that it leaves unmet. Heat comes before the transformer's limit."""
    sizes, plan = earlier.sizes, idle(site, earlier.sizes)
    system = patterns.heating(site, sizes, earlier, curve)
    start_kwh, value_eur = system.capacity_kwh / 2, float(patterns.heat_value_eur(site, sizes, curve).mean())
    heat_kw, level_kwh = levels.open_horizon(
        system, start_kwh, BUCKETS, value_eur, 10 * overload_price_eur_kwh(site.rules)
    )
    plan.flows[[*np.flatnonzero(sizes[site.heat]), SOLAR]], plan.flows[TANK] = heat_kw.T, level_kwh
    stored_kw = level_kwh - site.tank_keeps * np.concatenate([[start_kwh], level_kwh[:-1]])
    unmet_kw = site.heat_kw + stored_kw - heat_kw.sum(axis=1)
    if sizes[BATTERY] > 0 or (site.waste_may_pay and sizes[PV] > 0):
        _run_battery_and_pv(site, plan, curve)
    return plan, np.where(unmet_kw > 1e-6, unmet_kw, 0.0)


def _run_battery_and_pv(site: Site, plan: Plan, curve: Curve) -> None:
    sizes = np.zeros(len(plan.sizes))
    sizes[[PV, BATTERY]] = plan.sizes[[PV, BATTERY]]
    heating_kw = (site.power[site.heat] * plan.flows[site.heat]).sum(axis=0) + plan.flows[VEHICLE]
    curve = replace(curve, breaks_kw=curve.breaks_kw - heating_kw)
    rows, level_kwh = [PV, BATTERY, CHARGE, DISCHARGE], 0.0
    for first in range(0, site.rules.days, WINDOW_DAYS):
        hours = slice(first * HOURS_PER_DAY, (first + WINDOW_DAYS + 1) * HOURS_PER_DAY)
        fixings = Fixings(sizes, sizes, heated=False, with_vehicles=False, battery_start_kwh=level_kwh)
        window = flows.optimise(site.days(first, WINDOW_DAYS + 1), fixings, curve.during(hours))
        assert window is not None, "an idle battery is always feasible"
        plan.flows[rows, hours] = window.flows[rows]
        level_kwh = float(window.flows[BATTERY, : WINDOW_DAYS * HOURS_PER_DAY][-1])
