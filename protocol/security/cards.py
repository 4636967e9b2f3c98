"""A building's card: its signed word that it takes part under one announcement. Nothing in it is secret."""

from typing import Annotated

import msgspec
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from msgspec import Meta

from protocol.economy.feeders import Amount

Key = Annotated[bytes, Meta(min_length=32, max_length=32)]
Signature = Annotated[bytes, Meta(min_length=64, max_length=64)]
Sha256 = Annotated[str, Meta(pattern=r"^[0-9a-f]{64}\Z")]


class Siting(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Where a building hangs on the announced feeders, and where it may join the heat network."""

    feeder: str | None = None
    node: str | None = None
    largest_kw: Amount = 0.0
    """Of its substation."""


class Card(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    id: str
    announcement: Sha256
    secret_sha256: Sha256
    key: Key
    """The building's public signing key."""
    signature: Signature
    siting: Siting | None = None

    @classmethod
    def signed(
        cls,
        building: str,
        announcement: str,
        secret_sha256: str,
        signing_key: bytes,
        siting: Siting | None = None,
    ) -> "Card":
        private = Ed25519PrivateKey.from_private_bytes(signing_key)
        blank = cls(
            id=building,
            announcement=announcement,
            secret_sha256=secret_sha256,
            key=private.public_key().public_bytes_raw(),
            signature=b"",
            siting=siting,
        )
        return msgspec.structs.replace(blank, signature=private.sign(blank._statement()))

    def _statement(self) -> bytes:
        kind = b"kiezgrid 3 card " + msgspec.json.encode(self.siting) if self.siting else b"kiezgrid 1 card "
        return kind + self.key + (self.announcement + self.secret_sha256 + self.id).encode()

    @property
    def genuine(self) -> bool:
        try:
            Ed25519PublicKey.from_public_bytes(self.key).verify(self.signature, self._statement())
        except (InvalidSignature, ValueError):
            return False
        return True
