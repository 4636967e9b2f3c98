"""The annuity factors of VDI 2067, ready-made or from an interest rate, a period and price growth."""

from msgspec import structs

from agents.parameters import Economics
from scenarios.keys.place import Place
from scenarios.keys.schema import EconomicsKeys, PriceGrowth

PAPER_INTEREST_RATE = 0.05
PAPER_PERIOD_YEARS = 10


def price_factor(interest_rate: float, growth: float, period_years: int) -> float:
    """b: the present value of yearly payments that start at 1.

    Summed term by term, because the closed form divides by zero where growth equals the interest rate.
    """
    return sum((1 + growth) ** year / (1 + interest_rate) ** (year + 1) for year in range(period_years))


def resolve_economics(keys: EconomicsKeys, place: Place, warnings: list[str]) -> Economics:
    given = {key: value for key, value in structs.asdict(keys).items() if value is not None}
    factors = [key for key in given if key in Economics.__struct_fields__]
    rates = [key for key in given if key not in factors]
    if not rates:
        return Economics(**given)
    if factors:
        raise place.error(
            f"economics has both {rates[0]} and {factors[0]}. Give either the ready-made factors, "
            "or interest_rate, period_years and price_growth."
        )
    rate = given.get("interest_rate", PAPER_INTEREST_RATE)
    years = given.get("period_years", PAPER_PERIOD_YEARS)
    growth = given.get("price_growth", PriceGrowth())
    if not isinstance(growth, PriceGrowth):
        growth = PriceGrowth(electricity=growth, gas=growth, general=growth)
    economics = Economics(
        capital_recovery_factor=1 / price_factor(rate, 0, years),
        price_factor_electricity=price_factor(rate, growth.electricity, years),
        price_factor_gas=price_factor(rate, growth.gas, years),
        price_factor_general=price_factor(rate, growth.general, years),
    )
    if max(structs.astuple(economics)) > 1e6:
        raise place.error(
            "with these economics, prices grow beyond all measure. Lower price_growth or period_years."
        )
    if years != PAPER_PERIOD_YEARS:
        warnings.append(
            place.note(
                f"economics.period_years is {years}, but the devices' default residual values are those "
                f"after {PAPER_PERIOD_YEARS} years. Check devices.<name>.residual_value."
            )
        )
    return economics
