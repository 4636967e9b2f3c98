"""The market file: all that the coordinator knows before a run. Nothing in it is secret."""

import base64
import hashlib
import hmac
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import msgspec

from protocol import files
from protocol.errors import InputError
from protocol.rules import Rules
from protocol.security import secure
from protocol.security.cards import Card, Key, Sha256, Signature
from protocol.security.groups import Privacy, draw


class Member(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    id: str
    secret_sha256: str
    key: Key | None = None
    signature: Signature | None = None
    """These two are from the building's card, if it enrolled itself."""

    def knows(self, secret: str) -> bool:
        return hmac.compare_digest(fingerprint(secret).encode(), self.secret_sha256.encode())


class Market(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    name: str
    privacy: Privacy
    announcement: Sha256 | None = None
    """None in a market from `split`."""
    groups: Annotated[list[Annotated[list[Member], msgspec.Meta(min_length=1)]], msgspec.Meta(min_length=1)]
    """The master has one column a group and round."""
    rules: Rules

    def __post_init__(self) -> None:
        if len({member.id for member in self.members}) < len(self.members):
            raise ValueError("a building is listed twice")
        if self.privacy == "secure" and min(map(len, self.groups)) < secure.SMALLEST_GROUP:
            raise ValueError(f"secure mode needs groups of at least {secure.SMALLEST_GROUP}")
        check_rules(self.rules)

    @property
    def members(self) -> list[Member]:
        return [member for group in self.groups for member in group]

    @property
    def cards(self) -> list[Card]:
        return [
            Card(
                id=member.id,
                announcement=self.announcement or "",
                secret_sha256=member.secret_sha256,
                key=member.key or b"",
                signature=member.signature or b"",
            )
            for member in self.members
        ]

    @property
    def fingerprint(self) -> str:
        """For neighbours to compare. With 120 bits, nobody can make two markets that share one."""
        digest = hashlib.sha256(msgspec.json.encode((self.announcement, self.groups))).digest()
        letters = base64.b32encode(digest[:15]).decode()
        return "-".join(letters[k : k + 4] for k in range(0, len(letters), 4))

    def describe(self) -> list[str]:
        sizes = sorted({len(group) for group in self.groups})
        groups = f", in groups of {' to '.join(map(str, sizes))}" if self.privacy == "secure" else ""
        return [
            f"{self.name}: {len(self.members)} buildings, {self.privacy} mode{groups}.",
            f"Fingerprint: {self.fingerprint}",
        ]


class Terms(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What an announcement fixes. With the cards, the whole market follows from it."""

    announcement: Sha256
    name: str
    privacy: Privacy
    group_size: Annotated[int, msgspec.Meta(ge=secure.SMALLEST_GROUP)]
    rules: Rules

    def market(self, cards: Sequence[Card]) -> Market:
        members = {card.id: Member(card.id, card.secret_sha256, card.key, card.signature) for card in cards}
        keys = dict(sorted((card.id, card.key) for card in cards))
        return Market(
            name=self.name,
            privacy=self.privacy,
            announcement=self.announcement,
            groups=[[members[name] for name in group] for group in draw(keys, self.privacy, self.group_size)],
            rules=self.rules,
        )


def check_rules(rules: Rules) -> None:
    limits_kw = [limit for limit in (rules.import_limit_kw, rules.export_limit_kw) if limit is not None]
    factors = [*rules.day_weights, rules.electricity_factor]
    numbers = [*factors, *limits_kw, *rules.buy, *rules.sell, rules.grid_kg_kwh, rules.gas_kg_kwh]
    numbers += [*rules.sharing_fee_eur_kwh, rules.peak_eur_kw_a, rules.cap_kg_a or 0.0]
    if not all(abs(number) <= 1e12 for number in numbers):
        raise ValueError("the rules hold a value that is not a finite number")
    if min(factors) <= 0 or min([*limits_kw, rules.peak_eur_kw_a]) < 0:
        raise ValueError(
            "day weights and electricity_factor must be positive, and no limit or peak charge negative"
        )
    if (rules.sell > rules.buy).any():
        raise ValueError(
            "the export tariff is above the import tariff, so trading in a circle would earn money"
        )


def fingerprint(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def read(path: Path) -> Market:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the market.yaml in it.")
    return files.read_record(path, Market, "`kiezgrid admit` or `kiezgrid split` writes the market.yaml.")
