"""Public alerts, watched feeds, and the private networks that a user-supplied URL may reach."""

from ipaddress import ip_network
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from han_portal.settings import environment as env

try:
    HAN_ALLOWED_PRIVATE_NETWORKS = [
        ip_network(network) for network in env.text("HAN_ALLOWED_PRIVATE_NETWORKS").replace(",", " ").split()
    ]
except ValueError as error:
    raise ImproperlyConfigured(
        f"HAN_ALLOWED_PRIVATE_NETWORKS must list networks such as 10.20.0.0/16, separated by commas: {error}"
    ) from None


def _signing_pair(*names: str) -> tuple[bytes, bytes]:
    """Returns the key and its certificates as PEM. They are checked at startup, so that no alert finds them broken."""
    if not any(map(env.text, names)):
        return b"", b""
    from cryptography import x509
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.asymmetric import ec, rsa

    both = " and ".join(names)
    try:
        pem, chain = (Path(env.text(name)).read_bytes() for name in names)
        key, certificates = serialization.load_pem_private_key(pem, None), x509.load_pem_x509_certificates(chain)
    except (OSError, TypeError, ValueError) as error:
        raise ImproperlyConfigured(f"{both} must both name PEM files, the key without a password: {error}") from None
    is_supported = isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey)
    if not is_supported or key.public_key() != certificates[0].public_key():
        raise ImproperlyConfigured(f"{both} must be an RSA or elliptic-curve key, and that key's certificate.")
    # The certificates are served to anyone, and their file may hold the key as well.
    return pem, b"".join(each.public_bytes(serialization.Encoding.PEM) for each in certificates)


HAN_PUBLIC_OID = env.matching("HAN_PUBLIC_OID", r"[0-2](\.(0|[1-9]\d{0,18})){1,9}", "2.49.0.1.840.7")
HAN_PUBLIC_SENDER = env.matching("HAN_PUBLIC_SENDER", r"[\w.+-]{1,64}@[\w.-]{1,190}", "questions@health.example.org")
HAN_PUBLIC_SIGNING_KEY, HAN_PUBLIC_SIGNING_CERTIFICATE = _signing_pair(
    "HAN_PUBLIC_SIGNING_KEY_FILE", "HAN_PUBLIC_SIGNING_CERTIFICATE_FILE"
)
