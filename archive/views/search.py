"""The archive's search page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from alerts.models import Alert
from alerts.vocabulary import CATEGORIES, DeliveryTime, MessageType, Severity, Status
from archive.search import Archive, Origin, SearchCriteria, sent_to
from delivery import permissions
from delivery.chain import Chain
from delivery.links import Addressee
from directory import access, view_permissions
from directory.access import Actor
from directory.models import Right
from directory.pickers import JurisdictionPicker, PersonPicker, with_names_for
from foundation.forms import DayField, LineField, errors_on
from foundation.pagination import page_of
from workflow.forward import withdrawal_against

_MAIN_FILTERS = ("words", "origin", "since", "until")


def _one_of(label: str, choices: Sequence[tuple[Any, str]], **options: Any) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(label=label, choices=[("", "Any"), *choices], required=False, **options)


def _yes_or_no(label: str) -> forms.TypedChoiceField:
    return _one_of(label, [("yes", "Yes"), ("no", "No")], coerce=lambda value: value == "yes", empty_value=None)


class SearchForm(forms.Form):
    words = LineField(label="Words or identifier", max_length=200, required=False)
    origin = forms.ChoiceField(label="Show", choices=Origin.choices, required=False)
    since = DayField("From")
    until = DayField("To")
    sender = LineField(label="Sender or agency", max_length=200, required=False)
    recipient = PersonPicker(label="Sent to", single=True, required=False)
    jurisdiction = JurisdictionPicker(label="In the name of", single=True, required=False)
    category = _one_of("Category", [(name, name) for name in CATEGORIES])
    status = _one_of("Status", Status.choices)
    severity = _one_of("Severity", Severity.choices)
    msg_type = _one_of("Type", MessageType.choices)
    delivery_time = _one_of("Delivery time", DeliveryTime.choices, coerce=int, empty_value=None)
    acknowledge = _yes_or_no("Acknowledgement asked")
    sensitive = _yes_or_no("Sensitive")

    def criteria(self) -> SearchCriteria:
        picked: dict[str, Any] = {
            name: "".join(self.cleaned_data.get(name, [])) for name in ("recipient", "jurisdiction")
        }
        return SearchCriteria(**self.cleaned_data | picked)


@dataclass(frozen=True)
class SearchResult:
    alert: Alert
    title: str
    url: str
    is_watched: bool
    record_id: int | None
    """The recipient row of the person searched for."""
    may_forward: bool
    mark: str


def _forwardable(actor: Actor, alerts: list[Alert], chains: dict[int, Chain]) -> set[int]:
    """Returns the ids of the alerts to offer for forwarding."""
    if not access.sender_jurisdictions(actor):
        return set()
    not_withdrawn = {alert.pk for alert in alerts if not withdrawal_against(alert, chains[alert.pk])}
    return not_withdrawn & permissions.readable_ids(actor, alerts)


def _search_results(actor: Actor, alerts: list[Alert], recipient: str) -> list[SearchResult]:
    titles = permissions.visible_titles(actor, alerts)
    watched = set(permissions.watched_alerts(actor).filter(pk__in=titles).values_list("pk", flat=True))
    own = permissions.addressed_to(actor.pk).filter(alert__in=titles).select_related("alert__delivery")
    urls = {row.alert_id: Addressee.of(row).path for row in own}
    urls |= {pk: reverse("alert_status", args=[pk]) for pk in watched}
    records = dict(sent_to(recipient).filter(alert__in=watched).values_list("alert", "pk")) if recipient else {}
    chains = Chain.of_each(alerts)
    offered = _forwardable(actor, alerts, chains)
    return [
        SearchResult(
            alert,
            titles[alert.pk],
            urls[alert.pk],
            alert.pk in watched,
            records.get(alert.pk),
            alert.pk in offered,
            chains[alert.pk].mark(alert),
        )
        for alert in alerts
    ]


@view_permissions.signed_in
@require_safe
def search(request: HttpRequest) -> HttpResponse:
    archive, form = Archive(view_permissions.person_of(request)), SearchForm(request.GET)
    with_names_for(view_permissions.person_of(request), form)
    if not view_permissions.operators.allows(request):
        del form.fields["recipient"], form.fields["jurisdiction"], form.fields["origin"]
    more = [field for field in form if field.name not in _MAIN_FILTERS]
    context: dict[str, object] = {
        "form": form,
        "first": [field for field in form if field.name in _MAIN_FILTERS],
        "more": more,
        "has_more": any(field.data for field in more),
        "may_send": access.granted(archive.actor, Right.SEND),
        "is_filtered": any(field.data for field in form),
    }
    if form.is_valid():
        with errors_on(form):
            criteria = form.criteria()
            page = page_of(request, archive.search(criteria), 20)
            context |= {"page": page, "found": _search_results(archive.actor, list(page), criteria.recipient)}
    return render(request, "archive/search.html", context)
