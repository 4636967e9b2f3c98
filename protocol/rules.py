"""The public rules of one market: its hours, its tariffs, its limits, and so what it trades."""

from functools import cached_property
from typing import Annotated, TypeAlias, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from protocol import resources as kinds
from protocol.economy.feeders import Amount, Feeder
from protocol.economy.network import Network
from protocol.resources import Resource

Array: TypeAlias = NDArray[np.float64]
Price = TypeVar("Price", float, Array)

HOURS_PER_DAY = 24
USUAL_EUR = {kinds.CONNECTION: 20_000.0, kinds.CONTRACTED: 200.0}


class Future(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A set of days with prices, a peak and yearly limits of its own. All that is bought serves in each."""

    name: Annotated[str, msgspec.Meta(min_length=1, max_length=2000)]
    weight: Annotated[float, msgspec.Meta(gt=0, le=1)]
    peak_eur_kw_a: Amount = 0.0
    plant_standing_eur: tuple[Amount, ...] = ()
    """For each generator of a heat network's plant. Its own `standing_eur` is the weighted mean."""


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
    """With futures, the weighted mean of theirs."""
    cap_kg_a: float | None = None
    fuel_limits_kwh_a: dict[str, Amount] = {}
    feeders: tuple[Feeder, ...] = ()
    network: Network | None = None
    futures: tuple[Future, ...] = ()
    """Each has an equal part of the days, whose weights include its own; see `protocol.economy.futures`."""

    def __post_init__(self) -> None:
        if not len(self.import_eur_kwh) == len(self.export_eur_kwh) == self.hours > 0:
            raise ValueError("each tariff needs 24 values for every day weight")
        if len(self.sharing_fee_eur_kwh) not in (0, self.hours):
            raise ValueError("the sharing fee needs 24 values for every day weight")
        if self.futures and (self.days % len(self.futures) or abs(self.future_weights.sum() - 1) > 1e-9):
            raise ValueError("the futures need an equal number of days, and weights that add up to 1")

    @property
    def days(self) -> int:
        return len(self.day_weights)

    @property
    def hours(self) -> int:
        return self.days * HOURS_PER_DAY

    @cached_property
    def future_weights(self) -> Array:
        """A market without futures has one that is certain."""
        return np.array([each.weight for each in self.futures] or [1.0])

    def days_in(self, future: int) -> slice:
        each = self.days // len(self.future_weights)
        return slice(future * each, (future + 1) * each)

    def hours_in(self, future: int) -> slice:
        days = self.days_in(future)
        return slice(days.start * HOURS_PER_DAY, days.stop * HOURS_PER_DAY)

    @property
    def limits_kw(self) -> tuple[float, float]:
        """The lowest and the highest net load that the transformer allows."""
        lowest = -np.inf if self.export_limit_kw is None else -self.export_limit_kw
        return lowest, np.inf if self.import_limit_kw is None else self.import_limit_kw

    @cached_property
    def allowances(self) -> dict[str, float]:
        """The most that a year may use of each limited resource."""
        cap = {} if self.cap_kg_a is None else {kinds.CO2: self.cap_kg_a}
        return cap | {kinds.fuel(name): limit for name, limit in self.fuel_limits_kwh_a.items()}

    def allowed(self, name: str) -> Array:
        """An allowance in each future, times its weight, as that future's use is."""
        return self.allowances[name] * self.future_weights

    @property
    def fuels(self) -> list[str]:
        """Those that are public. Buildings may burn others."""
        burners = self.network.plant.generators if self.network else ()
        limited = (kinds.parts(name)[1] for name in self.allowances if kinds.is_fuel(name))
        return list(dict.fromkeys([kinds.GAS, *limited, *(each.fuel for each in burners if each.fuel)]))

    @cached_property
    def zones(self) -> list[str]:
        """The electricity at the transformer, and on each feeder."""
        return [kinds.ELECTRICITY, *(kinds.electricity(feeder.name) for feeder in self.feeders)]

    @cached_property
    def zones_behind(self) -> dict[str, list[str]]:
        """For each feeder, the zones whose load it carries."""
        behind = {feeder.name: [kinds.electricity(feeder.name)] for feeder in self.feeders}
        for feeder in reversed(self.feeders):
            if feeder.parent is not None:
                behind[feeder.parent] += behind[feeder.name]
        return behind

    def zone_of(self, building: str) -> str:
        return kinds.electricity(
            next((each.name for each in self.feeders if building in each.buildings), None)
        )

    @cached_property
    def resources(self) -> dict[str, Resource]:
        """All that has a price in this market, by name."""
        hourly, one = Resource("hour", self.annuity, float(np.abs(self.buy).mean()) + 0.1), np.ones(1)
        listed = dict.fromkeys(self.zones, hourly) | dict.fromkeys(
            self.allowances, Resource("year", np.ones(len(self.future_weights)), 0.5)
        )
        if self.network is not None:
            listed[kinds.HEAT] = hourly
            for kind, usual_eur in USUAL_EUR.items():
                names = (kinds.named(kind, each.building) for each in self.network.connections)
                listed |= dict.fromkeys(names, Resource("building", one, usual_eur))
        return listed

    @cached_property
    def shared(self) -> list[str]:
        """The resources beside electricity that any building may use."""
        return [
            name
            for name, each in self.resources.items()
            if each.span != "building" and name not in self.zones
        ]

    @property
    def waste_may_pay(self) -> bool:
        """Whether electricity can have a negative price, so that curtailing PV can be right."""
        return bool(self.sell.min() < 0) or self.export_limit_kw is not None or bool(self.feeders)

    def by_hour(self, values: Array) -> Array:
        """From values that each hold for an equal part of the hours."""
        return np.repeat(values, self.hours // len(values))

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

    @cached_property
    def peak_charges_eur_kw(self) -> tuple[float, ...]:
        """Each future's, as an annuity and times its weight. Empty if none has any."""
        charges = [each.weight * each.peak_eur_kw_a for each in self.futures] or [self.peak_eur_kw_a]
        return tuple(each * self.electricity_factor for each in charges) if any(charges) else ()

    def peaks_kw(self, net_kw: Array) -> Array:
        """The highest import in each future."""
        return np.asarray(net_kw.reshape(len(self.future_weights), -1).max(axis=1, initial=0))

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

    def co2_eur_kwh(self, co2_eur_kg: Price) -> Price:
        """What a price on CO2 adds to that of electricity."""
        return co2_eur_kg * self.grid_kg_kwh / self.electricity_factor
