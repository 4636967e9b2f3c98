"""The coordinator's TLS identity: one self-signed certificate, which each agent is given to trust."""

import datetime
import hashlib
import secrets
import ssl
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from protocol import wire
from protocol.errors import InputError
from protocol.files import write_whole

FILE_NAME = "coordinator.pem"
VALID_YEARS = 10


def create(folder: Path) -> str:
    """Writes the key and the certificate for the coordinator, and returns the certificate."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, wire.SERVER_NAME)])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - datetime.timedelta(days=2))
        .not_valid_after(now + datetime.timedelta(days=365 * VALID_YEARS))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(wire.SERVER_NAME)]), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
        .public_bytes(serialization.Encoding.PEM)
    )
    private = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    write_whole(folder / FILE_NAME, private + certificate, private=True)
    return certificate.decode()


def server_context(folder: Path) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(folder / FILE_NAME)
    except OSError as error:
        raise InputError(
            f"TLS needs {folder / FILE_NAME} ({error.strerror or error}). "
            "`announce` or `split` writes it beside market.yaml."
        ) from None
    return context


def viewer_token(folder: Path) -> str:
    """For the live page. It follows from the private key, so a link keeps working after a restart."""
    try:
        return hashlib.sha256(b"kiezgrid viewer " + (folder / FILE_NAME).read_bytes()).hexdigest()[:32]
    except OSError:
        return secrets.token_hex(16)
