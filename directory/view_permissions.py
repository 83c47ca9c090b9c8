"""The access rules that decorate views. A view that needs no sign-in uses `foundation.routes.public`."""

from django.http import HttpRequest

from directory import access
from directory.agency import agency_of
from directory.models import Person, Right
from foundation.errors import NotAllowed
from foundation.routes import Rule


def current_person(request: HttpRequest) -> Person | None:
    """Returns the signed-in person, or None if there is none or they are deactivated or their access is revoked."""
    user = request.user
    return user if isinstance(user, Person) and user.is_active and not user.access_revoked_at else None


def person_of(request: HttpRequest) -> Person:
    """Returns the signed-in person, in a view whose rule requires one."""
    if person := current_person(request):
        return person
    raise NotAllowed("Sign in first.")


def with_any_right(who: str, *rights: Right) -> Rule:
    """Returns a rule that admits anyone who has one of the rights in any jurisdiction."""

    def allows(request: HttpRequest) -> bool:
        person = current_person(request)
        return person is not None and any(access.granted(person, right) for right in rights)

    return Rule(who, allows)


signed_in = Rule("anyone signed in", lambda request: current_person(request) is not None)
senders = with_any_right("senders", Right.SEND)
approvers = with_any_right("approvers", Right.APPROVE)
admins = with_any_right("admins", Right.ADMIN)
operators = with_any_right("senders, approvers and admins", Right.SEND, Right.APPROVE, Right.ADMIN)
agency_admins = Rule(
    "admins of the whole agency",
    lambda request: (
        (person := current_person(request)) is not None and access.is_agency_admin(person, agency_of(request))
    ),
)
demo_only = Rule("anyone, but only in the demo", lambda request: agency_of(request).is_demo)


locally_managed = Rule(
    "people whose entry is kept here, and not by a partner",
    lambda request: (person := current_person(request)) is not None and not person.source,
)
