"""The market file: all that the coordinator knows before a run. Nothing in it is secret."""

import hashlib
import hmac
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from protocol import files, secure
from protocol.errors import InputError
from protocol.rules import Rules


class Member(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    id: str
    secret_sha256: str

    def knows(self, secret: str) -> bool:
        return hmac.compare_digest(fingerprint(secret).encode(), self.secret_sha256.encode())


class Market(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    name: str
    privacy: Literal["open", "secure"]
    groups: Annotated[list[Annotated[list[Member], msgspec.Meta(min_length=1)]], msgspec.Meta(min_length=1)]
    """The master has one column a group and round."""
    rules: Rules

    def __post_init__(self) -> None:
        if len({member.id for member in self.members}) < len(self.members):
            raise ValueError("a building is listed twice")
        if self.privacy == "secure" and min(map(len, self.groups)) < secure.SMALLEST_GROUP:
            raise ValueError(f"secure mode needs groups of at least {secure.SMALLEST_GROUP}")
        rules = self.rules
        limits_kw = [limit for limit in (rules.import_limit_kw, rules.export_limit_kw) if limit is not None]
        factors = [*rules.day_weights, rules.electricity_factor]
        numbers = [*factors, *limits_kw, *rules.buy, *rules.sell, rules.grid_kg_kwh, rules.gas_kg_kwh]
        if not all(abs(number) < 1e12 for number in numbers):
            raise ValueError("the rules hold a value that is not a finite number")
        if min(factors) <= 0 or min(limits_kw, default=0) < 0:
            raise ValueError("day weights and electricity_factor must be positive, and no limit negative")
        if (self.rules.sell > self.rules.buy).any():
            raise ValueError(
                "the export tariff is above the import tariff, so trading in a circle would earn money"
            )

    @property
    def members(self) -> list[Member]:
        return [member for group in self.groups for member in group]


def fingerprint(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def read(path: Path) -> Market:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the market.yaml in it.")
    return files.read_record(path, Market, "`kiezgrid split` writes the market.yaml.")
