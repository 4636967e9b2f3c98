"""A battery. It never charges and discharges in the same hour, though a negative price would pay for that."""

import numpy as np

from agents.devices import storage
from agents.devices.generator import Running
from agents.devices.purchase import Purchase
from agents.parameters import Battery
from protocol.program import Index, Program


def balance(
    program: Program,
    battery: Battery,
    purchase: Purchase,
    flows: tuple[Index, Index, Index],
    charging: Running,
    start_kwh: float | None,
) -> None:
    """Equations (A.20), (A.21) and (A.24) to (A.26). `flows` are charge, discharge and level."""
    charge, discharge, level = flows
    hours = len(level)
    inflows = [(charge, battery.charge_efficiency), (discharge, -1 / battery.discharge_efficiency)]
    storage.balance(program, level, (purchase.size, 1.0), battery.loss_per_hour, inflows, 0.0, start_kwh)
    rates = (
        (charge, battery.charge_kw, battery.charge_kw_per_kwh),
        (discharge, battery.discharge_kw, battery.discharge_kw_per_kwh),
    )
    for power, base_kw, per_kwh in rates:
        program.require(hours, [(power, -1.0), (purchase.bought, base_kw), (purchase.size, per_kwh)], 0.0)
    if isinstance(charging, np.ndarray):
        program.require(hours, [(np.where(charging, discharge, charge), 1.0)], upper=0.0)
    elif charging == "binary":
        direction = program.variables("battery_charging", hours, upper=1.0, integer=True)
        most_in, most_out = (base_kw + per_kwh * purchase.largest for _, base_kw, per_kwh in rates)
        program.require(hours, [(charge, 1.0), (direction, -most_in)], upper=0.0)
        program.require(hours, [(discharge, 1.0), (direction, most_out)], upper=most_out)
