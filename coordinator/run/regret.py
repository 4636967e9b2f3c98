"""What a comparison adds under futures: a plan for each future alone, run through all the others."""

from typing import Any

from coordinator.market import foresight
from coordinator.market.outcome import Outcome
from coordinator.output.regret import Regret
from coordinator.run.job import Planned
from coordinator.run.marketplace import Marketplace
from protocol.names import FORESIGHT, folder_name

SEARCH_SHARE = 0.7
"""Of the time for one future. The rest is for running its design through the others."""


async def study(
    marketplace: Marketplace, found: Outcome, decisions: dict[str, float]
) -> tuple[list[Planned], dict[str, Any]]:
    """The plans with foresight, and the keys for the summary of the plan that was `found` for all futures."""
    futures, log, planned, costs_eur = found.futures, marketplace.job.log, list[Planned](), []
    for place, (name, weight, rules, in_future) in enumerate(futures):
        if marketplace.clock.used >= 1:
            log.warning("regret_left_out", message="The time limit came before the regret was worked out.")
            return planned, {}
        log.info("progress", message=f"Planning for the future {name} alone.")
        assert in_future.prices is not None
        with marketplace.supposing(place, rules) as session:
            marketplace.allow(SEARCH_SHARE / (len(futures) - place))
            own = await foresight.plan(session, decisions, in_future.prices)
            keys = {"future": {"name": name, "weight": weight, "certain": True}}
            folder = f"connected/{FORESIGHT}/{folder_name(name)}"
            planned.append(Planned("connected", folder, rules, own, marketplace.job.trace, keys))
            held = foresight.decisions(session, own)
        row = []
        for other, (_, _, others_rules, there) in enumerate(futures):
            if other == place:
                row.append(own.cost_eur(rules))
                continue
            assert there.prices is not None
            with marketplace.supposing(other, foresight.with_plant_of(own, others_rules)) as session:
                marketplace.allow((1 - SEARCH_SHARE) / (len(futures) - place) / (len(futures) - 1))
                row.append(await foresight.running_cost_eur(session, held, there.prices))
        costs_eur.append(row)
    regret = Regret(
        futures=[each.name for each in futures],
        weights=[each.weight for each in futures],
        costs_eur=[[each.outcome.cost_eur(each.rules) for each in futures], *costs_eur],
        bounds_eur=[each.outcome.bound_eur for each in planned],
    )
    return planned, {"regret": regret.keys}
