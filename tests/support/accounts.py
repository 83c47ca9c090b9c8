"""Signing in without going through the pages."""

import base64
from datetime import timedelta

from django.utils import timezone

TOTP_SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
FOR_GOOD = timedelta(days=3650)


def sign_in(client, person):
    """Leaves the client as it would be after a complete sign-in by someone whose account is fully set up.

    The session does not time out, however far a test moves the clock. Whether the person's identity is verified is
    left as it is.
    """
    from allauth.mfa.totp.internal.auth import TOTP

    from directory.sensitive_access import has_second_factor
    from han_portal.accounts import sessions

    if person.terms_accepted_at is None:
        person.terms_accepted_at = timezone.now()
        person.save(update_fields=["terms_accepted_at"])
    if not has_second_factor(person):
        TOTP.activate(person, TOTP_SECRET)
    client.force_login(person)
    session = client.session
    sessions.begin(session, person)
    session[sessions.LAST_ACTIVE] += FOR_GOOD.total_seconds()
    session.set_expiry(FOR_GOOD)
    session.save()


def authenticator_code(secret=TOTP_SECRET, steps_ahead=0):
    """What an authenticator app shows now. A code works once; the next one (`steps_ahead=1`) is accepted too."""
    from cryptography.hazmat.primitives.hashes import SHA1
    from cryptography.hazmat.primitives.twofactor.totp import TOTP

    key = base64.b32decode(secret.replace(" ", ""))
    return TOTP(key, 6, SHA1(), 30).generate(timezone.now().timestamp() + 30 * steps_ahead).decode()
