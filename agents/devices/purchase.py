"""Whether a device is bought (x), at what size, and what that costs a year."""

from dataclasses import dataclass

from agents.building import Building
from protocol.program import Program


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
    investment = 0.0 if name in building.existing else 1 - device.residual_value
    share = economics.capital_recovery_factor * (
        investment + economics.price_factor_general * device.maintenance
    )
    return share * device.fixed_cost_eur, share * device.unit_cost_eur


def meter_cost_eur(building: Building) -> float:
    """Equation (A.7): paid once by a building with a boiler or a CHP unit."""
    economics = building.economics
    return economics.capital_recovery_factor * economics.price_factor_general * building.gas.gas_meter_eur_a


def add(program: Program, building: Building, name: str, sizes: tuple[float, float], sure: bool) -> Purchase:
    """Equations (A.9) and (A.14): the size is 0, or within its range. `sure` settles x = 1."""
    (smallest, largest), (fixed_eur, unit_eur) = sizes, annual_cost_eur(building, name)
    bought = int(program.variables(f"{name}_bought", 1, float(sure), 1.0, fixed_eur, integer=True)[0])
    size = int(program.variables(f"{name}_size", 1, smallest * sure, largest, unit_eur)[0])
    if not sure:
        program.require(1, [(size, 1.0), (bought, -smallest)], lower=0.0)
        program.require(1, [(size, 1.0), (bought, -largest)], upper=0.0)
    return Purchase(name, bought, size, smallest, largest)
