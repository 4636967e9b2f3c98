"""Seeded random fleets with every awkward feature, and mixes of them, against the compact model."""

import pytest
from support.fleets import write_scenario
from support.markets import MODULATING, Neighbours
from support.random_fleets import FEATURES, random_fleet

from protocol.errors import InputError


@pytest.mark.parametrize("seed", range(len(FEATURES)))
def test_the_market_brackets_the_compact_models_optimum(tmp_path, seed):
    street = Neighbours(random_fleet(tmp_path, seed, most_buildings=2).write(), gap=0.01)
    best_eur, bound_eur = street.compact(gap=0.004, nodes=300)
    found, rules = street.solve(), street.scenario.rules
    assert found.bound_eur <= best_eur
    assert bound_eur - 0.01 <= found.cost_eur(rules) <= 1.015 * best_eur
    assert found.gap(rules) <= 0.03
    assert found.import_kw.max() <= rules.limits_kw[1] + 1e-3
    for own_rules, own in [(each.rules, each.outcome) for each in found.futures] or [(rules, found)]:
        assert rules.cap_kg_a is None or own.co2_kg(own_rules) <= rules.cap_kg_a + 0.1


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("what", ["peak", "co2"])
def test_what_is_just_out_of_reach_is_refused_with_a_proof(tmp_path, seed, what):
    each = {k: {"forbidden": ["chp"]} for k in (0, 1)}
    keys = {"seed": seed, "each": each, "devices": MODULATING, "day_weights": [1, 364]}
    least = float(Neighbours(write_scenario(tmp_path, (9, 14), 2, **keys)).least(what))
    keys |= {"transformer": {"import_limit_kw": 0.95 * least}} if what == "peak" else {}
    keys |= {"emissions": {"cap_kg_a": least - 0.05 * abs(least)}} if what == "co2" else {}
    with pytest.raises(InputError, match="cannot be met" if what == "peak" else "at least") as refusal:
        Neighbours(write_scenario(tmp_path, (9, 14), 2, **keys)).solve()
    if what == "co2":
        stated_kg = float(str(refusal.value).split("at least ")[1].split(". ")[0].replace(",", ""))
        assert keys["emissions"]["cap_kg_a"] < stated_kg <= least
