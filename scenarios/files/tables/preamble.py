"""What a file says about itself above and below its data: its place, its clock, and what its columns mean."""

import re
from collections.abc import Sequence
from itertools import pairwise
from unicodedata import normalize

from scenarios.files.tables.headers import squashed, words
from scenarios.files.tables.numbers import readings
from scenarios.files.tables.workbook import Row, cell_text

_BEFORE = "of the preceding step"
# Weather services explain these names in their manuals, and not in their files.
_GLOSSARY = {
    squashed(name): meaning
    for names, meaning in {
        "MESS_DATUM reference_timestamp valid_time": "time in UTC",
        "TT_TU TT_10 TL tre200h0 tre200s0 Tdry dry_bulb": "air temperature",
        "FG_LBERG": f"global horizontal irradiance {_BEFORE} (J/cm²)",
        "FD_LBERG": f"diffuse horizontal irradiance {_BEFORE} (J/cm²)",
        "GS_10": "global horizontal irradiance (J/cm²)",
        "DS_10": "diffuse horizontal irradiance (J/cm²)",
        "ssrd": f"global horizontal irradiance {_BEFORE} (J/m²)",
        "shortwave_radiation gre000h0 gre000z0": f"global horizontal irradiance {_BEFORE}",
        "diffuse_radiation ods000h0 ods000z0": f"diffuse horizontal irradiance {_BEFORE}",
        "direct_radiation": f"beam horizontal irradiance {_BEFORE}",
        "direct_normal_irradiance": f"beam normal irradiance {_BEFORE}",
        "global_tilted_irradiance": f"global irradiance on the inclined plane {_BEFORE}",
        "G(h) ALLSKY_SFC_SW_DWN swgdn cglo rsds": "global horizontal irradiance",
        "Gd(h) ALLSKY_SFC_SW_DIFF": "diffuse horizontal irradiance",
        "Gb(n) ALLSKY_SFC_SW_DNI": "beam normal irradiance",
        "G(i)": "global irradiance on the inclined plane",
        "Gb(i)": "beam irradiance on the inclined plane",
        "Gd(i)": "diffuse irradiance on the inclined plane",
        "Gr(i)": "reflected irradiance on the inclined plane",
    }.items()
    for name in names.split()
}
_BRACKETS = re.compile(r"\([^)]*\)|\[[^]]*]")
_BULLET = re.compile(r"^[#*\s]*(\d\d?\. +)?")
_VALUE = r"\b[\"'\s:=]*([-+]?\d+(?:[.,]\d+)?)(?:° ?(\d\d?)')?[°\s]*([NSEWO]\b)?"


def lines_of(rows: Sequence[Row]) -> list[str]:
    """Each row as a line, and `name: value` for a row of names that stands above a row of values."""
    texts = [[normalize("NFKC", cell_text(cell)[:500]) for cell in row[:100]] for row in rows]
    lines = [" ".join(row).strip() for row in texts]
    for names, values in pairwise(texts):
        if len(names) > 1 and not any(map(readings, names)) and any(map(readings, values)):
            lines += [
                f"{name}: {value}" for name, value in zip(names, values, strict=False) if name and value
            ]
    return lines


def legend(header: str, lines: Sequence[str]) -> str:
    """The line that explains a column's name, and what the glossary knows of it."""
    name = _BULLET.sub("", header)
    spelled = r"[\W_]*".join(map(re.escape, words(name)))
    explains = re.compile(rf"{spelled}[)\]]?[\s:=.](.*)", re.IGNORECASE)
    own = (found[1] for line in lines if spelled and (found := explains.match(_BULLET.sub("", line))))
    known = _GLOSSARY.get(squashed(name)) or _GLOSSARY.get(squashed(_BRACKETS.sub("", name)), "")
    return f"{next(own, '')[:200]} {known}".strip()


def stated_number(lines: Sequence[str], names: str) -> float | None:
    """The number that follows one of the names. South and west count as negative."""
    pattern = re.compile(rf"\b(?:{names}){_VALUE}", re.IGNORECASE)
    for found in filter(None, (pattern.search(_BRACKETS.sub("", line)) for line in lines)):
        number = float(found[1].replace(",", "."))
        number += int(found[2] or 0) / (-60 if found[1].startswith("-") else 60)
        return -abs(number) if found[3] in ("S", "W") else number
    return None


def stated_position(lines: Sequence[str]) -> tuple[float, float] | None:
    latitude = stated_number(lines, "latitude|lat|breite|breitengrad")
    longitude = stated_number(lines, "longitude|long?|lng|länge|laenge|längengrad")
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 360:
        return None
    return latitude, (longitude - 360 if longitude > 180 else longitude)
