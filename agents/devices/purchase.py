"""Whether a device is bought (x), at what size, and what that costs a year."""

from dataclasses import dataclass

from agents.building import Building
from protocol.lp.program import Program
from protocol.rules import Array


@dataclass(frozen=True)
class Purchase:
    name: str
    bought: int
    size: int
    smallest: float
    largest: float


def annual_cost_eur(building: Building, name: str) -> tuple[float, float]:
    """Equations (A.4) and (A.5): the fixed part and the part for each unit of size."""
    device, economics = building.devices[name], building.economics
    investment = 1 - device.grant + device.replacements - device.residual_value
    share = economics.capital_recovery_factor * (
        investment * (name not in building.existing) + economics.price_factor_general * device.maintenance
    )
    return share * device.fixed_cost_eur, share * device.unit_cost_eur


def investment_eur(building: Building, sizes: Array) -> tuple[float, float]:
    """What the new devices cost at first, and the part of it that grants pay."""
    whole_eur = granted_eur = 0.0
    for name, size in zip(building.devices.names, sizes.tolist(), strict=True):
        if size > 0 and name not in building.existing:
            device = building.devices[name]
            price_eur = device.fixed_cost_eur + device.unit_cost_eur * size
            whole_eur, granted_eur = whole_eur + price_eur, granted_eur + device.grant * price_eur
    return whole_eur, granted_eur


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
