"""Setting and changing passwords.

A person has one credential at a time, a password or single sign-on, and `identity_verified_at` applies to that one.
With two, someone who had stolen one through email would become verified when the owner verified the other.
"""

from allauth.socialaccount.models import SocialAccount
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from audit.trail import record
from directory import admin_scope
from directory.models import Person
from foundation.errors import Invalid, Problem, Refusal
from han_portal.accounts import mail, password_links, sessions
from han_portal.accounts.models import Account, Code


@transaction.atomic
def ask_for_link(email: str, onward: str = "") -> None:
    """Emails a reset link. It does the same work for an unknown address, so only the mailbox learns which it is."""
    mail.require_relay()
    person = Person.objects.filter(email=email, is_active=True, access_revoked_at=None).first()
    link = password_links.make_link(person or Person(pk=0, email=email), password_links.RESET, onward)
    mail.queue([email], "password_link", link=link if person else "")


@transaction.atomic
def set_by_link(token: str, password: str) -> Person:
    found = password_links.read_token(token, lock=True)
    if found is None:
        raise Refusal("This link has been used, or has expired. Ask for a new one.")
    person, kind = found
    _validate(person, password)
    had_one = person.has_usable_password()
    replace_credential(person, password, verified=kind.proves_identity)
    record(person, "account.password_set", person, link=kind.name)
    if had_one:
        mail.queue([person.email], "changed", what="Your password was reset")
    return person


@transaction.atomic
def change(person: Person, current: str, password: str) -> None:
    """Changes the password and ends other sessions. Identity stays verified, since the old password was given."""
    admin_scope.lock_person(person)
    if not person.check_password(current):
        raise Invalid.field("current", "That is not your current password.")
    _validate(person, password)
    person.set_password(password)
    person.save(update_fields=["password"])
    record(person, "account.password_changed", person)
    mail.queue([person.email], "changed", what="Your password was changed")


def replace_credential(person: Person, password: str | None, *, verified: bool) -> None:
    """Replaces every earlier credential, and voids all sessions, links and codes. The caller has locked the person."""
    now = timezone.now()
    person.set_password(password)
    person.identity_verified_at = now if verified else None
    person.save(update_fields=["password", "identity_verified_at"])
    SocialAccount.objects.filter(user=person).delete()
    Code.objects.filter(person=person).delete()
    sessions.end_all(person)
    Account.objects.filter(person=person).update(credential_set_at=now, identity_asked_at=None)


def can_sign_in(person: Person) -> bool:
    linked = SocialAccount.objects.filter(user=person, user__account__linked_email=person.email)
    return person.has_usable_password() or bool(linked.exists())


def _validate(person: Person, password: str) -> None:
    try:
        validate_password(password, person)
    except ValidationError as error:
        raise Invalid(*(Problem("password", message) for message in error.messages)) from None
