"""A made-up building goes through a run's usual requests, before the agents are forked.

Python and its libraries set up much on first use, and write it all over their memory. Done here, that is
shared, where each agent would pay for its own copy.
"""

import codecs

import msgspec
import numpy as np

from agents.bidding.bidder import Bidder
from agents.building import Building
from agents.enrolment.building_file import Enrolment
from agents.model.site import Site
from agents.output import results
from agents.runtime.memory import Memory
from protocol import messages as m
from protocol import resources, wire
from protocol.rules import HOURS_PER_DAY, Rules


def rehearse() -> None:
    msgspec.json.Decoder(Enrolment)  # which leaves the resolved types of a building's file in their classes
    codecs.lookup("idna")  # for the coordinator's address
    sun, ones = np.maximum(-np.cos(np.arange(HOURS_PER_DAY) * np.pi / 12), 0), [1.0] * HOURS_PER_DAY
    rules = Rules(
        day_weights=[365],
        import_eur_kwh=[0.3] * HOURS_PER_DAY,
        export_eur_kwh=[0.1] * HOURS_PER_DAY,
        electricity_factor=1.0,
        grid_kg_kwh=0.5,
        gas_kg_kwh=0.2,
    )
    building = Building(
        id="rehearsal",
        design_heat_load_kw=8.0,
        roof_area_m2=40.0,
        electricity_kw=ones,
        heat_kw=(2 - sun).tolist(),
        temperature_c=ones,
        irradiance_w_m2=(500 * sun).tolist(),
    )
    bidder = Bidder(Site(building, rules), memory := Memory(None))

    def ask(request: m.Price | m.Design | m.Reschedule) -> m.Blend:
        wire.check_request(request, rules)
        wire.encode(
            getattr(bidder, type(request).__name__.lower())(wire.decode_to_agent(wire.encode(request)))
        )
        return m.Blend(answers=[request.seq], weights=[[1.0]])

    for seq, price_eur_kwh in enumerate((0.3, 0.2, 0.1)):
        price = (price_eur_kwh - sun / 20).tolist()
        signal = m.Signal(price_eur_kwh=price, total_kw=ones, softness=0.5, movers=1.0)
        plan = ask(m.Price(seq=3 * seq + 1, price_eur_kwh=price, appraise=0, tighten=0, pooled=True))
        plan = ask(m.Design(seq=3 * seq + 2, plan=plan, signal=signal, pooled=True))
        plan = ask(m.Reschedule(seq=3 * seq + 3, plan=plan, signal=signal, pooled=True))
        finish = m.Finish(seq=seq + 1, plan=plan, itemised=True, report=resources.of_fuels([resources.GAS]))
        results.totals(finish, bidder.site, memory.blend(plan), connected=True)
    memory.close()
