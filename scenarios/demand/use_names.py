"""Finds the use that a word or a cadastre's code stands for. use_names.yaml holds them."""

import re
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import yaml

from scenarios.files.tables.headers import squashed

UNHEATED = "unheated"
UNKNOWN = "unknown"
"""For a word that says no more than that this is a building."""

_BUILDING_CLASS = "31001"
"""ALKIS's other classes are canopies, towers, tanks and the like."""
_CODE = re.compile(r"(?:([35]\d{4})[_ -]?)?(\d{4})(?:\.0)?(?:\W+[^\W\d].*)?")


class _Names(NamedTuple):
    words: dict[str, str]
    endings: dict[str, str]
    codes: dict[int, str]


@cache
def _names() -> _Names:
    uses = yaml.load(Path(__file__).with_suffix(".yaml").read_bytes(), yaml.BaseLoader)
    names, ranges = _Names({}, {}, {}), []
    for use, lists in uses.items():
        words = (use, *lists["words"].split(), *lists.get("alkis_names", ()))
        names.words.update((squashed(word), use) for word in words)
        names.endings.update((squashed(word), use) for word in lists.get("endings", "").split())
        ranges += [(range(int(span[:4]), int(span[-4:]) + 1), use) for span in lists["alkis"].split()]
    for codes, use in sorted(ranges, key=lambda pair: -len(pair[0])):
        names.codes.update(dict.fromkeys(codes, use))
    return names


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> str | None:
    """A use, UNHEATED or UNKNOWN. Of a list such as `Hotel, Motel, Pension`, the first known one counts."""
    names = _names()
    if code := _CODE.fullmatch(text.strip()):
        return names.codes.get(int(code[2])) if code[1] in (None, _BUILDING_CLASS) else UNHEATED
    for part in (text, *re.split(r"[,;/]", text)[:10], text.partition("(")[0]):
        word = squashed(part)
        if word in names.words:
            return names.words[word]
        # "Wohnhaus mit Garage" ends like a garage, and is none.
        head = squashed(re.split(r"(?i)[,;/(+&]| (?:mit|und|ohne|für) ", part)[0])
        ending = max((ending for ending in names.endings if head.endswith(ending)), key=len, default=None)
        if found := names.words.get(head) or (ending and names.endings[ending]):
            return found
    return None
