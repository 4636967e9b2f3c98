"""The market file: all that the coordinator knows before a run. Nothing in it is secret."""

import base64
import hashlib
import hmac
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec.structs import replace

from protocol import files
from protocol.economy.network import Connection
from protocol.errors import InputError
from protocol.rules import Rules
from protocol.security import secure
from protocol.security.cards import Card, Key, Sha256, Signature, Siting
from protocol.security.groups import Privacy, draw


class Member(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    id: str
    secret_sha256: str
    key: Key | None = None
    signature: Signature | None = None
    siting: Siting | None = None
    """These three are from the building's card, if it enrolled itself."""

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
                siting=member.siting,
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
        members = {
            card.id: Member(card.id, card.secret_sha256, card.key, card.signature, card.siting)
            for card in cards
        }
        keys = dict(sorted((card.id, card.key) for card in cards))
        rules = self.rules_with(cards)
        groups = draw(keys, self.privacy, self.group_size, rules.feeders)
        return Market(
            name=self.name,
            privacy=self.privacy,
            announcement=self.announcement,
            groups=[[members[name] for name in group] for group in groups],
            rules=rules,
        )

    def rules_with(self, cards: Sequence[Card]) -> Rules:
        """The announced rules, with each building on the feeder and at the node that its card names."""
        sitings = {card.id: card.siting for card in sorted(cards, key=lambda card: card.id) if card.siting}
        network, names = self.rules.network, {None, *(feeder.name for feeder in self.rules.feeders)}
        nodes = {
            None,
            *(end for pipe in (network.pipes if network else ()) for end in (pipe.start, pipe.end)),
        }
        for name, siting in sitings.items():
            if siting.feeder not in names or siting.node not in nodes:
                raise InputError(
                    f"The card of {name!r} names a feeder or a node that was not announced. "
                    "Its owner must join again."
                )
        feeders = tuple(
            replace(feeder, buildings=tuple(name for name in sitings if sitings[name].feeder == feeder.name))
            for feeder in self.rules.feeders
        )
        connections = tuple(
            Connection(building=name, node=siting.node, largest_kw=siting.largest_kw)
            for name, siting in sitings.items()
            if siting.node is not None
        )
        network = replace(network, connections=connections) if network and connections else None
        return replace(self.rules, feeders=feeders, network=network)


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
