"""`split`, `serve` and independent agents, each with only the files that its host would have."""

import contextlib
import json
import re
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest
from support.fleets import events, summary, write_scenario
from support.processes import Started, assert_whole_plan, coordinator, free_port
from support.sockets import market_of, serving

import scenarios
from agents.enrolment import building_file
from agents.runtime.agent import Folders
from agents.runtime.connection import Connection, endpoint
from coordinator import cli
from coordinator.fleet import certificates, enrol
from coordinator.server import membership
from protocol import wire
from protocol.errors import InputError, KiezgridError

NAMES = ("b0", "b1", "b2")


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_scenario(tmp_path_factory.mktemp("street"), (9, 12, 14), days=1)


@pytest.fixture
def keys(scenario, tmp_path):
    enrol.split(scenarios.load(scenario), "open", 8, tmp_path / "keys")
    return tmp_path / "keys"


def test_split_gives_each_party_its_own_secrets_and_never_overwrites_them(scenario, tmp_path, capsys):
    words = ["split", str(scenario), "--out", str(tmp_path), "--privacy", "secure"]
    assert cli.main(words) == 0
    texts = {path: path.read_text() for path in tmp_path.rglob("*") if path.is_file()}
    modes = {
        str(path.relative_to(tmp_path)): stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*")
    }
    del modes["market.yaml"]
    assert modes == {
        "coordinator.pem": 0o600,
        **dict.fromkeys(NAMES, 0o700),
        **{f"{name}/{file}.yaml": 0o600 for name in NAMES for file in ("building", "owner")},
    }
    for name in NAMES:
        own = building_file.read(file := tmp_path / name / "building.yaml")
        signing_key = json.loads(msgspec.json.encode(own.group.signing_key))
        for private in (own.secret, signing_key, repr(max(own.building.heat_kw))):
            assert [path for path, text in texts.items() if private in text] == [file]
    assert [path.name for path, text in texts.items() if "PRIVATE KEY" in text] == ["coordinator.pem"]

    assert cli.main(words) == 2
    assert "Choose an empty --out folder" in capsys.readouterr().err
    assert all(path.read_text() == text for path, text in texts.items())


def test_hosts_start_in_any_order_and_outlast_an_absence_and_a_kill_9(keys, tmp_path):
    """One agent comes before the coordinator, two come too late, and none is ever started twice."""
    address, out = f"127.0.0.1:{free_port()}", tmp_path / "out"
    homes = [shutil.move(keys / name, tmp_path / name) for name in NAMES]
    serve = ("serve", keys / "market.yaml", "--out", out, "--gap", 0.05, "--tls")
    with contextlib.ExitStack() as stack:

        def start(home):
            words = ("-m", "agents", home / "building.yaml", "--coordinator", f"https://{address}")
            return stack.enter_context(Started(*words))

        agents = [start(homes[0])]
        agents[0].wait_for(lambda: "reconnecting" in agents[0].stdout)
        with coordinator(*serve, "--listen", address, "--patience", 1) as run:
            error = run.ends(1)
            assert re.search("of 3 buildings have joined. Missing: (b0, )?b1, b2", run.stdout)
        assert "stayed away" in error and "b1, b2." in error and "--resume" in error

        with coordinator(*serve, "--resume", calls=(5,)) as run:
            run.wait_for(lambda: "b0 has joined" in run.stdout)
            agents += map(start, homes[1:])
            with run.halted():
                run.kill_and_see_agents_go()
        with coordinator(*serve, "--resume") as run:
            run.ends(0)
            token = certificates.viewer_token(keys)
            assert f"https://{address}/?token={token}" in run.stdout
        for agent in agents:
            agent.ends(0)

    assert [event["round"] for event in events(out, "round")] == list(range(1, summary(out)["rounds"] + 1))
    assert token not in (out / "log.jsonl").read_text()
    assert not (out / "buildings").exists()
    for home in homes:
        assert sorted(path.name for path in home.iterdir()) == ["building.yaml", "owner.yaml", "results"]
        shutil.copytree(home / "results", out, dirs_exist_ok=True)
    assert_whole_plan(out)


async def attend(enrolled, url, folder):
    with ThreadPoolExecutor(1) as solver:
        connection = Connection(enrolled, url, Folders(folder, folder, folder), solver, lambda *_, **__: None)
        await connection.run(patience_s=0.5, heartbeat_s=None)


async def test_an_agent_tells_its_secret_to_no_server_with_another_certificate(keys, tmp_path):
    certificates.create(tmp_path)
    market = membership.read(keys / "market.yaml")
    async with serving(market, tls=certificates.server_context(tmp_path)) as server:
        with pytest.raises(KiezgridError, match="does not have the certificate"):
            await attend(building_file.read(keys / "b0/building.yaml"), server.url, tmp_path)
        assert server.log == [] and server.hub.missing == list(NAMES)


async def test_an_agent_cannot_speak_for_its_neighbour(keys, tmp_path):
    own, neighbour = (building_file.read(keys / name / "building.yaml") for name in NAMES[:2])
    market = membership.read(keys / "market.yaml")
    async with serving(market, tls=certificates.server_context(keys)) as server:
        with pytest.raises(KiezgridError, match=r"refused this agent \(secret\)"):
            await attend(msgspec.structs.replace(neighbour, secret=own.secret), server.url, tmp_path)
        assert server.hub.missing == list(NAMES)


@pytest.mark.parametrize("tls", [True, False])
async def test_an_address_with_the_wrong_scheme_is_named_as_the_cause(keys, tmp_path, tls):
    async with serving(market_of(["a"]), tls=certificates.server_context(keys) if tls else None) as server:
        wrong = server.url.replace(*(("https", "http") if tls else ("http", "https")))
        with pytest.raises(KiezgridError, match=f"No contact .* try {server.url.split(':')[0]}://"):
            await attend(building_file.read(keys / "b0/building.yaml"), wrong, tmp_path)


async def test_off_loopback_neither_side_does_without_tls(keys, monkeypatch):
    monkeypatch.setattr(wire, "is_loopback", lambda host: False)
    enrolled = building_file.read(keys / "b0/building.yaml")
    assert endpoint("127.0.0.1:8765", enrolled)[0].scheme == "https"
    with pytest.raises(InputError, match="needs TLS"):
        endpoint("http://127.0.0.1:8765", enrolled)
    with pytest.raises(InputError, match="needs TLS"):
        async with serving(market_of(["a"])):
            pass
