"""What the report and the owner's sheet say of a building's inputs. The plan depends on none of it."""

from typing import NamedTuple

from scenarios.buildings.estimates import Completed
from scenarios.demand.uses import BUSINESSES

METERED, BILLED = "given profiles", "annual bills"


class Particulars(NamedTuple):
    dwellings: int
    """0 if nobody lives there, or if the number is not known."""
    heat_from: str
    """This and the next are METERED, BILLED, or what the demand is estimated from."""
    electricity_from: str
    estimated: dict[str, str]
    """For each key that was not given, what it comes from."""


def particulars(completed: Completed) -> Particulars:
    keys, estimated = completed.keys, completed.estimated

    def origin(metered: object, annual_key: str, otherwise: str) -> str:
        if metered:
            return METERED
        return otherwise if getattr(keys, annual_key) is None else estimated.get(annual_key, BILLED)

    return Particulars(
        0 if keys.use in BUSINESSES else keys.apartments or (1 if keys.residents else 0),
        origin(keys.profile or keys.heat or keys.space_heat, "annual_heat_kwh", "design heat load"),
        origin(keys.profile or keys.electricity, "annual_electricity_kwh", "residents"),
        estimated,
    )
