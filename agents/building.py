"""All that one agent knows about its building. It never leaves the agent."""

from collections.abc import Callable, Sequence

import numpy as np
from msgspec import UNSET, UnsetType, field, structs

from agents.parameters import (
    USUAL_GENERATOR,
    Devices,
    Economics,
    Fuel,
    GasTariff,
    NonNegative,
    Positive,
    Record,
    Substation,
)
from protocol.rules import HOURS_PER_DAY

SMALLEST_SUBSTATION_KW = 0.01
"""A connection shows by its size, so it cannot be 0."""


class Vehicles(Record, frozen=True, kw_only=True):
    """All of a building's cars together."""

    daily_kwh: NonNegative
    charger_kw: list[NonNegative]
    """For each hour of the market's rules; 0 while they are away."""


class FuelPrices(Record, frozen=True, kw_only=True):
    gas: GasTariff
    fuels: dict[str, Fuel] = field(default_factory=dict)
    """Laid over the building's own."""


class Stock(Record, frozen=True, kw_only=True):
    """What is known of a building's equipment beyond the sizes in `existing`."""

    renewals: dict[str, NonNegative] = field(default_factory=dict)
    """The present value of a device's replacements less its residual value, as a share of its price."""
    scrappable: tuple[str, ...] = ()
    """Existing devices that a plan may give up."""
    worn_out: tuple[str, ...] = ()
    """Devices that were there until now."""
    tank_m3: NonNegative = 0.0
    """A tank that is there, and to which a plan may add volume."""


_NO_STOCK = Stock()


class Works(Record, frozen=True, kw_only=True):
    """What a level of retrofit costs. One that is there already has only its upkeep."""

    name: str
    investment_eur: NonNegative
    grant_eur: NonNegative
    capital_eur: NonNegative
    upkeep_eur: NonNegative
    """This and the one before are annuities."""
    energy_share_only: bool | UnsetType = UNSET
    """Set where the price leaves out the repairs that are due anyway."""


class Retrofit(Record, frozen=True, kw_only=True):
    """A level on offer, with what takes the place of the building's own keys."""

    works: Works
    design_heat_load_kw: NonNegative
    heat_kw: list[NonNegative]
    devices: Devices
    """The same names, and the same battery."""
    electricity_kw: list[NonNegative] | UnsetType = UNSET


class Building(Record, frozen=True, kw_only=True):
    """The four series have one value for each hour of the market's rules."""

    id: str
    design_heat_load_kw: NonNegative
    roof_area_m2: NonNegative
    electricity_kw: list[NonNegative]
    heat_kw: list[NonNegative]
    temperature_c: list[float]
    irradiance_w_m2: list[NonNegative]
    """On this roof's collector plane."""
    devices: Devices = field(default_factory=Devices)
    economics: Economics = field(default_factory=Economics)
    gas: GasTariff = field(default_factory=GasTariff)
    existing: dict[str, Positive] = field(default_factory=dict)
    """Sizes of devices already there. They stay as they are and cost maintenance only."""
    forbidden: tuple[str, ...] = ()
    fuels: dict[str, Fuel] = field(default_factory=dict)
    """With any CO2 price in their prices. Unless gas is among them, `gas` prices it."""
    vehicles: Vehicles | None = None
    prices_by_day: tuple[FuelPrices, ...] | UnsetType = UNSET
    """One for each day, in place of `gas` and `fuels`. A standing charge counts with its weighted mean."""
    stock: Stock | UnsetType = UNSET
    retrofits: tuple[Retrofit, ...] | UnsetType = UNSET
    """A plan takes at most one."""
    retrofitted: Works | UnsetType = UNSET
    """Set in the envelope that a retrofit gives."""

    def envelopes(self) -> tuple["Building", ...]:
        """The building as it is, and after each retrofit. None of them has any on offer."""
        as_it_is = structs.replace(self, retrofits=UNSET)
        return as_it_is, *(
            structs.replace(
                as_it_is,
                retrofitted=each.works,
                design_heat_load_kw=each.design_heat_load_kw,
                heat_kw=each.heat_kw,
                devices=each.devices,
                electricity_kw=self.electricity_kw if each.electricity_kw is UNSET else each.electricity_kw,
            )
            for each in self.offered
        )

    @property
    def offered(self) -> tuple[Retrofit, ...]:
        return () if self.retrofits is UNSET else self.retrofits

    def offering(self, envelopes: Sequence["Building"]) -> "Building":
        """The inverse of `envelopes`, for those after the first."""
        retrofits = tuple(
            Retrofit(
                works=each.retrofitted,
                design_heat_load_kw=each.design_heat_load_kw,
                heat_kw=each.heat_kw,
                devices=each.devices,
                electricity_kw=UNSET if each.electricity_kw == self.electricity_kw else each.electricity_kw,
            )
            for each in envelopes
            if each.retrofitted is not UNSET
        )
        return structs.replace(self, retrofits=retrofits or UNSET)

    def each_envelope(self, change: Callable[["Building"], "Building"]) -> "Building":
        as_it_is, *retrofitted = map(change, self.envelopes())
        return as_it_is.offering(retrofitted)

    @property
    def retrofit_name(self) -> str | None:
        return None if self.retrofitted is UNSET else self.retrofitted.name

    @property
    def owned(self) -> Stock:
        return self.stock or _NO_STOCK

    def has(self, device: str) -> bool:
        return device in self.existing or (device == "tank" and self.owned.tank_m3 > 0)

    def must_keep(self, device: str) -> bool:
        return device in self.existing and device not in self.owned.scrappable

    def owning_tank(self, volume_m3: float) -> "Building":
        tank = self.devices.tank
        tank = structs.replace(tank, min_size=volume_m3, max_size=max(tank.max_size, volume_m3))
        stock = structs.replace(self.owned, tank_m3=volume_m3)
        return structs.replace(self, devices=structs.replace(self.devices, tank=tank), stock=stock)

    def size_range(self, device: str) -> tuple[float, float]:
        """The smallest and the largest size if the building has the device; (0, 0) if it cannot."""
        if device in self.existing:
            return self.existing[device], self.existing[device]
        smallest, largest = self.devices[device].min_size, self.devices[device].max_size
        if isinstance(self.devices[device], Substation):
            smallest = max(smallest, SMALLEST_SUBSTATION_KW)
        if device in ("pv", "solar_thermal"):
            taken = self.existing.get("pv", 0.0) + self.existing.get("solar_thermal", 0.0)
            largest = min(largest, self.roof_area_m2 - taken)
        if device in self.forbidden or largest < smallest or largest <= 0:
            return 0.0, 0.0
        return smallest, largest

    def firm_share(self, generator: str) -> float:
        """The share of its size that counts towards the design heat load: the least in these hours."""
        return float(np.min(self.devices.generators[generator].output_at(self.temperature_c)))

    @property
    def existing_firm_kw(self) -> float:
        generators = self.devices.generators
        return sum(size * self.firm_share(name) for name, size in self.existing.items() if name in generators)

    @property
    def is_on_network(self) -> bool:
        """Whether the heat network has served it until now. Its `carrying_on` is then no fair comparison."""
        return any(name in self.existing or name in self.owned.worn_out for name in self.devices.substations)

    def carrying_on(self) -> "Building":
        """The building if nobody plans. Where its generators suffice it buys nothing, not even a tank.

        Otherwise it renews those that are worn out. If that is not enough it gets the usual one, forbidden or
        not, and in any size it needs. There is no heat network, so a substation counts for nothing.
        """
        if not (substations := set(self.devices.substations)) <= {*self.forbidden} - self.existing.keys():
            existing = {name: size for name, size in self.existing.items() if name not in substations}
            forbidden = (*self.forbidden, *sorted(substations - {*self.forbidden}))
            return structs.replace(self, existing=existing, forbidden=forbidden).carrying_on()
        days = range(0, len(self.heat_kw), HOURS_PER_DAY)
        coldest_day_kw = (
            max(sum(self.heat_kw[start : start + HOURS_PER_DAY]) for start in days) / HOURS_PER_DAY
        )
        lacking_kw = max(self.design_heat_load_kw, coldest_day_kw) - self.existing_firm_kw - 1e-9
        existing, devices, allowed = dict(self.existing), self.devices, {"tank"}
        stock = structs.replace(self.owned, scrappable=())
        if lacking_kw <= 0 and "tank" not in (*existing, *stock.worn_out):
            stock = structs.replace(stock, tank_m3=devices.tank.max_size)
        if lacking_kw > 0:
            renewed = {*stock.worn_out} & devices.generators.keys() - {*self.forbidden}
            allowed |= renewed
            lacking_kw -= sum(self.size_range(name)[1] * self.firm_share(name) for name in renewed)
        if lacking_kw > 0:
            existing.pop(USUAL_GENERATOR, None)
            allowed.add(USUAL_GENERATOR)
            usual, needed_kw = devices[USUAL_GENERATOR], max(self.design_heat_load_kw, *self.heat_kw)
            largest_kw = max(usual.max_size, needed_kw / max(self.firm_share(USUAL_GENERATOR), 0.1))
            devices = structs.replace(
                devices, **{USUAL_GENERATOR: structs.replace(usual, max_size=largest_kw)}
            )
        forbidden = tuple(name for name in devices.names if name not in allowed and name not in existing)
        return structs.replace(
            self, devices=devices, existing=existing, forbidden=forbidden, stock=stock, retrofits=UNSET
        )
