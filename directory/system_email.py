"""Email about the portal itself: invitations, reminders, and faults that admins must hear of.

These notices have their own queue, so none waits behind a large alert. They are plain email, and so must hold no
sensitive content.
"""

import logging
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from directory import access
from directory.agency import the_agency
from directory.models import Notice, Right
from foundation.mail import automatic_mail
from foundation.smtp import RelayError
from foundation.text import one_line

logger = logging.getLogger(__name__)
KEPT_FOR = timedelta(days=3)
MAX_RUN_TIME = timedelta(seconds=20)


def notify(addresses: Iterable[str], subject: str, body: str, *, in_bulk: bool = False) -> None:
    """Queues an email in the caller's transaction. Those queued `in_bulk` are sent after all others."""
    now = timezone.now()
    Notice.objects.bulk_create(
        Notice(address=address, subject=one_line(subject)[:300], body=body, created_at=now, due_at=now, in_bulk=in_bulk)
        for address in dict.fromkeys(addresses)
    )


def notify_admins(subject: str, body: str) -> None:
    """Emails the admins of the whole agency."""
    notify(access.holders(Right.ADMIN, the_agency().state_id).values_list("email", flat=True), subject, body)


def send_due() -> None:
    started = timezone.now()
    due = Notice.objects.filter(due_at__lte=started).order_by("in_bulk", "id")
    while timezone.now() - started < MAX_RUN_TIME and (notice := due.first()):
        if notice.created_at < started - KEPT_FOR:
            logger.warning("Gave up on notice %s after %s tries", notice.pk, notice.tries)
            notice.delete()
        elif not settings.HAN_EMAIL_RELAY or not _send(notice):
            return


def _send(notice: Notice) -> bool:
    """Sends one notice, or schedules its retry. Returns whether the relay is worth trying for the next one."""
    try:
        automatic_mail(the_agency(), notice.address, notice.subject, notice.body).send()
    except ValueError:
        logger.warning("Notice %s has an address that cannot be written in an email", notice.pk)
    except RelayError as error:
        logger.warning("Notice %s was not sent: %s", notice.pk, error)
        if error.fault != "permanent":
            _retry_later(notice)
            return error.fault != "ours"
    except Exception:
        logger.exception("Notice %s could not be written", notice.pk)
        _retry_later(notice)
        return True
    notice.delete()
    return True


def _retry_later(notice: Notice) -> None:
    wait = timedelta(seconds=min(5 * 2 ** min(notice.tries, 6), 300))
    Notice.objects.filter(pk=notice.pk).update(due_at=timezone.now() + wait, tries=notice.tries + 1)
