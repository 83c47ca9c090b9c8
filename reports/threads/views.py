"""The views of an alert's thread: by personal link for a recipient, and signed in for the sender."""

from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from alerts.models import Alert
from delivery import permissions
from delivery.chain import Chain
from delivery.views.recipient import by_link, visit_of
from directory import view_permissions
from directory.agency import agency_of
from foundation.errors import NotAllowed
from foundation.form_ids import with_form_id
from foundation.form_views import Done, confirm_page, get_or_post, post_data
from foundation.forms import LongTextField, errors_on
from foundation.routes import sign_in_first
from foundation.times import first_known_zone
from reports.threads.thread import MAX_POST_LENGTH, PostingTooFast, Thread


def _thread_page(request: HttpRequest, thread: Thread, back: str) -> HttpResponse:
    form, status = PostForm(post_data(request)), 200
    if form.is_valid():
        with errors_on(form):
            try:
                post = thread.post(form.cleaned_data["text"])
            except PostingTooFast:
                status = 429
                raise
            return redirect(f"{request.path}#post-{post.pk}")
    permissions.audit_first_read(thread.member, thread.alert)
    context = thread_context(request, thread, request.path, form) | {"alert": thread.alert, "back": back}
    context["mark"] = Chain.of(thread.alert).mark(thread.alert)
    return render(request, "reports/threads/page.html", context, status=status)


@by_link
@with_form_id
@csrf_exempt  # As on the alert's own page: the token is a secret that another site cannot know.
@get_or_post
def recipient_thread(request: HttpRequest, token: str) -> HttpResponse:
    visit = visit_of(request, token)
    if visit.needs_sign_in and visit.visitor is None:
        return sign_in_first(request)
    if not visit.alert.allows_thread:
        raise Http404
    if not (thread := Thread.for_visit(visit)):
        raise NotAllowed("This thread is only for those who were sent the alert and may read it.")
    with timezone.override(first_known_zone(visit.holder.time_zone, agency_of(request).time_zone)):
        return _thread_page(request, thread, reverse("recipient_alert", args=[token]))


def _thread_or_404(request: HttpRequest, pk: int) -> Thread:
    if thread := Thread.of(view_permissions.person_of(request), get_object_or_404(Alert, pk=pk)):
        return thread
    raise Http404


@view_permissions.operators
@get_or_post
def alert_thread(request: HttpRequest, pk: int) -> HttpResponse:
    return _thread_page(request, _thread_or_404(request, pk), reverse("alert_status", args=[pk]))


@view_permissions.operators
@require_safe
def thread_summary(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "reports/threads/summary.html", {"thread": _thread_or_404(request, pk)})


@view_permissions.operators
@get_or_post
def remove_post(request: HttpRequest, pk: int, post: int) -> HttpResponse:
    thread, back = _thread_or_404(request, pk), reverse("alert_thread", args=[pk])
    found = get_object_or_404(thread.posts, pk=post, removed_at=None)
    return confirm_page(
        request,
        lambda: thread.remove(post),
        Done("The post is removed.", back),
        title=f"Remove this post by {found.name}?",
        intro=f"“{found.text}” will no longer be shown to anyone. The thread will say that a post was removed.",
        button="Remove the post",
        back=back,
    )


PAGE_SIZE = 25


class PostForm(forms.Form):
    text = LongTextField(
        label="Your note or question", required=False, help_text=f"Up to {MAX_POST_LENGTH:,} characters."
    )


def thread_context(request: HttpRequest, thread: Thread, url: str, form: PostForm | None = None) -> dict[str, Any]:
    """Returns the context for one page of posts, newest first. `?page=` applies only at `url`, the thread's page."""
    paginator = Paginator(thread.posts.order_by("-pk"), PAGE_SIZE)
    page = paginator.get_page(request.GET.get("page") if request.path == url else 1)
    return {"thread": thread, "thread_url": url, "thread_form": form or PostForm(), "thread_page": page}
