"""Checking a draft, and sending it."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone
from django.views.decorators.http import require_safe

from alerts import drafts
from alerts.freezing import stamp
from alerts.models import Alert
from alerts.renderings import long
from alerts.renderings.content import LINK
from console import audiences
from console.pages.compose import own_alert
from console.sending import send_draft
from delivery import faults
from delivery.backlog import first_occasion
from delivery.forecast import forecast
from directory import rules
from directory.models import Person
from directory.resolution import person_ids, reasons_for
from foundation.errors import Invalid
from foundation.forms import errors_on
from foundation.frames import email_frame
from foundation.paging import page_of


class SendForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    confirm_broadcast = forms.BooleanField(label="Yes, send this to everyone", required=False)


def _stamped(request: HttpRequest, pk: int) -> Alert:
    draft = own_alert(request, pk)
    if not draft.released_at:
        stamp(draft)
    return draft


@rules.senders
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    sender, draft = rules.person_of(request), _stamped(request, pk)
    form = SendForm(request.POST or None)
    if not draft.released_at and form.is_valid():
        with errors_on(form):
            draft = send_draft(sender, pk, **form.cleaned_data)
            messages.success(request, f"Alert {draft.identifier} is on its way.")
    if draft.released_at:
        return redirect("alert_status", pk)
    try:
        drafts.check_sendable(sender, draft)
    except Invalid as error:
        for problem in error.problems:
            messages.error(request, f"This draft cannot be sent yet. {problem}")
        return redirect("edit_draft", pk)

    shares = audiences.shares_of(sender, draft)
    parts = audiences.parts_of(shares)
    people = Person.objects.filter(pk__in=person_ids(parts)).select_related("organization")
    page = page_of(request, people.order_by("family_name", "given_name", "pk"), 20)
    reasons = reasons_for(parts, list(page))
    occasion = first_occasion(draft, timezone.now(), secure=False)
    context = {
        "draft": draft,
        "form": form,
        "page": page,
        "total": page.paginator.count,
        "people": [(person, reasons.get(person.pk, [])) for person in page],
        "is_broadcast": any(target.audience.broadcast for target in draft.targets),
        "faults": faults.faults(),
        "subject": long.subject(occasion),
        "text": long.long_text(occasion).replace(LINK, "(their personal link)"),
        "secret": long.long_context(first_occasion(draft, timezone.now(), secure=True)) if draft.sensitive else None,
    }
    return render(request, "console/preview.html", context)


@rules.senders
@require_safe
def preview_email(request: HttpRequest, pk: int) -> HttpResponse:
    occasion = first_occasion(_stamped(request, pk), timezone.now(), secure=False)
    return email_frame(long.long_html(occasion).replace(f' href="{LINK}"', ""))


@rules.senders
@require_safe
def preview_forecast(request: HttpRequest, pk: int) -> HttpResponse:
    draft = _stamped(request, pk)
    expected = forecast(draft, audiences.shares_of(rules.person_of(request), draft))
    context = {
        "forecast": expected,
        "takes": expected.last_at - timezone.now(),
        "out_of_reach": expected.out_of_reach[:10],
        "out_of_reach_count": expected.out_of_reach.count(),
    }
    return render(request, "console/forecast.html", context)


urlpatterns = [
    path("drafts/<int:pk>/preview/", preview, name="preview"),
    path("drafts/<int:pk>/preview/email/", preview_email, name="preview_email"),
    path("drafts/<int:pk>/preview/forecast/", preview_forecast, name="preview_forecast"),
]
