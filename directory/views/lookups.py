"""Autocomplete endpoints for the pickers."""

from collections.abc import Iterable
from itertools import islice

from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from directory import view_permissions
from directory.agency import agency_of
from directory.models import Group, Jurisdiction, Kind, Organization, OrganizationType, Role
from directory.organizations import nearest_first
from directory.search import filter_by_words, visible_people
from foundation.text import fold, one_line

MAX_OPTIONS = 50


def _options_response(options: Iterable[tuple[object, object, object]]) -> JsonResponse:
    rows = [{"value": str(value), "label": str(label), "hint": str(hint or "")} for value, label, hint in options]
    return JsonResponse(rows, safe=False)


def _matches(request: HttpRequest, *texts: str) -> bool:
    text = fold(" ".join(texts))
    return all(word in text for word in fold(request.GET.get("q", "")).split())


@view_permissions.signed_in
@require_safe
def roles(request: HttpRequest) -> JsonResponse:
    found = [role for role in Role.objects.all() if _matches(request, role.name, *role.other_names)]
    found.sort(key=lambda role: (not _matches(request, role.name), not role.critical))
    return _options_response((role.name, role.name, role.description) for role in found)


@view_permissions.signed_in
@require_safe
def jurisdictions(request: HttpRequest) -> JsonResponse:
    """Lists matching jurisdictions, our own state's first."""
    state, words = agency_of(request).state_id, fold(request.GET.get("q", "")).split()
    rows = Jurisdiction.objects.values_list("code", "name", "postal", "state", "kind")
    found = [row for row in (rows if words else rows.filter(state=state)) if _has_words(row, words)]
    found.sort(key=lambda row: (row[3] != state, row[4] == Kind.COUNTY))
    places = Jurisdiction.objects.in_bulk([row[0] for row in found[:MAX_OPTIONS]])
    return _options_response((code, places[code], code) for code, *_ in found[:MAX_OPTIONS])


def _has_words(row: tuple[str, ...], words: list[str]) -> bool:
    text = f"{row[0]} {row[1]}, {row[2]}"
    text = text.lower() if text.isascii() else fold(text)
    return all(word in text for word in words)


@view_permissions.operators
@require_safe
def people(request: HttpRequest) -> JsonResponse:
    found = filter_by_words(visible_people(view_permissions.person_of(request)), request.GET.get("q", "")).filter(
        is_active=True
    )
    first = found.select_related("organization").order_by("family_name", "given_name")[:20]
    return _options_response(
        (p.email, p.name, " · ".join(filter(None, [p.email, str(p.organization or "")]))) for p in first
    )


@view_permissions.signed_in
@require_safe
def organizations(request: HttpRequest) -> JsonResponse:
    found = nearest_first(Organization.objects.select_related("jurisdiction"), view_permissions.person_of(request))
    for word in one_line(request.GET.get("q", "")).split()[:6]:
        found = found.filter(name__icontains=word)
    return _options_response(
        (organization.pk, organization, organization.jurisdiction) for organization in found[:MAX_OPTIONS]
    )


@view_permissions.signed_in
@require_safe
def organization_types(request: HttpRequest) -> JsonResponse:
    return _options_response(
        (kind.pk, kind, "") for kind in OrganizationType.objects.all() if _matches(request, kind.name)
    )


@view_permissions.operators
@require_safe
def groups(request: HttpRequest) -> JsonResponse:
    found = (group for group in Group.objects.all() if _matches(request, group.name))
    return _options_response((group.pk, group, group.description) for group in islice(found, MAX_OPTIONS))
