"""What an owner's sheet needs to know beside the plan. None of it bears on the planning."""

from pathlib import Path
from typing import Annotated, NamedTuple

from msgspec import Meta

from agents.parameters import Record, Share
from protocol import files

FILE_NAME = "owner.yaml"
"""Beside a building's file, and not in it, since the agents of older releases refuse unknown keys."""


class Owner(Record, frozen=True, kw_only=True):
    address: str = ""
    dwellings: Annotated[int, Meta(ge=0, le=10_000)] = 0
    """0 if nobody lives there, or if the number is not known."""
    vat_rate: Share = 0.0
    """What the sheet adds to the scenario's prices."""
    period_years: Annotated[int, Meta(ge=1, le=100)] | None = None
    interest_rate: Annotated[float, Meta(ge=-1, le=1)] | None = None
    heat_is_estimated: bool = False


class Date(NamedTuple):
    """One step of a pathway, as in actions.csv."""

    year: int
    action: str
    item: str
    size: float | None
    investment_eur: float


def write(home: Path, owner: Owner) -> None:
    files.write_record(home / FILE_NAME, owner, private=True)


def read(home: Path) -> Owner:
    if not (home / FILE_NAME).exists():
        return Owner()
    return files.read_record(home / FILE_NAME, Owner, "Correct it, or delete it: it serves your sheet only.")
