"""Futures state a weight each, or none does."""

from scenarios.keys.conform import is_empty
from scenarios.keys.place import Place


def check_weights(futures: object, place: Place) -> None:
    """Beside a stated 0.3, the usual weight of 1 would make a future count three times as much."""
    if not isinstance(futures, dict):
        return
    kept = {name: keys for name, keys in futures.items() if keys is not None}
    missing = [name for name, keys in kept.items() if is_empty(keys) or is_empty(keys.get("weight"))]
    if 0 < len(missing) < len(kept):
        here = place.under("futures").under(missing[0])
        raise here.error(
            f"futures.{missing[0]} has no weight, but other futures have. "
            "Give each a weight, or none if all are equally likely."
        )
