"""A battery. It never charges and discharges in the same hour, though a negative price would pay for that."""

import numpy as np

from agents.building import Building
from agents.devices import purchase
from agents.devices.generator import Running
from protocol.economy import storage
from protocol.lp.program import Index, Program


def of(building: Building) -> storage.Batteries:
    """The one battery that the building has or may buy."""
    battery, (smallest_kwh, largest_kwh) = building.devices.battery, building.size_range("battery")
    fixed_eur, unit_eur = purchase.annual_cost_eur(building, "battery")
    return storage.Batteries(
        count=float(largest_kwh > 0),
        smallest_kwh=smallest_kwh,
        largest_kwh=largest_kwh,
        fixed_eur=fixed_eur,
        unit_eur=unit_eur,
        charge_kw=battery.charge_kw,
        discharge_kw=battery.discharge_kw,
        charge_kw_per_kwh=battery.charge_kw_per_kwh,
        discharge_kw_per_kwh=battery.discharge_kw_per_kwh,
        charge_efficiency=battery.charge_efficiency,
        discharge_efficiency=battery.discharge_efficiency,
        loss_per_hour=battery.loss_per_hour,
    )


def keep_one_direction(
    program: Program, battery: storage.Batteries, charge: Index, discharge: Index, charging: Running
) -> None:
    hours = len(charge)
    if isinstance(charging, np.ndarray):
        program.require(hours, [(np.where(charging, discharge, charge), 1.0)], upper=0.0)
    elif charging == "binary":
        direction = program.variables("battery_charging", hours, upper=1.0, integer=True)
        most_in, most_out = battery.rates_kw(battery.largest_kwh)
        program.require(hours, [(charge, 1.0), (direction, -most_in)], upper=0.0)
        program.require(hours, [(discharge, 1.0), (direction, most_out)], upper=most_out)
