"""Seeded quarters with rings of pipes and nested feeders, against the compact model."""

import networkx as nx
import numpy as np
import pytest
from support.quarters import random_quarter

WITH_A_NETWORK, WITH_A_REINFORCEMENT = (1, 2, 4, 5), (0,)
"""A change in the draws must not leave the comparison with plans that build nothing."""


def has_a_pipe_on_a_ring(network, built):
    bridges = nx.bridges(nx.Graph((pipe.start, pipe.end) for pipe in network.pipes))
    return bool({frozenset((arc.start, arc.end)) for arc, _ in built.pipes} - set(map(frozenset, bridges)))


@pytest.mark.parametrize("seed", range(6))
def test_the_market_brackets_the_compact_models_optimum(tmp_path, seed):
    street = random_quarter(tmp_path, seed)
    best_eur, bound_eur = street.compact(gap=0.002, nodes=500)
    found, rules = street.solve(), street.scenario.rules
    assert found.bound_eur <= best_eur
    assert bound_eur - 0.01 <= found.cost_eur(rules) <= 1.01 * best_eur
    if seed in WITH_A_NETWORK:
        assert found.network and has_a_pipe_on_a_ring(rules.network, found.network)
    if seed in WITH_A_REINFORCEMENT:
        assert any(account.reinforcement for account in found.feeders)
    for account in found.feeders:
        behind = [
            site
            for site in street.sites
            if rules.zone_of(site.building.id) in rules.zones_behind[account.feeder.name]
        ]
        load_kw = sum(site.net_kw(street.plans[site.building.id]) for site in behind)
        assert np.abs(load_kw).max() <= account.limit_kw + 1e-3
