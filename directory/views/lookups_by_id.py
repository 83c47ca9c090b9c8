"""Looks up the person whom a view is about, and the default jurisdiction for its form."""

from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from directory import access, admin_scope, view_permissions
from directory.agency import agency_of
from directory.models import Person, Right
from directory.search import visible_people


def visible_person_or_404(request: HttpRequest, pk: int) -> Person:
    """Returns a person whom the user may see. Anyone else is a 404, since a 403 would reveal that they exist."""
    people = visible_people(view_permissions.person_of(request))
    return get_object_or_404(people.select_related("organization", "jurisdiction"), pk=pk)


def person_for_credential_change(request: HttpRequest, pk: int) -> Person:
    """Like `visible_person_or_404`, but also requires the right to change how they are reached or sign in."""
    person = visible_person_or_404(request, pk)
    admin_scope.require_credential_access(view_permissions.person_of(request), person)
    return person


def default_jurisdiction(request: HttpRequest) -> str:
    """Returns the code of the jurisdiction where an admin most likely means to add something."""
    actor = view_permissions.person_of(request)
    return agency_of(request).state_id if access.is_agency_admin(actor) else access.granted(actor, Right.ADMIN)[0]


def default_local_jurisdiction(request: HttpRequest) -> str | None:
    """Like `default_jurisdiction`, but None for an admin of the whole agency.

    Someone left in the whole state by mistake would get every county's alerts.
    """
    return None if access.is_agency_admin(view_permissions.person_of(request)) else default_jurisdiction(request)


def default_jurisdiction_for(request: HttpRequest, person: Person) -> str:
    """Returns the code of the jurisdiction where an admin most likely means to give this person a role or a right."""
    return (
        person.jurisdiction_id
        if admin_scope.may_manage(view_permissions.person_of(request), person)
        else default_jurisdiction(request)
    )
