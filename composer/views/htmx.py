"""Endpoints that the composer calls while someone types: autosave, the audience count, and paste conversion."""

from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from alerts.attributes import read_attributes
from alerts.models import Alert
from alerts.vocabulary import DeliveryTime
from cascade.routing import plan_for
from composer.autosave import BrowserWindow
from composer.autosave import autosave as autosave_draft
from composer.forms import ComposeForm
from composer.lookups import posted_form
from composer.word_html import to_markdown
from directory import view_permissions
from directory.audience import AUDIENCE_KEYS
from directory.audience_resolution import Reason, SenderScope, check_reach, person_ids
from directory.models import Person
from foundation.errors import Invalid, Refusal
from foundation.text import listed
from foundation.times import clock
from workflow import audiences


class WindowForm(forms.Form):
    window = forms.SlugField(max_length=40)
    sequence = forms.IntegerField(min_value=0, max_value=2**31 - 1)
    revision = forms.IntegerField(min_value=0)


@view_permissions.senders
@require_POST
def autosave(request: HttpRequest) -> HttpResponse:
    try:
        form = posted_form(request)
        answer = {"reading": render_to_string("composer/reading.html", {"reading": form.rendered_text()})}
        return JsonResponse(answer | _save(request, form))
    except Refusal as error:
        reasons = [problem.message for problem in error.problems] if isinstance(error, Invalid) else [str(error)]
        return JsonResponse({"trouble": f"Not saved. {' '.join(reasons)}"}, status=409)


def _save(request: HttpRequest, form: ComposeForm) -> dict[str, object]:
    window = WindowForm(request.POST)
    for part in (window, form):
        for name, errors in part.errors.items():
            raise Refusal(f"{part[name].label}: {errors[0]}")
    data = form.alert_data(form.draft)
    if not (form.draft or data["title"] or data["message"]):
        return {}
    browser_window = BrowserWindow(*(window.cleaned_data[name] for name in ("window", "sequence", "revision")))
    draft, left_out = autosave_draft(
        view_permissions.person_of(request), data, form.cleaned_data["key"], form.send_as, browser_window
    )
    unsaved = " ".join(problem.message for problem in left_out)
    return {
        "revision": draft.revision,
        "address": reverse("edit_draft", args=[draft.pk]),
        "isWhole": not left_out,
        "status": f"Draft saved at {clock(timezone.now())}" + (f", except for this: {unsaved}" if unsaved else ""),
    }


@view_permissions.senders
@require_POST
def audience_count(request: HttpRequest) -> HttpResponse:
    """Renders the live count of recipients, for the composer or any form with the fields of `AudienceForm`."""
    form = posted_form(request)
    form.full_clean()
    context: dict[str, object] = {}
    if form.places and not any(name in form.errors for name in ("sendAs", "goesTo", *AUDIENCE_KEYS)):
        try:
            context |= _count(view_permissions.person_of(request), form)
        except Invalid as error:
            context["problems"] = error.problems
    return render(request, "composer/audience_count.html", context)


def _count(sender: Person, form: ComposeForm) -> dict[str, object]:
    data = form.audience_attributes()
    # The terms make no difference to the count, and may not have been chosen yet.
    more = [audience for audience in data["audiences"] or [] if any(audience[key] for key in AUDIENCE_KEYS)]
    data["audiences"] = [audience | {"deliveryTime": DeliveryTime.DAY.value} for audience in more]
    trial_alert = Alert(jurisdiction_id=form.send_as, **read_attributes(data, complete=False))
    if form.needs_audience and not (trial_alert.audience or trial_alert.more_audiences):
        return {}
    trial_alert.original = form.following.original if form.following else None
    for target in trial_alert.targets:
        check_reach(target.audience, SenderScope.of(sender, form.send_as))
    trial_alert.pk = form.draft.pk if form.draft else None  # The author's partner selection is stored by draft id.
    trial_alert.call_down = 1 if form.cleaned_data.get("callDown") else None
    plan = plan_for(trial_alert)
    groups = audiences.recipient_groups_of(sender, trial_alert, plan)
    addressed = [query for query in audiences.queries_of(groups) if query.reason != Reason.COORDINATOR]
    total = audiences.count(groups)
    return {
        "chosen": True,
        "total": total,
        "copied": total - person_ids(addressed).count(),
        "partners": listed([str(partner) for partner in plan.delivering]),
        "is_follow_up": not form.needs_audience,
    }


@view_permissions.operators
@require_POST
def paste(request: HttpRequest) -> HttpResponse:
    """Converts the clipboard's HTML to Markdown. Nothing is stored."""
    return JsonResponse({"text": to_markdown(request.POST.get("html", ""))})
