"""Answers as vectors of numbers, so that they can be checked, added and masked alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from protocol import messages as m
from protocol import resources
from protocol.economy import futures
from protocol.economy.days import DAYS
from protocol.economy.storage import BID_LENGTH, is_bid
from protocol.errors import ProtocolError
from protocol.rules import HOURS_PER_DAY, Array, Rules

MOST_KW = 1e7
MOST_AMOUNT = 1e10
_USAGE = "usage of "


def counts(request: m.Request, rules: Rules) -> dict[str, int]:
    """How many amounts the answer gives of each resource."""
    if isinstance(request, m.Alone | m.Finish):
        return dict.fromkeys(request.report, len(rules.future_weights))
    if isinstance(request, m.Review):
        return dict.fromkeys(request.report, 1)
    if isinstance(request, m.Tally) and request.prices:
        return {resources.HEAT: 1}
    if isinstance(request, m.Replay):
        return dict.fromkeys(request.report, HOURS_PER_DAY * (len(request.days) or DAYS))
    if not isinstance(request, m.Trading | m.Probe):
        return {}
    fewest = rules.days if isinstance(request, m.Reschedule) else 1
    return {name: max(len(prices), fewest) for name, prices in request.prices.items()}


def blank(request: m.Request, rules: Rules) -> m.Answer:
    """An answer of the right type and lengths, all zero."""
    rules = futures.alone(rules, request.future)
    seq, hourly = request.seq, [0.0] * rules.hours
    usage = {name: [0.0] * count for name, count in counts(request, rules).items()}
    match request:
        case m.Survey():
            sums = (0.0,) * BID_LENGTH
            return m.Bid(seq=seq, scale_kw=0.0, owned=sums, buyable=sums, tickets=(0.0,) * m.TICKETS)
        case m.Reschedule():
            daily = [0.0] * rules.days
            return m.Change(seq=seq, daily_cost_eur=daily, net_kw=hourly, usage=usage)
        case m.Alone() | m.Finish():
            imports = tuple(hourly) if isinstance(request, m.Alone) or request.itemised else ()
            items = (0.0,) * len(m.Items._fields) if request.itemised else ()
            return m.Totals(
                seq=seq,
                own_cost_eur=0.0,
                gas_kwh=0.0,
                net_kw=hourly,
                import_kw=imports,
                items=items,
                by_future=(0.0,) * (2 + len(items)) * len(rules.futures),
                usage=usage,
            )
        case m.Redraw():
            return m.Shift(seq=seq, net_kw=[])
        case m.Replay():
            return m.Shift(seq=seq, net_kw=[0.0] * HOURS_PER_DAY * (len(request.days) or DAYS), usage=usage)
        case m.Review():
            year = [0.0] * HOURS_PER_DAY * DAYS
            return m.Balance(
                seq=seq,
                capital_eur=0.0,
                daily_cost_eur=[0.0] * DAYS,
                co2_kg=0.0,
                net_kw=year,
                import_kw=year,
                peak_kw=0.0,
                unmet_heat_kw=year,
                usage=usage,
            )
        case m.Tally() | m.Settle():
            return m.Account(seq=seq, bill_cents=0.0, usage=usage)
    revalued = (0.0,) * len(request.revalue) if isinstance(request, m.Price) else ()
    return m.Proposal(seq=seq, own_cost_eur=0.0, net_kw=hourly, revalued_eur=revalued, usage=usage)


def _fields(answer: m.Answer) -> dict[str, Any]:
    """With each resource of the usage as a field of its own, after all others and sorted by name."""
    fields = {name: getattr(answer, name) for name in answer.__struct_fields__ if name != "seq"}
    usage = fields.pop("usage", {})
    return fields | {_USAGE + name: usage[name] for name in sorted(usage)}


def check(answer: m.Answer, expected: m.Answer) -> None:
    if type(answer) is not type(expected):
        raise ProtocolError("wrong-type", f"expected a {type(expected).__name__.lower()}")
    given, wanted = _fields(answer), _fields(expected)
    for name in sorted(given.keys() - wanted.keys()):
        raise ProtocolError("wrong-length", f"nobody asked for the {name[:100]}")
    for name, value in wanted.items():
        if isinstance(value, list | tuple) and len(given.get(name, ())) != len(value):
            raise ProtocolError("wrong-length", f"{name} needs {len(value)} values")


def check_range(answer: m.Answer, request: m.Request) -> None:
    """Refuses one building's numbers if no building has such, since the master could not solve with them."""
    if np.abs(getattr(answer, "net_kw", 0.0)).max(initial=0) > MOST_KW:
        raise ProtocolError("out-of-range", f"net_kw must be within ±{MOST_KW:.0f}")
    if any(np.abs(amounts).max(initial=0) > MOST_AMOUNT for amounts in getattr(answer, "usage", {}).values()):
        raise ProtocolError("out-of-range", f"usage must be within ±{MOST_AMOUNT:.0f}")
    limited = isinstance(request, m.Price) and (request.avoid or request.sides or request.like is not None)
    if not limited and abs(getattr(answer, "own_cost_eur", 0.0)) >= m.NO_OPTION_EUR:
        raise ProtocolError("out-of-range", f"own_cost_eur must be within ±{m.NO_OPTION_EUR:.0f}")
    if isinstance(answer, m.Bid) and not (
        answer.scale_kw > 0 and is_bid(answer.owned) and is_bid(answer.buyable) and min(answer.tickets) >= 0
    ):
        raise ProtocolError("out-of-range", "a bid needs a positive scale, and sums that a battery can have")


def to_vector(answer: m.Answer) -> Array:
    return np.concatenate([np.array(value, dtype=float, ndmin=1) for value in _fields(answer).values()])


def from_vector(vector: Array, shape: m.Answer) -> m.Answer:
    numbers, fields, start = vector.tolist(), {}, 0
    for name, value in _fields(shape).items():
        series = isinstance(value, list | tuple)
        stop = start + (len(value) if series else 1)
        fields[name] = type(value)(numbers[start:stop]) if series else numbers[start]
        start = stop
    if usage := {
        name.removeprefix(_USAGE): fields.pop(name) for name in [*fields] if name.startswith(_USAGE)
    }:
        fields["usage"] = usage
    return type(shape)(seq=shape.seq, **fields)


def total(answers: Sequence[m.Answer]) -> m.Answer:
    if len(answers) == 1:
        return answers[0]
    return from_vector(np.sum([to_vector(answer) for answer in answers], axis=0), answers[0])
