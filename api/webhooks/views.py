"""The admins' pages for webhooks."""

from typing import Any

from django import forms
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST, require_safe

from api.webhooks import subscriptions
from api.webhooks.models import TEST_EVENT, Event, Webhook
from directory import view_permissions
from foundation.edit_forms import EditForm
from foundation.form_views import Done, deletion_page, form_page, get_or_post, post_data, url
from foundation.forms import LineField, errors_on
from foundation.pagination import page_of
from foundation.text import counted


class WebhookForm(EditForm):
    name = LineField(max_length=100, help_text="The system that listens.")
    url = LineField(label="Address", max_length=2000, help_text="For example https://eoc.example.org/han-events")
    events = forms.MultipleChoiceField(
        label="Tell it when", choices=Event.choices, initial=Event.values, widget=forms.CheckboxSelectMultiple
    )


class ChangeForm(WebhookForm):
    is_paused = forms.BooleanField(label="Pause it", required=False, help_text="Messages wait for up to 3 days.")


def _render_secret(request: HttpRequest, webhook: Webhook) -> HttpResponse:
    return render(request, "api/webhooks/secret.html", {"webhook": webhook})


@view_permissions.agency_admins
@require_safe
def webhooks(request: HttpRequest) -> HttpResponse:
    found = Webhook.objects.annotate(waiting=Count("messages", filter=Q(messages__due_at__isnull=False)))
    return render(request, "api/webhooks/list.html", {"webhooks": found.order_by("name")})


@view_permissions.agency_admins
@get_or_post
def add(request: HttpRequest) -> HttpResponse:
    form = WebhookForm(post_data(request))
    if form.is_valid():
        with errors_on(form):
            return _render_secret(
                request, subscriptions.add_webhook(view_permissions.person_of(request), **form.cleaned_data)
            )
    context = {"title": "Add a webhook", "form": form, "button": "Add the webhook", "back": url("webhooks")}
    return render(request, "foundation/forms/page.html", context)


@view_permissions.agency_admins
@require_safe
def show(request: HttpRequest, pk: int) -> HttpResponse:
    webhook = get_object_or_404(Webhook, pk=pk)
    waiting = webhook.messages.filter(due_at__isnull=False).count()
    context = {
        "webhook": webhook,
        "events": [Event(event).label for event in webhook.events],
        "page": page_of(request, webhook.messages.order_by("-pk"), 25),
        "waiting": waiting,
        "can_retry": webhook.messages.filter(Q(tries__gt=0) | Q(due_at=None), delivered_at=None)
        .exclude(event=TEST_EVENT)
        .exists(),
    }
    return render(request, "api/webhooks/webhook.html", context)


@view_permissions.agency_admins
@get_or_post
def change(request: HttpRequest, pk: int) -> HttpResponse:
    webhook, back = get_object_or_404(Webhook, pk=pk), url("webhook", pk)

    def save(data: dict[str, Any]) -> Done:
        subscriptions.change_webhook(view_permissions.person_of(request), webhook, **data)
        return Done("The webhook has been saved.", back)

    form = ChangeForm(post_data(request), initial=dict(vars(webhook)))
    return form_page(request, form, save, "foundation/forms/page.html", title=f"Change {webhook}", back=back)


@view_permissions.agency_admins
@get_or_post
def new_secret(request: HttpRequest, pk: int) -> HttpResponse:
    webhook = get_object_or_404(Webhook, pk=pk)
    if request.method == "POST":
        subscriptions.replace_secret(view_permissions.person_of(request), webhook)
        return _render_secret(request, webhook)
    context = {
        "title": f"Replace the secret of {webhook}?",
        "intro": "For 24 hours, messages will be signed with both secrets, so that the system has time to change over.",
        "button": "Replace the secret",
        "back": url("webhook", pk),
    }
    return render(request, "foundation/forms/page.html", context)


@view_permissions.agency_admins
@get_or_post
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    return deletion_page(
        request,
        view_permissions.person_of(request),
        get_object_or_404(Webhook, pk=pk),
        subscriptions.delete_webhook,
        back=url("webhook", pk),
        then="webhooks",
        intro="It will be told nothing more, and the messages that wait for it will be dropped.",
    )


@view_permissions.agency_admins
@require_POST
def test(request: HttpRequest, pk: int) -> HttpResponse:
    subscriptions.send_test(view_permissions.person_of(request), get_object_or_404(Webhook, pk=pk))
    return Done("A test is queued. Its result will show below.", url("webhook", pk)).respond(request)


@view_permissions.agency_admins
@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    count = subscriptions.retry_now(view_permissions.person_of(request), get_object_or_404(Webhook, pk=pk))
    return Done(f"{counted(count, 'message')} will be tried again.", url("webhook", pk)).respond(request)
