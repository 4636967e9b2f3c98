"""The one adapter between versions of the messages and files.

Each version only adds keys, apart from the CO2 price, which version 3 lists among the other resources.
Whatever is sent or stored goes in the lowest version that can say it, so that older releases can read it,
and so that all members of a secure group get the same text. All functions take what `msgspec.to_builtins`
gives.
"""

from typing import Any

from protocol.resources import CO2

_ADDED: dict[int, dict[str, tuple[object, ...]]] = {
    2: {
        **dict.fromkeys(("grant", "replacements", "peak_eur_kw_a", "battery_bonus_eur"), (0,)),
        **dict.fromkeys(("vehicles", "cap_kg_a", "lifetime_years", "co2_eur_kg", "near"), (None,)),
        **dict.fromkeys(("peak_kw", "overload_factor", "point"), (None,)),
        **dict.fromkeys(("pooled", "itemised", "carrying_on"), (False,)),
        **dict.fromkeys(("further", "fuels"), ({},)),
        **dict.fromkeys(("sharing_fee_eur_kwh", "sides", "items"), ((), [])),
        "fuel": ("gas",),
        "kind": ("boiler", "chp", "heater", "heat_pump"),
    },
    3: {
        **dict.fromkeys(("prices", "usage", "fuel_limits_kwh_a", "network_cents", "room"), ({},)),
        "without_network": (False,),
        **dict.fromkeys(("feeders", "report", "lowest_kw", "highest_kw"), ((), [])),
        **dict.fromkeys(("network", "siting", "supply"), (None,)),
        **dict.fromkeys(("stock", "maintenance_eur_a", "grant_ceiling_eur"), ()),
        **dict.fromkeys(("limit_kwh_a", "output", "prices_by_day", "retrofits", "retrofitted"), ()),
        **dict.fromkeys(("futures", "by_future"), ((), [])),
        "future": (None,),
        "sizes_held": (False,),
        "source": ("alone",),
    },
}
"""The keys that each version added, each with the values at which it changes nothing."""
_SINCE = {key: version for version, keys in _ADDED.items() for key in keys}
_NEUTRAL = {key: values for keys in _ADDED.values() for key, values in keys.items()}
_WHOLE = (
    "further",
    "fuels",
    "existing",
    "roster",
    "prices",
    "usage",
    "room",
    "fuel_limits_kwh_a",
    "feeders",
    "network",
    "futures",
    "network_cents",
    "stock",
    "retrofits",
)
"""What is under these stays as it is: its keys are users' names, or no older version has any of it."""
_CO2_USAGE = {"proposal": "co2_kg", "change": "daily_co2_kg"}
"""Version 2's key for it, by the type of answer."""


def needed(plain: Any) -> int:
    """The lowest version that can say all that this does."""
    if isinstance(plain, dict):
        return max((_needed_for(key, value) for key, value in plain.items()), default=1)
    return max(map(needed, plain)) if _holds_records(plain) else 1


def _needed_for(key: str, value: Any) -> int:
    if value in _NEUTRAL.get(key, ()):
        return 1
    return max(_SINCE.get(key, 1), 1 if key in _WHOLE else needed(value))


def lowered(plain: Any, version: int = 1) -> Any:
    """Without the keys of later versions that change nothing."""
    if isinstance(plain, dict):
        return {
            key: value if key in _WHOLE else lowered(value, version)
            for key, value in plain.items()
            if _SINCE.get(key, 1) <= version or value not in _NEUTRAL[key]
        }
    return [lowered(item, version) for item in plain] if _holds_records(plain) else plain


def _holds_records(plain: Any) -> bool:
    return isinstance(plain, list | tuple) and bool(plain) and isinstance(plain[0], dict | list | tuple)


def with_co2_apart(message: dict[str, Any]) -> dict[str, Any]:
    """A message about no resource but CO2, in the keys of version 2."""
    message = dict(message)
    if list(message.get("prices", ())) == [CO2] and len(message["prices"][CO2]) == 1:
        message["co2_eur_kg"] = message.pop("prices")[CO2][0]
    if list(message.get("usage", ())) == [CO2] and message["usage"][CO2] and message["type"] in _CO2_USAGE:
        message[_CO2_USAGE[message["type"]]] = message.pop("usage")[CO2]
    return message


def with_co2_listed(message: dict[str, Any]) -> dict[str, Any]:
    """The inverse."""
    message, kind = dict(message), str(message.get("type"))
    priced = "prices" not in message and kind != "replay"
    if priced and (price := message.pop("co2_eur_kg", None)) is not None:
        message["prices"] = {CO2: [price]}
    if kind in _CO2_USAGE and "usage" not in message and (amounts := message.pop(_CO2_USAGE[kind], None)):
        message["usage"] = {CO2: amounts}
    return message
