"""The requests that an agent refuses in secure mode, because their sums could single out a member."""

import hashlib

import msgspec
import numpy as np

from agents.runtime.memory import Memory
from protocol import messages as m
from protocol import wire
from protocol.errors import ProtocolError
from protocol.security import secure


def check(request: m.Request, memory: Memory) -> None:
    """Also notes the request in the memory, for later checks."""
    if isinstance(request, m.Price):
        if request.avoid or request.sides:
            raise ProtocolError("singles-out", "ruling out an option affects only the members that chose it")
        price = hashlib.sha256((np.array(request.price_eur_kwh) + 0.0).tobytes()).hexdigest()  # -0 is 0
        if request.co2_eur_kg:
            price += f" {request.co2_eur_kg!r}"
        limits = msgspec.structs.replace(request, co2_eur_kg=None)
        _only_once(
            limits, memory, f"price {price}", "only the members that the new limits affect would change"
        )
    elif isinstance(request, m.Tally):
        # Gains are cut off at zero, so unlike all other sums, many tallies would tell the members apart.
        _only_once(request, memory, "tally", "a second tally could tell the members' bills apart")
    elif isinstance(request, m.Settle):
        # Each member rounds its own payment up, so the sum steps at levies that give away single gains.
        levy = m.Settle(seq=request.seq, levy=request.levy)
        _only_once(levy, memory, "levy", "a second levy could tell the members' gains apart")


def _only_once(request: m.Request, memory: Memory, name: str, reason: str) -> None:
    content = secure.digest(wire.encode(msgspec.structs.replace(request, seq=1)))
    if memory.get(name) not in (None, content):
        raise ProtocolError("singles-out", reason)
    memory.put(name, content)
