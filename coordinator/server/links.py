"""The state of one building's line, and of one group's request. No I/O."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from coordinator.market.session import ForgottenError
from protocol import answers
from protocol import messages as m
from protocol.errors import ProtocolError
from protocol.security import secure


@dataclass(eq=False)
class PendingRequest:
    """One request to one group. It is done only when every member has answered."""

    group: int
    request: m.Request
    expected: m.Answer
    members: int
    created_s: float
    received: dict[int, m.Answer | m.Masked] = field(default_factory=dict)

    @property
    def done(self) -> bool:
        return len(self.received) == self.members

    def total(self) -> m.Answer:
        parts = [self.received[position] for position in sorted(self.received)]
        masked = [part for part in parts if isinstance(part, m.Masked)]
        if not masked:
            return answers.total([part for part in parts if not isinstance(part, m.Masked)])
        if len({part.keys_digest for part in masked}) > 1:
            raise ForgottenError("a group changed its keys in the middle of a request")
        return answers.from_vector(secure.unmask([part.words for part in masked]), self.expected)


@dataclass(eq=False)
class Line:
    """One open socket. Each function returns at once."""

    send: Callable[[m.Message], None]
    ping: Callable[[], None]
    close: Callable[[], None]
    keys_digest: bytes = b""
    heard_s: float = 0.0
    pinged_s: float = 0.0


@dataclass(eq=False)
class Link:
    building: str
    position: int
    group: int
    masked: bool
    away_since_s: float
    line: Line | None = None
    key: m.SignedKey | None = None
    pending_requests: deque[PendingRequest] = field(default_factory=deque)
    """The first is the one that the agent works on; it never has two at once."""
    sent_s: float | None = None
    owing_since_s: float | None = None
    """When the first pending request was first sent. Unlike `sent_s`, it outlasts a lost line."""
    answered_seq: int = 0
    joined: bool = False
    """At least once in this run."""
    version: int = m.VERSION
    """The protocol that its agent speaks."""

    def take(self, answer: m.Answer | m.Masked) -> PendingRequest:
        if answer.seq == self.answered_seq:
            raise ProtocolError("duplicate", f"request {answer.seq} is already answered")
        if self.sent_s is None or answer.seq != self.pending_requests[0].request.seq:
            raise ProtocolError("stale", f"request {answer.seq} is not open")
        pending = self.pending_requests[0]
        if isinstance(answer, m.Masked) != self.masked:
            raise ProtocolError("wrong-type", "answers are masked in secure mode, and only then")
        if not isinstance(answer, m.Masked):
            answers.check(answer, pending.expected)
            answers.check_range(answer, pending.request)
        elif len(answer.words) != (size := answers.to_vector(pending.expected).nbytes):
            raise ProtocolError("wrong-length", f"words needs {size} bytes")
        pending.received[self.position] = answer
        self.pending_requests.popleft()
        self.sent_s, self.answered_seq = None, answer.seq
        return pending
