"""The readiness pages: an overview, one jurisdiction, each of its lists in full, and filling a vacant role."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django import forms
from django.db.models import Exists, OuterRef, Prefetch, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from delivery import permissions
from delivery.channels import channels_set_up
from directory import access, assignments, view_permissions
from directory.coverage import WAKING_KINDS
from directory.models import Assignment, Jurisdiction, Kind, Person, Right, Role
from directory.pickers import PersonPicker, with_names_for
from directory.search import visible_people
from foundation.errors import Invalid
from foundation.form_views import Done, form_page, get_or_post, post_data
from foundation.pagination import page_of
from foundation.text import fold
from reports.readiness import drills, gaps
from reports.readiness.drills import trend_chart_of
from reports.readiness.overview import Readiness, most_often_vacant, places_of, readiness, totals

PREVIEW_ROWS = 5
_SORT_KEYS: dict[str, Callable[[Readiness], int]] = {
    "": lambda row: len(row.vacant) + row.uncovered,
    "name": lambda row: 0,
    "asleep": lambda row: row.lacks_coverage,
    "vacant": lambda row: len(row.vacant),
    "uncovered": lambda row: row.uncovered,
    "troubled": lambda row: row.troubled,
    "unconfirmed": lambda row: row.unconfirmed,
    "untested": lambda row: row.lacks_test,
    "undrilled": lambda row: row.drills_due,
}


def _people_without_coverage(place: Jurisdiction) -> QuerySet[Any]:
    held = gaps.critical_without_coverage([place])
    roles = Prefetch("assignments", held.select_related("role").order_by("role__name"), to_attr="uncovered_roles")
    return Person.objects.filter(pk__in=held.values("person")).prefetch_related(roles).order_by("family_name", "pk")


def _problem_devices(place: Jurisdiction) -> QuerySet[Any]:
    return (
        gaps.devices_with_problems([place]).select_related("person").order_by("person__family_name", "person", "rank")
    )


def _unconfirmed_people(place: Jurisdiction) -> QuerySet[Any]:
    is_critical = Exists(Assignment.objects.filter(person=OuterRef("pk"), role__critical=True))
    return gaps.unconfirmed([place]).annotate(is_critical=is_critical).order_by("-is_critical", "family_name", "pk")


class GapList(NamedTuple):
    title: str
    rows: Callable[[Jurisdiction], QuerySet[Any]]


_LISTS = {
    "uncovered": GapList("Critical people with no round-the-clock device", _people_without_coverage),
    "troubled": GapList("Bounced and opted-out devices", _problem_devices),
    "unconfirmed": GapList("Profiles not confirmed this quarter", _unconfirmed_people),
}


def _place_or_404(request: HttpRequest, code: str) -> Jurisdiction:
    return get_object_or_404(places_of(view_permissions.person_of(request)), code=code)


def _render_page(request: HttpRequest, template: str, context: Mapping[str, object]) -> HttpResponse:
    wakes_nobody = not channels_set_up().keys() & set(WAKING_KINDS)
    return render(request, template, {**context, "wakes_nobody": wakes_nobody})


@view_permissions.operators
@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    places = list(places_of(person))
    if len(places) == 1:
        return redirect("place_readiness", places[0].code)
    rows, words = readiness(places), fold(request.GET.get("q", "")[:100])
    order = request.GET.get("by", "") if request.GET.get("by") in _SORT_KEYS else ""
    role = next((role for row in rows for role in row.vacant if str(role.pk) == request.GET.get("role")), None)
    shown = [row for row in rows if words in fold(row.place.name) and (role is None or role in row.vacant)]
    shown.sort(
        key=lambda row: (
            row.place.kind != Kind.STATE,
            -_SORT_KEYS[order](row),
            not order and -row.failed_checks,
            row.place.name,
        )
    )
    context = {
        "count": len(rows),
        "totals": totals(rows),
        "scarce": most_often_vacant(rows),
        "page": page_of(request, shown, 25),
        "order": order,
        "role": role,
        "is_admin": access.granted(person, Right.ADMIN),
        "is_sender": access.granted(person, Right.SEND),
    }
    return _render_page(request, "reports/readiness/overview.html", context)


@view_permissions.operators
@require_safe
def place_readiness(request: HttpRequest, code: str) -> HttpResponse:
    person, place = view_permissions.person_of(request), _place_or_404(request, code)
    [row] = readiness([place])
    context = {
        "place": place,
        "row": row,
        "lists": [
            (name, each.title, getattr(row, name), each.rows(place)[:PREVIEW_ROWS]) for name, each in _LISTS.items()
        ],
        "has_others": places_of(person).exclude(code=code).exists(),
        "is_admin": access.has(person, Right.ADMIN, code),
        "is_sender": access.has(person, Right.SEND, code),
    }
    return _render_page(request, "reports/readiness/place.html", context)


@view_permissions.operators
@require_safe
def readiness_list(request: HttpRequest, code: str, name: str) -> HttpResponse:
    if name not in _LISTS:
        raise Http404
    place = _place_or_404(request, code)
    context = {"place": place, "name": name, "title": _LISTS[name].title}
    return render(
        request, "reports/readiness/list.html", context | {"page": page_of(request, _LISTS[name].rows(place))}
    )


@view_permissions.operators
@require_safe
def drill_times(request: HttpRequest, code: str = "") -> HttpResponse:
    """Shows drill response times. It loads after its page, since it reads every recipient of several drills."""
    person = view_permissions.person_of(request)
    place = _place_or_404(request, code) if code else None
    recent = drills.recent_drills([place] if place else list(places_of(person)))
    watched = permissions.watched_alerts(person).filter(pk__in=[drill.alert.pk for drill in recent])
    context = {
        "place": place,
        "drills": recent[::-1],
        "trend": trend_chart_of(recent),
        "is_sender": access.has(person, Right.SEND, code) if code else access.granted(person, Right.SEND),
        "watched": set(watched.values_list("pk", flat=True)),
    }
    template = (
        "reports/readiness/trend.html" if "HX-Request" in request.headers else "reports/readiness/trend_page.html"
    )
    return render(request, template, context)


class RoleHolderForm(forms.Form):
    person = PersonPicker(label="Who holds it?", single=True, help_text="Start typing a name or an email.")


@view_permissions.admins
@get_or_post
def fill_role(request: HttpRequest, code: str, role: int) -> HttpResponse:
    actor, place, vacant = (
        view_permissions.person_of(request),
        _place_or_404(request, code),
        get_object_or_404(Role, pk=role),
    )
    access.require(actor, Right.ADMIN, code)
    back = reverse("place_readiness", args=[code])

    def save(data: dict[str, Any]) -> Done:
        person = visible_people(actor).filter(email=data["person"][0].lower(), is_active=True, source="").first()
        if person is None:
            raise Invalid.field("person", "Choose someone who is active in your directory, or add them to it first.")
        assignments.assign(actor, person, vacant, place)
        return Done(f"{person} is now {vacant} for {place}.", back)

    title = f"{vacant} for {place}"
    form = with_names_for(actor, RoleHolderForm(post_data(request)))
    return form_page(
        request, form, save, "reports/readiness/fill_role.html", title=title, button="Give the role", back=back
    )
