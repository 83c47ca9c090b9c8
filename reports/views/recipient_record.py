"""One recipient's delivery attempts, and the form that records a confirmation given outside the portal."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from delivery import permissions
from delivery.acknowledgements import record_confirmation
from delivery.names.models import Named
from delivery.names.snapshots import names_at_release
from delivery.next_attempt import summarize_recipients
from directory import admin_scope, view_permissions
from directory.models import Device, DeviceKind, Person
from directory.search import visible_people
from foundation.forms import LineField, errors_on
from reports.attempts import annotate_at_home, may_see_address
from reports.views.status import watched_alert


class ConfirmationForm(forms.Form):
    answer = forms.TypedChoiceField(label="Their answer", coerce=int, widget=forms.RadioSelect)
    note = LineField(label="How did they confirm?", help_text="For example: called the duty line at 3:10.")

    def set_answer_choices(self, options: list[str]) -> None:
        if options:
            self.fields["answer"].choices = list(enumerate(options))  # type: ignore[attr-defined]
        else:
            del self.fields["answer"]


def _phones(viewer: Person, person: Person) -> list[Device]:
    """Returns the person's current numbers, each once. One that any of their devices marks as home counts as home."""
    devices = list(person.devices.all()) if person.is_active else []
    hidden = set() if admin_scope.may_see_home_devices(viewer, person) else {d.address for d in devices if d.is_home}
    phones: dict[str, Device] = {}
    for device in devices:
        if device.kind in (DeviceKind.VOICE, DeviceKind.SMS) and device.address not in hidden:
            phones.setdefault(device.written_address, device)
    return list(phones.values())


@view_permissions.operators
def recipient_record(request: HttpRequest, pk: int, recipient: int) -> HttpResponse:
    viewer, alert = view_permissions.person_of(request), watched_alert(request, pk)
    row = get_object_or_404(alert.recipients, pk=recipient)
    may_read = permissions.may_read(viewer, alert)
    options = alert.response_options if may_read else []
    form = ConfirmationForm(request.POST or None)
    form.set_answer_choices(options)
    if form.is_valid():
        with errors_on(form):
            record_confirmation(viewer, row, form.cleaned_data["note"], form.cleaned_data.get("answer"))
            if not row.acknowledged_at:
                messages.success(request, f"{row.name} is recorded as having acknowledged.")
            else:
                messages.success(request, f"The answer of {row.name} is recorded.")
            return redirect("alert_status", pk)
    attempts = annotate_at_home(row.attempts.select_related("alternate").order_by("pk"))
    alternates = names_at_release(pk, Named.PERSON, {attempt.alternate_id for attempt in attempts})
    is_listed = visible_people(viewer).filter(pk=row.person_id).exists()
    is_open = bool(options) if row.acknowledged_at else row.must_acknowledge
    may_record = is_open and permissions.can_manage_delivery(viewer, alert)
    [outlook] = summarize_recipients([row])
    context = {
        "alert": alert,
        "row": row,
        "outlook": outlook,
        "answered": outlook.answered
        if outlook.answered and may_read and permissions.may_read(viewer, outlook.answered.alert)
        else None,
        "note": row.note if may_read else "",
        "attempts": [(a, may_see_address(viewer, a), alternates.get(a.alternate_id)) for a in attempts],
        "is_listed": is_listed,
        "phones": _phones(viewer, row.person) if is_listed else [],
        "form": form if may_record else None,
    }
    return render(request, "reports/recipient_record.html", context)
