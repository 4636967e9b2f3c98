"""Numbers and lists as a reader sees them."""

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


def percent(share: float, decimals: int = 1) -> str:
    return f"{number(100 * share, decimals)}%"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if round(count) == 1 else 's'}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def more_or_less(difference: float, unit: str, decimals: int = 0) -> str:
    return f"{number(abs(difference), decimals)} {unit} {'more' if difference > 0 else 'less'}"


def tabulated(heads: Iterable[str], rows: Iterable[Row]) -> list[list[str]]:
    """The first row is the header."""
    cells = ([figure.label, *(number(value, figure.decimals) for value in values)] for figure, values in rows)
    return [["", *heads], *cells]
