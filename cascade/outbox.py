"""Sends the outbox, at least once: claims a row, sends it outside any transaction, and records the result."""

import logging
from collections.abc import Collection
from datetime import timedelta

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import transaction
from django.db.models import Case, F, QuerySet, When
from django.utils import timezone

from audit.trail import record
from cascade import exchange_health
from cascade.client import Exchange, Refused, TryLater
from cascade.conversion import message_for_dispatch
from cascade.formats import CapAlert, read_message
from cascade.models import Dispatch, Incoming, Kind, Outgoing, Partner
from delivery.chain import Chain
from directory.access import PORTAL
from directory.agency import the_agency
from directory.imports.dsml.export import export_dsml
from directory.system_email import notify_admins
from foundation.routes import absolute_url
from foundation.text import one_line

logger = logging.getLogger(__name__)
State = Outgoing.State
MESSAGES = (Kind.ALERT, Kind.ACKNOWLEDGEMENT, Kind.REPORT)
MAX_BACKOFF_SECONDS = 30
MAX_RUN_TIME = timedelta(seconds=25)
GIVE_UP_AFTER = timedelta(days=3)
FAILURES_IN_A_ROW = 3


def queue(
    partner: Partner,
    kind: Kind,
    *,
    dispatch: Dispatch | None = None,
    answers: Incoming | None = None,
    content: bytes = b"",
) -> Outgoing:
    """Adds a message to the outbox, in the caller's transaction."""
    now = timezone.now()
    return Outgoing.objects.create(
        partner=partner, kind=kind, dispatch=dispatch, answers=answers, content=content, created_at=now, due_at=now
    )


def drop(rows: QuerySet[Outgoing]) -> None:
    """Marks as dropped those rows that are still waiting, so that they are not tried again."""
    rows.filter(state=State.WAITING).update(state=State.DROPPED, due_at=None)


def send_due(kinds: Collection[Kind] = MESSAGES, contact: str = exchange_health.SEND) -> None:
    """Sends the messages that are due. Safe to run twice at once. Stops early when the Exchange seems to be down."""
    if not exchange_health.is_set_up() or not (row := _claim(kinds)):
        return
    started, failures = timezone.now(), 0
    with exchange_health.exchange_client(contact) as exchange:
        while row:
            error = _attempt(exchange, row)
            failures = failures + 1 if error else 0
            is_over = failures >= FAILURES_IN_A_ROW or timezone.now() - started > MAX_RUN_TIME
            row = None if is_over else _claim(kinds)
        if error:
            raise error


def _claim(kinds: Collection[Kind]) -> Outgoing | None:
    assert settings.HAN_EXCHANGE
    now = timezone.now()
    lease = timedelta(seconds=settings.HAN_EXCHANGE.timeout + settings.HAN_EXCHANGE.connect_timeout)
    urgency = Case(*(When(kind=kind, then=rank) for rank, kind in enumerate(Kind)))
    due = Outgoing.objects.filter(due_at__lte=now, kind__in=kinds).order_by(urgency, "due_at", "pk")
    for pk in list(due.values_list("pk", flat=True)):
        row = Outgoing.objects.select_related("partner", "dispatch__alert").get(pk=pk)
        if not _must_wait(row) and due.filter(pk=pk).update(due_at=now + lease, tries=F("tries") + 1):
            return row
    return None


def _must_wait(row: Outgoing) -> bool:
    """Whether an earlier message of the same chain is still waiting for this partner.

    An update goes after its original, and a notice after the main message: a system may need those first.
    """
    if row.dispatch is None or (row.dispatch.alert.original is None and not row.dispatch.is_notice):
        return False
    ahead = Outgoing.objects.filter(partner=row.partner, state=State.WAITING, pk__lt=row.pk)
    return ahead.filter(dispatch__alert__in=Chain.of(row.dispatch.alert).versions).exists()


def _attempt(exchange: Exchange, row: Outgoing) -> TryLater | None:
    try:
        _send(exchange, row)
    except TryLater as error:
        if timezone.now() - row.created_at > GIVE_UP_AFTER:
            _record_failure(row, f"It could not be sent for {GIVE_UP_AFTER.days} days. {error}")
        else:
            due_at = timezone.now() + timedelta(seconds=min(2 ** min(row.tries + 1, 10), MAX_BACKOFF_SECONDS))
            Outgoing.objects.filter(pk=row.pk, state=State.WAITING).update(due_at=due_at, problem=_problem_text(error))
        return error
    except Refused as error:
        _record_failure(row, f"It could not be sent. {error}")
    except DatabaseError:
        raise
    except Exception as error:
        # Such as an attachment's file that is gone. It must not block the rest, nor be retried silently forever.
        logger.exception("Outgoing message %s could not be written", row.pk)
        _record_failure(row, f"The portal could not write it ({type(error).__name__}).")
    else:
        _record_success(row)
    return None


def _send(exchange: Exchange, row: Outgoing) -> None:
    if row.dispatch:
        exchange.send(message_for_dispatch(row.dispatch), to=row.partner.oid)
    elif row.kind == Kind.DIRECTORY:
        assert settings.HAN_EXCHANGE
        name = f"directory-{the_agency().oid}.xml"
        content = export_dsml(PORTAL, role_holders_only=True)
        exchange.send_file(settings.HAN_EXCHANGE.directory, name, content, to=row.partner.oid)
    else:
        answer = read_message(bytes(row.content)).message
        assert not isinstance(answer, CapAlert)
        exchange.send(answer, to=row.partner.oid)


@transaction.atomic
def _record_success(row: Outgoing) -> None:
    Outgoing.objects.filter(pk=row.pk).update(state=State.SENT, due_at=None, problem="", sent_at=timezone.now())
    if row.dispatch:
        if row.dispatch.main_messages().exists():
            # Expect no answer to a notice: a system may take it for a repeat, and answer the main message alone.
            Dispatch.objects.filter(pk=row.dispatch.pk, failure="").update(answer_by=None)
        details = {"partner": row.partner.oid, "distribution_id": row.dispatch.distribution_id}
        record(PORTAL, "cascade.sent", row.dispatch.alert, **details)
    elif row.kind == Kind.DIRECTORY:
        record(PORTAL, "directory.sent", row.partner, oid=row.partner.oid)


@transaction.atomic
def _record_failure(row: Outgoing, problem: str) -> None:
    problem = _problem_text(problem)
    if not Outgoing.objects.filter(pk=row.pk, state=State.WAITING).update(
        state=State.FAILED, due_at=None, problem=problem
    ):
        return
    if row.dispatch:
        unanswered = Dispatch.objects.filter(pk=row.dispatch.pk, answer_by__isnull=False)
        unanswered.update(failure=problem, answer_by=timezone.now())
    elif row.kind != Kind.REPORT:
        notify_admins(
            f"Our {row.get_kind_display().lower()} did not reach {row.partner}",
            f"{problem}\n\n{absolute_url('partner', row.partner_id)}\n",
        )


def _problem_text(problem: object) -> str:
    return one_line(str(problem))[:500]
