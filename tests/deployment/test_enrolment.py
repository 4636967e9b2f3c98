"""`announce`, `join` and `admit`, and what an agent checks before it dials."""

import re
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from msgspec.structs import replace
from support.homes import announced, kiezgrid_here
from support.processes import Started, free_port
from support.sockets import serving

import scenarios
from agents.enrolment import building_file, consent
from agents.runtime.agent import Folders
from agents.runtime.connection import Connection
from coordinator.fleet import announcement, enrol
from protocol import files
from protocol.errors import InputError, ProtocolError
from protocol.security import membership
from protocol.security.cards import Card

NAMES = ["007", "Straße 2", "no/3", "d", "e", "f", "g"]
SECURE = ("--privacy", "secure", "--group-size", 3)


@pytest.fixture(scope="module")
def enrolled(tmp_path_factory):
    return announced(tmp_path_factory.mktemp("street"), NAMES, group_size=3)


@pytest.fixture
def street(enrolled, tmp_path):
    """A copy to spoil. Six of the seven buildings are admitted."""
    top = shutil.copytree(enrolled.centre.parent, tmp_path / "street")
    homes = [top / home.name for home in enrolled.homes]
    centre, cards = top / enrolled.centre.name, [home / "card.yaml" for home in homes]
    market, own = announcement.admit(centre, cards[:6]), building_file.read_either(homes[0] / "building.yaml")
    return SimpleNamespace(top=top, centre=centre, homes=homes, cards=cards, market=market, own=own)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def join(street, home, *flags, house=0, status=0):
    words = street.centre / "announcement.yaml", street.homes[house] / "house.yaml"
    kiezgrid_here("join", *words, "--out", home, *flags, status=status)


def test_a_house_that_joins_is_the_building_that_the_whole_scenario_has(enrolled):
    whole = scenarios.load(enrolled.scenario)
    for home, building in zip(enrolled.homes, whole.buildings, strict=True):
        own = building_file.read_either(home / "building.yaml")
        assert (own.building, own.terms.rules) == (building, whole.rules)
        assert stat.S_IMODE((home / "building.yaml").stat().st_mode) == 0o600


def test_an_announcement_is_the_same_whatever_buildings_the_scenario_lists(enrolled, tmp_path):
    scenario = shutil.copytree(enrolled.scenario.parent, tmp_path / "whole") / enrolled.scenario.name
    for profile in scenario.parent.glob("p*.csv"):
        profile.unlink()
    kiezgrid_here("announce", scenario, "--out", tmp_path)
    with_them, without = (
        announcement.read(at / "announcement.yaml")[0] for at in (tmp_path, enrolled.centre)
    )
    assert with_them.public == without.public


def test_a_card_is_small_and_says_nothing_of_the_house(street):
    before = street.cards[1].read_bytes()
    assert len(before) < 400 and before.isascii()
    edit(street.homes[1] / "house.yaml", "roof_area_m2: 40", "roof_area_m2: 9")
    join(street, street.homes[1], "--renew", house=1)
    assert building_file.read_either(street.homes[1] / "building.yaml").building.roof_area_m2 == 9
    assert street.cards[1].read_bytes() == before


def test_the_market_is_the_same_in_any_order_and_after_any_mail_program(street):
    before = (street.centre / "market.yaml").read_bytes()
    saved = ("utf-8-sig", "utf-16", "cp1252")
    for path, encoding in zip((street.centre / "announcement.yaml", *street.cards[:2]), saved, strict=True):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    pasted = "```yaml\n# Grüße\n" + street.cards[2].read_text().replace(": ", ":\xa0") + "```\n"
    street.cards[2].write_bytes(pasted.encode("cp1252"))
    kiezgrid_here("admit", street.centre, *street.cards[5::-1])
    assert (street.centre / "market.yaml").read_bytes() == before


def other_card(street, name, announcement=None):
    """Signed with the first building's key."""
    card = Card.signed(name, announcement or street.market.announcement, "0" * 64, street.own.signing_key)
    files.write_record(street.top / "other.yaml", card, announced=True)
    return street.top / "other.yaml"


def changed_card(street):
    edit(street.cards[6], "id: g", "id: h")
    return street.cards[6]


def twin_card(street):
    edit(street.homes[6] / "house.yaml", "id: g", "id: D")
    join(street, street.top / "twin", house=6)
    return street.top / "twin/card.yaml"


@pytest.mark.parametrize(
    ("spoilt", "complaint"),
    [
        (changed_card, "'h' was changed"),
        (twin_card, "'D' repeats the id of 'd'"),
        (lambda street: street.cards[3], "'d' repeats the id"),
        (lambda street: other_card(street, "x"), "'x' repeats the key of '007'"),
        (lambda street: other_card(street, "x", "1" * 64), "'x' is for another announcement"),
        (lambda street: other_card(street, "x\x1b[2J"), "control character"),
        (lambda street: street.homes[6] / "building.yaml", "private file"),
        (lambda street: street.homes[6] / "house.yaml", "Name the card.yaml"),
    ],
)
def test_admit_refuses_a_card_by_name_and_leaves_the_market(street, capsys, spoilt, complaint):
    card = spoilt(street)
    kiezgrid_here("admit", street.centre, *street.cards[:6], card, status=2)
    error = capsys.readouterr().err
    assert complaint in error and str(card) in error
    assert membership.read(street.centre / "market.yaml") == street.market


def test_a_changed_announcement_voids_every_card(street):
    edit(street.centre / "announcement.yaml", "privacy: secure", "privacy: open")
    with pytest.raises(InputError) as caught:
        announcement.admit(street.centre, street.cards)
    assert all(repr(name) in str(caught.value) for name in NAMES)


def test_no_command_overwrites_a_key(street, capsys):
    before = {path: path.read_bytes() for path in street.top.rglob("*.*")}
    kiezgrid_here("announce", street.centre / "street.yaml", "--out", street.centre, status=2)
    join(street, street.homes[0])
    join(street, street.homes[0], "--renew", house=1, status=2)
    assert "is the home of '007'" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in street.top.rglob("*.*")} == before


def test_under_a_new_announcement_a_home_keeps_its_key_and_its_group_but_not_its_secret(street):
    centre = street.top / "next"
    kiezgrid_here("announce", street.centre / "street.yaml", "--out", centre, *SECURE)
    street.centre = centre
    join(street, street.homes[0], status=2)
    for k in range(6):
        join(street, street.homes[k], "--renew", house=k)
    later = announcement.admit(centre, street.cards[:6])
    assert [card.key for card in later.cards] == [card.key for card in street.market.cards]
    assert not {each.secret_sha256 for each in later.members} & {
        each.secret_sha256 for each in street.market.members
    }


def swapped(market):
    (a, *first), (b, *second) = market.groups
    return replace(market, groups=[[b, *first], [a, *second]])


def with_member(market, name, **changes):
    groups = [[replace(m, **changes) if m.id == name else m for m in group] for group in market.groups]
    return replace(market, groups=groups)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (swapped, "not those that the public rule draws"),
        (lambda market: replace(market, groups=[market.members]), "not those that the public rule draws"),
        (lambda market: replace(market, privacy="open"), "under `privacy`"),
        (lambda market: replace(market, rules=replace(market.rules, grid_kg_kwh=9.0)), "under `rules`"),
        (lambda market: replace(market, announcement=None), "not for the announcement"),
        (lambda market: with_member(market, "007", key=bytes(32)), "another card than this building's"),
        (lambda market: with_member(market, "007", id="x"), "does not list 007"),
        (lambda market: with_member(market, "e", key=bytes(32)), "card of e was changed"),
    ],
)
def test_an_agent_refuses_a_market_that_does_not_follow_from_its_announcement(street, change, complaint):
    assert "007" in consent.enrolled(street.own, street.market, "market.yaml").group.roster
    with pytest.raises(InputError, match=complaint):
        consent.enrolled(street.own, change(street.market), "market.yaml")


async def test_an_agent_keeps_to_the_rules_of_its_market_file(street, tmp_path):
    own = consent.enrolled(street.own, street.market, "market.yaml")
    async with serving(replace(street.market, rules=replace(street.market.rules, grid_kg_kwh=9.0))) as server:
        with ThreadPoolExecutor(1) as solver, pytest.raises(ProtocolError, match="not those of the market"):
            folders = Folders(*[tmp_path] * 3)
            await Connection(own, server.url, folders, solver, None, street.market.rules).run(60, None)


def test_a_later_market_that_gives_a_newcomer_away_needs_the_owners_word(street):
    def agent(*flags, status):
        market = "--market", street.centre / "market.yaml"
        with Started("-m", "agents", street.homes[0] / "building.yaml", *market, *flags) as process:
            return process.ends(status) + process.stdout

    dial = "--coordinator", f"127.0.0.1:{free_port()}", "--patience", 0.01
    assert street.market.fingerprint in agent("--check", status=0)
    assert not (street.homes[0] / consent.HISTORY).exists()
    agent(*dial, status=1)
    later = announcement.admit(street.centre, street.cards)
    assert later.fingerprint != street.market.fingerprint
    refusal = agent(*dial, status=2)
    assert re.search(r"would give away (.*; )?g[;.]", refusal) and "reconnecting" not in refusal
    assert "No contact" in agent(*dial, "--accept-regrouping", status=1)
    assert consent.history_with(later, "market.yaml", street.homes[0], regardless=False) is None


def test_a_building_from_split_can_check_its_market_too(enrolled, tmp_path):
    whole = scenarios.load(enrolled.scenario)
    first, second = (enrol.split(whole, "secure", 3, tmp_path / name) for name in "ab")
    own = building_file.read(tmp_path / "a/007/building.yaml")
    assert consent.enrolled(own, first, "market.yaml") == own
    with pytest.raises(InputError, match="same `split`"):
        consent.enrolled(own, second, "market.yaml")


@pytest.mark.parametrize(
    ("keys", "versions"),
    [
        ({}, [1, 1]),
        ({"tariff": {"peak_eur_kw_a": 50}}, [2, 1]),
        ({"devices": {"wood": {"kind": "boiler"}, "pv": {"grant": 0.3}}}, [1, 2]),
    ],
)
def test_split_writes_the_first_format_where_it_can_say_everything(enrolled, tmp_path, keys, versions):
    whole = scenarios.load(enrolled.scenario, keys)
    enrol.split(whole, "open", 8, tmp_path)
    paths = tmp_path / "market.yaml", tmp_path / "007/building.yaml"
    assert [yaml.safe_load(path.read_text())["format_version"] for path in paths] == versions
    assert (membership.read(paths[0]).rules, building_file.read(paths[1]).building) == (
        whole.rules,
        whole.buildings[0],
    )


def test_a_stored_enrolment_gives_the_same_card_groups_and_fingerprint(tmp_path):
    """Never regenerate it: people hold such files, and their agents draw the groups again."""
    home = shutil.copytree(Path(__file__).parents[1] / "stored/format-2/enrolment", tmp_path / "home")
    own, market = building_file.read_either(home / "building.yaml"), membership.read(home / "market.yaml")
    assert market.fingerprint == "LU56-7SHB-PYRY-LGUH-ULLS-DTGR"
    assert consent.enrolled(own, market, "market.yaml").building.vehicles.daily_kwh == 7
    assert consent.history_with(market, "market.yaml", home, regardless=False) is None
    assert announcement.admit(home, list(home.glob("card-*.yaml"))) == market
    again, _ = announcement.join(home / "announcement.yaml", home / "house.yaml", home, renew=True)
    assert again.card == own.card and again.building.devices.further["wood"].fuel == "pellets"
