"""What a column's header says about its quantity and its unit, in English or German."""

import re
import unicodedata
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
    "price": r"price|preis|tarif|\beur\b|\bct\b",
    "temperature": r"(?<!zeits)temp|\bt ?(air|amb|out|2 m)|^t$",
    "irradiance": r"irrad|radiation|strahlung|\b(ghi|dhi|dni|poa)\b|\bk?wh? ?m ?2|^g [hi]$",
    "generation": r"\bpv\b|export|feed|einspeis|erzeug|generation|yield|blind|reactive",
    "hot_water": r"hot ?water|warm ?wasser|\b(dhw|tww|ww)\b",
    "space_heat": r"space ?heat|raumwaerme|heizung|heizwaerme",
    "electricity": r"electric|elektri|strom|\b(el|elec)\b|bezug|wirk(leistung|arbeit|energie)",
    "heat": r"heat|waerme|therm|\bth\b",
}
_UNIT_ROW_FILLERS = re.compile(
    r"|eur|m[23]|deg|grad|[km]wha|kwkw|ms|h?pa|units?|einheit(en)?|utc|cet|mez|[dtmyjhs]+"
)
_FOREIGN_UNITS = re.compile(r"\b([kmg]j|k?btu|kcal|m 3|kva|kvarh?|gwh?|therms|usd|gbp|chf|kwp)\b")


def words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text[:300]).casefold().translate(_SPELLED)
    return [_SAME.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", plain)]


def squashed(text: str) -> str:
    """The same for `Roof area (m²)` and `roof_area_m2`."""
    return "".join(words(text))


def quantity_of(header: str) -> str | None:
    text = " ".join(words(header))
    return next((name for name, pattern in _QUANTITIES.items() if re.search(pattern, text)), None)


def unit_named(text: str, units: tuple[Unit, ...]) -> Unit | None:
    name = re.sub(r"^(deg|grad)|(?<=.)(per|pro|je)(?=.)|elsius$|elvin$", "", squashed(text))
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
    found = _FOREIGN_UNITS.search(" ".join(words(header)))
    return found[0].replace(" ", "") if found else None


def is_unit(text: str) -> bool:
    return any(unit_named(text, units) for units in (POWER, PRICE, IRRADIANCE, TEMPERATURE))


def is_unit_row(cells: list[str]) -> bool:
    """A row below the header, such as `-, kW, [kWh]`."""
    others = [squashed(cell) for cell in cells if not is_unit(cell)]
    return all(_UNIT_ROW_FILLERS.fullmatch(other) for other in others)
