"""The part of an alert's status page that follows its partners, and the page on which its author chooses them."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.views.decorators.http import require_safe

from alerts.drafts import drafts_of
from alerts.models import Alert
from cascade import partners, routing, standing
from cascade.models import Arrival, Kind, Partner
from delivery import readers
from directory import rules
from directory.audience import Audience, describe
from directory.models import Person
from foundation.forms import errors_on


def standing_context(person: Person, alert: Alert) -> dict[str, Any]:
    arrival = Arrival.objects.filter(alert=alert).select_related("partner").first() if alert.source else None
    if arrival:
        answers = arrival.incoming.answers.defer("content").order_by("pk")
        return {
            "alert": alert,
            "arrival": arrival,
            "acknowledgement": answers.filter(kind=Kind.ACKNOWLEDGEMENT).first(),
            "report": answers.filter(kind=Kind.REPORT).last(),
            "may_read": readers.may_read(person, alert),
            "is_live": arrival.look_at is not None or answers.filter(due_at__isnull=False).exists(),
        }
    dispatches = list(standing.dispatches_of(alert))
    # An audience is told only where it tells two of one partner's rows apart.
    several = {row.partner_id for row in dispatches if sum(d.partner_id == row.partner_id for d in dispatches) > 1}
    told = several if several and readers.may_read(person, alert) else set()
    return {
        "alert": alert,
        "dispatches": [
            (row, standing.state_of(row), describe(Audience.from_json(row.audience)) if row.partner_id in told else [])
            for row in dispatches
        ],
        "direct": list(alert.direct_areas.select_related("area").order_by("people", "area__name")),
        "is_live": any(not row.is_final for row in dispatches),
    }


@rules.operators
@require_safe
def live_standing(request: HttpRequest, pk: int) -> HttpResponse:
    person = rules.person_of(request)
    alert = get_object_or_404(readers.watched_alerts(person), pk=pk)
    return render(request, "cascade/standing.html", standing_context(person, alert))


class PartnersForm(forms.Form):
    notify_national = forms.BooleanField(
        label="Notify the national partner if this alert goes to another state",
        help_text="Its HAN Coordinator gets the whole alert. Interstate alerts normally warrant this.",
        required=False,
    )
    named = forms.ModelMultipleChoiceField(
        Partner.objects.none(),
        label="Also send it to",
        help_text="If the audience names roles and no place, the partner alerts those roles in its own area. "
        "If the audience lies elsewhere, only the partner's HAN Coordinator gets it.",
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )


@rules.senders
def choose_partners(request: HttpRequest, pk: int) -> HttpResponse:
    author = rules.person_of(request)
    draft = get_object_or_404(drafts_of(author), pk=pk)
    notify_national, named = routing.choice_for(draft)
    form = PartnersForm(
        request.POST if request.method == "POST" else None, initial={"notify_national": notify_national, "named": named}
    )
    offered = {partner.pk for partner in [*named, *(p for p in partners.cascading() if routing.may_name(author, p))]}
    field = form.fields["named"]
    assert isinstance(field, forms.ModelMultipleChoiceField)
    field.queryset = Partner.objects.filter(pk__in=offered)
    if not offered:
        del form.fields["named"]
    if form.is_valid():
        with errors_on(form):
            routing.choose_partners(author, pk, **form.cleaned_data)
            return redirect("preview", pk)
    context = {
        "title": "Partners for this alert",
        "intro": "A partner whose area is in the audience gets the alert without being chosen here.",
        "form": form,
        "button": "Save",
        "back": reverse("preview", args=[pk]),
    }
    return render(request, "forms/page.html", context)


urlpatterns = [
    path("alerts/<int:pk>/partners/", live_standing, name="live_standing"),
    path("drafts/<int:pk>/partners/", choose_partners, name="choose_partners"),
]
