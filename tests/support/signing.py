"""Keys and certificates for signing public alerts."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa


@dataclass
class Signer:
    key: Path
    certificate: Path


@pytest.fixture(scope="session")
def signers(tmp_path_factory):
    """A key and a self-signed certificate of each kind."""
    made = {}
    keys = {"rsa": rsa.generate_private_key(65537, 2048), "ec": ec.generate_private_key(ec.SECP256R1())}
    for kind, key in keys.items():
        name = x509.Name.from_rfc4514_string(f"CN=alerts-{kind}.example.org")
        life = datetime(2020, 1, 1, tzinfo=UTC), datetime(2099, 1, 1, tzinfo=UTC)
        certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *life).sign(key, hashes.SHA256())
        folder, pem = tmp_path_factory.mktemp(kind), serialization.Encoding.PEM
        made[kind] = signer = Signer(folder / "key.pem", folder / "certificate.pem")
        signer.key.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        signer.certificate.write_bytes(certificate.public_bytes(pem))
    return made


@pytest.fixture
def sign_as(settings, signers):
    def configure(kind):
        settings.HAN_PUBLIC_SIGNING_KEY = signers[kind].key.read_bytes()
        settings.HAN_PUBLIC_SIGNING_CERTIFICATE = signers[kind].certificate.read_bytes()
        return signers[kind]

    return configure
