"""Parts of a heat network that serve nobody: they cost nothing, and trying to do without them loses none."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.markets import Neighbours
from support.row_of_houses import RIVER, WOOD, network, write_quarter

from coordinator.market.blocks.heat.network import HeatNetwork
from coordinator.market.master.balancing import Balancer
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import ContradictionError
from coordinator.market.primal.heuristics import BestResponses


def one_house(folder, pipe_eur_m=50, **plant):
    layout = network(pipe_eur_m, houses=1, plant=plant)
    return Neighbours(write_quarter(folder, (40,), days=1, heat_network=layout), gap=0.01)


def test_an_existing_plant_is_kept_while_somebody_connects_and_shut_down_if_nobody_does(tmp_path):
    plant = {"devices": {"wood_boiler": WOOD, "pump": RIVER}, "existing": {"pump": 150}}
    assert one_house(tmp_path, **plant).solve().network.sizes["pump"] == approx(150)
    far = one_house(tmp_path, 50_000, **plant)
    found, rules = far.solve(), far.scenario.rules
    assert found.network is None
    assert found.bound_eur <= one_house(tmp_path, 50_000).solve().cost_eur(rules)


def test_a_device_of_the_plant_that_shrinks_to_nothing_has_no_fixed_cost(tmp_path):
    """A dive may settle on a device that the exact plans then do not need."""
    spare = WOOD | {"min_size": 0, "unit_cost_eur": 5000}
    street = one_house(tmp_path, devices={"wood_boiler": WOOD, "spare": spare})
    best, plan = street.solve().network, street.session.incumbent
    buildings = Offer.total(plan.offers)
    held = street.session.coupling.holding({**plan.chosen, "plant spare": 1}, buildings, pooled=False)
    (operation,) = Balancer(held, ()).solve(buildings, plan.prices)[1]
    (built,) = held.accounts(Offer.total([buildings, operation.offer]), [operation], plan.prices)
    assert built.sizes["spare"] == 0 and operation.offer.own_cost_eur > best.annual_eur + 100
    assert built.annual_eur == approx(best.annual_eur)
    assert best.annual_eur == approx(plan.operations[0].offer.own_cost_eur)


def test_a_rejected_offer_without_a_substation_leaves_the_network_as_it_was(tmp_path):
    street = one_house(tmp_path)
    street.solve()
    responses = BestResponses.from_incumbent(street.session, street.session.coupling, pooled=False)
    before_eur = responses.cost_eur
    assert not responses._try(0, Offer(np.array([1e6]), {}), at_any_cost=False)
    responses._balance()
    assert not responses.broken and responses.cost_eur == approx(before_eur)


def test_a_network_that_is_required_and_has_lost_its_last_customer_is_a_contradiction(tmp_path):
    """The search for the best network expects that error, and no other."""
    coupling, nobody = one_house(tmp_path).session.coupling, Offer(np.zeros(1), {})
    blocks = (replace(b, required=True) if isinstance(b, HeatNetwork) else b for b in coupling.given)
    held = replace(coupling, given=tuple(blocks)).holding({}, nobody, pooled=False)
    with pytest.raises(ContradictionError):
        Balancer(held, ()).solve(nobody, Prices.of(coupling.rules))
