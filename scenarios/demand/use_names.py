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
_NO_HOME = re.compile(r"((nicht|keine?)wohn(gebaeude|haus|nutzung|bau|ung|en)?|nonresidential|^nwg)$")
_DENIAL = re.compile(r"(?i)\b(nicht|keine?)\b")
NO_HOME_USE = "office"
"""For a building of which we know only that it is no home. It stands for commerce and services too."""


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


def is_only_no_home(text: str) -> bool:
    """Such as `Nichtwohngebäude`, which ends like a home."""
    return bool(_NO_HOME.search(squashed(text)))


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> str | None:
    """A use, UNHEATED or UNKNOWN.

    Of a list such as `Hotel, Motel, Pension`, the first known one counts. Mixed use is a home, as in ALKIS.
    """
    names = _names()
    if code := _CODE.fullmatch(text.strip()):
        return names.codes.get(int(code[2])) if code[1] in (None, _BUILDING_CLASS) else UNHEATED
    mixed = (names.words.get(squashed(part)) for part in re.split(r"[,;/+&]| und ", text)[:10])
    if squashed(text) not in names.words and "home" in mixed:
        return "home"
    vague = None
    for part in (text, *re.split(r"[,;/]", text)[:10], text.partition("(")[0]):
        word = squashed(part)
        if word in names.words:
            return names.words[word]
        # "Wohnhaus mit Garage" ends like a garage, and is none.
        head = re.split(r"(?i)[,;/(+&]| (?:mit|und|ohne|für) ", part)[0]
        if is_only_no_home(head):
            vague = NO_HOME_USE
        elif not _DENIAL.search(head) and (found := _by_word_or_ending(squashed(head))):
            return found
    return vague


def _by_word_or_ending(word: str) -> str | None:
    names = _names()
    ending = max((ending for ending in names.endings if word.endswith(ending)), key=len, default="")
    return names.words.get(word) or names.endings.get(ending)
