"""A resumed run gets the recorded replies, and asks the agents only for what is new."""

import contextlib
import sqlite3

import pytest
from support.sockets import price, proposal

from coordinator.market.session import Budget, ForgottenError, Reply
from coordinator.server.checkpoint import Checkpoint
from protocol.errors import InputError

IDENTITY = {"scenario": "digest", "method": "market"}


class Agents:
    def __init__(self, forgets=()):
        self.asked, self._forgets = [], forgets

    async def ask(self, requests, patient):
        self.asked.append(seq := requests[0].seq)
        if seq in self._forgets:
            raise ForgottenError("lost")
        return Reply([(0, proposal(seq, seq / 3))], Budget(0.005))


async def play(path, requests, resume, forgets=()):
    """What the market gets (a reply, or the number to begin again after), and what the agents are asked."""
    agents, replies = Agents(forgets), []
    with contextlib.closing(Checkpoint(path, IDENTITY, resume)) as checkpoint:
        for request in requests:
            try:
                replies.append(await checkpoint.ask(agents, {0: request}, True))
            except ForgottenError as error:
                replies.append(error.seq)
    return replies, agents.asked


async def test_replies_and_restarts_come_back_exactly(tmp_path):
    requests = [price(1), price(2), price(4), price(5)]
    first, _ = await play(tmp_path / "c", requests[:3], resume=False, forgets=[2])
    again, asked = await play(tmp_path / "c", requests, resume=True)
    assert again[:3] == first and first[1] == 3
    assert asked == [5]


async def test_another_question_restarts_the_search_past_all_that_agents_have_seen(tmp_path):
    await play(tmp_path / "c", [price(1), price(2), price(3)], resume=False)
    for expected_asked in ([5], []):
        replies, asked = await play(tmp_path / "c", [price(1), price(2, 0.25), price(5)], resume=True)
        assert (replies[1], asked) == (4, expected_asked)


@pytest.mark.parametrize("name", IDENTITY)
def test_a_change_is_refused_by_name(tmp_path, name):
    Checkpoint(tmp_path / "c", IDENTITY, resume=False).close()
    with pytest.raises(InputError, match=f"the {name} has changed"):
        Checkpoint(tmp_path / "c", IDENTITY | {name: "other"}, resume=True)


@pytest.mark.parametrize("content", [None, b"", b"no database" * 100], ids=["missing", "empty", "garbage"])
def test_what_is_no_checkpoint_is_refused(tmp_path, content):
    if content is not None:
        (tmp_path / "c").write_bytes(content)
    with pytest.raises(InputError, match="without --resume"):
        Checkpoint(tmp_path / "c", IDENTITY, resume=True)


async def test_a_damaged_reply_is_refused(tmp_path):
    await play(tmp_path / "c", [price(1)], resume=False)
    with contextlib.closing(sqlite3.connect(tmp_path / "c")) as db, db:
        db.execute("UPDATE replies SET reply = x'c1'")
    with pytest.raises(InputError, match="not a whole checkpoint"):
        await play(tmp_path / "c", [price(1)], resume=True)


def test_a_checkpoint_that_could_not_be_begun_is_not_left_to_resume_from(tmp_path, monkeypatch):
    def connect_to_full_disk(path, uri, connect=sqlite3.connect):
        db = connect(path, uri=uri)
        db.execute("PRAGMA max_page_count = 1")
        return db

    monkeypatch.setattr(sqlite3, "connect", connect_to_full_disk)
    with pytest.raises(sqlite3.OperationalError, match="full"):
        Checkpoint(tmp_path / "checkpoint.sqlite", {}, resume=False)
    assert list(tmp_path.iterdir()) == []
