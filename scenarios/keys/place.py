"""Where in a user's files something stands, so that a message can point at it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from protocol.errors import InputError
from protocol.names import printable


class Place(NamedTuple):
    file: str
    line: int | None = None
    building: str | None = None
    key: str = ""
    line_word: str = "line"

    def __str__(self) -> str:
        line = f", {self.line_word} {self.line}" if self.line else ""
        building = f", building {self.building}" if self.building else ""
        return f"{self.file}{line}{building}"

    def under(self, key: object) -> "Place":
        """The place of a key in this section. Keys read from YAML know their line."""
        path = f"{self.key}.{key}" if self.key else str(key)
        return self._replace(key=path, line=getattr(key, "line", self.line))

    def note(self, message: str) -> str:
        return f"{self}: {message}"

    def error(self, message: str) -> InputError:
        return InputError(self.note(message))

    @contextmanager
    def as_context(self, key: str = "") -> Iterator[None]:
        """Adds to a message about another file which part of the scenario named that file."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{error}\nIt is named in {self}{f', {key}' if key else ''}.") from None


def all_at_once(faults: Iterable[str], remedy: str = "", most: int = 20) -> InputError:
    """One line for each, so that they need not be found one run after another."""
    lines = list(dict.fromkeys(faults))
    more = [f"... and {len(lines) - most:,} more."] if len(lines) > most else []
    return InputError("\n".join(filter(None, [*lines[:most], *more, remedy])))


def quoted(value: object) -> str:
    """Users' text for a message: short, and without codes that would steer a terminal."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str], most: int = 10) -> str:
    """The first few, and how many more there are."""
    every = [printable(name) for name in names]
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower_case = {name.lower(): name for name in known}
    word = word[:100].lower()
    close = difflib.get_close_matches(word, by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[close[0]] if close else None


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    longer = [name for name in names if len(word) > 2 and name.startswith(word.lower())]
    if close := nearest(word, longer, 0) or nearest(word, names):
        return f"Did you mean {close}?"
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
