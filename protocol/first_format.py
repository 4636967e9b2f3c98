"""Version 1 of the messages and files: what is left of a record without the keys that came later."""

from typing import Any

LATER_KEYS: dict[str, tuple[object, ...]] = {
    **dict.fromkeys(("grant", "replacements", "peak_eur_kw_a", "battery_bonus_eur"), (0,)),
    **dict.fromkeys(("vehicles", "cap_kg_a", "lifetime_years", "co2_eur_kg", "near"), (None,)),
    **dict.fromkeys(("peak_kw", "overload_factor", "point"), (None,)),
    **dict.fromkeys(("pooled", "itemised", "carrying_on"), (False,)),
    **dict.fromkeys(("further", "fuels"), ({},)),
    **dict.fromkeys(("sharing_fee_eur_kwh", "sides"), ((), [])),
    "fuel": ("gas",),
    "kind": ("boiler", "chp", "heater", "heat_pump"),
}
"""Each with the values at which it changes nothing."""
_NAMED_BY_USERS = ("further", "fuels", "existing", "roster")


def lowered(plain: Any) -> Any:
    """Takes what `msgspec.to_builtins` gives."""
    if isinstance(plain, dict):
        return {
            key: value if key in _NAMED_BY_USERS else lowered(value)
            for key, value in plain.items()
            if value not in LATER_KEYS.get(key, ())
        }
    return [lowered(item) for item in plain] if _holds_records(plain) else plain


def fits(plain: Any) -> bool:
    """Whether version 1 can say all that this does."""
    if isinstance(plain, dict):
        return all(
            value in LATER_KEYS[key] if key in LATER_KEYS else key in _NAMED_BY_USERS or fits(value)
            for key, value in plain.items()
        )
    return not _holds_records(plain) or all(map(fits, plain))


def _holds_records(plain: Any) -> bool:
    return isinstance(plain, list | tuple) and bool(plain) and isinstance(plain[0], dict | list | tuple)
