"""A building's whole year, in a private file beside its building file. Only a local run writes one."""

from collections.abc import Sequence
from pathlib import Path

import msgspec

from agents.building import Building
from protocol.errors import ProtocolError
from protocol.files import write_whole
from protocol.rules import Rules

NAME = "year.msgpack"


def beside(folder: Path) -> Path:
    return folder / NAME


def _of_future(folder: Path, place: int) -> Path:
    return folder / f"rules-{place}.msgpack"


def write(folder: Path, year: Building, rules: Rules, futures: Sequence[Rules] = ()) -> None:
    write_whole(beside(folder), msgspec.msgpack.encode((year, rules)), private=True)
    for place, own in enumerate(futures):
        write_whole(_of_future(folder, place), msgspec.msgpack.encode(own), private=True)


def read(folder: Path, future: int | None = None) -> tuple[Building, Rules]:
    """The rules are that future's. The building's fuel prices are the scenario's in any case."""
    try:
        year, rules = msgspec.msgpack.decode(beside(folder).read_bytes(), type=tuple[Building, Rules])
        if future is not None:
            rules = msgspec.msgpack.decode(_of_future(folder, future).read_bytes(), type=Rules)
        return year, rules
    except (FileNotFoundError, msgspec.DecodeError):
        raise ProtocolError("no-year", "this agent holds typical days only") from None
