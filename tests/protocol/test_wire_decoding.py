"""Both decoders give a valid message or a ProtocolError, whatever they are fed."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.sockets import RULES, price, proposal
from support.specimens import JSON, numbers_in, valid

from protocol import answers, wire
from protocol import messages as m
from protocol.errors import ProtocolError

both_ways = pytest.mark.parametrize(
    ("decode", "messages"),
    [(wire.decode_to_agent, valid(m.ToAgent)), (wire.decode_to_coordinator, valid(m.ToCoordinator))],
    ids=["to the agent", "to the coordinator"],
)


def assert_valid_or_refused(decode, text):
    try:
        message = decode(text)
    except ProtocolError as error:
        refusal = m.Refusal(code=error.code, reason=error.reason)
        assert error.code in ("malformed", "version")
        assert wire.decode_to_agent(wire.encode(refusal)) == refusal
    else:
        assert all(map(math.isfinite, numbers_in(message)))
        assert decode(wire.encode(message)) == message


@both_ways
@given(data=st.data())
def test_every_message_survives_the_wire_unchanged(decode, messages, data):
    message = data.draw(messages)
    assert decode(wire.encode(message)) == message


def test_a_use_without_amounts_survives_the_wire():
    change = m.Change(seq=1, daily_cost_eur=[], net_kw=[], usage={"co2": []})
    assert wire.decode_to_coordinator(wire.encode(change)) == change


@both_ways
@settings(max_examples=200)
@given(data=st.data())
def test_a_field_replaced_by_anything(decode, messages, data):
    fields = json.loads(wire.encode(data.draw(messages)))
    fields[data.draw(st.sampled_from([*fields, "version", "other"]))] = data.draw(JSON)
    assert_valid_or_refused(decode, json.dumps(fields))


@both_ways
@settings(max_examples=200)
@given(data=st.data())
def test_a_piece_of_the_text_replaced_by_anything(decode, messages, data):
    text = wire.encode(data.draw(messages))
    start = data.draw(st.integers(0, len(text)))
    piece = data.draw(st.text(max_size=4) | st.sampled_from(["e999", "NaN", "\\ud800", "\ud800", "9" * 5000]))
    assert_valid_or_refused(decode, text[:start] + piece + text[start + data.draw(st.integers(0, 3)) :])


@pytest.mark.parametrize("decode", [wire.decode_to_agent, wire.decode_to_coordinator])
@pytest.mark.parametrize(
    "text", ["", "null", "[" * 10**5, '{"x":' * 10**5, '{"type":"nothing"}'], ids=lambda text: text[:8]
)
def test_what_is_no_message_is_malformed(decode, text):
    with pytest.raises(ProtocolError, match="malformed"):
        decode(text)


def test_another_version_is_named_even_if_its_fields_differ():
    with pytest.raises(ProtocolError, match="protocol 1 to 3, the other 4"):
        wire.decode_to_coordinator('{"type": "hello", "version": 4, "passport": "x"}')


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (m.Price(seq=1, price_eur_kwh=[0.2] * 23), "wrong-length"),
        (m.Finish(seq=2, plan=m.Blend(answers=[1], weights=[[1.0, 1.0]])), "wrong-length"),
        (m.Finish(seq=2, plan=m.Blend(answers=[1], weights=[])), "wrong-length"),
        (m.Finish(seq=2, plan=m.Blend(answers=[1], weights=[[0.5]])), "malformed"),
        (m.Replay(seq=2, side="connected", days=(3,), total_kw=(0.0,) * 23), "wrong-length"),
        (m.Replay(seq=2, side="unconnected", days=(3, 3)), "wrong-length"),
        (m.Redraw(seq=2, rules=RULES, medoids=(), members=(), extreme=()), "wrong-length"),
        (m.Redraw(seq=2, rules=RULES, medoids=(7,), members=(0,) * 364 + (1,), extreme=()), "wrong-length"),
    ],
)
def test_a_request_must_fit_the_market(request_, code):
    with pytest.raises(ProtocolError, match=code):
        wire.check_request(request_, RULES)


def test_an_answer_survives_the_vector_that_is_masked():
    answer = proposal(3, 12.5, bound_eur=7.0, label=99.0, surcharge_eur=1.5, revalued_eur=(4.0, 5.0))
    shape = answers.blank(price(3, revalue=(1, 2)), RULES)
    assert answers.from_vector(answers.to_vector(answer), shape) == answer
