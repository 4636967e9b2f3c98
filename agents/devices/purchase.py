"""Whether a device is bought (x), at what size, and what that costs a year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from msgspec import UNSET

from agents.building import Building
from agents.parameters import Device
from protocol.lp.held import Guess
from protocol.lp.program import Program, Values
from protocol.rules import Array

_CRUMB = 1e-6


@dataclass(frozen=True)
class Purchase:
    name: str
    bought: int
    size: int
    smallest: float
    largest: float
    excess: int | None = None
    """The size beyond the grant's ceiling, where that costs more."""


class Surcharge(NamedTuple):
    """What a device costs beyond its straight line, since its grant stops growing at the ceiling."""

    from_size: float = 0.0
    unit_eur: float = 0.0
    """For each unit of size beyond that."""


class Price(NamedTuple):
    """Of one purchase."""

    investment_eur: float
    grant_eur: float
    capital_eur: float
    """Its annual cost without the upkeep."""


def _new_and_kept_eur(building: Building, name: str) -> tuple[Array, Array]:
    """The price of what is bought and of what is there, each as a fixed part and a part for each unit."""
    device, tank_m3 = building.devices[name], building.owned.tank_m3 if name == "tank" else 0.0
    price_eur = np.array([device.fixed_cost_eur, device.unit_cost_eur])
    if name in building.existing or tank_m3 >= device.max_size:
        kept_eur = price_eur
    elif tank_m3:
        kept_eur = np.array([price_eur @ (1, tank_m3), 0.0])
    else:
        kept_eur = np.zeros(2)
    return price_eur - kept_eur, kept_eur


def _granted_eur(device: Device, new_eur: Array) -> Array:
    """The line that holds at the smallest size."""
    ceiling_eur = device.grant_ceiling_eur
    if ceiling_eur is not UNSET and new_eur @ (1, device.min_size) >= ceiling_eur - _CRUMB:
        return np.array([device.grant * ceiling_eur, 0.0])
    return device.grant * new_eur


def _lost_grant(building: Building, name: str) -> Surcharge:
    """Where the price passes the ceiling within the range of sizes."""
    device, (fixed_eur, unit_eur) = building.devices[name], _new_and_kept_eur(building, name)[0].tolist()
    if device.grant_ceiling_eur is UNSET:
        return Surcharge()
    granted_size_eur = device.grant_ceiling_eur - fixed_eur
    if not unit_eur * device.min_size + _CRUMB < granted_size_eur < unit_eur * device.max_size:
        return Surcharge()
    return Surcharge(granted_size_eur / unit_eur, device.grant * unit_eur)


def annual_surcharge(building: Building, name: str) -> Surcharge:
    """On top of `annual_cost_eur`. It keeps the cost convex in the size, so it needs no binary."""
    lost = _lost_grant(building, name)
    return Surcharge(lost.from_size, building.economics.capital_recovery_factor * lost.unit_eur)


def excess(size: Values, from_size: Values) -> Array:
    return np.asarray(np.maximum(np.subtract(size, from_size), 0.0))


def _capital_eur(building: Building, name: str, new_eur: Array) -> Array:
    """Equation (A.4)."""
    device = building.devices[name]
    paid_eur = (1 + device.replacements - device.residual_value) * new_eur - _granted_eur(device, new_eur)
    return building.economics.capital_recovery_factor * paid_eur


def annual_cost_eur(building: Building, name: str) -> tuple[float, float]:
    """Equations (A.4) and (A.5): the fixed part and the part for each unit of size."""
    device, economics = building.devices[name], building.economics
    new_eur, kept_eur = _new_and_kept_eur(building, name)
    upkeep_eur_a = device.maintenance * (new_eur + kept_eur) + (device.maintenance_eur_a or 0.0, 0.0)
    keeping_eur = (
        building.owned.renewals.get(name, 0.0) * kept_eur + economics.price_factor_general * upkeep_eur_a
    )
    annual_eur = _capital_eur(building, name, new_eur) + economics.capital_recovery_factor * keeping_eur
    return float(annual_eur[0]), float(annual_eur[1])


def prices(building: Building, sizes: Array) -> dict[str, Price]:
    """Of each device that is newly bought, and of the volume that is added to a tank."""
    found = {}
    for name, size in zip(building.devices.names, sizes.tolist(), strict=True):
        owned = building.owned.tank_m3 + _CRUMB if name == "tank" else 0.0
        if size > owned and name not in building.existing:
            new_eur = _new_and_kept_eur(building, name)[0]
            granted_eur = _granted_eur(building.devices[name], new_eur)
            lines = (new_eur, granted_eur, _capital_eur(building, name, new_eur))
            price_eur, grant_eur, capital_eur = (float(line @ (1, size)) for line in lines)
            lost = _lost_grant(building, name)
            lost_eur = lost.unit_eur * float(excess(size, lost.from_size))
            capital_eur += building.economics.capital_recovery_factor * lost_eur
            found[name] = Price(price_eur, grant_eur - lost_eur, capital_eur)
    return found


def retrofit_price(building: Building) -> Price | None:
    """Of the retrofit that leads to this envelope, unless it is there already."""
    works = building.retrofitted
    if works is UNSET or not works.investment_eur:
        return None
    return Price(works.investment_eur, works.grant_eur, works.capital_eur)


def investment_eur(building: Building, sizes: Array) -> tuple[float, float]:
    """What the new devices and the retrofit cost at first, and the part of it that grants pay."""
    bought = [each for each in (*prices(building, sizes).values(), retrofit_price(building)) if each]
    return sum((each.investment_eur for each in bought), 0.0), sum((each.grant_eur for each in bought), 0.0)


def add(
    program: Program,
    name: str,
    sizes: tuple[float, float],
    costs_eur: tuple[float, float],
    surcharge: Surcharge,
    sure: bool,
) -> Purchase:
    """Equations (A.9) and (A.14): the size is 0, or within its range. `sure` settles x = 1."""
    (smallest, largest), (fixed_eur, unit_eur) = sizes, costs_eur
    bought = int(program.variables(f"{name}_bought", 1, float(sure), 1.0, fixed_eur, integer=True)[0])
    size = int(program.variables(f"{name}_size", 1, smallest if sure else 0.0, largest, unit_eur)[0])
    if not sure:
        program.require(1, [(size, 1.0), (bought, -smallest)], lower=0.0)
        program.require(1, [(size, 1.0), (bought, -largest)], upper=0.0)
    if not surcharge.unit_eur:
        return Purchase(name, bought, size, smallest, largest)
    beyond = int(program.variables(f"{name}_excess", 1, upper=largest, cost=surcharge.unit_eur)[0])
    program.require(1, [(beyond, 1.0), (size, -1.0), (bought, surcharge.from_size)], lower=0.0)
    return Purchase(name, bought, size, smallest, largest, beyond)


def guessing(purchases: Mapping[int, Purchase], sizes: Array) -> Guess:
    """The purchases' variables at these sizes."""
    columns = [column for each in purchases.values() for column in (each.bought, each.size)]
    values = [value for k in purchases for value in (float(sizes[k] > 0), sizes[k])]
    return Guess(np.array(columns, dtype=np.int64), np.array(values))
