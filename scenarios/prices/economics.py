"""The annuity method of VDI 2067: its factors, and a device's replacements and residual value."""

import math
from typing import Any, NamedTuple

from msgspec import structs

from agents.parameters import Economics
from scenarios.catalogues.catalogue import Catalogue
from scenarios.keys.place import Place
from scenarios.keys.schema import EconomicsKeys, PriceGrowth
from scenarios.prices.paths import Horizon


def price_factor(interest_rate: float, growth: float, period_years: int) -> float:
    """b: the present value of yearly payments that start at 1.

    Summed term by term, because the closed form divides by zero where growth equals the interest rate.
    """
    return sum((1 + growth) ** year / (1 + interest_rate) ** (year + 1) for year in range(period_years))


class Rates(NamedTuple):
    interest_rate: float = 0.0
    period_years: int = 1
    electricity: float = 0.0
    """This and the next two are the yearly growth of prices."""
    gas: float = 0.0
    general: float = 0.0
    export: float | None = None
    """Of the feed-in tariff, if it does not grow like electricity."""

    @property
    def export_share(self) -> float:
        """The export price's factor, as a share of that of electricity."""
        if self.export is None:
            return 1.0
        export = price_factor(self.interest_rate, self.export, self.period_years)
        return export / self.factors().price_factor_electricity

    def factors(self) -> Economics:
        rate, years = self.interest_rate, self.period_years
        return Economics(
            capital_recovery_factor=1 / price_factor(rate, 0, years),
            price_factor_electricity=price_factor(rate, self.electricity, years),
            price_factor_gas=price_factor(rate, self.gas, years),
            price_factor_general=price_factor(rate, self.general, years),
        )

    def renewal(self, lifetime_years: float, age_years: float = 0.0) -> tuple[float, float]:
        """Present values, as shares of the first investment: all replacements, and what is left at the end.

        A replacement costs the price of its year. The last purchase loses its value along a straight line.
        """
        lives = (age_years + self.period_years) / lifetime_years
        purchases = math.ceil(lives - 1e-9)
        growth, interest = 1 + self.general, 1 + self.interest_rate
        years = [k * lifetime_years - age_years for k in range(1, purchases)]
        replacements = sum((growth / interest) ** year for year in years)
        last_price = growth ** max(years, default=0.0)
        life_left = max(purchases - lives, 0.0)
        return float(replacements), last_price * life_left / interest**self.period_years


class Finance(NamedTuple):
    rates: Rates
    economics: Economics
    paper_years: int
    from_rates: bool = True
    """False with ready-made factors. The rates are then the catalogue's, and serve its lifetimes only."""

    def horizon(self, year: int) -> Horizon:
        rates = self.rates
        factors = self.economics if self.from_rates else rates.factors()
        price_factors = {
            "electricity": factors.price_factor_electricity,
            "export": factors.price_factor_electricity * rates.export_share,
            "gas": factors.price_factor_gas,
            "general": factors.price_factor_general,
        }
        return Horizon(year, rates.period_years, rates.interest_rate, rates.general, price_factors)

    def overlaid(self, keys: EconomicsKeys, place: Place) -> "Finance":
        given = _given(keys)
        factors = [key for key in given if key in Economics.__struct_fields__]
        rates = [key for key in given if key not in factors]
        if factors and rates:
            raise place.error(
                f"economics has both {rates[0]} and {factors[0]}. Give either the ready-made factors, "
                "or interest_rate, period_years and price_growth."
            )
        if factors:
            return self._replace(economics=structs.replace(self.economics, **given), from_rates=False)
        if not rates:
            return self
        growth = given.pop("price_growth", PriceGrowth())
        if not isinstance(growth, PriceGrowth):
            growth = PriceGrowth(electricity=growth, gas=growth, general=growth)
        new = self.rates._replace(**given, **_given(growth))
        if max(structs.astuple(new.factors())) > 1e6:
            raise place.error(
                "with these economics, prices grow beyond all measure. Lower price_growth or period_years."
            )
        return Finance(new, new.factors(), self.paper_years)


def resolve_finance(catalogue: Catalogue, keys: EconomicsKeys, place: Place) -> Finance:
    paper, *others = catalogue.layers
    rates = Finance(Rates(), Economics(), 0).overlaid(paper.keys.economics, paper.place).rates
    # The paper's own factors are rounded, and its results rest on them.
    finance = Finance(rates, Economics(), rates.period_years)
    for layer in others:
        finance = finance.overlaid(layer.keys.economics, layer.place)
    return finance.overlaid(keys, place)


def _given(keys: EconomicsKeys | PriceGrowth) -> dict[str, Any]:
    return {key: value for key, value in structs.asdict(keys).items() if value is not None}
