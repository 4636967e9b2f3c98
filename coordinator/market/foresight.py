"""Plans for one future as if it were certain, and what their designs cost in another.

Futures differ in prices alone, so a plan for one keeps every rule in all, and each search starts from one.
"""

from collections.abc import Mapping
from typing import TypeVar

from msgspec import structs

from coordinator.market import outcome, search
from coordinator.market.blocks.feeder import FeederLimit
from coordinator.market.master.balancing import Balancer
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.market.primal.heuristics import BestResponses
from coordinator.market.session import Incumbent, Session
from protocol import messages as m
from protocol.economy.network import PlantDevice
from protocol.rules import Rules

Device = TypeVar("Device", bound=PlantDevice)

SOFTNESS = (0.6, 0.2, 0.0)
"""Of each sweep of best responses."""


def decisions(session: Session, found: Outcome) -> dict[str, float]:
    """Of the blocks, in the session's finished plan."""
    assert session.incumbent is not None
    feeders = {
        FeederLimit(rules=session.rules, feeder=each.feeder).name: float(each.reinforcement is not None)
        for each in found.feeders
    }
    return {**session.incumbent.chosen, **feeders}


async def _recalled(
    session: Session, source: m.Source, chosen: Mapping[str, float], prices: Prices
) -> Incumbent:
    """The buildings run as they did, and the blocks as best they can."""
    seq = session.next_seq()
    requests = {g: m.Recall(seq=seq, prices=session.others(g, prices), source=source) for g in session.groups}
    answers = await session.ask_each(requests)
    offers = [session.offer(group, answers[group]) for group in session.groups]
    coupling = session.coupling.holding(chosen, total := Offer.total(offers), pooled=False)
    operates = any(block.operates for block in coupling.blocks)
    operations = Balancer(coupling, ()).solve(total, prices)[1] if operates else []
    return Incumbent(offers, prices, operations, chosen)


async def plan(session: Session, chosen: Mapping[str, float], prices: Prices) -> Outcome:
    """From the plan for all futures, which stays unless the search finds a cheaper one."""
    session.consider(await _recalled(session, "finished", chosen, prices))
    await search.search(session, prices)
    return await outcome.finish(session)


def with_plant_of(found: Outcome, rules: Rules) -> Rules:
    """Each of the plant's devices can have the size that it has there alone, be that 0."""
    if rules.network is None or (built := found.network) is None:
        return rules

    def held(device: Device) -> Device:
        size = built.sizes[device.name]
        return structs.replace(device, smallest=size, largest=size)

    plant = rules.network.plant
    plant = structs.replace(
        plant,
        generators=tuple(map(held, plant.generators)),
        tank=plant.tank and held(plant.tank),
        collector=plant.collector and held(plant.collector),
    )
    return structs.replace(rules, network=structs.replace(rules.network, plant=plant))


async def running_cost_eur(session: Session, chosen: Mapping[str, float], prices: Prices) -> float:
    """The design that was last planned with foresight, at its best dispatch that is found in this future."""
    start = await _recalled(session, "foreseen", chosen, prices)
    responses, costs_eur = BestResponses(session, session.coupling, start, pooled=False), []

    def note() -> None:
        costs_eur.append((responses.broken, responses.cost_eur))

    note()
    await responses.polish(sizes_held=True)
    note()
    for softness in SOFTNESS:
        await responses.reschedule(softness, 0 if softness else 1)
        note()
    await responses.polish(sizes_held=True)
    note()
    return min(costs_eur)[1]
