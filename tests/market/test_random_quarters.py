"""Seeded quarters with rings of pipes and nested feeders, against the compact model."""

import numpy as np
import pytest
from support.quarters import random_quarter


@pytest.mark.parametrize("seed", range(6))
def test_the_market_brackets_the_compact_models_optimum(tmp_path, seed):
    street = random_quarter(tmp_path, seed)
    best_eur, bound_eur = street.compact(gap=0.002, nodes=500)
    found, rules = street.solve(), street.scenario.rules
    assert found.bound_eur <= best_eur
    assert bound_eur - 0.01 <= found.cost_eur(rules) <= 1.01 * best_eur
    for account in found.feeders:
        behind = [
            site
            for site in street.sites
            if rules.zone_of(site.building.id) in rules.zones_behind[account.feeder.name]
        ]
        load_kw = sum(site.net_kw(street.plans[site.building.id]) for site in behind)
        assert np.abs(load_kw).max() <= account.limit_kw + 1e-3
