"""A building's card: its signed word that it takes part under one announcement. Nothing in it is secret."""

from typing import Annotated

import msgspec
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from msgspec import Meta

Key = Annotated[bytes, Meta(min_length=32, max_length=32)]
Signature = Annotated[bytes, Meta(min_length=64, max_length=64)]
Sha256 = Annotated[str, Meta(pattern=r"^[0-9a-f]{64}\Z")]


class Card(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    id: str
    announcement: Sha256
    secret_sha256: Sha256
    key: Key
    """The building's public signing key."""
    signature: Signature

    @classmethod
    def signed(cls, building: str, announcement: str, secret_sha256: str, signing_key: bytes) -> "Card":
        private = Ed25519PrivateKey.from_private_bytes(signing_key)
        blank = cls(
            id=building,
            announcement=announcement,
            secret_sha256=secret_sha256,
            key=private.public_key().public_bytes_raw(),
            signature=b"",
        )
        return msgspec.structs.replace(blank, signature=private.sign(blank._statement()))

    def _statement(self) -> bytes:
        return b"kiezgrid 1 card " + self.key + (self.announcement + self.secret_sha256 + self.id).encode()

    @property
    def genuine(self) -> bool:
        try:
            Ed25519PublicKey.from_public_bytes(self.key).verify(self.signature, self._statement())
        except (InvalidSignature, ValueError):
            return False
        return True
