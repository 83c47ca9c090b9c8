"""Provides Exchange clients, records whether their calls succeed, and notifies admins of an outage."""

import logging
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from cascade.client import Exchange, ExchangeError, ExchangeSettings, Misconfigured, connect
from cascade.models import Contact
from directory.system_email import notify_admins
from foundation.routes import absolute_url
from foundation.text import one_line

logger = logging.getLogger(__name__)
POLL, SEND, PARTNERS, DIRECTORIES = "poll", "send", "partners", "directories"
NOTIFY_AFTER = timedelta(minutes=5)
NOTIFY_AGAIN_AFTER = timedelta(hours=6)

# A client serves one thread at a time, and each run of a job has a new thread. Reading a WSDL for each would be slow.
_idle_clients: dict[ExchangeSettings, deque[Exchange]] = defaultdict(deque)


def is_set_up() -> bool:
    return settings.HAN_EXCHANGE is not None


@contextmanager
def exchange_client(name: str) -> Iterator[Exchange]:
    """Yields a client. An ExchangeError ends the block, and is recorded under `name` rather than raised."""
    assert settings.HAN_EXCHANGE
    idle, row = _idle_clients[settings.HAN_EXCHANGE], Contact.objects.filter(name=name)
    try:
        client = idle.pop()
    except IndexError:
        client = connect(settings.HAN_EXCHANGE)
    if not row.update(started_at=timezone.now()):
        Contact.objects.get_or_create(name=name, defaults={"started_at": timezone.now()})
    try:
        yield client
    except ExchangeError as error:
        _record_failure(name, error)
    except Exception:
        row.update(finished_at=timezone.now())
        raise
    else:
        now = timezone.now()
        row.update(finished_at=now, succeeded_at=now, problem="", failing_since=None)
    finally:
        client.close()
        idle.append(client)


def current_failure() -> Contact | None:
    """Returns the failing poll or send that is blocking cascades, if there is one."""
    return Contact.objects.filter(name__in=[POLL, SEND]).exclude(problem="").first() if is_set_up() else None


@transaction.atomic
def _record_failure(name: str, error: ExchangeError) -> None:
    now, problem = timezone.now(), one_line(str(error))[:500]
    row = Contact.objects.select_for_update().get(name=name)
    if problem != row.problem:
        logger.warning("The Exchange failed (%s): %s", name, problem)
    row.finished_at, row.problem, row.failing_since = now, problem, row.failing_since or now
    is_serious = isinstance(error, Misconfigured) or now - row.failing_since >= NOTIFY_AFTER
    # An Exchange need not carry directories at all.
    if is_serious and name != DIRECTORIES and not Contact.objects.filter(admins_told_at__gt=now - NOTIFY_AGAIN_AFTER):
        row.admins_told_at = now
        notify_admins(
            "The portal cannot use the PHIN Exchange",
            f"{problem}\n\nPartners' alerts wait at the Exchange, and ours wait here; the portal keeps trying. "
            f"A partner that stays silent is alerted directly.\n\n{absolute_url('partners')}\n",
        )
    row.save()
