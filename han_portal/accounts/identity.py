"""Proving by more than email that the holder of a password is the person in the directory."""

from django.db import transaction
from django.utils import timezone

from audit.trail import record
from directory import access
from directory.agency import the_agency
from directory.models import Person, Right
from foundation.routes import absolute_url
from han_portal.accounts import mail, oversight
from han_portal.accounts.models import Account


@transaction.atomic
def ask_an_admin(person: Person) -> None:
    """Asking again changes nothing."""
    Account.objects.get_or_create(person=person)
    if Account.objects.filter(person=person, identity_asked_at=None).update(identity_asked_at=timezone.now()):
        record(person, "account.identity_word_asked", person)
        link = absolute_url("vouch_for_person", person.pk)
        mail.queue([admin.email for admin in _admins_of(person)], "word_asked", person=person, link=link)


def _admins_of(person: Person) -> list[Person]:
    """The local ones who could confirm them, or else the agency's."""
    admins = access.holders(Right.ADMIN, person.jurisdiction_id).exclude(pk=person.pk)
    able = [admin for admin in admins if oversight.may_oversee(admin, person)]
    return [admin for admin in able if the_agency().state_id not in access.granted(admin, Right.ADMIN)] or able
