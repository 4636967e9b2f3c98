"""The public rules of one market: its hours, its tariffs and its transformer."""

from functools import cached_property
from typing import TypeAlias

import msgspec
import numpy as np
from numpy.typing import NDArray

from protocol.economy.feeders import Feeder
from protocol.economy.network import Network

Array: TypeAlias = NDArray[np.float64]

HOURS_PER_DAY = 24


class Rules(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, dict=True):
    """Every hourly series in the project is flat: day 0's 24 hours, then day 1's, and so on."""

    day_weights: list[float]
    """How many days of the year each typical day stands for (w_d)."""
    import_eur_kwh: list[float]
    export_eur_kwh: list[float]
    electricity_factor: float
    """b_el · CRF, which turns a first-year electricity bill into an annuity."""
    grid_kg_kwh: float
    gas_kg_kwh: float
    import_limit_kw: float | None = None
    export_limit_kw: float | None = None
    sharing_fee_eur_kwh: tuple[float, ...] = ()
    """For each hour, or empty for no fee."""
    peak_eur_kw_a: float = 0.0
    cap_kg_a: float | None = None
    feeders: tuple[Feeder, ...] = ()
    network: Network | None = None

    def __post_init__(self) -> None:
        if not len(self.import_eur_kwh) == len(self.export_eur_kwh) == self.hours > 0:
            raise ValueError("each tariff needs 24 values for every day weight")
        if len(self.sharing_fee_eur_kwh) not in (0, self.hours):
            raise ValueError("the sharing fee needs 24 values for every day weight")

    @property
    def days(self) -> int:
        return len(self.day_weights)

    @property
    def hours(self) -> int:
        return self.days * HOURS_PER_DAY

    @property
    def limits_kw(self) -> tuple[float, float]:
        """The lowest and the highest net load that the transformer allows."""
        lowest = -np.inf if self.export_limit_kw is None else -self.export_limit_kw
        return lowest, np.inf if self.import_limit_kw is None else self.import_limit_kw

    @cached_property
    def hour_weights(self) -> Array:
        """kWh a year for each kW in an hour."""
        return np.repeat(np.array(self.day_weights, dtype=float), HOURS_PER_DAY)

    @cached_property
    def annuity(self) -> Array:
        """Turns a price in EUR/kWh into the paper's π in EUR/(kW·a)."""
        return self.hour_weights * self.electricity_factor

    @cached_property
    def buy(self) -> Array:
        return np.array(self.import_eur_kwh, dtype=float)

    @cached_property
    def sell(self) -> Array:
        return np.array(self.export_eur_kwh, dtype=float)

    @cached_property
    def fee(self) -> Array:
        """It counts up to import less export price, since a dearer fee would be avoided."""
        return np.asarray(np.clip(self.sharing_fee_eur_kwh or 0.0, 0.0, self.buy - self.sell))

    @property
    def peak_eur_kw(self) -> float:
        """The peak charge as an annuity."""
        return self.peak_eur_kw_a * self.electricity_factor

    def annual_kwh(self, power_kw: Array) -> float:
        return float(self.hour_weights @ power_kw)

    def payment_eur(self, price_eur_kwh: Array, net_kw: Array) -> float:
        return float((self.annuity * price_eur_kwh) @ net_kw)

    def daily_sum(self, hourly: Array) -> Array:
        """Each typical day's part of the annual sum."""
        daily: Array = (self.hour_weights * hourly).reshape(-1, HOURS_PER_DAY).sum(axis=1)
        return daily

    def co2_kg(self, net_kwh: float, gas_kwh: float) -> float:
        """Equation (16). Any other fuel comes on top."""
        return self.grid_kg_kwh * net_kwh + self.gas_kg_kwh * gas_kwh

    def co2_eur_kwh(self, co2_eur_kg: float) -> float:
        """What a price on CO2 adds to that of electricity."""
        return co2_eur_kg * self.grid_kg_kwh / self.electricity_factor
