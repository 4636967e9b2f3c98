"""Whether a device is bought (x), at what size, and what that costs a year."""

from dataclasses import dataclass
from typing import NamedTuple

from agents.building import Building
from agents.parameters import Device
from protocol.lp.program import Program
from protocol.rules import Array


@dataclass(frozen=True)
class Purchase:
    name: str
    bought: int
    size: int
    smallest: float
    largest: float


class Price(NamedTuple):
    """Of one purchase."""

    investment_eur: float
    grant_eur: float
    capital_eur: float
    """Its annual cost without the upkeep."""


def _paid_share(device: Device) -> float:
    """Equation (A.4): what each EUR of a new device's price comes to over the period."""
    return 1 - device.grant + device.replacements - device.residual_value


def annual_cost_eur(building: Building, name: str) -> tuple[float, float]:
    """Equations (A.4) and (A.5): the fixed part and the part for each unit of size."""
    device, economics = building.devices[name], building.economics
    investment = _paid_share(device)
    share = economics.capital_recovery_factor * (
        investment * (name not in building.existing) + economics.price_factor_general * device.maintenance
    )
    return share * device.fixed_cost_eur, share * device.unit_cost_eur


def prices(building: Building, sizes: Array) -> dict[str, Price]:
    """Of each device that is newly bought."""
    found = {}
    for name, size in zip(building.devices.names, sizes.tolist(), strict=True):
        if size > 0 and name not in building.existing:
            device = building.devices[name]
            price_eur = device.fixed_cost_eur + device.unit_cost_eur * size
            capital_eur = building.economics.capital_recovery_factor * _paid_share(device) * price_eur
            found[name] = Price(price_eur, device.grant * price_eur, capital_eur)
    return found


def investment_eur(building: Building, sizes: Array) -> tuple[float, float]:
    """What the new devices cost at first, and the part of it that grants pay."""
    bought = prices(building, sizes).values()
    return sum((each.investment_eur for each in bought), 0.0), sum((each.grant_eur for each in bought), 0.0)


def add(
    program: Program, name: str, sizes: tuple[float, float], costs_eur: tuple[float, float], sure: bool
) -> Purchase:
    """Equations (A.9) and (A.14): the size is 0, or within its range. `sure` settles x = 1."""
    (smallest, largest), (fixed_eur, unit_eur) = sizes, costs_eur
    bought = int(program.variables(f"{name}_bought", 1, float(sure), 1.0, fixed_eur, integer=True)[0])
    size = int(program.variables(f"{name}_size", 1, smallest * sure, largest, unit_eur)[0])
    if not sure:
        program.require(1, [(size, 1.0), (bought, -smallest)], lower=0.0)
        program.require(1, [(size, 1.0), (bought, -largest)], upper=0.0)
    return Purchase(name, bought, size, smallest, largest)
