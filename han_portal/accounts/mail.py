"""Email about people's accounts."""

from collections.abc import Collection, Iterable

from django.conf import settings
from django.template.loader import render_to_string

from directory import access, system_email
from directory.agency import the_agency
from directory.models import Person
from foundation.errors import Refusal


def queue(addresses: Iterable[str], name: str, *, in_bulk: bool = False, **context: object) -> None:
    """Queues templates/accounts/mail/NAME.txt, whose first line is the subject, in the caller's transaction."""
    text = render_to_string(
        "han_portal/accounts/mail/frame.txt",
        {"words": f"han_portal/accounts/mail/{name}.txt", "agency": the_agency(), "portal": settings.HAN_BASE_URL}
        | context,
    )
    subject, _, body = text.strip().partition("\n")
    system_email.notify(addresses, subject, body.strip() + "\n", in_bulk=in_bulk)


def nearest_admin_emails(admins: Collection[Person]) -> list[str]:
    """Returns the local admins' addresses. Agency-wide admins are notified only if there is no local one."""
    local = [admin for admin in admins if not access.is_agency_admin(admin)]
    return [admin.email for admin in local or admins]


def require_relay() -> None:
    """Refuses if no SMTP relay is set up, for pages that would otherwise say "check your email"."""
    if not settings.HAN_EMAIL_RELAY:
        raise Refusal("This portal cannot send email, because no relay is set up. Tell your HAN coordinator.")
