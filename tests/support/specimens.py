"""Hypothesis strategies for every message, derived from the message types themselves."""

import msgspec
from hypothesis import strategies as st
from msgspec import inspect
from support.sockets import RULES

from protocol.rules import Rules


def valid(kind):
    return _strategy(inspect.type_info(kind))


def _strategy(info):
    match info:
        case inspect.StructType() if info.cls is Rules:
            return st.just(RULES)
        case inspect.StructType():
            fixed = {"version": st.just(1), "run": st.just("a" * 32)}
            fields = {f.name: fixed[f.name] if f.name in fixed else _strategy(f.type) for f in info.fields}
            return st.builds(lambda values: info.cls(**values), st.fixed_dictionaries(fields))
        case inspect.UnionType():
            return st.one_of(*map(_strategy, info.types))
        case inspect.ListType():
            return st.lists(_strategy(info.item_type), min_size=info.min_length or 0, max_size=3)
        case inspect.VarTupleType():
            return st.lists(_strategy(info.item_type), max_size=3).map(tuple)
        case inspect.DictType():
            return st.dictionaries(st.sampled_from(["co2", "heat", "kind"]), _strategy(info.value_type))
        case inspect.TupleType():
            return st.tuples(*map(_strategy, info.item_types))
        case inspect.FloatType():
            return st.floats(1e-9 if info.ge is None else info.ge, 1e12 if info.le is None else info.le)
        case inspect.IntType():
            return st.integers(info.ge, 2**31 if info.le is None else info.le)
        case inspect.BytesType():
            return st.binary(min_size=info.min_length or 0, max_size=info.max_length or 16)
        case inspect.LiteralType():
            return st.sampled_from(info.values)
    return {inspect.StrType: st.text(), inspect.BoolType: st.booleans(), inspect.NoneType: st.none()}[
        type(info)
    ]


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=6,
)


def numbers_in(message):
    pending = [msgspec.to_builtins(message)]
    while pending:
        match pending.pop():
            case dict() as fields:
                pending += fields.values()
            case list() | tuple() as items:
                pending += items
            case float() as number:
                yield number
