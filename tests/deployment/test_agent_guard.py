"""What a real agent answers, remembers and refuses in secure mode."""

import json

import msgspec
import pytest
from support.fleets import write_scenario
from support.sockets import price

import scenarios
from agents.enrolment import building_file
from agents.runtime.agent import Agent, Folders
from coordinator.fleet import enrol
from protocol import answers, wire
from protocol import messages as m
from protocol.errors import ProtocolError
from protocol.security import secure


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    folder = tmp_path_factory.mktemp("street")
    scenario = scenarios.load(write_scenario(folder, (9, 12, 14), days=1))
    enrol.split(scenario, "secure", 3, folder / "split")
    welcome = m.Welcome(version=1, run="0" * 32, rules=scenario.rules, privacy="secure")
    return [building_file.read(folder / "split" / f"b{k}" / "building.yaml") for k in range(3)], welcome


@pytest.fixture
def start(street, tmp_path):
    """Starts the group's agents, as often as it is called, on the same memories."""

    def started():
        group = [Agent(each, street[1], Folders(tmp_path, tmp_path, tmp_path)) for each in street[0]]
        for agent in group:
            agent.masker.accept([each.masker.signed_key for each in group])
        return group

    return started


def summed(texts):
    return secure.unmask([wire.decode_to_coordinator(text).words for text in texts])


def test_the_masked_answers_add_up_to_the_open_ones(start, street, tmp_path):
    welcome, folders = msgspec.structs.replace(street[1], privacy="open"), Folders(*[tmp_path / "open"] * 3)
    plain = [Agent(msgspec.structs.replace(each, group=None), welcome, folders) for each in street[0]]
    expected = answers.total([wire.decode_to_coordinator(agent.respond(price(1))) for agent in plain])
    total = answers.from_vector(summed([agent.respond(price(1)) for agent in start()]), expected)
    assert total.own_cost_eur == pytest.approx(expected.own_cost_eur, abs=1e-6)
    assert total.net_kw == pytest.approx(expected.net_kw, abs=1e-6)


def test_masks_follow_the_frames_bytes_and_not_how_python_would_write_them(start):
    spaced = json.dumps(json.loads(wire.encode(price(1))))
    a, b, c = start()
    assert abs(summed([agent.respond(price(1), spaced) for agent in (a, b, c)])[1:25]).max() < 1e3
    later = price(2, 0.21)
    texts = [a.respond(later), b.respond(later), c.respond(later, wire.encode(later) + " ")]
    assert abs(summed(texts)[1:25]).max() > 1e9


def test_a_repeat_gets_the_same_bytes_and_a_replay_is_refused_also_after_a_restart(start):
    agent = start()[0]
    agent.respond(price(1))
    text = agent.respond(price(2, 0.25))
    agent = start()[0]
    assert agent.respond(price(2, 0.25)) == text
    for replayed in (price(1), price(2, 0.26)):
        with pytest.raises(ProtocolError, match="replayed"):
            agent.respond(replayed)


@pytest.mark.parametrize(
    "request_",
    [
        price(2, 0.25, avoid=(1,)),
        price(2, 0.25, sides=((1, 1),)),
        price(2, 0.0, like=1),
        price(2, -0.0, appraise=0),
        price(2, 0.0, pooled=True, prices={"co2": [0.0]}),
        price(2, 0.0, near=m.Near(plan=m.Blend(answers=[1], weights=[[1.0]]), slope_eur_kwh=0.03)),
    ],
)
def test_a_request_to_which_only_some_members_would_respond_is_refused(start, request_):
    start()[0].respond(price(1, 0.0))
    with pytest.raises(ProtocolError, match="singles-out"):
        start()[0].respond(request_)


def test_a_new_co2_price_is_a_new_price(start):
    group = start()
    costs_eur = [
        summed([agent.respond(price(seq, 0.2, prices={"co2": [eur_kg]})) for agent in group])[0]
        for seq, eur_kg in ((1, 0.0), (2, 5.0))
    ]
    assert costs_eur[1] > costs_eur[0]


def test_the_coordinator_cannot_talk_an_agent_into_open_mode(street, tmp_path):
    with pytest.raises(ProtocolError, match="privacy"):
        Agent(street[0][0], msgspec.structs.replace(street[1], privacy="open"), Folders(*[tmp_path] * 3))


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: b"x" * 5000, lambda c: c[:6000]])
def test_a_damaged_memory_gives_a_new_key_and_an_honest_refusal(start, tmp_path, damage):
    before = start()[0]
    before.respond(price(1))
    before.close(forget=False)
    (memory,) = tmp_path.glob("memory-*-0.sqlite")
    assert memory.stat().st_mode & 0o077 == 0
    memory.write_bytes(damage(memory.read_bytes()))
    after = start()[0]
    assert after.masker.signed_key != before.masker.signed_key
    with pytest.raises(ProtocolError, match="forgotten"):
        after.respond(price(2, 0.25, like=1))
