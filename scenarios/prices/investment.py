"""The annuity of a retrofit, a pipe or a reinforcement, by the rules for a device."""

from typing import TypeVar

from msgspec import structs

from scenarios.keys.network_keys import InvestmentKeys
from scenarios.keys.place import Place
from scenarios.prices.economics import Finance

Keys = TypeVar("Keys", bound=InvestmentKeys)


def annuity(keys: InvestmentKeys, finance: Finance, is_new: bool = True) -> float:
    """A year's cost for each euro of the price. What already stands costs its maintenance."""
    replacements, residual = finance.rates.renewal(keys.lifetime_years) if keys.lifetime_years else (0.0, 0.0)
    if keys.residual_value is not None:
        residual = keys.residual_value
    investment = max(1 - keys.grant + replacements - residual, 0.0) if is_new else 0.0
    economics = finance.economics
    return economics.capital_recovery_factor * (
        investment + economics.price_factor_general * keys.maintenance
    )


def without_idle_lifetime(keys: Keys, finance: Finance, place: Place, warnings: list[str]) -> Keys:
    """Ready-made factors hold no rates to weigh a lifetime with."""
    if not keys.lifetime_years or finance.from_rates:
        return keys
    warnings.append(idle_lifetime_note(place))
    return structs.replace(keys, lifetime_years=None)


def idle_lifetime_note(place: Place) -> str:
    return place.note(
        f"{place.key}.lifetime_years has no effect beside ready-made factors. "
        "Give interest_rate and period_years under economics, or a residual_value."
    )
