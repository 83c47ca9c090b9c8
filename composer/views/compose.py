"""The composer's views: writing an alert or a follow-up, and discarding a draft."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from alerts import attachments, drafts, files
from alerts.models import Alert
from alerts.vocabulary import Status
from composer import alert_templates, formsets
from composer.autosave import save_valid_fields
from composer.forms import ComposeForm
from composer.lookups import chosen_template, defaults_for_draft, defaults_for_original, posted_form
from composer.models import Template
from delivery import permissions
from directory import view_permissions
from directory.models import Level
from foundation.errors import Invalid, Problem
from foundation.forms import errors_on
from workflow.approval.approvers import approval_of
from workflow.drafts import own_alert
from workflow.schedules.models import Schedule

MAX_TEMPLATES_OFFERED = 12


@view_permissions.senders
def compose(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    sender = view_permissions.person_of(request)
    if request.method == "POST":
        return _handle_post(request, posted_form(request, pk))
    if pk:
        draft = own_alert(request, pk)
        if draft.released_at:
            return redirect("alert_status", pk)
        if draft.forwarded_from_id:
            return redirect("edit_forward", pk)
        return _render_composer(request, ComposeForm.for_display(sender, draft, defaults_for_draft(request, draft)))
    template = chosen_template(request)
    start = (template.attributes if template else {}) | _initial_from_query(request)
    return _render_composer(request, ComposeForm.for_display(sender, None, template=start), template)


def _initial_from_query(request: HttpRequest) -> dict[str, Any]:
    """Returns initial values from the query string. A link can start a drill, but never an actual alert."""
    status, code = request.GET.get("status"), request.GET.get("jurisdiction", "")
    asked: dict[str, Any] = {"status": status} if status in (Status.TEST, Status.EXERCISE) else {}
    if code:
        asked |= {"jurisdiction": [code], "jurisdictionLevel": [Level.LOCAL] if len(code) > 2 else []}
    return asked


@view_permissions.senders
def follow_up(request: HttpRequest, pk: int, msg_type: str) -> HttpResponse:
    following = defaults_for_original(request, pk, msg_type)
    if request.method == "POST":
        return _handle_post(request, posted_form(request, following=following))
    try:
        following.check()
    except Invalid as error:
        messages.error(request, error.problems[0].message)
        return redirect("alert_status", pk)
    if following.may_read:
        permissions.audit_first_read(following.sender, following.original)
    return _render_composer(request, ComposeForm.for_display(following.sender, None, following))


def _handle_post(request: HttpRequest, form: ComposeForm) -> HttpResponse:
    if not form.is_valid():
        return _render_composer(request, form)
    sender = view_permissions.person_of(request)
    key, data = form.draft.draft_key if form.draft else form.cleaned_data["key"], form.alert_data(form.draft)
    only_saving = "save" in request.POST
    stays_on_page = any(button in request.POST for button in ("attach", "detach", *formsets.BUTTONS))
    missing = [] if only_saving or stays_on_page else list(form.missing_input())
    problems: list[Problem] = []
    with errors_on(form):
        # A file input cannot be refilled, so uploads are stored even if the rest of the form has errors.
        if request.FILES or "detach" in request.POST or "again" in request.POST:
            form.draft = save_valid_fields(sender, data, key, form.send_as).draft
            problems += _change_files(request, form, form.draft)
            form.draft.refresh_from_db()
        if not stays_on_page:
            try:
                form.draft = drafts.save_draft(sender, data, key=key, send_as=form.send_as, complete=not only_saving)
            except Invalid as error:
                problems += error.problems
    form.add_problems(missing, problems)
    if form.errors or stays_on_page or form.draft is None:
        return _render_composer(request, form)
    if only_saving:
        messages.success(request, "The draft has been saved. Nothing has been sent.")
        return redirect("alerts")
    return redirect("preview", form.draft.pk)


def _change_files(request: HttpRequest, form: ComposeForm, draft: Alert) -> list[Problem]:
    sender, problems = view_permissions.person_of(request), list[Problem]()
    for file in draft.attachments.all():
        if str(file.pk) == request.POST.get("detach"):
            attachments.detach(sender, draft.pk, file.pk)
    again = [f for f in (form.following.files if form.following else []) if str(f.pk) in request.POST.getlist("again")]
    sources: list[tuple[str, Any]] = [(file.name, files.path_of(file).open("rb")) for file in again]
    for name, source in sources + [(str(upload.name), upload) for upload in request.FILES.getlist("attachments")]:
        try:
            with source:
                attachments.attach(sender, draft.pk, name, source)
        except Invalid as error:
            problems += error.problems
    return problems


def _render_composer(request: HttpRequest, form: ComposeForm, template: Template | None = None) -> HttpResponse:
    draft, following = form.draft, form.following
    attached = list(draft.attachments.all()) if draft and not draft.released_at else []
    names = {file.name for file in attached}
    is_blank = not (draft or following or template or form.is_bound)
    context = {
        "form": form,
        "draft": draft,
        "following": following,
        "template": template,
        "templates": alert_templates.offered_to(view_permissions.person_of(request))[:MAX_TEMPLATES_OFFERED]
        if is_blank
        else None,
        "reading": form.rendered_text(),
        "attached": attached,
        "earlier_files": [file for file in (following.files if following else []) if file.name not in names],
        "approval": draft and approval_of(draft),
        "schedule": draft and Schedule.objects.filter(draft=draft).first(),
        "csrf_cookie": settings.CSRF_COOKIE_NAME,
    }
    return render(request, "composer/compose.html", context)


@view_permissions.senders
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    drafts.discard_draft(view_permissions.person_of(request), pk)
    messages.success(request, "The draft has been discarded.")
    return redirect("alerts")
