"""Secure sums over a fixed group: each member adds masks that cancel only in the sum of all members.

A mask depends on the whole request. If one member is asked something else, or is left out, the masks do
not cancel and the coordinator gets noise.
"""

import hashlib
from collections.abc import Mapping, Sequence

import numpy as np
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from protocol import messages as m
from protocol.errors import ProtocolError
from protocol.rules import Array

SMALLEST_GROUP = 3
SCALE = 2.0**24
WORD = np.dtype("<u8")


def fixed_point(values: Array, members: int) -> np.ndarray[tuple[int, ...], np.dtype[np.uint64]]:
    limit = 2.0**62 / SCALE / members
    if not (np.abs(values) < limit).all():
        raise ProtocolError(
            "out-of-range", f"a value is not within ±{limit:.3g}, so the group's sum could overflow"
        )
    return np.rint(values * SCALE).astype(np.int64).view(np.uint64)


def unmask(words: Sequence[bytes]) -> Array:
    """The sum of a whole group's values."""
    total = np.sum([np.frombuffer(each, WORD) for each in words], axis=0, dtype=np.uint64)
    values: Array = np.asarray(total).view(np.int64) / SCALE
    return values


def keys_digest(keys: Sequence[m.SignedKey]) -> bytes:
    return hashlib.sha256(
        b"".join(each.key for each in sorted(keys, key=lambda each: each.building))
    ).digest()


def _derive(secret: bytes, purpose: bytes) -> bytes:
    return HKDF(SHA256(), 32, salt=None, info=b"kiezgrid 1 " + purpose).derive(secret)


class Masker:
    def __init__(
        self, building: str, signing_key: bytes, roster: Mapping[str, bytes], run: bytes, seed: bytes
    ) -> None:
        """`roster` holds the group's public signing keys; `run` is the digest of the welcome."""
        if len(set(roster.values())) < SMALLEST_GROUP or building not in roster:
            reason = f"secure sums need this building in a group of at least {SMALLEST_GROUP}"
            raise ProtocolError("small-group", reason)
        self._building, self._roster, self._run = building, roster, run
        self._private = X25519PrivateKey.from_private_bytes(_derive(seed, b"exchange key"))
        key = self._private.public_key().public_bytes_raw()
        signature = Ed25519PrivateKey.from_private_bytes(signing_key).sign(self._statement(building, key))
        self.signed_key = m.SignedKey(building=building, key=key, signature=signature)
        self._shared: dict[str, bytes] = {}
        self._digest = b""

    def _statement(self, building: str, key: bytes) -> bytes:
        return b"kiezgrid 1 key " + self._run + key + building.encode()

    def accept(self, keys: Sequence[m.SignedKey]) -> None:
        if sorted(each.building for each in keys) != sorted(self._roster):
            raise ProtocolError("small-group", "the keys are not those of exactly the group in the roster")
        for each in keys:
            try:
                verifier = Ed25519PublicKey.from_public_bytes(self._roster[each.building])
                verifier.verify(each.signature, self._statement(each.building, each.key))
            except InvalidSignature:
                raise ProtocolError(
                    "bad-key", f"the key of {each.building} is not signed for this run"
                ) from None
        if self.signed_key not in keys:
            raise ProtocolError("bad-key", "this building's own key was swapped")
        others = (each for each in keys if each.building != self._building)
        try:
            self._shared = {
                each.building: self._private.exchange(X25519PublicKey.from_public_bytes(each.key))
                for each in others
            }
        except ValueError:
            raise ProtocolError("bad-key", "a member's key gives a shared secret of zero") from None
        self._digest = keys_digest(keys)

    def mask(self, seq: int, request_digest: bytes, values: Array) -> m.Masked:
        """The caller must never mask two different vectors for one request."""
        if not self._shared:
            raise ProtocolError("bad-key", "a request came before the group's keys")
        words = fixed_point(values, len(self._roster))
        purpose = b"mask " + self._run + self._digest + request_digest
        for other, shared in self._shared.items():
            stream = Cipher(algorithms.ChaCha20(_derive(shared, purpose), bytes(16)), mode=None).encryptor()
            mask = np.frombuffer(stream.update(bytes(words.nbytes)), WORD)
            words = words + mask if self._building < other else words - mask
        return m.Masked(seq=seq, keys_digest=self._digest, words=words.astype(WORD).tobytes())


def digest(frame: str) -> bytes:
    """Of a message's exact text, since two languages need not write the same numbers alike."""
    return hashlib.sha256(frame.encode()).digest()
