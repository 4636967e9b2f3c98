"""What a building really has and does, from its own result files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from agents.parameters import GENERATORS
from coordinator.output import tables
from coordinator.study.leak.household import MAKES_POWER, PUMPS_HEAT
from protocol.errors import InputError
from protocol.names import folder_name
from protocol.rules import Array

TRAITS = (MAKES_POWER, PUMPS_HEAT, "battery", "vehicles")


@dataclass(frozen=True)
class Truth:
    electricity_kw: Array
    power_kw: dict[str, Array]
    """For each of the traits that the building has, what that adds to its net load."""


def read(results: Path, building: str, hours: int) -> Truth:
    folder = results / "buildings" / folder_name(building)
    path, design = folder / "dispatch.csv", tables.read_json(folder / "design.json")
    try:
        dispatch = pd.read_csv(path, dtype=float)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Run the scenario again.") from None

    def column(name: str) -> Array:
        if name not in dispatch or len(dispatch) != hours or not np.isfinite(dispatch[name]).all():
            raise InputError(f"{path} does not have {name} for all {hours} hours. Run the scenario again.")
        return np.asarray(dispatch[name], dtype=float)

    try:
        owned = [name for name, size in design["sizes"].items() if size > 0]
        kinds = dict(design.get("kinds") or zip(GENERATORS, GENERATORS, strict=True))
    except (KeyError, AttributeError, TypeError, ValueError):
        raise InputError(f"{folder / 'design.json'} is damaged. Run the scenario again.") from None
    power_kw = {}
    for kind, sign in ((MAKES_POWER, -1), (PUMPS_HEAT, 1)):
        if units := [name for name in owned if kinds.get(name) == kind]:
            power_kw[kind] = sign * np.sum([column(f"{name}_power_kw") for name in units], axis=0)
    if "battery" in owned:
        power_kw["battery"] = column("battery_charge_kw") - column("battery_discharge_kw")
    if "vehicle_kw" in dispatch and column("vehicle_kw").any():
        power_kw["vehicles"] = column("vehicle_kw")
    return Truth(column("electricity_kw"), power_kw)
