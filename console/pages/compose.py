"""Writing an alert, or a follow-up to one."""

from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_POST, require_safe

from alerts import attachments, drafts, files, fill_ins
from alerts.attributes import LONGEST_MESSAGE, MOST_AUDIENCES, MOST_LANGUAGES
from alerts.file_types import TYPES
from alerts.models import Alert
from alerts.renderings.markup import markdown_html
from alerts.vocabulary import WITHDRAWALS, MessageType, Status
from console.approval.approvers import approval_of
from console.compose_form import ComposeForm
from console.composing import library, repeats
from console.composing.autosaving import save_what_fits
from console.composing.following import Following
from console.composing.middleware import NotCleared
from console.composing.models import Template
from console.composing.pasting import tidy
from console.schedules.models import Schedule
from delivery import readers
from directory import clearance, rules
from directory.models import Level
from foundation.errors import Invalid, Problem
from foundation.forms import errors_on
from foundation.routes import MenuItem

MOST_TEMPLATES_OFFERED = 12


def own_alert(request: HttpRequest, pk: int) -> Alert:
    """One that the signed-in person wrote. Being its author does not open a sensitive draft without clearance."""
    person = rules.person_of(request)
    alert = get_object_or_404(Alert, pk=pk, author=person)
    if alert.sensitive and not alert.released_at and (obstacle := clearance.obstacle(person)):
        raise NotCleared(obstacle)
    return alert


def posted_form(request: HttpRequest, pk: int | None = None, following: Following | None = None) -> ComposeForm:
    """The composer as it was posted. Its key finds the draft that an earlier save of the same page made.

    Only a page that has shown the draft knows its key, so that page can go on saving without clearance.
    """
    sender = rules.person_of(request)
    try:
        draft = Alert.objects.filter(draft_key=UUID(request.POST.get("key", "")), author=sender).first()
    except ValueError:
        draft = None
    if pk and (draft is None or draft.pk != pk):
        draft = own_alert(request, pk)
    original, _, msg_type = request.POST.get("follows", "").partition(" ")
    if draft:
        following = _following_of(request, draft)
    elif not following and original.isdecimal() and len(original) < 18:
        following = _following(request, int(original), msg_type)
    return ComposeForm(sender, repeats.rearranged(request.POST), draft=draft, following=following)


def reading(form: ComposeForm) -> dict[str, Any]:
    """The title and message as they will read, with what has been filled in so far."""
    values = {name: tidy(str(form[field].value() or "")) for field, name in form.fill_ins.items()}
    words = [tidy(str(form[key].value() or "")[:LONGEST_MESSAGE]) for key in ("title", "message")]
    title, message = (text[:LONGEST_MESSAGE] for text in fill_ins.fill(words, values))
    return {"title": title, "message": markdown_html(message)}


def _following(request: HttpRequest, pk: int, msg_type: str) -> Following:
    sender = rules.person_of(request)
    if msg_type not in (MessageType.UPDATE, *WITHDRAWALS):
        raise Http404
    original = get_object_or_404(readers.watched_alerts(sender), pk=pk)
    readers.require_steward(sender, original)
    return Following(sender, original, msg_type)


def _following_of(request: HttpRequest, draft: Alert) -> Following | None:
    return Following(rules.person_of(request), draft.original, draft.msg_type) if draft.original else None


@rules.senders
def compose(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    sender = rules.person_of(request)
    if request.method == "POST":
        return _submitted(request, posted_form(request, pk))
    if pk:
        draft = own_alert(request, pk)
        if draft.released_at:
            return redirect("alert_status", pk)
        if draft.forwarded_from_id:
            return redirect("edit_forward", pk)
        return _page(request, ComposeForm.showing(sender, draft, _following_of(request, draft)))
    template = chosen_template(request)
    start = (template.attributes if template else {}) | _asked_for(request)
    return _page(request, ComposeForm.showing(sender, None, template=start), template)


def _asked_for(request: HttpRequest) -> dict[str, Any]:
    """A link can start a drill for a jurisdiction, but never an actual alert."""
    status, code = request.GET.get("status"), request.GET.get("jurisdiction", "")
    asked: dict[str, Any] = {"status": status} if status in (Status.TEST, Status.EXERCISE) else {}
    if code:
        asked |= {"jurisdiction": [code], "jurisdictionLevel": [Level.LOCAL] if len(code) > 2 else []}
    return asked


def chosen_template(request: HttpRequest) -> Template | None:
    if not (pk := request.GET.get("template")):
        return None
    templates = library.templates_for(rules.person_of(request))
    return get_object_or_404(templates, pk=pk if pk.isdecimal() and len(pk) < 18 else 0)


@rules.senders
def follow_up(request: HttpRequest, pk: int, msg_type: str) -> HttpResponse:
    following = _following(request, pk, msg_type)
    if request.method == "POST":
        return _submitted(request, posted_form(request, following=following))
    try:
        following.check()
    except Invalid as error:
        messages.error(request, error.problems[0].message)
        return redirect("alert_status", pk)
    return _page(request, ComposeForm.showing(following.sender, None, following))


def _submitted(request: HttpRequest, form: ComposeForm) -> HttpResponse:
    if not form.is_valid():
        return _page(request, form)
    sender = rules.person_of(request)
    key, data = form.draft.draft_key if form.draft else form.cleaned_data["key"], form.alert_data(form.draft)
    only_saving = "save" in request.POST
    is_staying = any(button in request.POST for button in ("attach", "detach", *repeats.BUTTONS))
    omissions = [] if only_saving or is_staying else list(form.omissions())
    problems: list[Problem] = []
    with errors_on(form):
        # A browser cannot be handed its files back, so they are stored even if the rest has to be put right.
        if request.FILES or "detach" in request.POST or "again" in request.POST:
            form.draft = save_what_fits(sender, data, key, form.send_as).draft
            problems += _change_files(request, form, form.draft)
            form.draft.refresh_from_db()
        if not is_staying:
            try:
                form.draft = drafts.save_draft(sender, data, key=key, send_as=form.send_as, complete=not only_saving)
            except Invalid as error:
                problems += error.problems
    form.show(omissions, problems)
    if form.errors or is_staying or form.draft is None:
        return _page(request, form)
    if only_saving:
        messages.success(request, "The draft has been saved. Nothing has been sent.")
        return redirect("alerts")
    return redirect("preview", form.draft.pk)


def _change_files(request: HttpRequest, form: ComposeForm, draft: Alert) -> list[Problem]:
    sender, problems = rules.person_of(request), list[Problem]()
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


def _page(request: HttpRequest, form: ComposeForm, template: Template | None = None) -> HttpResponse:
    draft, following = form.draft, form.following
    attached = list(draft.attachments.all()) if draft and not draft.released_at else []
    names = {file.name for file in attached}
    is_blank = not (draft or following or template or form.is_bound)
    form.fields["attachments"].widget.attrs |= {
        "accept": ",".join(f".{ending}" for ending in TYPES),
        "data-largest": attachments.LARGEST_FILE,
        "data-total": attachments.LARGEST_TOTAL,
    }
    form.fields["attachments"].help_text = attachments.LIMITS
    context = {
        "form": form,
        "draft": draft,
        "following": following,
        "template": template,
        "templates": library.offered_to(rules.person_of(request))[:MOST_TEMPLATES_OFFERED] if is_blank else None,
        "reading": reading(form),
        "attached": attached,
        "earlier_files": [file for file in (following.files if following else []) if file.name not in names],
        "may_add_audience": form.audience_numbers.stop <= MOST_AUDIENCES,
        "may_add_language": len(form.languages) < MOST_LANGUAGES,
        "approval": draft and approval_of(draft),
        "schedule": draft and Schedule.objects.filter(draft=draft).first(),
        "csrf_cookie": settings.CSRF_COOKIE_NAME,
    }
    return render(request, "console/compose.html", context)


@rules.senders
@require_safe
def attached_file(request: HttpRequest, pk: int, file: int) -> HttpResponseBase:
    draft = own_alert(request, pk)
    if draft.released_at:
        return redirect("alert_file", pk, file)
    return files.download(get_object_or_404(draft.attachments, pk=file))


@rules.senders
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    drafts.discard_draft(rules.person_of(request), pk)
    messages.success(request, "The draft has been discarded.")
    return redirect("alerts")


urlpatterns = [
    path("alerts/new/", compose, name="compose"),
    path("alerts/<int:pk>/follow-up/<str:msg_type>/", follow_up, name="follow_up"),
    path("drafts/<int:pk>/", compose, name="edit_draft"),
    path("drafts/<int:pk>/attached/<int:file>/", attached_file, name="attached_file"),
    path("drafts/<int:pk>/discard/", discard, name="discard_draft"),
]
MENU = [MenuItem("main", 20, "New alert", "compose")]
