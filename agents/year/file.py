"""A building's whole year, in a private file beside its building file. Only a local run writes one."""

from pathlib import Path

import msgspec

from agents.building import Building
from protocol.errors import ProtocolError
from protocol.files import write_whole
from protocol.rules import Rules

NAME = "year.msgpack"


def beside(folder: Path) -> Path:
    return folder / NAME


def write(folder: Path, year: Building, rules: Rules) -> None:
    write_whole(beside(folder), msgspec.msgpack.encode((year, rules)), private=True)


def read(folder: Path) -> tuple[Building, Rules]:
    try:
        return msgspec.msgpack.decode(beside(folder).read_bytes(), type=tuple[Building, Rules])
    except (FileNotFoundError, msgspec.DecodeError):
        raise ProtocolError("no-year", "this agent holds typical days only") from None
