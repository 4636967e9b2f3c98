"""The key `columns`, and what to suggest for it where a file has names of its own."""

import re
import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from scenarios.buildings.listing.key_columns import Column, cell_text
from scenarios.demand.use_names import UNKNOWN, meaning_of
from scenarios.files.tables.headers import spoken, squashed
from scenarios.files.tables.numbers import readings
from scenarios.keys.place import Place, listed, quoted, suggestion

_MOST_NAMED = 60
_SAMPLE = 200


class _Clue(NamedTuple):
    name: str
    """A pattern for the column's name."""
    low: float
    high: float
    """These two bound the median of its values."""
    tags: tuple[str, ...] = ()
    """Of a map, which give the same."""


_CLUES = {
    "storeys": _Clue(r"floor|level|stor(e?y|ie)|geschoss|stock|etage|\bgs\b", 1, 30, ("building:levels",)),
    "year_built": _Clue(r"year|jahr|built|\bbj\b|bau|constr|\bage\b|alter", 1700, 2035, ("start_date",)),
    "annual_electricity_kwh": _Clue(r"elec|strom", 500, 1e7),
    "design_heat_load_kw": _Clue(r"load|last\b|leistung|\bkw\b", 2, 2000),
    "annual_heat_kwh": _Clue(r"heat|waerme|heiz|\bwb\b|kwh", 2000, 1e7),
    "floor_area_m2": _Clue(
        r"(floor|living|heated) ?area|(wohn|nutz|bezugs) ?fl|\b(nf|ngf|ebf|wfl)\b", 30, 2e4
    ),
    "apartments": _Clue(r"flat|dwell|apart|wohnung|wohneinh|\bwe\b|haushalt", 1, 200, ("building:flats",)),
    "residents": _Clue(r"resid|inhab|occup|einwohner|bewohner|person", 1, 500),
    "height": _Clue(r"height|hoehe", 2.5, 60),
}
_NOT_OF_THE_BUILDING = re.compile(
    r"\b(bg|below|under\w*|unter\w*|keller|spez\w*|specific|roof|dach\w*|min)\b"
)
_NAMES_A_USE = re.compile(r"use|usage|func|funk|nutz|typ|art\b|class|kateg|categ")


def chosen_columns(
    chosen: Mapping[str, str],
    headers: Sequence[str],
    known: Mapping[str, Column],
    place: Place,
    tag_named: Callable[[str], str | None] = lambda _: None,
) -> dict[str, Column | str]:
    """By header: the key, or in a map the tag, that the scenario's `columns` says it holds."""
    found: dict[str, Column | str] = {}
    for key, name in chosen.items():
        target = known.get(squashed(key)) or tag_named(key)
        if target is None:
            turned = squashed(name) in known or tag_named(name)
            keys = dict.fromkeys(".".join(column.path) for column in known.values())
            advice = f"Our key comes first: {{{name}: {key}}}." if turned else suggestion(key, keys)
            raise place.error(f"buildings.columns has {quoted(key)}, which is no key of a building. {advice}")
        alike = (
            header for form in (name, name[:10]) for header in headers if squashed(header) == squashed(form)
        )
        header = name if name in headers else next(alike, None)
        if header is None:
            raise place.error(
                f"buildings.columns.{key} names {quoted(name)}, which the file lacks. "
                f"{suggestion(name, headers)}"
            )
        if header in found:
            raise place.error(f"buildings.columns names {quoted(name)} for two keys. Keep one.")
        found[header] = target
    return found


def unused_note(
    what: str, unused: Mapping[str, Sequence[Any]], given: Mapping[str, int], is_map: bool = True
) -> str:
    """`unused` has each column's values. `given` counts the buildings that have each key or tag."""
    guesses: dict[str, str] = {}
    by_size = sorted(unused, key=lambda header: -len(unused[header]))
    for header in by_size:
        key = _guess(header, unused[header][:_SAMPLE])
        if key is None or (key == "height" and not is_map):
            continue
        alike = (key, *(_CLUES[key].tags if key in _CLUES else ("function",)))
        if sum(given.get(name, 0) for name in alike) < len(unused[header]) / 2:
            guesses.setdefault(key, header)
    names = listed(map(quoted, dict.fromkeys([*guesses.values(), *by_size])), _MOST_NAMED)
    pairs = ", ".join(
        f"{key}: {name if name.isidentifier() else quoted(name)}" for key, name in guesses.items()
    )
    advice = (
        f"If they mean what they seem to, add columns: {{{pairs}}}" if guesses else "To use one, add columns"
    )
    return f"{what} not used: {names}. {advice} under buildings."


def _guess(header: str, values: Sequence[Any]) -> str | None:
    name, texts = spoken(header), [cell_text(value) for value in values]
    if ":" in header or _NOT_OF_THE_BUILDING.search(name):
        return None
    numbers = [max(found.values(), key=abs) for text in texts if (found := readings(text))]
    if len(numbers) > 0.8 * len(texts):
        middle = statistics.median(numbers if any(isinstance(value, str) for value in values) else values)
        for key, clue in _CLUES.items():
            if re.search(clue.name, name) and clue.low <= middle <= clue.high:
                return key
        if not _NAMES_A_USE.search(name):
            are_years = all(number.is_integer() and 1500 <= number <= 2035 for number in numbers if number)
            return "year_built" if are_years and 1850 <= middle <= 2010 else None
    uses = sum(meaning_of(text) not in (None, UNKNOWN) and text != "no" for text in texts)
    return "use" if uses > 0.6 * len(texts) and "name" not in name else None
