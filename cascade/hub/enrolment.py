"""Enroll and revoke partners, and recognize them by their certificates."""

import hashlib
import re
from collections.abc import Collection

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from django.db import transaction
from django.utils import timezone

from audit.trail import record
from cascade.client.settings import Activity
from cascade.formats.vocabulary import OID
from cascade.hub.models import Certificate, Partner
from directory.access import Actor, require_agency_admin
from foundation.errors import Invalid, Problem, Refusal


@transaction.atomic
def enrol(
    actor: Actor,
    *,
    oid: str,
    name: str,
    domain: str,
    fips: str,
    certificate_pem: bytes,
    activities: Collection[Activity],
) -> Certificate:
    """Add a partner, or update the one with this OID and add the certificate to those that it has."""
    require_agency_admin(actor)
    _check_details(oid, name, domain, fips)
    presented = _load(certificate_pem)
    details = {"name": name.strip(), "domain": domain.lower(), "fips": fips, "revoked_at": None}
    partner, _ = Partner.objects.update_or_create(
        oid=oid, defaults=details | {"activity_ids": sorted({activity.id for activity in activities})}
    )
    certificate, _ = Certificate.objects.get_or_create(
        fingerprint=_fingerprint(presented.public_bytes(Encoding.DER)),
        defaults={
            "partner": partner,
            "subject": presented.subject.rfc4514_string(),
            "expires_at": presented.not_valid_after_utc,
        },
    )
    if certificate.partner != partner:
        raise Invalid.field("certificate", f"It already identifies {certificate.partner.name}.")
    if certificate.revoked_at:
        raise Invalid.field("certificate", "It was revoked. Enrol the partner with a new one.")
    record(
        actor,
        "hub.enrolled",
        partner,
        oid=oid,
        name=partner.name,
        activities=partner.activity_ids,
        fingerprint=certificate.fingerprint,
    )
    return certificate


@transaction.atomic
def revoke(actor: Actor, oid: str, fingerprint: str = "") -> Partner:
    """Shut out a partner, or only one of its certificates. Its messages are kept."""
    require_agency_admin(actor)
    partner = Partner.objects.filter(oid=oid).first()
    if partner is None:
        raise Refusal(f"No partner with the OID {oid} is enrolled.")
    certificates = partner.certificates.all()
    if fingerprint:
        certificates = certificates.filter(fingerprint=fingerprint.replace(":", "").lower())
        if not certificates:
            raise Refusal(f"{partner.name} has no certificate with that SHA-256 fingerprint.")
    else:
        partner.revoked_at = partner.revoked_at or timezone.now()
        partner.save()
    certificates.filter(revoked_at=None).update(revoked_at=timezone.now())
    record(actor, "hub.revoked", partner, oid=oid, fingerprint=fingerprint or "all")
    return partner


def identify(certificate_der: bytes) -> Certificate | None:
    """Returns the enrolled certificate, or None. Called on every request, so a revocation ends open connections too."""
    valid = Certificate.objects.filter(revoked_at=None, partner__revoked_at=None, expires_at__gt=timezone.now())
    return valid.filter(fingerprint=_fingerprint(certificate_der)).select_related("partner").first()


def _fingerprint(der: bytes) -> str:
    return hashlib.sha256(der).hexdigest()


def _check_details(oid: str, name: str, domain: str, fips: str) -> None:
    rules = (
        ("oid", OID.fullmatch(oid) and len(oid) <= 128, "It must be numbers joined by dots, such as 2.16.840.1."),
        ("name", 0 < len(name.strip()) <= 200 and name.isprintable(), "It must be one line of up to 200 characters."),
        ("domain", re.fullmatch(r"[A-Za-z0-9.-]{1,253}", domain), "It must look like health.example.org."),
        ("fips", re.fullmatch(r"([0-9]{2}([0-9]{3})?)?", fips), "It must be a state's two digits or a county's five."),
    )
    if problems := [Problem(field, message) for field, is_met, message in rules if not is_met]:
        raise Invalid(*problems)


def _load(pem: bytes) -> x509.Certificate:
    try:
        certificate = x509.load_pem_x509_certificate(pem)
    except ValueError:
        raise Invalid.field("certificate", "The file holds no certificate in PEM form.") from None
    if certificate.not_valid_after_utc < timezone.now():
        raise Invalid.field("certificate", f"It expired on {certificate.not_valid_after_utc:%Y-%m-%d}.")
    return certificate
