"""A first plan for the compact model, which on its own can search for minutes without finding any."""

from pathlib import Path

import numpy as np

from agents.model.plan import Plan
from agents.model.site import Site
from agents.pricing.pricer import Pricer
from agents.scheduling.response import best_response
from protocol.economy import curve as curves
from protocol.errors import InputError, ProtocolError

ROUGH_GAP = 0.02


def in_turn(sites: list[Site], connected: bool) -> list[Plan] | None:
    """Each building plans against what those before it do and those after it need. It heeds no CO2 cap."""
    rules, plans = sites[0].rules, []
    total_kw = np.sum([site.electricity_kw for site in sites], axis=0)
    for site in sites:
        curve = curves.meter(rules)
        if connected:
            held = curves.grid(rules).held_at(rules, rules.peaks_kw(total_kw))
            curve = held.seen_from(total_kw, site.electricity_kw).with_step(0.0, rules.fee)
        try:
            plans.append(best_response(Pricer(site), curve, 0, ROUGH_GAP)[0])
        except ProtocolError:  # the compact model says why
            return None
        total_kw = total_kw + site.net_kw(plans[-1]) - site.electricity_kw
    return plans


def from_results(sites: list[Site], folder: Path) -> list[Plan]:
    from coordinator.study.replay import stored_envelope
    from coordinator.study.result import Result  # loads pandas

    earlier, plans = Result(folder), []
    same_buildings = earlier.summary["buildings"] == [site.building.id for site in sites]
    if not same_buildings or len(earlier.grid) != sites[0].rules.hours:
        raise InputError(f"--start-from {folder} has other buildings or days than this scenario.")
    for site in sites:
        sizes = earlier.designs.T[site.building.id].reindex(site.names)
        flows = earlier.dispatch.loc[[site.building.id]].reindex(columns=site.flow_names)
        envelope = stored_envelope(folder, site.building)
        plans.append(Plan(sizes.fillna(0).to_numpy(float), flows.fillna(0).to_numpy(float).T, envelope))
    return plans
