"""Checking a draft, and sending it or asking for its approval."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from alerts import drafts, files
from alerts.freezing import stamp
from alerts.models import Alert
from alerts.renderings import long
from alerts.renderings.content import LINK, content_of
from alerts.renderings.markup import message_html
from alerts.vocabulary import DeliveryTime, FollowUpTo
from console import audiences, sending
from console.approval import asking, gate
from console.approval.approvers import approval_of, approvers_of, require_approver
from console.approval.policy import why_needed
from console.pages.compose import own_alert
from console.schedules.models import Schedule
from delivery import call_down, faults
from delivery.backlog import first_occasion
from delivery.forecast import forecast
from delivery.start import Share
from directory import rules
from directory.audience import describe
from directory.pages.fields import LANGUAGES
from directory.resolution import people_to_page, reasons_for
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.forms import LongTextField, errors_on
from foundation.frames import email_frame
from foundation.paging import page_of
from foundation.text import listed


class ConfirmForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    confirm_broadcast = forms.BooleanField(label="Yes, send this to everyone", required=False)


class SendForm(ConfirmForm):
    override_reason = LongTextField(label="Why it cannot wait", required=False)


@dataclass(frozen=True)
class ShownAudience:
    people: int
    within: str
    acknowledge: bool
    lines: list[str]


def previewed(request: HttpRequest, pk: int) -> Alert:
    """A draft as it would go out, for its author, or for an approver while this very version is put to them."""
    person, draft = rules.person_of(request), get_object_or_404(Alert, pk=pk, source="")
    if draft.author_id == person.pk:
        return _own_stamped(request, pk)
    approval = approval_of(draft)
    if draft.released_at or approval is None or approval.is_void:
        raise Http404
    require_approver(person, draft)
    stamp(draft)
    return draft


def _own_stamped(request: HttpRequest, pk: int) -> Alert:
    draft = own_alert(request, pk)
    if not draft.released_at:
        stamp(draft)
    return draft


def preview_context(request: HttpRequest, draft: Alert) -> dict[str, Any]:
    """What will go, and to whom. Its author and its approvers see the same."""
    assert draft.author
    shares = audiences.shares_of(draft.author, draft)
    parts = audiences.parts_of(shares)
    total = audiences.count(shares)
    people = people_to_page(parts, total).select_related("organization")
    first = [call_down.place_in_list(draft)] if draft.call_down else []
    page = page_of(request, people.order_by(*first, "family_name", "given_name", "pk"), 20, count=total)
    reasons = reasons_for(parts, list(page))
    occasion = first_occasion(draft, timezone.now(), secure=False)
    translated = [content_of(draft, secure=True, language=code) for code in draft.translations]
    return {
        "draft": draft,
        "is_author": draft.author_id == request.user.pk,
        "page": page,
        "total": total,
        "reach": _reach(total, len(audiences.partners_of(draft))),
        "audiences": _shown_audiences(draft, shares, total),
        "people": [(person, reasons.get(person.pk, [])) for person in page],
        "is_broadcast": sending.is_broadcast(draft),
        "faults": faults.channel_faults(),
        "subject": long.subject(occasion),
        "text": long.long_text(occasion).replace(LINK, "(their personal link)"),
        "secret": long.long_context(first_occasion(draft, timezone.now(), secure=True)) if draft.sensitive else None,
        "attachments": [(file, reverse("preview_file", args=[draft.pk, file.pk])) for file in draft.attachments.all()],
        "translations": [(LANGUAGES.get(t.language, t.language), t, message_html(t)) for t in translated],
        "approval": approval_of(draft),
        "schedule": Schedule.objects.filter(draft=draft).first(),
    }


def _reach(people: int, partners: int) -> str:
    """For example "12 people and 1 partner"; empty if it would go to nobody."""
    counts = [(people, "person", "people"), (partners, "partner", "partners")]
    return listed([f"{count:,} {one if count == 1 else many}" for count, one, many in counts if count])


def _shown_audiences(draft: Alert, shares: list[Share], total: int) -> list[ShownAudience]:
    return [
        ShownAudience(
            total if len(shares) == 1 else audiences.count([share]),
            DeliveryTime(share.delivery_time).label,
            share.acknowledge,
            describe(target.audience) or [_earlier_recipients(draft)],
        )
        for share, target in zip(shares, draft.targets, strict=False)
    ]


def _earlier_recipients(draft: Alert) -> str:
    if draft.follow_up_to == FollowUpTo.ANSWER:
        return f"Only those who answered “{draft.follow_up_answer}” to {draft.reference}"
    return f"{draft.get_follow_up_to_display()} ({draft.reference})"


def _act(request: HttpRequest, form: SendForm, pk: int) -> HttpResponse:
    sender, action = rules.person_of(request), request.POST.get("action")
    confirmed = {name: form.cleaned_data[name] for name in ConfirmForm.base_fields}
    if action == "ask":
        asking.request_approval(sender, pk, **confirmed)
        return redirect("preview", pk)
    if action == "withdraw":
        asking.withdraw_request(sender, pk)
        messages.success(request, "Your request has been withdrawn. The alert is a draft again.")
        return redirect("preview", pk)
    reason = form.cleaned_data["override_reason"] if action == "override" else None
    alert = sending.send_draft(sender, pk, override_reason=reason, **confirmed)
    messages.success(request, f"Alert {alert.identifier} is on its way.")
    return redirect("alert_status", pk)


@rules.senders
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    sender, draft = rules.person_of(request), _own_stamped(request, pk)
    if draft.released_at:
        return redirect("alert_status", pk)
    form = SendForm(request.POST or None)
    if form.is_valid():
        with errors_on(form):
            return _act(request, form, pk)
    try:
        drafts.check_sendable(sender, draft)
    except NotAllowed:
        raise
    except Refusal as error:
        for problem in error.problems if isinstance(error, Invalid) else [error]:
            messages.error(request, f"This draft cannot be sent yet. {problem}")
        return redirect("edit_draft", pk)
    context = preview_context(request, draft) | {
        "form": form,
        "unapproved": gate.obstacle(sender, draft),
        "policy_says": why_needed(sender, draft),
        "approvers": approvers_of(draft)[:8],
        "lapses": draft.lapses.order_by("-due_at")[:1],
    }
    return render(request, "console/preview.html", context)


@rules.operators
@require_safe
def preview_email(request: HttpRequest, pk: int) -> HttpResponse:
    occasion = first_occasion(previewed(request, pk), timezone.now(), secure=False)
    return email_frame(long.long_html(occasion).replace(f' href="{LINK}"', ""))


@rules.operators
@require_safe
def preview_forecast(request: HttpRequest, pk: int) -> HttpResponse:
    draft = previewed(request, pk)
    assert draft.author
    expected = forecast(draft, audiences.shares_of(draft.author, draft))
    context = {
        "forecast": expected,
        "takes": expected.last_at - timezone.now(),
        "out_of_reach": expected.out_of_reach[:10],
        "out_of_reach_count": expected.out_of_reach.count(),
    }
    return render(request, "console/forecast.html", context)


@rules.operators
@require_safe
def preview_file(request: HttpRequest, pk: int, file: int) -> HttpResponseBase:
    draft = previewed(request, pk)
    if draft.released_at:
        return redirect("alert_file", pk, file)
    return files.download(get_object_or_404(draft.attachments, pk=file))


urlpatterns = [
    path("drafts/<int:pk>/preview/", preview, name="preview"),
    path("drafts/<int:pk>/preview/email/", preview_email, name="preview_email"),
    path("drafts/<int:pk>/preview/forecast/", preview_forecast, name="preview_forecast"),
    path("drafts/<int:pk>/preview/files/<int:file>/", preview_file, name="preview_file"),
]
