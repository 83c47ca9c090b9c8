"""The views that show one attempt exactly as it was sent (FR 2.1.1.11)."""

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from alerts.models import Alert
from alerts.renderings.content import CALL_IN_CODE, LINK, REPLY_CODE
from delivery import permissions
from delivery.chain import Chain
from delivery.models import Attempt
from delivery.names.models import Named
from delivery.names.snapshots import names_at_release
from directory import view_permissions
from foundation.errors import NotAllowed
from foundation.mail import email_frame
from reports.attempts import annotate_at_home, may_see_address
from reports.views.status import watched_alert


def _attempt(alert: Alert, pk: int) -> Attempt:
    attempts: QuerySet[Attempt] = annotate_at_home(Attempt.objects.select_related("recipient", "rendering"))
    return get_object_or_404(attempts, pk=pk, recipient__alert=alert)


def _without_secrets(text: str) -> str:
    """Hides the personal link and codes, with which an operator could acknowledge in someone's name."""
    return text.replace(LINK, "(their link)").replace(REPLY_CODE, "(their code)").replace(CALL_IN_CODE, "(their code)")


@view_permissions.operators
@require_safe
def attempt_as_sent(request: HttpRequest, pk: int, attempt: int) -> HttpResponse:
    viewer, alert = view_permissions.person_of(request), watched_alert(request, pk)
    sent, may_read = _attempt(alert, attempt), permissions.may_read(viewer, alert)
    context: dict[str, object] = {
        "alert": alert,
        "attempt": sent,
        "alternate": names_at_release(pk, Named.PERSON, [sent.alternate_id]).get(sent.alternate_id),
        "shows_address": may_see_address(viewer, sent),
        "may_read": may_read,
        "mark": Chain.of(alert).mark(alert),
    }
    if may_read and (rendering := sent.rendering):
        permissions.audit_first_read(viewer, alert)
        context |= {"subject": _without_secrets(rendering.subject), "text": _without_secrets(rendering.text)}
        context |= {"has_html": bool(rendering.html), "files": alert.attachments.all()}
    return render(request, "archive/as_sent.html", context)


@view_permissions.operators
@require_safe
def attempt_html(request: HttpRequest, pk: int, attempt: int) -> HttpResponse:
    alert = watched_alert(request, pk)
    if not permissions.may_read(view_permissions.person_of(request), alert):
        raise NotAllowed("This message belongs to a sensitive alert that you may not read.")
    rendering = _attempt(alert, attempt).rendering
    if not (rendering and rendering.html):
        raise Http404
    return email_frame(_without_secrets(rendering.html.replace(f'href="{LINK}"', "")))
