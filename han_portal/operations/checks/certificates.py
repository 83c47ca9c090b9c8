"""Checks when each certificate that the portal depends on expires."""

import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from cryptography import x509
from django.conf import settings
from django.db.models import Max
from django.utils import timezone

from cascade.hub.models import Certificate
from foundation.times import span
from han_portal.operations.checks import Finding, combine_findings
from han_portal.operations.checks.smtp_relay import RelayProbe
from han_portal.operations.http_client import cause_of

WARN_WITHIN = timedelta(days=30)
PRIVATE_AUTHORITY = "If a private authority issued it, name that authority's PEM file in {}."


def certificates() -> Finding:
    findings = list(_findings())
    return (
        combine_findings(findings) if findings else Finding("off", "No setting names a certificate or a TLS service.")
    )


def _findings() -> Iterator[Finding]:
    if settings.HAN_BASE_URL.startswith("https:"):
        if_unreadable = f"Check the TLS proxy and its certificate. {PRIVATE_AUTHORITY.format('HAN_DOCTOR_CA_FILE')}"
        yield _check_certificate(
            "The portal's certificate", _portal_certificate, "Renew it at the TLS proxy.", if_unreadable
        )
    if settings.HAN_EMAIL_RELAY and settings.HAN_EMAIL_RELAY.security != "none":
        advice = "Tell whoever runs the relay."
        if_unreadable = f"{advice} {PRIVATE_AUTHORITY.format('HAN_EMAIL_CA_FILE')}"
        yield _check_certificate("The relay's certificate", _relay_certificate, advice, if_unreadable)
    if settings.HAN_EXCHANGE:
        advice = "Enrol a new one with the Exchange, put it in HAN_EXCHANGE_CERTIFICATE, and restart the workers."
        if_unreadable = "HAN_EXCHANGE_CERTIFICATE must name a PEM file that the portal's user can read."
        yield _check_certificate("Our certificate for the Exchange", _exchange_certificate, advice, if_unreadable)
    if settings.HAN_HUB_ENABLED:
        enrolled = Certificate.objects.filter(revoked_at=None, partner__revoked_at=None)
        for _, name, end in enrolled.values_list("partner", "partner__name").annotate(Max("expires_at")):
            yield _check_expiry(
                f"The hub certificate of {name}", end, WARN_WITHIN, "Enrol its next with `han hub_enrol`."
            )


def _check_certificate(name: str, source: Callable[[], x509.Certificate], advice: str, if_unreadable: str) -> Finding:
    try:
        certificate = source()
    except (OSError, ValueError) as error:
        return Finding("failed", f"{name} cannot be checked: {cause_of(error)}.", if_unreadable)
    start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    # One that is renewed automatically may never have 30 days left. Renewal is due when a third of its life remains.
    return _check_expiry(name, end, min(WARN_WITHIN, (end - start) / 4), advice)


def _check_expiry(name: str, end: datetime, warn_within: timedelta, advice: str) -> Finding:
    left = end - timezone.now()
    if left <= timedelta():
        return Finding("failed", f"{name} expired {span(left)} ago.", advice)
    summary = f"{name} expires in {span(left)}."
    return Finding("warning", summary, advice) if left < warn_within else Finding("ok", summary)


def _portal_certificate() -> x509.Certificate:
    base = urlsplit(settings.HAN_BASE_URL)
    context = ssl.create_default_context(cafile=settings.HAN_DOCTOR_CA_FILE or None)
    with (
        socket.create_connection((base.hostname, base.port or 443), settings.HAN_DOCTOR_TIMEOUT) as plain,
        context.wrap_socket(plain, server_hostname=base.hostname) as secure,
    ):
        return x509.load_der_x509_certificate(secure.getpeercert(binary_form=True) or b"")


def _relay_certificate() -> x509.Certificate:
    assert settings.HAN_EMAIL_RELAY
    with closing(RelayProbe(settings.HAN_EMAIL_RELAY)) as probe:
        return x509.load_der_x509_certificate(probe.certificate())


def _exchange_certificate() -> x509.Certificate:
    assert settings.HAN_EXCHANGE
    chain = x509.load_pem_x509_certificates(Path(settings.HAN_EXCHANGE.certificate).read_bytes())
    return min(chain, key=lambda certificate: certificate.not_valid_after_utc)
