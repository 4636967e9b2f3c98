"""Numbers and lists as a reader sees them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

DASH = "–"


@dataclass(frozen=True)
class Figure:
    name: str
    unit: str = ""
    decimals: int = 0

    @property
    def label(self) -> str:
        return f"{self.name}, {self.unit}" if self.unit else self.name


Row: TypeAlias = tuple[Figure, list[float | None]]


def number(value: float | None, decimals: int = 0) -> str:
    if value is None:
        return DASH
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def _places(value: float, digits: int, decimals: int) -> int:
    """The decimal places that keep so many significant digits, but no more than `decimals`."""
    return min(digits - 1 - math.floor(math.log10(abs(value))), decimals) if value else 0


def rough(value: float | None, digits: int = 3, decimals: int = 0) -> str:
    """No more digits than typical prices and estimated demand can carry."""
    if value is None:
        return DASH
    places = _places(value, digits, decimals)
    return number(round(value, places), max(places, 0))


def rough_difference(value: float, other: float) -> float:
    """In the last digit that `rough` shows of the larger one, so that a reader's subtraction comes out."""
    places = _places(max(abs(value), abs(other)), 3, 0)
    return round(value, places) - round(other, places)


def percent(share: float, decimals: int = 1) -> str:
    return f"{number(100 * share, decimals)}%"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if round(count) == 1 else 's'}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def titled(name: str) -> str:
    """A key such as `wood_chips` in words. Any other name is the user's, and stays."""
    return name.replace("_", " ").capitalize() if re.fullmatch(r"[a-z]+(_[a-z]+)*", name) else name


def against(extra_eur: float, other: str) -> str:
    """What follows "costs"."""
    if not round(extra_eur):
        return f"about as much as {other}"
    return f"{number(abs(extra_eur))} EUR a year {'more' if extra_eur > 0 else 'less'} than {other}"


def tabulated(heads: Iterable[str], rows: Iterable[Row], roughly: bool = False) -> list[list[str]]:
    """The first row is the header."""
    shown = rough if roughly else number
    cells = (
        [figure.label, *(shown(each, decimals=figure.decimals) for each in values)] for figure, values in rows
    )
    return [["", *heads], *cells]
