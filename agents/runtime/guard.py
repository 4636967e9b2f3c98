"""What an agent refuses in secure mode, because sums or refusals could single out a member.

The guard judges a request by its text and by earlier requests alone, so every member of a group decides
alike, and a refusal tells nothing. Its notes have a file of their own, which no welcome and no new run wipes.
"""

import contextlib
import hashlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import msgspec
import numpy as np

from agents.runtime import memory as stored
from agents.runtime.memory import Memory
from protocol import messages as m
from protocol import resources, wire
from protocol.economy import futures
from protocol.economy.days import DAYS
from protocol.errors import ProtocolError
from protocol.rules import HOURS_PER_DAY, Rules
from protocol.security import limits, secure

PUBLIC_REFUSALS = ("forgotten", "malformed", "no-year", "bad-key")
"""Those that come up while answering, and yet follow from the requests alone."""
AMOUNTS = ("battery_bonus_eur", "grid_share_cents", "rebate_cents")
HOURS_A_YEAR = DAYS * HOURS_PER_DAY
MOST_EUR = {
    resources.CONNECTION: limits.MOST_AMOUNT,
    resources.CONTRACTED: limits.MOST_PRICE_EUR * HOURS_A_YEAR,
}


class LastRefusalError(ProtocolError):
    """A failure that may depend on private data. The agent answers nothing after it."""


class Guard:
    def __init__(self, path: Path, owner: bytes, run: str, durable: bool) -> None:
        """`owner` stands for the building's data, so whoever changes those begins afresh."""
        self._path, self._run, self._notes = path, run, Memory(path, owner, durable)
        self._of_run = self._notes.within(f"run {run}: ")

    def close(self, forget: bool) -> None:
        """A coordinator's word that the run went well is not enough: it must have left a plan."""
        forget = forget and self._of_run.get("planned") is not None and self._notes.get("failure") is None
        self._notes.close()
        if forget:
            stored.erase(self._path)

    def admit(self, request: m.Request, market: Rules, memory: Memory, days: int) -> m.Request:
        """The request as it may be answered. `days` is the `seq` of the redraw in force, or 0."""
        rules = market if isinstance(request, m.Replay | m.Review) else futures.alone(market, request.future)
        if (failure := self._notes.get("failure")) is not None:
            code, reason = msgspec.msgpack.decode(failure, type=tuple[str, str])
            raise LastRefusalError(code, f"{reason}. That was an earlier request. {self._remedy}")
        _check_bounds(request, rules)
        if isinstance(request, m.Price) and (request.avoid or request.sides):
            raise ProtocolError("singles-out", "ruling out an option affects only the members that chose it")
        for seq in _named_answers(request):
            memory.configuration(seq)  # while answering, only some members might come to miss it
        try:
            self._note(request, days)
            set_of_days = int(self._of_run.get(f"set of days {days}") or 0)
            if isinstance(request, m.Adopt) and rules.fee.any():
                request = self._rationed(request, set_of_days)
            if request.future is not None and market.fee.any():
                self._keep_futures_apart(request, rules, set_of_days)
            self._notes.commit()
        finally:
            self._notes.rollback()
        return request

    @contextlib.contextmanager
    def answering(self) -> Iterator[None]:
        """Whether a building fails tells one bit about it. Asked again and again, it would tell all."""
        try:
            yield
        except (OSError, sqlite3.Error):
            raise
        except Exception as error:
            code, reason = "failed", type(error).__name__  # its text may quote private figures
            if isinstance(error, ProtocolError):
                code, reason = error.code, error.reason
            if code in PUBLIC_REFUSALS:
                raise
            self._notes.put("failure", msgspec.msgpack.encode((code, reason)))
            self._notes.commit()
            raise LastRefusalError(code, reason) from error

    @property
    def _remedy(self) -> str:
        return f"If you trust the coordinator, delete {self._path.name} beside the building's file"

    def _note(self, request: m.Request, days: int) -> None:
        # No number may come to stand for a second plan, even if the plans were wiped meanwhile.
        latest = msgspec.msgpack.encode((request.seq, _digest(request)))
        before = self._of_run.get("latest") or latest
        if before != latest and request.seq <= msgspec.msgpack.decode(before)[0]:
            raise ProtocolError("replayed", f"the number {request.seq} has been used or passed")
        self._of_run.put("latest", latest)
        match request:
            case m.Price() | m.Polish() | m.Solve() | m.Probe():
                prices, rest = _apart(request)
                if not _same(self._of_run, f"days {days}, prices {prices.hex()}", rest):
                    reason = "at the same prices, only those members would change whom the rest affects"
                    raise ProtocolError("singles-out", reason)
            case m.Alone() | m.Finish():
                self._notes.put("written", f"{self._run} {request.seq}".encode())
                if not (request.carrying_on if isinstance(request, m.Alone) else request.without_network):
                    self._of_run.put("planned", b"yes")
            case m.Redraw():
                self._of_run.put(f"set of days {request.seq}", b"%d" % self._set_of_days(request))
            case m.Tally():
                # Gains are cut off at zero, so unlike other sums, many tallies would tell the members apart.
                content = _digest(msgspec.structs.replace(request, seq=1))
                if not _same(self._notes, "tally", content + (self._notes.get("written") or b"")):
                    reason = f"a second tally could tell the members' bills apart. {self._remedy}"
                    raise ProtocolError("singles-out", reason)
            case m.Settle():
                # Each member rounds its payment up, so the sum steps at levies that give away single gains.
                if not _same(self._notes, "levy", repr(request.levy).encode()):
                    reason = f"a second levy could tell the members' gains apart. {self._remedy}"
                    raise ProtocolError("singles-out", reason)

    def _set_of_days(self, request: m.Redraw) -> int:
        """Counts from 1, over all runs. The same days keep their number, and so their counts."""
        days = request.medoids, request.members, request.extreme, request.nights, request.stress
        name = f"number of {hashlib.sha256(msgspec.msgpack.encode(days)).hexdigest()}"
        if (number := self._notes.get(name)) is None:
            number = b"%d" % min(int(self._notes.get("sets of days") or 0) + 1, limits.MOST_SETS_OF_DAYS)
            self._notes.put("sets of days", number)
            self._notes.put(name, number)
        return int(number)

    def _rationed(self, request: m.Adopt, set_of_days: int) -> m.Adopt:
        """The fee on a crafted schedule is one reading of the load of whoever follows it."""
        if request.owned_kw_kwh:
            raise ProtocolError("singles-out", "under a sharing fee an owned battery takes no schedule")
        if request.share_kw and self._turn(f"days {set_of_days}, shares", request) > limits.MOST_SHARES:
            request = msgspec.structs.replace(request, share_kw=(), tickets=())
        mixed = not request.share_kw and len(request.plan.answers) > 1
        if mixed and self._turn(f"days {set_of_days}, restatements", request) > limits.MOST_RESTATEMENTS:
            reason = f"the fees of so many blends could show a member's load. {self._remedy}"
            raise ProtocolError("singles-out", reason)
        return request

    def _keep_futures_apart(self, request: m.Request, rules: Rules, set_of_days: int) -> None:
        """Without a fee any schedule is followed, and another future's fee on it would be a reading."""
        self._of_run.put(f"future of {request.seq}", future := b"%d" % (request.future or 0))
        if any(self._of_run.get(f"future of {seq}") != future for seq in _named_answers(request)):
            raise ProtocolError(
                "singles-out", "under a sharing fee only `recall` takes a plan to another future"
            )
        leaves = isinstance(request, m.Finish) and not rules.fee.any()
        if leaves and self._turn(f"days {set_of_days}, foreseen", request) > limits.MOST_FORESEEN:
            reason = f"the fees of so many plans could show a member's load. {self._remedy}"
            raise ProtocolError("singles-out", reason)

    def _turn(self, kind: str, request: m.Request) -> int:
        """Counts from 1, over all runs. A request that comes again after a crash keeps its turn."""
        name = f"{kind}, request {request.seq}"
        if (turn := self._of_run.get(name)) is None:
            turn = b"%d" % (int(self._notes.get(kind) or 0) + 1)
            self._notes.put(kind, turn)
            self._of_run.put(name, turn)
        return int(turn)


def _same(notes: Memory, name: str, content: bytes) -> bool:
    """Notes the content, and says whether it is the only one that this name has had."""
    before = notes.get(name)
    notes.put(name, content)
    return before in (None, content)


def _digest(request: m.Request) -> bytes:
    return secure.digest(wire.encode(request))


def _apart(request: m.Price | m.Polish | m.Solve | m.Probe) -> tuple[bytes, bytes]:
    """Digests of the prices that all members pay, and of the rest. One member's own price is of the rest."""
    common, rest = {resources.ELECTRICITY: request.price_eur_kwh}, dict[str, list[float]]()
    for name, prices in sorted(getattr(request, "prices", {}).items()):
        if resources.parts(name)[0] in (*resources.A_BUILDINGS, resources.ELECTRICITY):
            rest[name] = prices
        elif any(prices):
            common[name] = prices
        elif name == resources.HEAT:  # even at no price, it lets some members buy a substation
            rest[name] = []
    plain = {name: [price + 0.0 for price in prices] for name, prices in common.items()}  # -0 is 0
    fields = {} if isinstance(request, m.Solve) else {"prices": rest}
    return (
        hashlib.sha256(msgspec.msgpack.encode(plain)).digest(),
        _digest(msgspec.structs.replace(request, seq=1, **fields)),
    )


def _named_answers(request: m.Request) -> list[int]:
    named = list(getattr(request, "revalue", ()))
    if (like := getattr(request, "like", None)) is not None:
        named.append(like)
    for holder in (request, getattr(request, "near", None)):
        if (blend := getattr(holder, "plan", None)) is not None:
            named += blend.answers
    return named


def _check_bounds(request: m.Request, rules: Rules) -> None:
    """Beyond them an answer could overflow the group's sum, and whether it does would tell its size."""
    priced = [*getattr(request, "prices", {}).items(), (resources.CO2, [getattr(request, "co2_eur_kg", 0.0)])]
    for holder in (request, getattr(request, "signal", None)):
        if (hourly := getattr(holder, "price_eur_kwh", None)) is not None:
            priced.append((resources.ELECTRICITY, hourly))
    for name, prices in priced:
        kind, sizes = resources.parts(name)[0], np.abs(prices)
        size = rules.annual_kwh(sizes) / HOURS_A_YEAR if len(sizes) == rules.hours else sizes.max(initial=0)
        if size > (most := MOST_EUR.get(kind, limits.MOST_PRICE_EUR)):
            reason = f"in secure mode the price of {kind} must be within ±{most:.0f} EUR in the year's mean"
            raise ProtocolError("out-of-range", reason)
    for name in AMOUNTS:
        if abs(getattr(request, name, None) or 0) > limits.MOST_AMOUNT:
            raise ProtocolError("out-of-range", f"{name} must be within ±{limits.MOST_AMOUNT:.0f}")
