"""Writing an alert."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

from alerts import drafts
from alerts.models import Alert
from console.compose_form import AudienceForm, ComposeForm
from directory import clearance, rules
from directory.audience import read_audience
from directory.resolution import Resolution, Scope, check_reach
from foundation.errors import Invalid, NotAllowed
from foundation.forms import errors_on
from foundation.routes import MenuItem


def own_alert(request: HttpRequest, pk: int) -> Alert:
    """One that the signed-in person wrote. Being its author does not open a sensitive draft without clearance."""
    person = rules.person_of(request)
    alert = get_object_or_404(Alert, pk=pk, author=person)
    if alert.sensitive and not alert.released_at and (obstacle := clearance.obstacle(person)):
        raise NotAllowed(obstacle.message)
    return alert


@rules.senders
def compose(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    sender = rules.person_of(request)
    draft = own_alert(request, pk) if pk else None
    if draft and draft.forwarded_from_id:
        return redirect("edit_forward", draft.pk)
    if request.method != "POST":
        if draft and draft.released_at:
            return redirect("alert_status", draft.pk)
        return render(request, "console/compose.html", {"form": ComposeForm.showing(sender, draft), "draft": draft})

    form = ComposeForm(sender, request.POST)
    only_saving = "save" in request.POST
    if form.is_valid():
        with errors_on(form):
            key, send_as = draft.draft_key if draft else form.cleaned_data["key"], form.cleaned_data["sendAs"]
            draft = drafts.save_draft(
                sender, form.alert_data(draft), key=key, send_as=send_as, complete=not only_saving
            )
            if only_saving:
                messages.success(request, "The draft has been saved. Nothing has been sent.")
                return redirect("alerts")
            return redirect("preview", draft.pk)
    return render(request, "console/compose.html", {"form": form, "draft": draft})


@rules.senders
@require_POST
def audience_count(request: HttpRequest) -> HttpResponse:
    sender = rules.person_of(request)
    form = AudienceForm(sender, request.POST)
    context: dict[str, object] = {}
    if form.is_valid() and form.places:
        scope = Scope.of(sender, form.cleaned_data["sendAs"] or form.places[0].code)
        try:
            audience = read_audience(form.audience_data())
            check_reach(audience, scope)
        except Invalid as error:
            context["problems"] = error.problems
        else:
            if audience:
                resolution = Resolution(audience, scope)
                total = resolution.count()
                context = {"chosen": True, "total": total, "copied": total - resolution.count_addressed()}
    return render(request, "console/audience_count.html", context)


@rules.senders
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    drafts.discard_draft(rules.person_of(request), pk)
    messages.success(request, "The draft has been discarded.")
    return redirect("alerts")


urlpatterns = [
    path("alerts/new/", compose, name="compose"),
    path("alerts/new/count/", audience_count, name="audience_count"),
    path("drafts/<int:pk>/", compose, name="edit_draft"),
    path("drafts/<int:pk>/discard/", discard, name="discard_draft"),
]
MENU = [MenuItem("main", 20, "New alert", "compose")]
