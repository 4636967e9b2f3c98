"""The masks, apart from any network."""

import hashlib

import msgspec
import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from protocol.errors import ProtocolError
from protocol.security import secure

RUN, REQUEST = secure.digest("a welcome"), secure.digest("a request")


def signing_key(name):
    return hashlib.sha256(name.encode()).digest()


def masker(name, names, run=RUN, seed=b"seed of "):
    keys = {each: Ed25519PrivateKey.from_private_bytes(signing_key(each)).public_key() for each in names}
    roster = {each: key.public_bytes_raw() for each, key in keys.items()}
    return secure.Masker(name, signing_key(name), roster, run, seed + name.encode())


def group(names="abc", **keys):
    members = [masker(name, names, **keys) for name in names]
    for member in members:
        member.accept([each.signed_key for each in members])
    return members


def masks(member, request=REQUEST):
    return member.mask(1, request, np.zeros(32)).words


def is_noise(values):
    """A uniform word is about 1e11 as a fixed-point number."""
    return np.median(np.abs(values)) > 1e9


@given(st.data(), st.sets(st.text(max_size=4), min_size=3, max_size=6), st.integers(1, 12))
def test_masks_cancel_to_the_last_bit(data, names, length):
    ticks = st.lists(st.integers(-(2**50), 2**50), min_size=length, max_size=length)
    rows = np.array([data.draw(ticks) for _ in names])
    words = [m.mask(1, REQUEST, row / 2**24).words for m, row in zip(group(sorted(names)), rows, strict=True)]
    assert (secure.unmask(words) * 2**24).tolist() == rows.sum(axis=0).tolist()


@pytest.mark.parametrize("value", [2.0**38 / 3, -1e12, np.nan, np.inf])
def test_a_value_out_of_range_is_refused_and_not_clipped(value):
    with pytest.raises(ProtocolError, match="out-of-range"):
        group()[0].mask(1, REQUEST, np.array([1.0, value]))


def test_the_largest_values_that_pass_do_not_overflow_the_sum():
    values = np.array([1, -1]) * (2.0**38 // 3)
    assert (secure.unmask([each.mask(1, REQUEST, values).words for each in group()]) == 3 * values).all()


def test_no_mask_comes_twice_across_requests_runs_members_or_memories():
    members = [*group(), *group(run=secure.digest("another welcome")), *group(seed=b"a new memory of ")]
    streams = [masks(member, secure.digest(f"request {k}")) for member in members for k in range(10)]
    words = np.frombuffer(b"".join(streams), secure.WORD)
    assert len(set(words.tolist())) == len(words) == 9 * 10 * 32


def test_one_member_with_a_new_key_changes_the_masks_between_the_others_too():
    """Else the masks of a and b would cancel in the difference of two sums of one request."""
    a, b, _ = group()
    before = masks(a)
    a.accept([a.signed_key, b.signed_key, masker("c", "abc", seed=b"new").signed_key])
    assert is_noise(secure.unmask([masks(a)]) - secure.unmask([before]))


def test_a_sum_without_a_dropped_member_is_noise():
    assert is_noise(secure.unmask([masks(member) for member in group("abcd")[:3]]))


def test_a_sum_in_which_one_member_was_asked_something_else_is_noise():
    a, b, c = group()
    assert is_noise(secure.unmask([masks(a), masks(b), masks(c, secure.digest("a request "))]))


@pytest.mark.parametrize("swap", ["unsigned", "another run", "another member", "own"])
def test_a_swapped_key_is_refused(swap):
    a, b, c = (masker(name, "abc") for name in "abc")
    keys = {
        "unsigned": [a.signed_key, msgspec.structs.replace(b.signed_key, key=bytes(range(32)))],
        "another run": [a.signed_key, masker("b", "abc", run=bytes(32)).signed_key],
        "another member": [a.signed_key, msgspec.structs.replace(c.signed_key, building="b")],
        "own": [masker("a", "abc", seed=b"earlier").signed_key, b.signed_key],
    }[swap]
    with pytest.raises(ProtocolError, match="bad-key"):
        a.accept([*keys, c.signed_key])
    with pytest.raises(ProtocolError, match="before the group's keys"):
        masks(a)


def test_a_signed_key_that_gives_a_known_secret_is_refused():
    a, b, c = group()
    signature = Ed25519PrivateKey.from_private_bytes(signing_key("b")).sign(
        b"kiezgrid 1 key " + RUN + bytes(32) + b"b"
    )
    zero = msgspec.structs.replace(b.signed_key, key=bytes(32), signature=signature)
    with pytest.raises(ProtocolError, match="zero"):
        a.accept([a.signed_key, zero, c.signed_key])


def test_a_group_that_is_too_small_or_not_whole_is_refused():
    with pytest.raises(ProtocolError, match="small-group"):
        masker("a", "ab")
    a, b, c, _ = group("abcd")
    for members in ([a, b, c], [a, b, c, c]):
        with pytest.raises(ProtocolError, match="small-group"):
            a.accept([each.signed_key for each in members])
