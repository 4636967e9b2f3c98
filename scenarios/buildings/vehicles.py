"""A building's cars: what they need each day, and when they are there to get it."""

import numpy as np

from agents.building import Vehicles
from protocol.rules import HOURS_PER_DAY
from scenarios.keys.place import Place
from scenarios.keys.schema import VehicleKeys


def resolve_vehicles(keys: VehicleKeys | None, days: int, place: Place) -> Vehicles | None:
    if keys is None or keys.count * keys.daily_kwh == 0:
        return None
    if len(keys.away) not in (0, 2):
        raise place.error(
            f"vehicles.away has {len(keys.away)} entries. Give the hour of leaving and the hour of return, "
            "such as [7, 17], or [] for cars that stay at home."
        )
    leaves, returns = keys.away or (0, 0)
    hours_away = HOURS_PER_DAY if returns - leaves == HOURS_PER_DAY else (returns - leaves) % HOURS_PER_DAY
    at_home = (np.arange(HOURS_PER_DAY) - leaves) % HOURS_PER_DAY >= hours_away
    most_kwh = keys.charger_kw * int(at_home.sum())
    if keys.daily_kwh > most_kwh * (1 + 1e-12):
        raise place.error(
            f"each vehicle needs {keys.daily_kwh:g} kWh a day, but {keys.charger_kw:g} kW in its "
            f"{at_home.sum()} hours at home give at most {most_kwh:g} kWh. "
            "Raise vehicles.charger_kw, shorten vehicles.away, or lower vehicles.daily_kwh."
        )
    return Vehicles(
        daily_kwh=keys.count * keys.daily_kwh,
        charger_kw=np.tile(at_home * keys.count * keys.charger_kw, days).tolist(),
    )
