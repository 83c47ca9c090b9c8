"""What has come from partners and gone to them, and the review of a held alert."""

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from alerts import files
from alerts.freezing import stamp
from alerts.renderings.long import long_context
from cascade import connection, reviewers, standing
from cascade.models import Arrival, Dispatch
from cascade.quarantine import quarantined
from console.inbound import review
from console.inbound.releasing import share_of
from delivery import readers
from delivery.backlog import first_occasion
from directory import access, rules
from directory.resolution import person_ids
from foundation.forms import LineField, LongTextField, errors_on
from foundation.paging import page_of
from foundation.routes import MenuItem, Rule

state_operators = Rule(
    "senders, approvers and admins of the whole state",
    lambda request: (
        (person := rules.visitor(request)) is not None
        and rules.operators.allows(request)
        and (access.is_agency_admin(person) or reviewers.includes(person))
    ),
)


class ReviewForm(forms.Form):
    guidance = LongTextField(
        label="Local guidance (optional)", help_text="It follows the original, under our name.", required=False
    )
    contact = LineField(
        label="Local contact (optional)", help_text="It replaces the original's emergency contact.", required=False
    )


@state_operators
@require_safe
def cascades(request: HttpRequest) -> HttpResponse:
    person, is_sent = rules.person_of(request), request.GET.get("show") == "sent"
    held = list(reviewers.held()[:50])
    if is_sent:
        page = page_of(request, Dispatch.objects.select_related("alert", "partner", "outgoing").order_by("-pk"), 20)
    else:
        released = Arrival.objects.filter(release_at=None).select_related("alert", "partner")
        page = page_of(request, released.order_by("-pk"), 20)
    titles = readers.titles(person, [row.alert for row in [*held, *page]])
    context = {
        "held": [(row, titles[row.pk]) for row in held],
        "may_review": reviewers.includes(person),
        "is_sent": is_sent,
        "page": page,
        "rows": [(row, titles[row.alert_id], standing.state_of(row) if is_sent else "") for row in page],
        "is_set_up": connection.is_set_up(),
        "fault": connection.fault(),
        "quarantined": quarantined().count() if access.is_agency_admin(person) else 0,
        "neighbour": settings.HAN_DEMO_NEIGHBOUR_URL,
    }
    return render(request, "cascade/cascades.html", context)


@state_operators
def review_cascade(request: HttpRequest, pk: int) -> HttpResponse:
    person, arrival = rules.person_of(request), get_object_or_404(Arrival, pk=pk)
    reviewers.require(person)
    form = ReviewForm(request.POST if request.method == "POST" else None)
    if arrival.release_at is None and not form.is_bound:
        return redirect("alert_status", pk)
    context = {"arrival": arrival, "alert": arrival.alert, "form": form, "obstacle": review.obstacle(person, arrival)}
    if context["obstacle"]:
        return render(request, "cascade/review.html", context)
    if form.is_valid():
        with errors_on(form):
            review.release_reviewed(person, arrival, **form.cleaned_data)
            messages.success(request, f"Alert {arrival.alert.identifier} is on its way.")
            return redirect("alert_status", pk)
        arrival.refresh_from_db(fields=["release_at"])
    if arrival.release_at:
        review.open_for_review(person, arrival)
        stamp(alert := arrival.alert)
        context |= long_context(first_occasion(alert, arrival.received_at, secure=True)) | {
            "files": [(file, reverse("review_file", args=[pk, file.pk])) for file in alert.attachments.all()],
            "people": person_ids(share_of(arrival).parts).count(),
            "time_left": arrival.release_at - min(timezone.now(), arrival.release_at),
        }
    return render(request, "cascade/review.html", context)


@state_operators
@require_safe
def review_file(request: HttpRequest, pk: int, file: int) -> HttpResponseBase:
    arrival = get_object_or_404(Arrival, pk=pk)
    review.open_for_review(rules.person_of(request), arrival)
    return files.download(get_object_or_404(arrival.alert.attachments, pk=file))


urlpatterns = [
    path("cascades/", cascades, name="cascades"),
    path("cascades/<int:pk>/", review_cascade, name="review_cascade"),
    path("cascades/<int:pk>/files/<int:file>/", review_file, name="review_file"),
]
MENU = [MenuItem("main", 25, "Cascades", "cascades")]
