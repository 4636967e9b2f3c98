"""Who is summed with whom, and what the groups of several markets show together."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocol.security.groups import draw, exposed

NAMES = [f"no-{k}" for k in range(27)]


def drawn(names, **keys):
    return draw(dict.fromkeys(names, b"") | keys, "secure", 8)


def test_the_draw_ignores_the_order_of_the_list_and_breaks_up_its_runs():
    groups = drawn(NAMES)
    assert groups == drawn(NAMES[::-1])
    assert sorted(map(len, groups)) == [9, 9, 9]
    assert sorted(name for group in groups for name in group) == sorted(NAMES)
    assert all(0 < len(set(group) & set(NAMES[:13])) < 9 for group in groups)


def test_one_new_key_moves_the_others_too():
    def others(key):
        return [name for group in drawn(NAMES, last=key) for name in group if name != "last"]

    assert others(b"a") != others(b"b")


def test_open_mode_keeps_each_building_alone_and_in_its_place():
    names = [str(k) for k in range(500)]
    assert draw(dict.fromkeys(names, b""), "open", 8) == [[name] for name in names]


@pytest.mark.parametrize(("privacy", "groups"), [("open", 500), ("secure", 200)])
def test_a_large_fleet_is_summed_into_few_groups(privacy, groups):
    assert len(draw(dict.fromkeys(map(str, range(10_000)), b""), privacy, 8)) == groups


@pytest.mark.parametrize(
    ("groups", "shown"),
    [
        (["abc", "def"], []),
        (["abcd", "abcd"], []),
        (["abcd", "abcde"], ["e"]),
        (["abcd", "efgh", "abce", "dfgh"], ["de"]),
        (["abcd", "abcdefg"], []),
        (["abcdef", "ghijkl", "abcghi", "defjklm"], ["m"]),
    ],
    ids=["one market", "the same again", "a newcomer", "a swap", "three newcomers", "only in the total"],
)
def test_differences_that_can_be_seen_on_paper(groups, shown):
    assert exposed([list(group) for group in groups]) == set(map(frozenset, shown))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.sets(st.sampled_from("abcdefg"), min_size=3), min_size=1, max_size=5))
def test_it_finds_exactly_what_the_ranks_say(groups):
    names = sorted(set().union(*groups))
    sums = np.array([[name in group for name in names] for group in groups], dtype=float)

    def shown(few):
        rest = sums[:, [name not in few for name in names]]
        return np.linalg.matrix_rank(rest) < np.linalg.matrix_rank(sums)

    alone = [name for name in names if shown(name)]
    pairs = filter(shown, combinations([name for name in names if name not in alone], 2))
    assert exposed([sorted(group) for group in groups]) == set(map(frozenset, [*alone, *pairs]))
