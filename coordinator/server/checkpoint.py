"""The checkpoint: every reply that the market has had, one SQLite transaction each.

The market is a function of its replies, so to resume is to run it again on the recorded ones. No agent
solves anything twice. In secure mode a reply holds only groups' sums.
"""

import asyncio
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
            raise InputError(
                f"There is no checkpoint at {path}: the last run there finished, or ended before its first "
                f"round. {AFRESH}"
            )
        # Some cluster file systems have no locks, and the folder's own lock guards this file.
        self._path, self._db = path, sqlite3.connect(f"{path.absolute().as_uri()}?nolock=1", uri=True)
        self._position, self.replaying = 0, resume
        try:
            if not resume:
                self._create(identity)
            about = dict(self._db.execute("SELECT name, value FROM about"))
            self.last_seq: int = self._db.execute("SELECT coalesce(max(seq), 0) FROM replies").fetchone()[0]
        except sqlite3.DatabaseError as error:
            self.close()
            if not resume:
                path.unlink(missing_ok=True)  # or the error would advise --resume from an empty file
                raise
            raise self._damaged(error) from None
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
        if self.replaying and (row := self._row()):
            await asyncio.sleep(0)  # a long replay must leave room for joining agents, and for Ctrl-C
            recorded_seq, recorded_asked, recorded_reply = row
            if recorded_asked != asked:  # another release asks other questions, so the rest is of no use
                recorded_seq = self.last_seq
                self._record(recorded_seq, asked, None)
            elif recorded_reply is not None:
                return self._decode(recorded_reply)
            # Past every request that an agent can have seen, the one that was never recorded included.
            raise ForgottenError("the checkpoint's replies do not carry on from here", recorded_seq + 1)
        self.replaying = False
        try:
            reply = await live.ask(requests, patient)
        except ForgottenError as error:
            self._record(seq, asked, None)
            raise ForgottenError(error.args[0], seq + 1) from None
        self._record(seq, asked, msgspec.msgpack.encode(reply))
        return reply

    def _row(self) -> tuple[int, bytes, bytes | None] | None:
        """Without a reply, the search began again at this point."""
        query = "SELECT seq, asked, reply FROM replies WHERE position = ?"
        try:
            row: tuple[int, bytes, bytes | None] | None = self._db.execute(
                query, (self._position,)
            ).fetchone()
        except sqlite3.DatabaseError as error:
            raise self._damaged(error) from None
        return row

    def _decode(self, reply: bytes) -> Reply:
        try:
            return msgspec.msgpack.decode(reply, type=Reply)
        except msgspec.DecodeError as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"{self._path} is not a whole checkpoint ({error}). {AFRESH}")

    def _record(self, seq: int, asked: bytes, reply: bytes | None) -> None:
        with self._db:
            self._db.execute("DELETE FROM replies WHERE position >= ?", (self._position,))
            self._db.execute("INSERT INTO replies VALUES (?, ?, ?, ?)", (self._position, seq, asked, reply))
