"""Messages to JSON text and back. Whatever is decoded here has the right types, ranges and lengths."""

import ipaddress
from collections.abc import Sequence
from typing import Any, cast

import msgspec
import numpy as np

from protocol import messages as m
from protocol import resources, versions
from protocol.economy import futures
from protocol.economy.days import DAYS
from protocol.errors import ProtocolError
from protocol.rules import HOURS_PER_DAY, Rules

PATH = "/agent"
SERVER_NAME = "kiezgrid-coordinator"
"""The name in the coordinator's certificate. Agents trust that one certificate, at whatever address."""
MAX_TO_AGENT_BYTES = 32 * 2**20

_ENCODER = msgspec.json.Encoder()
_TO_AGENT = msgspec.json.Decoder(m.ToAgent)
_TO_COORDINATOR = msgspec.json.Decoder(m.ToCoordinator)


class _Versioned(msgspec.Struct):
    version: int = m.VERSION


def plain(message: m.Message) -> dict[str, Any]:
    """In the lowest version that can say it."""
    return cast(dict[str, Any], versions.lowered(versions.with_co2_apart(msgspec.to_builtins(message))))


def encode(message: m.Message) -> str:
    return _ENCODER.encode(plain(message)).decode()


def version_needed(content: m.Request | Rules) -> int:
    if isinstance(content, Rules):
        return versions.needed(msgspec.to_builtins(content))
    return max(versions.needed(plain(content)), 1 if isinstance(content, m.FirstRequest) else 2)


def max_answer_bytes(rules: Rules) -> int:
    """Twice what the longest answer needs."""
    return 65536 + 128 * rules.hours + sum(8 * len(name) + 64 * rules.days for name in rules.resources)


def decoded(decoder: msgspec.json.Decoder[Any], text: str | bytes) -> Any:
    """A message of any version."""
    try:
        return decoder.decode(text)
    except msgspec.ValidationError:
        if not isinstance(fields := msgspec.json.decode(text), dict):
            raise
        return msgspec.convert(versions.with_co2_listed(fields), decoder.type)


def _decode(decoder: msgspec.json.Decoder[Any], text: str) -> object:
    try:
        try:
            message = decoded(decoder, text)
            version = getattr(message, "version", m.VERSION)
        except msgspec.ValidationError:
            # Another version may have other fields, and its number is the more useful complaint.
            version = msgspec.json.decode(text, type=_Versioned).version
            if m.FIRST_VERSION <= version <= m.VERSION:
                raise
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise ProtocolError("malformed", str(error)[:300]) from None
    if not m.FIRST_VERSION <= version <= m.VERSION:
        reason = (
            f"one side speaks protocol {m.FIRST_VERSION} to {m.VERSION}, the other {str(version)[:20]}. "
            "Install the same release on both"
        )
        raise ProtocolError("version", reason)
    return message


def decode_to_agent(text: str) -> m.ToAgent:
    return cast(m.ToAgent, _decode(_TO_AGENT, text))


def decode_to_coordinator(text: str) -> m.ToCoordinator:
    return cast(m.ToCoordinator, _decode(_TO_COORDINATOR, text))


def check_future(request: m.Request, rules: Rules) -> None:
    if request.future is None:
        if isinstance(request, m.Recall) and request.source == "foreseen":
            raise ProtocolError("malformed", "a plan for one future can be recalled only in a future")
    elif request.future >= len(rules.futures):
        raise ProtocolError("malformed", "this market has no such future")
    elif isinstance(request, m.Redraw | m.Alone | m.Tally | m.Settle):
        raise ProtocolError("malformed", "this request is for all futures together")


def check_request(request: m.Request, rules: Rules) -> None:
    signal: m.Signal | None = getattr(request, "signal", None)
    series = [signal.price_eur_kwh, signal.total_kw] if signal else []
    series += [request.price_eur_kwh] if hasattr(request, "price_eur_kwh") else []
    if isinstance(request, m.Adopt):
        series += [list(values) for values in (request.owned_kw_kwh, request.share_kw) if values]
    if signal and (signal.lowest_kw or signal.highest_kw):
        series += [list(signal.lowest_kw), list(signal.highest_kw)]
    for name, prices in getattr(request, "prices", {}).items():
        if name not in rules.resources and name != resources.CO2:  # a front adds its caps to the rules
            raise ProtocolError("malformed", "a price is for a resource that this market does not trade")
        if len(prices) != (count := len(rules.resources[name].worth) if name in rules.resources else 1):
            raise ProtocolError("wrong-length", f"the price of {name} needs {count} values")
    if isinstance(request, m.Design):
        for name, amounts in request.room.items():
            if name != resources.CO2 and name not in rules.allowances:
                raise ProtocolError("malformed", "room is for a resource that has no yearly limit")
            if len(amounts) != len(request.prices.get(name, ())) or not amounts:
                raise ProtocolError("wrong-length", f"the room of {name} needs a price for each value")
    if signal and isinstance(signal.peak_kw, tuple) and len(signal.peak_kw) != len(rules.future_weights):
        raise ProtocolError("wrong-length", "peak_kw needs a value for each future")
    if any(len(values) != rules.hours for values in series):
        raise ProtocolError("wrong-length", f"each series needs {rules.hours} values")
    if isinstance(request, m.Redraw | m.Replay) and not _has_whole_days(request):
        raise ProtocolError("wrong-length", "the days of the year do not fit the rest of the request")
    for holder in (request, getattr(request, "near", None)):
        if (blend := getattr(holder, "plan", None)) is not None:
            _check_blend(blend, rules)


def _has_whole_days(request: m.Redraw | m.Replay) -> bool:
    if isinstance(request, m.Replay):
        hours = HOURS_PER_DAY * len(request.days) if request.side in ("connected", "no-network") else 0
        series: list[Sequence[float]] = [request.total_kw]
        if request.lowest_kw or request.highest_kw:
            series += [request.lowest_kw, request.highest_kw]
        if (supply := request.supply) is not None:
            if len(supply.steps_kw) != len(supply.prices_eur_kwh) or not hours:
                return False
            series += [*supply.steps_kw, *supply.prices_eur_kwh]
        return all(len(each) == hours for each in series) and len(set(request.days)) == len(request.days)
    rules = futures.first(request.rules)
    if not request.medoids:
        return rules.days == DAYS
    weights = np.bincount(request.members).tolist() if len(request.members) == DAYS else []
    return len(request.medoids) == len(weights) and weights == rules.day_weights


def _check_blend(blend: m.Blend, rules: Rules) -> None:
    if len(blend.weights) != len(blend.answers) or any(len(days) != rules.days for days in blend.weights):
        raise ProtocolError("wrong-length", f"each answer in a plan needs {rules.days} weights")
    if np.abs(np.sum(blend.weights, axis=0) - 1).max() > 1e-6:
        raise ProtocolError("malformed", "each day's weights must add up to 1")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
