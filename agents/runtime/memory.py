"""What an agent must remember of a run to carry on after a crash. It is written before an answer is sent."""

import copy
import errno
import fcntl
import secrets
import sqlite3
from pathlib import Path

import msgspec
import numpy as np

from agents.model.plan import Plan
from protocol.errors import ProtocolError
from protocol.messages import Blend
from protocol.rules import HOURS_PER_DAY

FORMAT_VERSION = 2
"""A memory of another version is wiped, and the search then begins again."""


class _Packed(msgspec.Struct, array_like=True):
    hours: int
    used: list[int]
    sizes: bytes
    flows: bytes
    envelope: int = 0


def pack(plan: Plan) -> bytes:
    """Most devices are absent, so only the flows that are not all zero are kept."""
    used = np.flatnonzero(plan.flows.any(axis=1))
    hours, flows = plan.flows.shape[1], plan.flows[used].tobytes()
    return msgspec.msgpack.encode(_Packed(hours, used.tolist(), plan.sizes.tobytes(), flows, plan.envelope))


def unpack(packed: bytes) -> Plan:
    found = msgspec.msgpack.decode(packed, type=_Packed)
    sizes, flows = np.frombuffer(found.sizes), np.frombuffer(found.flows).reshape(-1, found.hours)
    plan = Plan.empty(len(sizes), found.hours, found.envelope)
    plan.sizes[:], plan.flows[found.used] = sizes, flows
    return plan


def erase(path: Path) -> None:
    for file in (path, path.with_name(f"{path.name}-journal")):
        file.unlink(missing_ok=True)


def _address(path: Path) -> str:
    """Some cluster file systems have no locks, and SQLite must then be told to do without."""
    path.touch(mode=0o600)
    try:
        with path.open("rb") as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            return f"{path.absolute().as_uri()}?nolock=1"
    return path.absolute().as_uri()


def _open(path: Path | None, durable: bool) -> sqlite3.Connection:
    db = sqlite3.connect(_address(path) if path else ":memory:", check_same_thread=False, uri=True)
    try:
        db.executescript(
            f"PRAGMA synchronous = {'FULL' if durable else 'OFF'};"
            "PRAGMA journal_mode = PERSIST; PRAGMA cache_size = 16;"
            "CREATE TABLE IF NOT EXISTS items (name TEXT PRIMARY KEY, value BLOB);"
        )
        if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise sqlite3.DatabaseError("the file is damaged")
    except sqlite3.Error:
        db.close()
        raise
    return db


class Memory:
    """A key-value store. Changes last only once `commit` is called."""

    def __init__(self, path: Path | None, owner: bytes = b"", durable: bool = False) -> None:
        """A memory that is damaged, or was kept under another `owner` (other rules or data), is wiped."""
        self._prefix = ""
        try:
            self._db = _open(path, durable)
        except sqlite3.DatabaseError as error:
            if path is None or isinstance(error, sqlite3.OperationalError):  # a full disk, or a lock
                raise
            erase(path)
            self._db = _open(path, durable)
        if (self.get("format_version"), self.get("owner")) != (b"%d" % FORMAT_VERSION, owner):
            self._db.execute("DELETE FROM items")
            self.put("format_version", b"%d" % FORMAT_VERSION)
            self.put("owner", owner)
            self.put("seed", secrets.token_bytes(32))
            self.commit()
        self.seed = self.get("seed") or b""
        """Secret and new for every memory, so an agent that lost its memory cannot repeat a mask."""

    def within(self, prefix: str) -> "Memory":
        """The same store and transaction, under names of its own."""
        part = copy.copy(self)
        part._prefix = self._prefix + prefix
        return part

    def get(self, name: str) -> bytes | None:
        row = self._db.execute("SELECT value FROM items WHERE name = ?", (self._prefix + name,)).fetchone()
        return None if row is None else bytes(row[0])

    def need(self, name: str) -> bytes:
        value = self.get(name)
        if value is None:
            raise ProtocolError("forgotten", f"this agent has no record of {name}")
        return value

    def put(self, name: str, value: bytes) -> None:
        self._db.execute("INSERT OR REPLACE INTO items VALUES (?, ?)", (self._prefix + name, value))

    def commit(self) -> None:
        self._db.commit()

    def rollback(self) -> None:
        self._db.rollback()

    def close(self) -> None:
        self._db.close()

    def remember(self, seq: int, plan: Plan, configuration: int) -> None:
        self.put(f"answer {seq}", msgspec.msgpack.encode((configuration, pack(plan))))

    def configuration(self, seq: int) -> int:
        return msgspec.msgpack.decode(self.need(f"answer {seq}"), type=tuple[int, bytes])[0]

    def plan(self, seq: int) -> Plan:
        return unpack(msgspec.msgpack.decode(self.need(f"answer {seq}"), type=tuple[int, bytes])[1])

    def blend(self, blend: Blend) -> Plan:
        """No building is half retrofitted, so only the answers in the heaviest one's envelope count."""
        weights, plans = np.array(blend.weights), [self.plan(seq) for seq in blend.answers]
        heaviest = int(weights.sum(axis=1).argmax())
        weights[[plan.envelope != plans[heaviest].envelope for plan in plans]] = 0.0
        weights[heaviest, weights.sum(axis=0) == 0] = 1.0
        weights /= weights.sum(axis=0)
        sizes = weights[:, 0] @ np.array([plan.sizes for plan in plans])
        hourly = np.repeat(weights, HOURS_PER_DAY, axis=1)
        flows = np.einsum("kt,kft->ft", hourly, np.array([plan.flows for plan in plans]))
        return Plan(sizes, flows, plans[heaviest].envelope)
