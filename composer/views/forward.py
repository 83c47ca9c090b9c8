"""Resending or forwarding an alert."""

from typing import Any
from uuid import uuid4

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from alerts.models import Alert
from alerts.renderings.long import long_context
from alerts.vocabulary import DeliveryTime
from composer.fields import AudienceForm
from delivery import permissions
from delivery.chain import Chain
from delivery.engine.backlog import first_occasion
from directory import view_permissions
from foundation.forms import LongTextField, errors_on
from workflow.drafts import own_alert
from workflow.forward import alerts_known_to, note_of, original_audience, require_forwardable, save_forward


class ForwardForm(AudienceForm):
    key = forms.UUIDField(widget=forms.HiddenInput)
    note = LongTextField(
        label="Your note (optional)", help_text="It follows the original, under your agency's name.", required=False
    )
    sensitive = forms.BooleanField(label="My note is sensitive, so send it all as a sensitive alert", required=False)
    resend = forms.BooleanField(label="Resend it to its original audience", required=False)
    deliveryTime = forms.ChoiceField(
        label="Reach everyone within", choices=DeliveryTime.choices, widget=forms.RadioSelect
    )
    acknowledge = forms.BooleanField(label="Recipients must acknowledge", required=False)

    def forward_data(self) -> dict[str, Any]:
        typed = self.cleaned_data
        data = {name: typed[name] for name in ("note", "sensitive", "resend", "deliveryTime", "acknowledge")}
        return data if typed["resend"] else data | self.audience_data()


def _initial(source: Alert, draft: Alert | None, original: dict[str, Any]) -> dict[str, Any]:
    terms = (draft or source).targets[0]
    initial = {"key": uuid4(), "deliveryTime": terms.delivery_time, "acknowledge": terms.acknowledge}
    if draft is None:
        return initial
    is_resend = draft.audience | {"audiences": draft.more_audiences} == original
    initial |= {"key": draft.draft_key, "sendAs": draft.jurisdiction_id, "sensitive": draft.sensitive}
    return initial | {"note": note_of(draft), "resend": is_resend} | ({} if is_resend else draft.audience)


def _forward_page(request: HttpRequest, source: Alert, draft: Alert | None) -> HttpResponse:
    sender = view_permissions.person_of(request)
    original = original_audience(sender, source)
    form = ForwardForm(sender, request.POST or None, initial=_initial(source, draft, original))
    if form.is_valid():
        with errors_on(form, {"responseOptions": "acknowledge"}):
            key, send_as = draft.draft_key if draft else form.cleaned_data["key"], form.cleaned_data["sendAs"]
            saved = save_forward(sender, source.pk, form.forward_data(), key=key, send_as=send_as)
            return redirect("preview", saved.pk)
    context = long_context(first_occasion(source, timezone.now(), secure=True))
    chain = Chain.of(source)
    context |= {
        "form": form,
        "source": source,
        "draft": draft,
        "may_resend": bool(original),
        "later": chain.later_than(source),
        "source_change": chain.source_change(source),
        "is_watched": permissions.watched_alerts(sender).filter(pk=source.pk).exists(),
    }
    permissions.audit_first_read(sender, source)
    return render(request, "composer/forward.html", context)


@view_permissions.senders
def forward(request: HttpRequest, pk: int) -> HttpResponse:
    sender = view_permissions.person_of(request)
    source = get_object_or_404(alerts_known_to(sender), pk=pk)
    require_forwardable(sender, source)
    return _forward_page(request, source, None)


@view_permissions.senders
def edit_forward(request: HttpRequest, pk: int) -> HttpResponse:
    """Edits a draft forward. It opens even if the original has been withdrawn, so that it can be discarded."""
    draft = own_alert(request, pk)
    if draft.forwarded_from is None:
        raise Http404
    return redirect("alert_status", pk) if draft.released_at else _forward_page(request, draft.forwarded_from, draft)
