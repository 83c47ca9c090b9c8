"""Looks up the draft, original or template that a request names, if the signed-in person may open it."""

from uuid import UUID

from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, MessageType
from composer import alert_templates, formsets
from composer.follow_up_defaults import FollowUpDefaults
from composer.forms import ComposeForm
from composer.models import Template
from delivery import permissions
from directory import view_permissions
from workflow.drafts import own_alert


def posted_form(request: HttpRequest, pk: int | None = None, following: FollowUpDefaults | None = None) -> ComposeForm:
    """Returns the bound composer form. Its key finds the draft that an earlier save of the same page made.

    Only a page that has shown the draft knows its key, so that page can go on saving without sensitive access.
    """
    sender = view_permissions.person_of(request)
    try:
        draft = Alert.objects.filter(draft_key=UUID(request.POST.get("key", "")), author=sender).first()
    except ValueError:
        draft = None
    if pk and (draft is None or draft.pk != pk):
        draft = own_alert(request, pk)
    original, _, msg_type = request.POST.get("follows", "").partition(" ")
    if draft:
        following = defaults_for_draft(request, draft)
    elif not following and original.isdecimal() and len(original) < 18:
        following = defaults_for_original(request, int(original), msg_type)
    return ComposeForm(sender, formsets.apply_buttons(request.POST), draft=draft, following=following)


def defaults_for_original(request: HttpRequest, pk: int, msg_type: str) -> FollowUpDefaults:
    sender = view_permissions.person_of(request)
    if msg_type not in (MessageType.UPDATE, *WITHDRAWALS):
        raise Http404
    original = get_object_or_404(permissions.watched_alerts(sender), pk=pk)
    permissions.require_can_manage_delivery(sender, original)
    return FollowUpDefaults(sender, original, msg_type)


def defaults_for_draft(request: HttpRequest, draft: Alert) -> FollowUpDefaults | None:
    return (
        FollowUpDefaults(view_permissions.person_of(request), draft.original, draft.msg_type)
        if draft.original
        else None
    )


def chosen_template(request: HttpRequest) -> Template | None:
    if not (pk := request.GET.get("template")):
        return None
    templates = alert_templates.templates_for(view_permissions.person_of(request))
    return get_object_or_404(templates, pk=pk if pk.isdecimal() and len(pk) < 18 else 0)
