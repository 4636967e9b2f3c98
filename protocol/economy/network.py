"""A possible heat network, as the market's rules state it: where pipes may lie, and what a plant may buy.

Costs that end in `_eur` are annuities. Hourly series have one value for each hour of the rules.
"""

from msgspec import Struct

from protocol.economy.feeders import Amount


class Purchase(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What a pipe or a device costs if it is there, and for each unit of its size."""

    fixed_eur: float
    unit_eur: float
    fixed_investment: Amount = 0.0
    unit_investment: Amount = 0.0
    """These two are the price in EUR, paid once. They are 0 for what already stands."""
    grant: Amount = 0.0
    """The share of that price which others pay."""

    def annual_eur(self, size: float) -> float:
        return self.fixed_eur + self.unit_eur * size

    def investment_eur(self, size: float) -> float:
        return self.fixed_investment + self.unit_investment * size


class Pipe(Purchase, frozen=True, kw_only=True):
    """Heat may flow either way. Its size is the contracted power behind it, in kW."""

    start: str
    end: str
    length_m: Amount
    loss_kw: Amount


class Connection(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A building that may have a substation."""

    building: str
    node: str
    largest_kw: Amount


class PlantDevice(Purchase, frozen=True, kw_only=True):
    name: str
    smallest: Amount
    largest: Amount
    existing: bool = False
    scrappable: bool = False
    """Whether the plan may do without it, although it exists."""


class PlantGenerator(PlantDevice, frozen=True, kw_only=True):
    """The series are for each hour. All but `output` are for a kWh of heat."""

    kind: str
    output: tuple[Amount, ...]
    """The share of its size that it can give."""
    power_kwh: tuple[float, ...]
    """Electricity drawn; negative if it is made."""
    running_eur: tuple[float, ...]
    fuel: str | None = None
    fuel_kwh: Amount = 0.0
    co2_kg: Amount = 0.0
    """Of the fuel."""
    standing_eur: Amount = 0.0
    """For a year, and paid once for all devices that burn this fuel."""


class PlantTank(PlantDevice, frozen=True, kw_only=True):
    kwh_per_m3: Amount
    loss_per_hour: Amount


class PlantCollector(PlantDevice, frozen=True, kw_only=True):
    """Its largest size is within the plant's area."""

    yield_kw_m2: tuple[Amount, ...]


class Plant(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    node: str
    feeder: str | None = None
    generators: tuple[PlantGenerator, ...]
    tank: PlantTank | None = None
    collector: PlantCollector | None = None

    @property
    def devices(self) -> list[PlantDevice]:
        return [*self.generators, *(each for each in (self.collector, self.tank) if each is not None)]


class Network(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Every connection's node can be reached from the plant's, and no two pipes join the same nodes."""

    pipes: tuple[Pipe, ...]
    connections: tuple[Connection, ...]
    plant: Plant
    simultaneity: Amount = 1.0
    """The share of all contracted power that the plant's generators must reach, beside the losses."""
