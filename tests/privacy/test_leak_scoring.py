"""The two scores, on cases that can be worked out on paper."""

import numpy as np
import pytest

from coordinator.study.leak.household import Portrait
from coordinator.study.leak.scoring import best_score, pattern_score, power_score, ranking_score
from coordinator.study.leak.truth import Truth

TRUTH_KW = {"a": np.array([3.0, 0, 0]), "b": np.array([0, 3.0, 0]), "c": np.array([0, 0, 3.0])}
SHARED_KW = np.array([0, 50.0, 100])


def score(found_kw, truth_kw=TRUTH_KW):
    return pattern_score(
        {name: Portrait(kw, {}) for name, kw in found_kw.items()}, truth_kw, [list(truth_kw)]
    )


def test_knowing_what_the_whole_group_does_earns_nothing():
    """A plain correlation with the truth would be above 0.99 here."""
    truth_kw = {name: kw + SHARED_KW for name, kw in TRUTH_KW.items()}
    assert score(dict.fromkeys(truth_kw, SHARED_KW + 1), truth_kw) == 0


def test_a_pattern_counts_only_for_the_household_that_has_it():
    assert score({name: 2 * kw + SHARED_KW for name, kw in TRUTH_KW.items()}) == 1
    swapped = TRUTH_KW | {"a": TRUTH_KW["b"], "b": TRUTH_KW["a"]}
    assert score(swapped) == pytest.approx((-0.5 - 0.5 + 1) / 3)


def test_identical_households_have_no_pattern_to_find():
    assert score(TRUTH_KW, dict.fromkeys(TRUTH_KW, SHARED_KW)) is None


@pytest.mark.parametrize(
    ("evidence", "owns", "expected"),
    [
        ([3, 1, 2], [True, False, False], 1.0),
        ([0, 1, 2], [True, False, False], 0.0),
        ([1, 1, 0], [True, False, False], 0.75),
        ([1, 2, 3], [False, False, False], None),
        ([1, 2, 3], [True, True, True], None),
    ],
)
def test_ranking_is_the_share_of_pairs_in_the_right_order(evidence, owns, expected):
    assert ranking_score(evidence, owns) == expected


def test_the_best_of_many_rankings_is_held_against_shuffled_owners():
    owns = [k < 10 for k in range(40)]
    noise = np.random.default_rng(1).random((5, 40)).tolist()
    blind, telling = best_score(noise, owns), best_score([*noise, owns], owns)
    assert 0.5 < blind["score"] < blind["chance"] < 0.85
    assert telling["score"] == 1 and telling["chance"] < 0.85


def test_a_step_counts_only_in_the_group_that_has_the_device():
    owner = Truth(SHARED_KW, {"chp": np.array([0, -2.4, -1.9])})
    assert power_score([[2.4], []], [[owner], [owner]]) == {"devices": 2, "found": 1, "chance": 0}
