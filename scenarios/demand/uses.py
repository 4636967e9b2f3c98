"""What a building is used for, and what that says about its demand. docs/buildings.md has the sources."""

from typing import NamedTuple

from scenarios.files.tables.headers import squashed
from scenarios.keys.place import Place, quoted, suggestion

HOME = "home"


class Business(NamedTuple):
    heat_kwh_m2: tuple[float, float, float]
    """Useful heat a year, for buildings up to 1978, up to 2009, and later: KWW sheet 53."""
    hot_water_share: float
    """With process heat: the part that does not depend on the weather, from the same sheet."""
    electricity_kwh_m2: float
    """Assumed."""
    electricity_profile: str
    heat_profile: str
    """This and the one before are standard load profiles of BDEW."""
    storeys: float = 2


BUSINESSES = {
    "office": Business((160, 83, 54), 0.05, 40, "g1", "GBD"),
    "school": Business((161, 83, 54), 0.03, 20, "g1", "GKO"),
    "shop": Business((112, 58, 38), 0.07, 80, "g4", "GHA", storeys=1),
    "restaurant": Business((301, 156, 102), 0.19, 120, "g2", "GGA"),
    "hotel": Business((301, 156, 102), 0.19, 70, "g2", "GBH"),
    "hall": Business((186, 97, 63), 0.04, 30, "g2", "GKO", storeys=1),
    "hospital": Business((396, 206, 134), 0.15, 110, "g3", "GBH", storeys=3),
    "workshop": Business((32, 17, 11), 0.1, 30, "g1", "GMK", storeys=1),
}

# German words, and the values of OpenStreetMap's tags building, amenity and tourism.
_WORDS = {
    HOME: "house residential detached semidetached_house semi terrace bungalow farm apartments apartment "
    "flats dormitory dwelling wohnen wohnhaus wohngebäude "
    "einfamilienhaus mehrfamilienhaus reihenhaus efh mfh",
    "office": "offices commercial government public civic townhall bank doctors police post_office "
    "fire_station büro bürogebäude verwaltung praxis",
    "school": "kindergarten childcare college university library education schule kita",
    "shop": "retail supermarket kiosk pharmacy store laden geschäft handel supermarkt",
    "restaurant": "cafe café pub bar fast_food gaststätte",
    "hotel": "guest_house hostel motel nursing_home social_facility pension heim pflegeheim",
    "hall": "sport sports sports_hall sports_centre gym community_centre theatre cinema museum church chapel "
    "mosque synagogue temple place_of_worship halle sporthalle turnhalle kirche",
    "hospital": "clinic healthcare krankenhaus klinik",
    "workshop": "industrial manufacture warehouse werkstatt gewerbe",
}
_USES = {squashed(word): use for use, words in _WORDS.items() for word in (use, *words.split())}


def use_named(word: str) -> str | None:
    return _USES.get(squashed(word))


def known_use(word: str | None, place: Place) -> str:
    use = HOME if word is None else use_named(word)
    if use is None:
        raise place.error(f"use does not know {quoted(word)}. {suggestion(str(word), _WORDS)}")
    return use
