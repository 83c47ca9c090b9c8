"""Checking a CAP message's enveloped signature against the certificates that an admin gave."""

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from lxml import etree

from cascade.formats import MessageError, parse_xml

MAX_CERTIFICATES = 5
_SIGNATURE = "{http://www.w3.org/2000/09/xmldsig#}Signature"


def read_certificates(text: str) -> list[x509.Certificate]:
    if not text.strip():
        return []
    try:
        certificates = x509.load_pem_x509_certificates(text.encode())
    except (ValueError, x509.InvalidVersion):
        raise ValueError("Paste a certificate in PEM form, starting -----BEGIN CERTIFICATE-----.") from None
    if len(certificates) > MAX_CERTIFICATES:
        raise ValueError(f"Give up to {MAX_CERTIFICATES} certificates.")
    return certificates


def as_pem(text: str) -> str:
    """Returns only the certificates, without anything pasted with them, such as a private key. Raises ValueError."""
    return "".join(certificate.public_bytes(Encoding.PEM).decode() for certificate in read_certificates(text))


def signed_part(document: bytes, certificates: str) -> bytes:
    """Returns the bytes that one of the certificates signed. Read only these: the rest is unauthenticated."""
    # Slow to import, and most commands never verify.
    from signxml.exceptions import SignXMLException
    from signxml.verifier import SignatureConfiguration, XMLVerifier

    root = parse_xml(document)
    if root.find(_SIGNATURE) is None:
        raise MessageError("It is not signed, and this subscription asks for a signature.")
    expected, reasons = SignatureConfiguration(location="./"), []
    for certificate in read_certificates(certificates):
        try:
            result = XMLVerifier().verify(root, x509_cert=certificate, expect_config=expected)
        except (SignXMLException, etree.LxmlError, ValueError, TypeError) as error:
            reasons.append(str(error).strip(": ")[:200])
        else:
            assert not isinstance(result, list)
            return result.signed_data
    raise MessageError(f"Its signature does not check against the certificate: {reasons[-1]}")
