"""The audit trail's page."""

from itertools import groupby
from typing import Any, NamedTuple

from django import forms
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_GET, require_safe

from alerts.models import Alert
from archive.trail_search import TrailCriteria, action_label, actions_recorded, export_trail, search_trail
from audit import sealing
from audit.models import Entry
from directory import view_permissions
from directory.models import Person
from foundation.downloads import csv_download
from foundation.forms import DayField, LineField, errors_on

PAGE_SIZE = 50


def _action_choices() -> list[tuple[str, Any]]:
    areas = groupby(sorted(actions_recorded()), lambda action: action.partition(".")[0])
    return [
        ("", "Anything"),
        *(
            (
                action_label(area),
                [(f"{area}.", f"{action_label(area)}: anything"), *((a, action_label(a)) for a in actions)],
            )
            for area, actions in areas
        ),
    ]


class TrailForm(forms.Form):
    who = LineField(label="Who did it", max_length=200, required=False)
    action = forms.ChoiceField(label="What", required=False)
    about = LineField(label="Identifier or email", max_length=255, required=False)
    since = DayField("From")
    until = DayField("To")
    # Paginate by id, since counting and skipping millions of entries is slow.
    before = forms.IntegerField(min_value=1, max_value=2**62, required=False, widget=forms.HiddenInput)

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.GET)
        self.fields["action"].choices = _action_choices()  # type: ignore[attr-defined]

    def criteria(self) -> TrailCriteria:
        return TrailCriteria(**{field.name: self.cleaned_data[field.name] for field in self.visible_fields()})


class EntryRow(NamedTuple):
    entry: Entry
    what: str
    about: str
    url: str
    details: list[tuple[str, str]]


def _subjects(entries: list[Entry]) -> dict[tuple[str, str], tuple[str, str]]:
    """Returns the label and URL of each alert and person. An alert's is its identifier: its title may be sensitive."""

    def ids(kind: str) -> list[str]:
        return [entry.subject_id for entry in entries if entry.subject_type == kind and entry.subject_id.isdecimal()]

    alerts = Alert.objects.filter(pk__in=ids("alerts.alert")).only("identifier", "released_at")
    people = Person.objects.filter(pk__in=ids("directory.person"))
    return {
        ("alerts.alert", str(alert.pk)): (
            str(alert),
            reverse("alert_status", args=[alert.pk]) if alert.released_at else "",
        )
        for alert in alerts
    } | {("directory.person", str(person.pk)): (person.name, reverse("person", args=[person.pk])) for person in people}


def _format_value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_format_value(part)}" for name, part in value.items())
    if isinstance(value, list):
        return ", ".join(map(_format_value, value))
    return "none" if value in (None, "") else str(value)


def _entry_rows(entries: list[Entry]) -> list[EntryRow]:
    subjects, rows = _subjects(entries), []
    for entry in entries:
        unknown = f"{entry.subject_type.rpartition('.')[2].capitalize()} {entry.subject_id}".strip()
        about, url = subjects.get((entry.subject_type, entry.subject_id), (unknown, ""))
        details = [
            (name.replace("_", " "), _format_value(value))
            for name, value in entry.details.items()
            if value not in (None, "", [], {})
        ]
        rows.append(EntryRow(entry, action_label(entry.action), about, url, details))
    return rows


def _render_page(request: HttpRequest, form: TrailForm, **context: object) -> HttpResponse:
    context |= {"form": form, "head": sealing.head(), "unsealed": sealing.pending_entries().count()}
    return render(request, "archive/trail.html", context)


@view_permissions.agency_admins
@require_safe
def audit_trail(request: HttpRequest) -> HttpResponse:
    form = TrailForm(request)
    if form.is_valid():
        with errors_on(form):
            entries = search_trail(view_permissions.person_of(request), form.criteria())
            before = form.cleaned_data["before"]
            found = list((entries.filter(pk__lt=before) if before else entries)[: PAGE_SIZE + 1])
            older = found[PAGE_SIZE - 1].pk if len(found) > PAGE_SIZE else None
            return _render_page(request, form, rows=_entry_rows(found[:PAGE_SIZE]), older=older, before=before)
    return _render_page(request, form)


@view_permissions.agency_admins
@require_GET
def audit_csv(request: HttpRequest) -> HttpResponseBase:
    form = TrailForm(request)
    if form.is_valid():
        with errors_on(form):
            lines = export_trail(view_permissions.person_of(request), form.criteria())
            return csv_download(lines, f"audit-trail-{timezone.localdate()}.csv")
    return _render_page(request, form)
