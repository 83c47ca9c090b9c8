"""A throwaway certificate authority, for a demo or a trial on one machine. Its key is never stored."""

import ipaddress
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

VALID_FOR = timedelta(days=365)

_AUTHORITY = "HAN Portal trial authority"
_SIGNS_CERTIFICATES = x509.KeyUsage(False, False, False, False, False, True, True, False, False)


@dataclass(frozen=True)
class TrialCertificates:
    """`hub` and each of `partners` is one PEM file that holds a certificate and its key."""

    ca: Path
    hub: Path
    partners: dict[str, Path]


def make_trial_certificates(folder: Path, partners: Sequence[str]) -> TrialCertificates:
    """Write an authority, a certificate for a hub on loopback, and one for each name. Replaces any made earlier."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    authority = ec.generate_private_key(ec.SECP256R1())

    def issue(name: str, file_name: str, *extensions: x509.ExtensionType) -> Path:
        key = ec.generate_private_key(ec.SECP256R1())
        builder = _builder(name, key, authority).add_extension(x509.BasicConstraints(False, None), critical=True)
        for extension in extensions:
            builder = builder.add_extension(extension, critical=False)
        secret = key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        return _write(folder / file_name, _signed(builder, authority) + secret)

    root = _builder(_AUTHORITY, authority, authority).add_extension(x509.BasicConstraints(True, 0), critical=True)
    loopback = [x509.DNSName("localhost"), *(x509.IPAddress(ipaddress.ip_address(ip)) for ip in ("127.0.0.1", "::1"))]
    server, client = ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH
    return TrialCertificates(
        ca=_write(folder / "ca.pem", _signed(root.add_extension(_SIGNS_CERTIFICATES, critical=True), authority)),
        hub=issue("localhost", "hub.pem", x509.SubjectAlternativeName(loopback), x509.ExtendedKeyUsage([server])),
        partners={
            name: issue(name, f"partner-{number}.pem", x509.ExtendedKeyUsage([client]))
            for number, name in enumerate(partners, 1)
        },
    )


def _builder(name: str, key: ec.EllipticCurvePrivateKey, issuer: ec.EllipticCurvePrivateKey) -> x509.CertificateBuilder:
    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(_named(name))
        .issuer_name(_named(_AUTHORITY))
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + VALID_FOR)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer.public_key()), critical=False)
    )


def _named(name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name.encode()[:64].decode(errors="ignore"))])


def _signed(builder: x509.CertificateBuilder, authority: ec.EllipticCurvePrivateKey) -> bytes:
    return builder.sign(authority, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


def _write(path: Path, content: bytes) -> Path:
    with open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
    return path
