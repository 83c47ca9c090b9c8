"""The pages of someone who has been sent an alert."""

from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from alerts import files
from alerts.models import Attachment
from alerts.renderings.long import long_context
from audit.trail import record
from delivery import permissions
from delivery.acknowledgements import acknowledge
from delivery.chain import Chain
from delivery.link_access import LinkVisit
from delivery.links import Addressee
from delivery.models import Ending, Via
from directory import view_permissions
from directory.agency import agency_of
from directory.models import Person
from foundation.errors import Invalid, NotAllowed
from foundation.pagination import page_of
from foundation.routes import public, sign_in_first

by_link = public("the link's token is unguessable, and a sensitive alert also needs sign-in as its recipient")


def visit_of(request: HttpRequest, token: str) -> LinkVisit:
    if visit := LinkVisit.by_token(token, view_permissions.current_person(request)):
        return visit
    raise Http404


@by_link
@csrf_exempt  # The token is itself a secret that another site cannot know, and mail apps' browsers may drop cookies.
@require_http_methods(["GET", "HEAD", "POST"])
def recipient_alert(request: HttpRequest, token: str) -> HttpResponse:
    visit = visit_of(request, token)
    if visit.needs_sign_in and visit.visitor is None:
        return sign_in_first(request)
    if request.method == "POST" and visit.may_acknowledge:
        acknowledge(visit.recipient, Via.LINK, alternate=visit.alternate, answer=_answer(request, visit))
        return HttpResponseRedirect(request.path)

    occasion = visit.occasion(agency_of(request).time_zone)
    if not occasion.content.withheld:
        permissions.audit_first_read(visit.holder, visit.alert)
    later, later_path = visit.superseded_by() or (None, "")
    attachments = visit.alert.attachments.all() if occasion.content.attachments else []
    answered = visit.standing_answer()
    options, answer = occasion.content.response_options, visit.recipient.answer
    context = long_context(occasion) | {
        "visit": visit,
        "recipient": visit.recipient,
        "answer": options[answer] if options and answer is not None and answered == visit.recipient else "",
        "answered": answered,
        "is_outranked": visit.alternate and answered and not answered.is_by_alternate,
        "later": later,
        "later_path": later_path,
        "is_withdrawn": bool(visit.chain.stopped_by(visit.alert)),
        "is_updated_for_others": not later and bool(visit.chain.later_than(visit.alert)),
        "source_change": visit.chain.source_change(visit.alert),
        "is_overdue": visit.recipient.deadline < timezone.now(),
        "is_filled": visit.recipient.ended == Ending.NOT_NEEDED,
        "files": [(file, reverse("recipient_file", args=[token, file.pk])) for file in attachments],
    }
    with timezone.override(occasion.zone):
        return render(request, "delivery/recipient.html", context, status=200 if visit.may_acknowledge else 403)


def _answer(request: HttpRequest, visit: LinkVisit) -> int | None:
    answer = request.POST.get("answer", "")
    if not answer and not (visit.alert.response_options and visit.may_read):
        return None
    if not (visit.may_read and answer.isascii() and answer.isdigit() and len(answer) < 3):
        raise Invalid.field("answer", "Choose one of the answers that the alert offers.")
    return int(answer)


@by_link
@require_safe
def recipient_file(request: HttpRequest, token: str, pk: int) -> HttpResponseBase:
    visit = visit_of(request, token)
    if visit.needs_sign_in and visit.visitor is None:
        return sign_in_first(request)
    if not visit.may_read:
        raise NotAllowed("This file belongs to a sensitive alert that you may not read.")
    return audited_download(visit.holder, get_object_or_404(visit.alert.attachments, pk=pk))


@view_permissions.signed_in
@require_safe
def my_alerts(request: HttpRequest) -> HttpResponse:
    person = view_permissions.person_of(request)
    mine = permissions.addressed_to(person.pk)
    for duplicate in person.duplicates.all():
        mine |= permissions.addressed_to(duplicate.pk).filter(alert__sensitive=False)
    page = page_of(request, mine.select_related("alert__delivery").order_by("-alert"), 25)
    titles = permissions.visible_titles(person, [row.alert for row in page])
    chains = Chain.of_each([row.alert for row in page])
    rows = [(row, titles[row.alert_id], Addressee.of(row).path, chains[row.alert_id].mark(row.alert)) for row in page]
    return render(request, "delivery/my_alerts.html", {"page": page, "rows": rows, "now": timezone.now()})


def audited_download(reader: Person, attachment: Attachment) -> FileResponse:
    """Returns the file. The caller has checked that the reader may read the alert.

    Each download of a sensitive file is audited, by the file's id, since its name is sensitive too.
    """
    if (alert := attachment.alert).sensitive:
        permissions.audit_first_read(reader, alert)
        with transaction.atomic():
            record(reader, "alert.file_downloaded", alert, file=attachment.pk)
    return files.download(attachment)
