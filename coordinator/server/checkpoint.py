"""The checkpoint: every reply that the market has had, one SQLite transaction each.

The market is a function of its replies, so to resume is to run it again on the recorded ones. No agent
solves anything twice. In secure mode a reply holds only groups' sums.
"""

import hashlib
import secrets
import sqlite3
from collections.abc import Mapping
from pathlib import Path

import msgspec

from coordinator.market.session import Exchange, ForgottenError, Reply
from protocol.errors import InputError
from protocol.messages import Request

FORMAT_VERSION = 1
AFRESH = "Run without --resume to start afresh."


class Checkpoint:
    def __init__(self, path: Path, identity: Mapping[str, str], resume: bool) -> None:
        """`identity` names all that must stay the same for the recorded replies to hold."""
        if resume and not path.exists():
            raise InputError(f"There is no checkpoint at {path}. {AFRESH}")
        self._db = sqlite3.connect(path)
        self._position, self.replaying = 0, resume
        try:
            if not resume:
                self._create(identity)
            about = dict(self._db.execute("SELECT name, value FROM about"))
            self.last_seq: int = self._db.execute("SELECT coalesce(max(seq), 0) FROM replies").fetchone()[0]
        except sqlite3.DatabaseError as error:
            self.close()
            if not resume:
                raise
            raise InputError(f"{path} is not a whole checkpoint ({error}). {AFRESH}") from None
        for name, value in {"format_version": str(FORMAT_VERSION), **identity}.items():
            if about.get(name) != value:
                self.close()
                was = "" if name == "scenario" else f" from {about.get(name)} to {value}"
                raise InputError(
                    f"{path}: the {name} has changed{was} since this checkpoint. Undo that. Or: {AFRESH}"
                )
        self.run: str = about["run"]

    def _create(self, identity: Mapping[str, str]) -> None:
        about = {"format_version": str(FORMAT_VERSION), "run": secrets.token_hex(16), **identity}
        with self._db:
            self._db.execute("BEGIN")
            self._db.execute("CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT)")
            self._db.execute(
                "CREATE TABLE replies (position INTEGER PRIMARY KEY, seq INTEGER, asked BLOB, reply BLOB)"
            )
            self._db.executemany("INSERT INTO about VALUES (?, ?)", about.items())

    def close(self) -> None:
        self._db.close()

    async def ask(self, live: Exchange, requests: Mapping[int, Request], patient: bool) -> Reply:
        asked = hashlib.sha256(msgspec.msgpack.encode(requests)).digest()
        seq = max((request.seq for request in requests.values()), default=0)
        self._position += 1
        row = (
            self.replaying
            and self._db.execute(
                "SELECT asked, reply FROM replies WHERE position = ?", (self._position,)
            ).fetchone()
        )
        if row and row[0] == asked and row[1] is not None:
            return msgspec.msgpack.decode(row[1], type=Reply)
        if row:
            # Either the search began again at this point before, or another release asks other questions.
            if row[0] != asked or row[1] is not None:
                self._record(self.last_seq, asked, None)
            raise ForgottenError("the checkpoint's replies do not carry on from here", self._restart_seq())
        self.replaying = False
        try:
            reply = await live.ask(requests, patient)
        except ForgottenError as error:
            self._record(seq, asked, None)
            raise ForgottenError(error.args[0], self._restart_seq()) from None
        self._record(seq, asked, msgspec.msgpack.encode(reply))
        return reply

    def _restart_seq(self) -> int:
        """Past every request that an agent can have seen, the one that was never recorded included."""
        return (
            int(
                self._db.execute("SELECT seq FROM replies WHERE position = ?", (self._position,)).fetchone()[
                    0
                ]
            )
            + 1
        )

    def _record(self, seq: int, asked: bytes, reply: bytes | None) -> None:
        with self._db:
            self._db.execute("DELETE FROM replies WHERE position >= ?", (self._position,))
            self._db.execute("INSERT INTO replies VALUES (?, ?, ?, ?)", (self._position, seq, asked, reply))


class Recorded:
    """An exchange that goes through a checkpoint."""

    def __init__(self, checkpoint: Checkpoint, live: Exchange) -> None:
        self._checkpoint, self._live = checkpoint, live

    async def ask(self, requests: Mapping[int, Request], patient: bool) -> Reply:
        return await self._checkpoint.ask(self._live, requests, patient)
