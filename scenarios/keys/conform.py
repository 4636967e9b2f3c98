"""Turns a document's text into the schema's records, or says which key is wrong and why.

msgspec's own conversion knows no lines, suggests no keys, and would take `true` or `nan` for a number.
"""

import math
import re
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeVar

from msgspec import inspect as kinds

from protocol.errors import InputError
from scenarios.keys.place import Place, quoted, suggestion

T = TypeVar("T")

_NUMBER = re.compile(r"[-+]?(\d+(_\d{3})*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MEANT_AS_NUMBER = re.compile(r"[-+]?([\d.,]+( .*|%|€)?|\.?nan|\.?inf|true|false|yes|no)", re.IGNORECASE)
TRUTH = dict.fromkeys(("true", "yes", "on", "1", "ja", "wahr"), True)
TRUTH |= dict.fromkeys(("false", "no", "off", "0", "nein", "falsch"), False)
_NUMBERS = (kinds.FloatType, kinds.IntType)
_LISTS = (kinds.ListType, kinds.VarTupleType)
_SECTIONS = (kinds.StructType, kinds.DictType)


def conform(value: Any, record: type[T], place: Place) -> T:
    hashable: type = record
    result: T = _convert({} if is_empty(value) else value, _kind(hashable), place)
    return result


def unknown_key(key: str, value: Any, known: Iterable[str], place: Place) -> InputError:
    comma = key.isdigit() and is_empty(value)
    advice = "Write decimals with a point, not a comma." if comma else suggestion(key, known)
    return place.under(key).error(f"unknown key {quoted(place.under(key).key)}. {advice}")


def is_empty(value: Any) -> bool:
    return value is None or (getattr(value, "plain", False) and value in ("", "~", "null", "Null", "NULL"))


@cache
def _kind(record: type) -> kinds.Type:
    return kinds.type_info(record)


def _convert(value: Any, kind: kinds.Type, place: Place) -> Any:
    if isinstance(kind, kinds.UnionType):
        if kind.includes_none and is_empty(value):
            return None
        kind = _fitting(value, kind)
    if isinstance(kind, kinds.AnyType):
        return value
    if isinstance(kind, _NUMBERS):
        return _number(value, kind, place)
    if isinstance(kind, kinds.BoolType) and isinstance(value, str | int) and str(value).lower() in TRUTH:
        return TRUTH[str(value).lower()]
    if isinstance(kind, kinds.StructType) and isinstance(value, dict):
        return _record(value, kind, place)
    if isinstance(kind, kinds.DictType) and isinstance(value, dict):
        return {
            _convert(key, kind.key_type, place): _convert(item, kind.value_type, place.under(key))
            for key, item in value.items()
            if item is not None
        }
    if isinstance(kind, _LISTS) and isinstance(value, list):
        if kind.min_length == kind.max_length and kind.min_length not in (None, len(value)):
            raise place.error(f"{place.key} has {len(value)} entries. Give {kind.min_length}.")
        items = [
            _convert(item, kind.item_type, place._replace(key=f"{place.key} (entry {number})"))
            for number, item in enumerate(value, 1)
        ]
        return items if isinstance(kind, kinds.ListType) else tuple(items)
    if isinstance(kind, kinds.LiteralType):
        if value not in kind.values:
            advice = suggestion(str(value)[:100], map(str, kind.values))
            raise place.error(f"{place.key} does not know {_shown(value)}. {advice}")
        return str(value)
    if isinstance(kind, kinds.StrType) and isinstance(value, str | int) and not isinstance(value, bool):
        return str(value)
    raise place.error(f"{place.key or 'this'} is {_shown(value)}. It must be {_expected(kind)}.")


def _fitting(value: Any, union: kinds.UnionType) -> kinds.Type:
    """The member of the union that the value's shape asks for."""
    wanted: tuple[Any, ...]
    if isinstance(value, dict):
        wanted = (_SECTIONS,)
    elif isinstance(value, list):
        wanted = (_LISTS,)
    elif isinstance(value, str) and not (_NUMBER.fullmatch(value) or _MEANT_AS_NUMBER.fullmatch(value)):
        wanted = (kinds.StrType,)
    else:
        wanted = (_NUMBERS, kinds.StrType)
    members = (member for shape in wanted for member in union.types if isinstance(member, shape))
    return next(members, union.types[0])


def _record(section: dict[str, Any], kind: kinds.StructType, place: Place) -> Any:
    fields = {field.encode_name: field for field in kind.fields}
    values = {}
    for key, value in section.items():
        inner = place.under(key)
        if key not in fields:
            raise unknown_key(key, value, fields, place)
        field = fields[key]
        if not is_empty(value) or (key == "id" and value):
            values[field.name] = _convert(value, field.type, inner)
        elif value is not None and _takes_number(field.type):
            raise inner.error(f"{inner.key} has no value. Give one, or remove the key.")
    for field in kind.fields:
        if field.required and field.name not in values:
            raise place.error(f"{place.under(field.encode_name).key} is missing. Add it.")
    return kind.cls(**values)


def _takes_number(kind: kinds.Type) -> bool:
    """A number left blank is an oversight, unless the key may be without one."""
    if isinstance(kind, kinds.UnionType):
        return not kind.includes_none and any(map(_takes_number, kind.types))
    return isinstance(kind, _NUMBERS)


def _number(value: Any, kind: kinds.FloatType | kinds.IntType, place: Place) -> float:
    place = place._replace(line=getattr(value, "line", place.line))
    written = isinstance(value, str) and _NUMBER.fullmatch(value.strip())
    if not written and (isinstance(value, bool) or not isinstance(value, int | float)):
        raise place.error(
            f"{place.key} is {_shown(value)}. It must be a plain number, with a decimal point and no unit."
        )
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise place.error(f"{place.key} is {number}. It must be a finite number.")
    if isinstance(kind, kinds.IntType):
        if not number.is_integer():
            raise place.error(f"{place.key} is {number:g}. It must be a whole number.")
        number = int(value) if str(value).isdigit() and len(str(value)) < 30 else int(number)
    if kind.gt is not None and number <= kind.gt:
        raise place.error(f"{place.key} is {number:g}. It must be above {kind.gt:g}.")
    if kind.ge is not None and number < kind.ge:
        raise place.error(f"{place.key} is {number:g}. It must be at least {kind.ge:g}.")
    if kind.le is not None and number > kind.le:
        percent = f" For {number:g}%, write {number / 100:g}." if number / 100 <= kind.le < 2 else ""
        raise place.error(f"{place.key} is {number:g}. It must be at most {kind.le:g}.{percent}")
    return number


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a section with keys"
    return "empty" if is_empty(value) else quoted(value)


def _expected(kind: kinds.Type) -> str:
    if isinstance(kind, kinds.StructType):
        return f"a section with keys such as {', '.join(field.encode_name for field in kind.fields[:3])}"
    if isinstance(kind, kinds.DictType):
        return "a section of names and values, in the form {name: value}"
    if isinstance(kind, kinds.BoolType):
        return "true or false"
    return "a list in square brackets" if isinstance(kind, _LISTS) else "text"
