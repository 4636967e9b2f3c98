"""The cables behind the transformer, as the market's rules state them."""

from typing import Annotated

from msgspec import Meta, Struct

Amount = Annotated[float, Meta(ge=0, le=1e12)]


class Reinforcement(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    limit_kw: Amount
    annual_eur: Amount
    investment_eur: Amount
    grant_eur: Amount = 0.0


class Feeder(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The net load of all behind it stays within ± its limit."""

    name: str
    parent: str | None = None
    """None for one that starts at the transformer. In the rules, each comes after its parent."""
    limit_kw: Amount
    reinforcement: Reinforcement | None = None
    buildings: tuple[str, ...] = ()
    """Those that hang on it directly."""
