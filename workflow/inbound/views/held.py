"""The page for reviewing a partner's held alert."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from alerts.freeze import stamp
from alerts.renderings.long import long_context
from cascade import reviewers
from cascade.models import Arrival
from delivery.engine.backlog import first_occasion
from delivery.views.recipient import audited_download
from directory import view_permissions
from directory.audience_resolution import person_ids
from foundation.form_views import post_data
from foundation.forms import LineField, LongTextField, errors_on
from workflow.inbound import local_additions, review
from workflow.inbound.release import recipient_group_of
from workflow.inbound.views.cascades import state_operators


class ReviewForm(forms.Form):
    guidance = LongTextField(
        label="Local guidance (optional)", help_text="It follows the original, under our name.", required=False
    )
    contact = LineField(
        label="Local contact (optional)", help_text="It replaces the original's emergency contact.", required=False
    )

    def start_with(self, earlier: local_additions.LocalAdditions) -> None:
        for name, words in [("guidance", earlier.guidance), ("contact", earlier.contact)]:
            if words:
                self.initial[name] = words
                self.fields[name].help_text = f"This was added to {earlier.alert.identifier}. Keep, change or clear it."


@state_operators
def review_cascade(request: HttpRequest, pk: int) -> HttpResponse:
    person, arrival = view_permissions.person_of(request), get_object_or_404(Arrival, pk=pk)
    reviewers.require_reviewer(person)
    form = ReviewForm(post_data(request))
    if arrival.release_at is None and not form.is_bound:
        if why := review.why_superseded(arrival):
            messages.warning(request, f"{why} It needs no review.")
        return redirect("alert_status", pk)
    context = {
        "arrival": arrival,
        "alert": arrival.alert,
        "form": form,
        "updates": review.waiting_updates(arrival),
        "obstacle": review.review_blocker(person, arrival),
    }
    if context["obstacle"]:
        return render(request, "workflow/inbound/review.html", context)
    if form.is_valid():
        with errors_on(form):
            review.release_reviewed(person, arrival, **form.cleaned_data)
            messages.success(request, f"Alert {arrival.alert.identifier} is on its way.")
            for update in review.waiting_updates(arrival):
                messages.warning(request, f"Its update {update.identifier} still waits for review, under Cascades.")
            return redirect("alert_status", pk)
        arrival.refresh_from_db(fields=["release_at"])
    if arrival.release_at:
        review.open_for_review(person, arrival)
        stamp(alert := arrival.alert)
        earlier = local_additions.earlier_additions(alert)
        # Only the review of a sensitive alert asks for clearance, and is audited.
        if earlier and (alert.sensitive or not earlier.alert.sensitive):
            form.start_with(earlier)
        context |= long_context(first_occasion(alert, arrival.received_at, secure=True)) | {
            "earlier": earlier,
            "files": [(file, reverse("review_file", args=[pk, file.pk])) for file in alert.attachments.all()],
            "people": person_ids(recipient_group_of(arrival).parts).count(),
            "time_left": arrival.release_at - min(timezone.now(), arrival.release_at),
        }
    return render(request, "workflow/inbound/review.html", context)


@state_operators
@require_safe
def review_file(request: HttpRequest, pk: int, file: int) -> HttpResponseBase:
    person, arrival = view_permissions.person_of(request), get_object_or_404(Arrival, pk=pk)
    review.open_for_review(person, arrival)
    return audited_download(person, get_object_or_404(arrival.alert.attachments, pk=file))
