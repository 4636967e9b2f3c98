"""What a column's header says about its quantity and its unit, mostly in English or German."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_SPELLED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "€": " eur ", "¢": " ct "})
_SAME = {"euro": "eur", "cent": "ct", "cents": "ct", "watt": "w", "watts": "w", "qm": "m2", "sqm": "m2"}


class Unit(NamedTuple):
    name: str
    factor: float
    per_step: bool = False
    """An amount for each time step, not a rate."""
    offset: float = 0.0


POWER = (
    Unit("kW", 1),
    Unit("W", 1e-3),
    Unit("MW", 1e3),
    Unit("kWh", 1, per_step=True),
    Unit("Wh", 1e-3, per_step=True),
    Unit("MWh", 1e3, per_step=True),
    Unit("kWh/h", 1),
)
PRICE = (Unit("EUR/kWh", 1), Unit("ct/kWh", 1e-2), Unit("EUR/MWh", 1e-3))
IRRADIANCE = (
    Unit("W/m²", 1),
    Unit("kW/m²", 1e3),
    Unit("Wh/m²", 1, per_step=True),
    Unit("kWh/m²", 1e3, per_step=True),
    Unit("J/cm²", 1e4 / 3600, per_step=True),
    Unit("J/m²", 1 / 3600, per_step=True),
    Unit("kJ/m²", 1e3 / 3600, per_step=True),
    Unit("MJ/m²", 1e6 / 3600, per_step=True),
)
TEMPERATURE = (Unit("°C", 1), Unit("K", 1, offset=-273.15), Unit("°F", 5 / 9, offset=-160 / 9))

UNITS = dict.fromkeys(("electricity", "heat", "space_heat", "hot_water"), POWER) | {
    "price": PRICE,
    "temperature": TEMPERATURE,
    "irradiance": IRRADIANCE,
}
"""For each quantity. The first is the one that we compute in."""

# The first match decides, so an "electricity price" is a price and "heat pump electricity" is not heat.
_QUANTITIES = {
    "price": r"price|preis|prijs|prix|precio|prezzo|\beur\b|\bct\b"
    r"|^(?!.*(\b[km]?wh?\b|electricity \d|verbrauch|consum|bezug)).*tarif",
    "temperature": r"(?<!zeits)temp|\bt ?(air|amb|out|2 m)|^t$",
    "irradiance": r"irrad|radiation|radiacion|rayonnement|strah?l[iu]ng|\b([gdb]hi|[db]ni|poa|gti)\b"
    r"|\bk?wh? ?m ?2|\bj cm 2",
    "generation": r"\b(pv|solar)\b|photovolt|export|feed|einspeis|eingespeist|erzeug|generat"
    r"|^(?!.*(heat|waerme)).*produ[ck]"
    r"|yield|ertrag|inje[ck]t|terug|returned|ueberschuss|blind|reactive|\b2 (8|9|29) \d",
    "hot_water": r"hot ?water|warm ?wasser|\b(dhw|tww|ww)\b",
    "space_heat": r"space ?heat|raumwaerme|heizung|heizwaerme",
    "electricity": r"electric|elektri|strom|\b(el|elec)\b|wirk(leistung|arbeit|energie)"
    r"|^(?!.*waerme(?!pumpe)).*bezug",
    "heat": r"heat(?! ?pump)|waerme(?!pumpe)|therm|\bth\b",
}
_TOTAL = re.compile(
    r"(\w*summe|(sub|grand )?totaa?l[es]?|sum|gesamt\w*|insgesamt|average|mean|mittel(wert)?|durchschnitt"
    r"|m(in|ax)(imum)?|(anfangs|end|zaehler)stand|(opening|closing) reading)\b"
)
_OTHER_SPELLINGS = {
    "eurmwhe": "eurmwh",
    "ckwh": "ctkwh",
    "eurctkwh": "ctkwh",
    "fahrenheit": "f",
    "mjhr": "mjm2",
}
_UNIT_ROW_FILLERS = re.compile(
    r"|eur|m[23]|deg|grad|[km]wha|kwkw|ms|h?pa|k?varh?|[av]|units?|einheit(en)?|utc|cet|mez|[dtmyjhs]+"
)
_FOREIGN_UNITS = re.compile(
    r"\b([kmg]j|k?btu|kcal|m 3|kva|kvarh?|gwh?|therms|usd|gbp|chf|[dns][koe]k|pln|czk|huf|p kwh|rp|kwp)\b"
)


def words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text[:300]).casefold().translate(_SPELLED)
    return [_SAME.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", plain)]


def squashed(text: str) -> str:
    """The same for `Roof area (m²)` and `roof_area_m2`."""
    return "".join(words(text))


def parted(text: str) -> str:
    """`HourUTC` and `Hour_UTC` as two words."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text[:300])


@lru_cache(maxsize=4096)
def spoken(text: str) -> str:
    """Plain words without accents, for patterns to search."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", " ".join(words(parted(text)))))


def is_total(label: str) -> bool:
    return bool(_TOTAL.match(spoken(label)))


@lru_cache(maxsize=4096)
def quantity_of(header: str) -> str | None:
    text = spoken(header)
    return next((name for name, pattern in _QUANTITIES.items() if re.search(pattern, text)), None)


def unit_named(text: str, units: tuple[Unit, ...]) -> Unit | None:
    name = re.sub(r"^(deg|grad)|(?<=.)(per|pro|je)(?=.)|elsius$|elvin$", "", squashed(text))
    name = _OTHER_SPELLINGS.get(name, name)
    return next((unit for unit in units if squashed(unit.name) == name), None)


def unit_in(header: str, units: tuple[Unit, ...]) -> Unit | None:
    """The last unit in the header, read as long as it goes: `kWh/m²` is not `kWh`."""
    parts = words(re.sub(r"(?<=[a-z]{3})(k?Wh?|KW[Hh]?|Kwh?)$", r" \1", header))
    for end in range(len(parts), max(len(parts) - 12, 0), -1):
        for start in range(max(end - 4, 0), end):
            if unit := unit_named(" ".join(parts[start:end]), units):
                return unit
    return None


def foreign_unit(header: str) -> str | None:
    found = _FOREIGN_UNITS.search(spoken(header))
    return found[0].replace(" ", "") if found else None


def is_unit(text: str) -> bool:
    return any(unit_named(text, units) for units in (POWER, PRICE, IRRADIANCE, TEMPERATURE))


def is_unit_row(cells: list[str]) -> bool:
    """A row below the header, such as `-, kW, [kWh]`."""
    others = [squashed(cell) for cell in cells if not is_unit(cell)]
    return all(_UNIT_ROW_FILLERS.fullmatch(other) for other in others)
