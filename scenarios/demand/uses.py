"""What a building is used for, and what that says about its demand. docs/buildings.md has the sources."""

from typing import NamedTuple

from scenarios.demand.use_names import meaning_of
from scenarios.keys.place import Place, quoted, suggestion

HOME = "home"


class Business(NamedTuple):
    heat_kwh_m2: tuple[float, float, float]
    """Useful heat a year, for buildings up to 1978, up to 2009, and later: KWW sheet 53."""
    hot_water_share: float
    """With process heat: the part that does not depend on the weather.

    The sheet's factors f for the two are shares of the space heat, so this is their sum over 1 + their sum.
    """
    electricity_kwh_m2: float
    """Assumed."""
    electricity_profile: str
    heat_profile: str
    """This and the one before are standard load profiles of BDEW."""
    storeys: float = 2


BUSINESSES = {
    "office": Business((160, 83, 54), 0.057, 40, "g1", "GBD"),
    "school": Business((161, 83, 54), 0.038, 20, "g1", "GKO"),
    "shop": Business((112, 58, 38), 0.057, 80, "g4", "GHA", storeys=1),
    "restaurant": Business((301, 156, 102), 0.306, 120, "g2", "GGA"),
    "hotel": Business((301, 156, 102), 0.306, 70, "g2", "GBH"),
    "hall": Business((186, 97, 63), 0.057, 30, "g2", "GKO", storeys=1),
    "hospital": Business((396, 206, 134), 0.315, 110, "g3", "GBH", storeys=3),
    "workshop": Business((32, 17, 11), 0.2, 30, "g1", "GMK", storeys=1),
}
_FIRST_SHARES = (0.05, 0.03, 0.07, 0.19, 0.19, 0.04, 0.15, 0.1)
FIRST_BUSINESSES = {
    use: business._replace(hot_water_share=share)
    for (use, business), share in zip(BUSINESSES.items(), _FIRST_SHARES, strict=True)
}
"""Those of `demand_model: 1`, from which stored results drew their demand."""


def use_named(word: str) -> str | None:
    """Of a heated building."""
    use = meaning_of(word)
    return use if use == HOME or use in BUSINESSES else None


def known_use(word: str | None, place: Place) -> str:
    use = HOME if word is None else use_named(word)
    if use is None:
        raise place.error(f"use does not know {quoted(word)}. {suggestion(str(word), (HOME, *BUSINESSES))}")
    return use
