"""What the preview page loads separately: the email, the delivery forecast, and the draft's files."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_safe

from alerts.renderings import long
from alerts.renderings.content import LINK
from delivery.engine.backlog import first_occasion
from delivery.forecast import forecast
from delivery.views.downloads import audited_download
from directory import view_permissions
from foundation.mail import email_frame
from workflow import audiences
from workflow.preview import draft_for_preview


@view_permissions.operators
@require_safe
def preview_email(request: HttpRequest, pk: int) -> HttpResponse:
    occasion = first_occasion(draft_for_preview(request, pk), timezone.now(), secure=False)
    return email_frame(long.long_html(occasion).replace(f' href="{LINK}"', ""))


@view_permissions.operators
@require_safe
def preview_forecast(request: HttpRequest, pk: int) -> HttpResponse:
    draft = draft_for_preview(request, pk)
    assert draft.author
    expected = forecast(draft, audiences.recipient_groups_of(draft.author, draft))
    context = {
        "forecast": expected,
        "takes": expected.last_at - timezone.now(),
        "out_of_reach": expected.out_of_reach[:10],
        "out_of_reach_count": expected.out_of_reach.count(),
    }
    return render(request, "composer/forecast.html", context)


@view_permissions.operators
@require_safe
def preview_file(request: HttpRequest, pk: int, file: int) -> HttpResponseBase:
    draft = draft_for_preview(request, pk)
    if draft.released_at:
        return redirect("alert_file", pk, file)
    return audited_download(view_permissions.person_of(request), get_object_or_404(draft.attachments, pk=file))
