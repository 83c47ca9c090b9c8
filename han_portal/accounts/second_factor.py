"""An authenticator app (TOTP), with recovery codes. django-allauth keeps the secrets and asks for a code at sign-in."""

from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.db import transaction

from audit.trail import record
from directory import sensitive_access
from directory.access import Actor
from directory.agency import the_agency
from directory.models import Person
from foundation.errors import Invalid, Refusal
from han_portal.accounts import mail, sessions


def is_required(person: Person) -> bool:
    return bool(person.rights) and not the_agency().is_demo


@transaction.atomic
def enrol(person: Person, secret: str, code: str) -> list[str]:
    """Adds the authenticator app, and returns the recovery codes. Every session ends, since none has used the app."""
    # Otherwise a stolen mailbox would yield both factors, and with them an admin's rights.
    sensitive_access.require_verified(Person.objects.select_for_update(no_key=True).get(pk=person.pk))
    if sensitive_access.has_second_factor(person):
        raise Refusal("You already have an authenticator app. Remove it before you set up another.")
    if not TOTP.activate(person, secret).validate_code(code):
        raise Invalid.field("code", "That is not the code that the app should show. Check your phone's clock.")
    sessions.end_all(person)
    record(person, "account.second_factor_added", person)
    mail.queue([person.email], "changed", what="An authenticator app was set up")
    return _new_recovery_codes(person)


@transaction.atomic
def renew_recovery_codes(person: Person) -> list[str]:
    record(person, "account.recovery_codes_renewed", person)
    mail.queue([person.email], "changed", what="New recovery codes were made")
    return _new_recovery_codes(person)


def recovery_codes_left(person: Person) -> int:
    stored = Authenticator.objects.filter(user=person, type=Authenticator.Type.RECOVERY_CODES).first()
    return len(stored.wrap().get_unused_codes()) if stored else 0


@transaction.atomic
def remove_own(person: Person) -> None:
    """Removes the person's own app. If one is required they are asked for a new one, as when they change phones."""
    sensitive_access.require_verified(person)
    discard(person, person)


def discard(actor: Actor, person: Person) -> None:
    """Deletes the person's authenticators. The caller has checked the actor's right."""
    Authenticator.objects.filter(user=person).delete()
    record(actor, "account.second_factor_removed", person)
    mail.queue([person.email], "changed", what="Your authenticator app was removed")


def _new_recovery_codes(person: Person) -> list[str]:
    Authenticator.objects.filter(user=person, type=Authenticator.Type.RECOVERY_CODES).delete()
    return list(RecoveryCodes.activate(person).get_unused_codes())
