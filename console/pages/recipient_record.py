"""One person's attempts, and recording a confirmation that they gave in some other way."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from console.pages.status import watched_alert
from delivery import readers
from delivery.acknowledging import record_confirmation
from delivery.models import Attempt
from delivery.names.keeping import names_then
from delivery.names.models import Named
from delivery.outlook import outlooks
from directory import guardianship, rules
from directory.models import Person
from foundation.forms import LineField, errors_on


class ConfirmationForm(forms.Form):
    answer = forms.TypedChoiceField(label="Their answer", coerce=int, widget=forms.RadioSelect)
    note = LineField(label="How did they confirm?", help_text="For example: called the duty line at 3:10.")

    def offer(self, options: list[str]) -> None:
        if options:
            self.fields["answer"].choices = list(enumerate(options))  # type: ignore[attr-defined]
        else:
            del self.fields["answer"]


def _address(attempt: Attempt, viewer: Person) -> str:
    owner = attempt.alternate or attempt.recipient.person
    return (
        "a home number" if attempt.is_home and not guardianship.may_see_home_devices(viewer, owner) else attempt.address
    )


@rules.operators
def recipient_record(request: HttpRequest, pk: int, recipient: int) -> HttpResponse:
    viewer, alert = rules.person_of(request), watched_alert(request, pk)
    row = get_object_or_404(alert.recipients, pk=recipient)
    may_read = readers.may_read(viewer, alert)
    options = alert.response_options if may_read else []
    form = ConfirmationForm(request.POST or None)
    form.offer(options)
    if form.is_valid():
        with errors_on(form):
            record_confirmation(viewer, row, form.cleaned_data["note"], form.cleaned_data.get("answer"))
            messages.success(request, f"{row.name} is recorded as having acknowledged.")
            return redirect("alert_status", pk)
    attempts = row.attempts.select_related("alternate").order_by("pk")
    alternates = names_then(pk, Named.PERSON, {attempt.alternate_id for attempt in attempts})
    context = {
        "alert": alert,
        "row": row,
        "outlook": outlooks([row])[0],
        "answer": options[row.answer] if options and row.answer is not None else "",
        "note": row.note if may_read else "",
        "attempts": [(a, _address(a, viewer), alternates.get(a.alternate_id)) for a in attempts],
        "form": form
        if row.must_acknowledge and not row.acknowledged_at and readers.is_steward(viewer, alert)
        else None,
    }
    return render(request, "console/recipient_record.html", context)


urlpatterns = [path("alerts/<int:pk>/recipients/<int:recipient>/", recipient_record, name="recipient_record")]
