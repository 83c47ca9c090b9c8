"""The enveloped XML signature on a public CAP file (CAP 1.2, 3.3.4.1)."""

from cryptography.hazmat.primitives.asymmetric.ec import EllipticCurvePrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from django.conf import settings
from lxml import etree

from cascade.formats import parse_xml


def is_configured() -> bool:
    return bool(settings.HAN_PUBLIC_SIGNING_KEY)


def signed(document: bytes) -> bytes:
    """Returns the document with its signature, or unchanged if no key is configured."""
    if not is_configured():
        return document
    # Slow to import, and most commands never sign.
    from signxml.algorithms import CanonicalizationMethod, SignatureMethod
    from signxml.signer import XMLSigner

    key = settings.HAN_PUBLIC_SIGNING_KEY
    is_elliptic = isinstance(load_pem_private_key(key, None), EllipticCurvePrivateKey)
    signer = XMLSigner(
        signature_algorithm=SignatureMethod.ECDSA_SHA256 if is_elliptic else SignatureMethod.RSA_SHA256,
        # Exclusive, so that the signature survives an aggregator's embedding the message in its own feed.
        c14n_algorithm=CanonicalizationMethod.EXCLUSIVE_XML_CANONICALIZATION_1_0,
    )
    root = signer.sign(parse_xml(document), key=key, cert=settings.HAN_PUBLIC_SIGNING_CERTIFICATE.decode())
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8")
