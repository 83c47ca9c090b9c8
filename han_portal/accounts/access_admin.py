"""What admins do about a person's access: invite, vouch, record training, revoke and restore (FR 2.7.1)."""

from collections.abc import Sequence
from datetime import date

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac

from api import tokens
from audit.trail import record
from directory import access, admin_scope, grants
from directory.access import Actor
from directory.models import Person
from foundation.errors import Invalid, NotAllowed, Refusal
from han_portal.accounts import mail, password_links, passwords, second_factor, sessions
from han_portal.accounts.models import Account, Code

MAX_INVITED = 200


def may_control_access(actor: Actor, person: Person) -> bool:
    """Whether the actor controls the person's sign-in. For a partner's people, only our agency admins do."""
    return access.is_agency_admin(actor) if person.source else admin_scope.may_change_credentials(actor, person)


def people_with_controllable_access(actor: Actor) -> QuerySet[Person]:
    return Person.objects.all() if access.is_agency_admin(actor) else admin_scope.with_changeable_credentials(actor)


@transaction.atomic
def invite(actor: Actor, people: Sequence[Person]) -> None:
    """Emails each person a set-password link. It goes only to their own mailbox, so it gives the admin no way in."""
    mail.require_relay()
    if len(people) > MAX_INVITED:
        raise Refusal(f"Invite up to {MAX_INVITED} people at a time.")
    for person in people:
        if not (admin_scope.may_manage(actor, person) or may_control_access(actor, person)):
            raise NotAllowed(f"You are not an admin for {person}.")
        if not person.is_active or person.access_revoked_at:
            raise Refusal(f"{person} may not sign in. Restore their access first.")
        if passwords.can_sign_in(person):
            raise Refusal(f"{person} can already sign in. The sign-in page resets a forgotten password.")
        mail.queue(
            [person.email],
            "invitation",
            in_bulk=len(people) > 1,
            link=password_links.make_link(person, password_links.INVITATION),
        )
        Account.objects.update_or_create(person=person, defaults={"invited_at": timezone.now()})
        record(actor, "account.invited", person)


def never_invited(actor: Actor) -> QuerySet[Person]:
    """Returns the actor's people who cannot sign in and were never invited, as after an import."""
    people = admin_scope.manageable_people(actor).filter(
        is_active=True, access_revoked_at=None, account__invited_at=None
    )
    return people.filter(password__startswith=UNUSABLE_PASSWORD_PREFIX, socialaccount=None)


def credential_stamp(person: Person) -> str:
    """Returns a digest that changes whenever the password or single sign-on is replaced."""
    return salted_hmac("credential", person.password, algorithm="sha256").hexdigest()[:20]


@transaction.atomic
def vouch(actor: Actor, person: Person, *, how: str, stamp: str) -> None:
    """Records an admin's confirmation that the holder of the current password is the person.

    `stamp` is the `credential_stamp` of the password that the admin meant.
    """
    _lock_and_authorize(actor, person)
    if not passwords.can_sign_in(person):
        raise Refusal(f"{person} has not set a password yet. Confirm who they are once they have.")
    if stamp != credential_stamp(person):
        raise Refusal("The password was set again after you opened this page. Ask them whether they did that.")
    if not how:
        raise Invalid.field("how", "Say how you checked.")
    person.identity_verified_at = timezone.now()
    person.save(update_fields=["identity_verified_at"])
    Account.objects.filter(person=person).update(identity_asked_at=None)
    record(actor, "account.identity_verified", person, by="an admin's word", how=how)
    mail.queue([person.email], "vouched")


def awaiting_identity_check(actor: Actor) -> QuerySet[Person]:
    """Returns the people who have asked for an identity check that the actor may make, oldest request first."""
    asked = Q(account__identity_asked_at__isnull=False, identity_verified_at=None)
    people = (
        people_with_controllable_access(actor)
        .filter(asked, is_active=True, access_revoked_at=None)
        .exclude(pk=actor.pk or 0)
    )
    return people.select_related("account", "jurisdiction").order_by("account__identity_asked_at")


@transaction.atomic
def record_training(actor: Actor, person: Person, day: date | None) -> None:
    if not may_control_access(actor, person):
        admin_scope.require_manager(actor, person)
    if day and not date(2000, 1, 1) <= day <= timezone.localdate():
        raise Invalid.field("day", "Give a day between the year 2000 and today.")
    person.security_training_on = day
    person.save(update_fields=["security_training_on"])
    record(actor, "account.training_recorded", person, day=day)


@transaction.atomic
def revoke(actor: Actor, person: Person, reason: str) -> None:
    """Ends their sessions and suspends their rights and PIN now. They are still alerted."""
    _lock_and_authorize(actor, person)
    if person.access_revoked_at:
        return
    grants.require_another_agency_admin(person)
    person.access_revoked_at, person.identity_verified_at, person.phone_pin = timezone.now(), None, ""
    person.save(update_fields=["access_revoked_at", "identity_verified_at", "phone_pin"])
    sessions.end_all(person)
    Code.objects.filter(person=person).delete()
    record(actor, "account.revoked", person, reason=reason)


@transaction.atomic
def restore(actor: Actor, person: Person) -> None:
    _lock_and_authorize(actor, person)
    if person.access_revoked_at:
        person.access_revoked_at = None
        person.save(update_fields=["access_revoked_at"])
        record(actor, "account.restored", person)


@transaction.atomic
def reset_second_factor(actor: Actor, person: Person) -> None:
    """Removes the person's second factor and signs them out.

    They must verify their identity again before they set up another: the lost phone may be in anyone's hands.
    """
    _lock_and_authorize(actor, person)
    tokens.warn_of_reset(person)
    second_factor.discard(actor, person)
    person.identity_verified_at = None
    person.save(update_fields=["identity_verified_at"])
    sessions.end_all(person)


def _lock_and_authorize(actor: Actor, person: Person) -> None:
    admin_scope.lock_person(person)
    if person.source:
        access.require_agency_admin(actor)
    else:
        admin_scope.require_credential_access(actor, person)
    if admin_scope.is_self(actor, person):
        raise NotAllowed("Another admin must do this for you.")
