"""Every technical and economic parameter, with its default, under its key in a scenario.

Defaults come from Appendix A.5 of the paper. It omits efficiencies, the COP curve and the collector
constants; those are assumptions, listed in docs/model.md.
"""

from collections.abc import Sequence
from typing import Annotated, TypeAlias

import numpy as np
from msgspec import UNSET, Meta, Struct, UnsetType, field

from protocol.rules import Array

NonNegative = Annotated[float, Meta(ge=0, le=1e9)]
Positive = Annotated[float, Meta(gt=0, le=1e9)]
Share = Annotated[float, Meta(ge=0, le=1)]
Efficiency = Annotated[float, Meta(gt=0, le=1)]
FuelEfficiency = Annotated[float, Meta(gt=0, le=1.2)]  # on the lower heating value, so it may exceed 1
HourlyLoss = Annotated[float, Meta(ge=0, le=0.5)]
Celsius = Annotated[float, Meta(ge=-90, le=200)]

GAS = "gas"
MOST_GENERATORS = 10
"""For one building. The mixes that an agent must bound double with each."""

USUAL_GENERATOR = "boiler"
"""What a building that plans nothing heats with."""

GENERATORS = ("boiler", "chp", "heater", "heat_pump")
DEVICES = (*GENERATORS, "pv", "solar_thermal", "tank", "battery")
SUBSTATION = "substation"
GENERATOR_KINDS = (*GENERATORS, SUBSTATION)
UNITS = dict.fromkeys(GENERATOR_KINDS, "kW")
UNITS |= {"pv": "m²", "solar_thermal": "m²", "tank": "m³", "battery": "kWh"}


class Record(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Base of all parameter tables. A key that is UNSET stays out of files and hashes."""


class Economics(Record, frozen=True, kw_only=True):
    """The factors of VDI 2067: CRF, b_el, b_gas and b_infl."""

    capital_recovery_factor: Positive = 0.1295
    price_factor_electricity: Positive = 9.8146
    price_factor_gas: Positive = 9.1647
    price_factor_general: Positive = 8.2838


class GasTariff(Record, frozen=True, kw_only=True):
    gas_boiler_eur_kwh: NonNegative = 0.0693
    gas_chp_eur_kwh: NonNegative = 0.0608
    gas_meter_eur_a: NonNegative = 157.0
    chp_subsidy_eur_kwh: NonNegative = 0.0541


class Fuel(Record, frozen=True, kw_only=True):
    price_eur_kwh: NonNegative
    co2_kg_kwh: NonNegative
    standing_eur_a: NonNegative = 0.0
    """Paid once by each building that has a device for this fuel."""
    limit_kwh_a: Annotated[float, Meta(ge=0, le=1e12)] | UnsetType = UNSET
    """On all that the neighbourhood burns. The market keeps it, and no building does."""


class Device(Record, frozen=True, kw_only=True):
    fixed_cost_eur: NonNegative
    unit_cost_eur: NonNegative
    residual_value: Share
    maintenance: Share
    min_size: NonNegative
    max_size: Positive
    grant: Share = 0.0
    """The share of the first investment that others pay."""
    replacements: NonNegative = 0.0
    """The present value of all replacements within the period, as a share of the first investment."""
    maintenance_eur_a: NonNegative | UnsetType = UNSET
    """Beside the share `maintenance`."""
    grant_ceiling_eur: NonNegative | UnsetType = UNSET
    """The grant is paid on no more of the investment than this."""


class Generator(Device, frozen=True, kw_only=True, tag_field="kind"):
    min_load: Share
    output_temperatures_c: tuple[Celsius, ...] | UnsetType = UNSET
    output: tuple[Annotated[float, Meta(ge=0, le=5)], ...] | UnsetType = UNSET
    """The share of its size that it can give at each of those air temperatures."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def least_output(self) -> float:
        """In any weather."""
        return min(self.output or (1.0,))

    def output_at(self, temperature_c: Sequence[float]) -> Array | float:
        """Linear between the points of its curve, and flat outside them."""
        if self.output is UNSET or self.output_temperatures_c is UNSET:
            return 1.0
        return np.interp(temperature_c, self.output_temperatures_c, self.output)


class Burner(Generator, frozen=True, kw_only=True):
    fuel: str = GAS


class Boiler(Burner, frozen=True, kw_only=True, tag="boiler"):
    fixed_cost_eur: NonNegative = 1010.30
    unit_cost_eur: NonNegative = 47.60
    residual_value: Share = 0.3070
    maintenance: Share = 0.025
    min_size: NonNegative = 11.0
    max_size: Positive = 66.3
    min_load: Share = 0.2449
    efficiency: FuelEfficiency = 0.95


class Chp(Burner, frozen=True, kw_only=True, tag="chp"):
    fixed_cost_eur: NonNegative = 11208.21
    unit_cost_eur: NonNegative = 646.37
    residual_value: Share = 0.2046
    maintenance: Share = 0.08
    min_size: NonNegative = 0.7
    max_size: Positive = 36.1
    min_load: Share = 0.7492
    efficiency: FuelEfficiency = 0.90
    heat_to_power: Positive = 2.5


class Heater(Generator, frozen=True, kw_only=True, tag="heater"):
    fixed_cost_eur: NonNegative = 161.50
    unit_cost_eur: NonNegative = 4.56
    residual_value: Share = 0.3070
    maintenance: Share = 0.03
    min_size: NonNegative = 2.0
    max_size: Positive = 12.0
    min_load: Share = 1.0
    efficiency: Efficiency = 1.0


class HeatPump(Generator, frozen=True, kw_only=True, tag="heat_pump"):
    fixed_cost_eur: NonNegative = 2935.60
    unit_cost_eur: NonNegative = 599.44
    residual_value: Share = 0.2729
    maintenance: Share = 0.025
    min_size: NonNegative = 3.1
    max_size: Positive = 17.4
    min_load: Share = 1.0
    cop_temperatures_c: tuple[Celsius, ...] = (-20.0, -15.0, -7.0, -3.0, 0.0, 2.0, 7.0, 10.0, 20.0)
    cop: tuple[Positive, ...] = (1.88, 2.11, 2.35, 2.65, 2.85, 3.04, 3.86, 4.18, 5.48)


class Substation(Generator, frozen=True, kw_only=True, tag=SUBSTATION):
    """Takes its heat from the network, kWh for kWh. Its size is the contracted power."""

    fixed_cost_eur: NonNegative = 4000.0
    unit_cost_eur: NonNegative = 135.0
    residual_value: Share = 0.0
    maintenance: Share = 0.015
    min_size: NonNegative = 5.0
    max_size: Positive = 1000.0
    min_load: Annotated[float, Meta(ge=0, le=0)] = 0.0


class Pv(Device, frozen=True, kw_only=True):
    fixed_cost_eur: NonNegative = 0.0
    unit_cost_eur: NonNegative = 158.19
    residual_value: Share = 0.3070
    maintenance: Share = 0.01
    min_size: NonNegative = 1.32
    max_size: Positive = 1e9  # the roof is the limit
    efficiency: Efficiency = 0.165
    inverter_efficiency: Efficiency = 0.97
    power_per_kelvin: Annotated[float, Meta(ge=-0.02, le=0.02)] = -0.0042
    noct_c: Celsius = 46.0


class SolarThermal(Device, frozen=True, kw_only=True):
    fixed_cost_eur: NonNegative = 0.0
    unit_cost_eur: NonNegative = 221.47
    residual_value: Share = 0.3070
    maintenance: Share = 0.015
    min_size: NonNegative = 0.89
    max_size: Positive = 1e9  # the roof is the limit
    efficiency: Efficiency = 0.78
    loss_w_m2k: NonNegative = 3.4
    loss_w_m2k2: NonNegative = 0.015
    fluid_temperature_c: Celsius = 35.0


class Tank(Device, frozen=True, kw_only=True):
    fixed_cost_eur: NonNegative = 602.11
    unit_cost_eur: NonNegative = 630.70
    residual_value: Share = 0.3070
    maintenance: Share = 0.02
    min_size: NonNegative = 0.12
    max_size: Positive = 2.0
    loss_per_hour: HourlyLoss = 0.0052
    spread_k: Positive = 40.0

    @property
    def kwh_per_m3(self) -> float:
        """Equation (A.22), for water."""
        return 1000 * 4.18 / 3600 * self.spread_k


class Battery(Device, frozen=True, kw_only=True):
    fixed_cost_eur: NonNegative = 4804.54
    unit_cost_eur: NonNegative = 893.58
    residual_value: Share = 0.2046
    maintenance: Share = 0.01
    min_size: NonNegative = 2.3
    max_size: Positive = 11.6
    loss_per_hour: HourlyLoss = 0.0
    charge_efficiency: Efficiency = 0.9776
    discharge_efficiency: Efficiency = 0.9776
    charge_kw: NonNegative = 2.190
    charge_kw_per_kwh: NonNegative = 0.443
    discharge_kw: NonNegative = 2.433
    discharge_kw_per_kwh: NonNegative = 0.148


AnyGenerator: TypeAlias = Boiler | Chp | Heater | HeatPump | Substation


class Devices(Record, frozen=True, kw_only=True):
    boiler: Boiler = field(default_factory=Boiler)
    chp: Chp = field(default_factory=Chp)
    heater: Heater = field(default_factory=Heater)
    heat_pump: HeatPump = field(default_factory=HeatPump)
    pv: Pv = field(default_factory=Pv)
    solar_thermal: SolarThermal = field(default_factory=SolarThermal)
    tank: Tank = field(default_factory=Tank)
    battery: Battery = field(default_factory=Battery)
    further: dict[str, AnyGenerator] = field(default_factory=dict)
    """The generators that a catalogue or a scenario adds, under names that are users' text."""

    @property
    def generators(self) -> dict[str, AnyGenerator]:
        return {name: getattr(self, name) for name in GENERATORS} | self.further

    @property
    def substations(self) -> tuple[str, ...]:
        return tuple(name for name, unit in self.further.items() if isinstance(unit, Substation))

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.generators, *DEVICES[len(GENERATORS) :])

    def unit(self, name: str) -> str:
        """Of the device's size."""
        return UNITS[self.further[name].kind if name in self.further else name]

    def __getitem__(self, name: str) -> Device:
        device: Device = self.further[name] if name in self.further else getattr(self, name)
        return device
