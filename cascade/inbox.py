"""Fetches unread messages from the Exchange: stores the bytes, commits, and only then marks them read."""

import hashlib
import logging
from collections.abc import Callable
from datetime import timedelta

from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone

from cascade import partners
from cascade.client import Exchange, ExchangeError, Received, Refused, Waiting
from cascade.models import Incoming, Partner
from cascade.quarantine import quarantine
from foundation.text import one_line

logger = logging.getLogger(__name__)
State = Incoming.State
DATABASE_OUTAGES = (OperationalError, InterfaceError)
MAX_RUN_TIME = timedelta(seconds=25)
FAILURES_IN_A_ROW = 3
FETCHES_BEFORE_QUARANTINE = 3


def fetch_and_store(
    exchange: Exchange, listed: list[Waiting], *, kind: str = "", then: Callable[[Incoming], object] | None = None
) -> bool:
    """Stores the listed messages, calling `then` for each. Returns True if time ran out with new ones left.

    Messages that were listed before, and failed to be fetched or marked read, go last so that they block no others.
    """
    since = min((waiting.id for waiting in listed), default=0)
    seen = dict(Incoming.objects.filter(exchange_id__gte=since).values_list("exchange_id", "tries")) if listed else {}
    started, failures = timezone.now(), 0
    for waiting in sorted(listed, key=lambda waiting: seen.get(waiting.id, -1)):
        if timezone.now() - started > MAX_RUN_TIME:
            return waiting.id not in seen
        try:
            incoming = _fetch(exchange, waiting, kind)
            if then:
                then(incoming)
            exchange.mark_read(waiting)
        except ExchangeError as error:
            # A refusal concerns one message. Several other failures in a row mean that the Exchange is down.
            failures += not isinstance(error, Refused)
            if failures >= FAILURES_IN_A_ROW:
                raise
        except DATABASE_OUTAGES:
            raise
        except Exception:
            logger.exception("The Exchange's message %s was left for the next poll", waiting.id)
        else:
            failures = 0
    return False


def store_posted(partner: Partner, content: bytes) -> Incoming:
    """Stores a message that the partner posted to our API, rather than through the Exchange."""
    return Incoming.objects.create(
        partner=partner,
        sender_name=partner.name,
        received_at=timezone.now(),
        content=content,
        sha256=hashlib.sha256(content).hexdigest(),
        state=State.WAITING,
    )


def _fetch(exchange: Exchange, waiting: Waiting, kind: str) -> Incoming:
    try:
        return _store_fetched(exchange.fetch(waiting), kind)
    except ExchangeError as error:
        cause = f"The Exchange lists it but does not hand it over. {error}"
        _record_failed_fetch(waiting, kind, cause, is_refused=isinstance(error, Refused))
        raise
    except DATABASE_OUTAGES:
        raise
    except Exception as error:
        cause = f"The portal failed while fetching it ({type(error).__name__}). See its log."
        _record_failed_fetch(waiting, kind, cause)
        raise


@transaction.atomic
def _store_fetched(received: Received, kind: str) -> Incoming:
    """Stores a message once. After a crash before it is marked read, the same bytes come again under the same id."""
    partner = partners.authenticated_partner(received.sender_oid, received.sender_name)
    Incoming.objects.filter(exchange_id=received.id, sha256="").delete()
    incoming, is_new = Incoming.objects.defer("content").get_or_create(
        exchange_id=received.id,
        sha256=hashlib.sha256(received.content).hexdigest(),
        defaults={
            "partner": partner,
            "sender_name": partner.name if partner else one_line(received.sender_name)[:200],
            "received_at": timezone.now(),
            "content": received.content,
            "kind": kind,
            "state": State.WAITING,
        },
    )
    if is_new and partner is None:
        quarantine(incoming, "The Exchange gave no OID for its sender.")
    return incoming


@transaction.atomic
def _record_failed_fetch(waiting: Waiting, kind: str, cause: str, *, is_refused: bool = False) -> None:
    """Counts a failed fetch. The message stays unread at the Exchange, and is tried at every poll."""
    new = {"sender_name": one_line(waiting.sender_name)[:200], "received_at": timezone.now(), "kind": kind}
    incoming, _ = Incoming.objects.get_or_create(
        exchange_id=waiting.id, sha256="", defaults=new | {"state": State.UNFETCHED}
    )
    incoming.tries += 1
    incoming.save(update_fields=["tries"])
    if incoming.state == State.UNFETCHED and (is_refused or incoming.tries >= FETCHES_BEFORE_QUARANTINE):
        quarantine(incoming, cause)
