"""The demo's mailbox: lists and shows the mail that the sandbox relay received."""

import email
import email.policy
from email.message import EmailMessage

from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from delivery.sandbox.mailbox.models import Mail
from directory import view_permissions
from foundation.downloads import download
from foundation.mail import email_frame
from foundation.pagination import page_of
from foundation.text import one_line


def _message(mail: Mail) -> EmailMessage:
    return email.message_from_bytes(bytes(mail.raw), policy=email.policy.default)


def _body(message: EmailMessage, subtype: str) -> str:
    part = message.get_body([subtype])
    return str(part.get_content()) if part else ""


@view_permissions.demo_only
@require_safe
def mailbox(request: HttpRequest) -> HttpResponse:
    words = one_line(request.GET.get("q", ""))
    mails = Mail.objects.filter(Q(to__icontains=words) | Q(subject__icontains=words)).defer("raw").order_by("-pk")
    return render(request, "delivery/sandbox/mailbox.html", {"page": page_of(request, mails, 25), "words": words})


@view_permissions.demo_only
@require_safe
def mail(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Mail, pk=pk)
    message = _message(found)
    context = {
        "mail": found,
        "sender": message["From"],
        "text": _body(message, "plain"),
        "has_html": bool(_body(message, "html")),
        "files": [part.get_filename() for part in message.iter_attachments()],
    }
    return render(request, "delivery/sandbox/mail.html", context)


@view_permissions.demo_only
@require_safe
def mail_html(request: HttpRequest, pk: int) -> HttpResponse:
    return email_frame(_body(_message(get_object_or_404(Mail, pk=pk)), "html"))


@view_permissions.demo_only
@require_safe
def mail_file(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    parts = list(_message(get_object_or_404(Mail, pk=pk)).iter_attachments())
    if index >= len(parts):
        raise Http404
    return download(parts[index].get_content(), parts[index].get_filename() or "attachment")
