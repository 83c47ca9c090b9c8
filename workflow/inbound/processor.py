"""Processes the cascade inbox. Each message is applied in one transaction, or quarantined."""

import logging
from dataclasses import dataclass, replace

from django.db import OperationalError, transaction
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import MessageType
from audit.trail import record
from cascade import exchange_health, inbox, outbox
from cascade.conversion import our_envelope
from cascade.dispatch import record_answer
from cascade.formats import (
    MAX_BYTES,
    Acknowledgement,
    CapAlert,
    CascadeAlert,
    CascadeMessage,
    MessageError,
    message_key,
    read_message,
    write_message,
)
from cascade.formats.errors import quoted
from cascade.models import Arrival, Incoming, Kind, Partner
from cascade.quarantine import quarantine
from directory.agency import the_agency
from foundation.errors import Invalid, Refusal
from foundation.jobs import run_all_then_raise
from foundation.text import one_line
from workflow.inbound import alert_chain, deduplication, delivery_reports, release, to_alert

logger = logging.getLogger(__name__)
State = Incoming.State
POLL_JOB = "poll the Exchange"
MAX_TRIES = 3
USABLE_YEARS = range(1971, 3000)


@dataclass(frozen=True)
class Receipt:
    """The result of processing a message.

    `acknowledgement` is EDXL, for an alert that was accepted or was a duplicate. `refusal` says why a message was
    quarantined.
    """

    acknowledgement: bytes | None = None
    alert: Alert | None = None
    refusal: str = ""
    warnings: tuple[str, ...] = ()


def receive(partner: Partner, content: bytes) -> Receipt:
    """Stores and processes a message that an authenticated partner posted. Call it outside any transaction."""
    if len(content) > MAX_BYTES:
        raise Invalid.field("", f"A message can be up to {MAX_BYTES // 2**20} MB.")
    with transaction.atomic():
        return process(inbox.store_posted(partner, content))


def poll() -> None:
    """Fetches from the Exchange. Each message is acknowledged as it is stored, so a long backlog delays none."""
    if exchange_health.is_set_up():
        with exchange_health.exchange_client(exchange_health.POLL) as exchange:
            while inbox.fetch_and_store(exchange, exchange.unread(), then=process):
                outbox.send_due()
        outbox.send_due()


def process_waiting() -> None:
    """Processes messages that a crash left stored but not applied, and those released from quarantine."""
    waiting = Incoming.objects.filter(state=State.WAITING).exclude(kind=Kind.DIRECTORY)
    run_all_then_raise(waiting.defer("content").order_by("pk")[:200], process)


@transaction.atomic
def process(stored: Incoming) -> Receipt:
    if stored.partner is None:
        return Receipt(refusal=stored.cause)
    release.lock_partner(stored.partner.pk)
    incoming = Incoming.objects.filter(pk=stored.pk, state=State.WAITING).first()
    if incoming is None:
        return Receipt()
    try:
        with transaction.atomic():
            return _apply(incoming, stored.partner)
    except (MessageError, Refusal) as error:
        cause = str(error)
    except Exception as error:
        logger.exception("Incoming message %s could not be applied", incoming.pk)
        # A database error, such as a deadlock, may be temporary.
        if isinstance(error, OperationalError) and incoming.tries + 1 < MAX_TRIES:
            Incoming.objects.filter(pk=incoming.pk).update(tries=incoming.tries + 1)
            return Receipt(refusal="The portal has stored it but could not apply it yet. Sending it again is safe.")
        cause = f"The portal failed while applying it ({type(error).__name__}). See its log."
    quarantine(incoming, cause)
    return Receipt(refusal=incoming.cause, warnings=tuple(incoming.warnings))


def _apply(incoming: Incoming, partner: Partner) -> Receipt:
    reading = read_message(bytes(incoming.content))
    message, incoming.warnings = reading.message, [one_line(warning) for warning in reading.warnings]
    if isinstance(message, CapAlert):
        raise Refusal("It is bare CAP. A cascade needs the EDXL envelope, which says who sent it and whom it is for.")
    if message.envelope.partner_oid != partner.oid:
        raise Refusal(
            f"It says that it is from {quoted(message.envelope.sender_id)}, but {partner.audit_name} sent it."
        )
    message, alert, acknowledgement = _with_usable_times(message, incoming), None, None
    if isinstance(message, CascadeAlert):
        incoming.kind = Kind.ALERT
        incoming.state, alert = _accept_alert(incoming, partner, message)
        envelope = our_envelope(f"{the_agency().state.postal}-ACK-{incoming.pk}", timezone.now())
        acknowledgement = write_message(message.acknowledgement(envelope))
        if incoming.exchange_id is not None:
            outbox.queue(partner, Kind.ACKNOWLEDGEMENT, answers=incoming, content=acknowledgement)
    else:
        incoming.kind = Kind.ACKNOWLEDGEMENT if isinstance(message, Acknowledgement) else Kind.REPORT
        incoming.state = State.TAKEN if record_answer(partner, message) else State.UNMATCHED
    incoming.save(update_fields=["kind", "state", "warnings"])
    return Receipt(acknowledgement, alert, warnings=tuple(incoming.warnings))


def _with_usable_times(message: CascadeMessage, incoming: Incoming) -> CascadeMessage:
    """Replaces unusable send times with the time of receipt.

    A system with no time to give may write the year 1, which cannot be shown in a time zone behind UTC.
    """
    received_at = incoming.received_at.replace(microsecond=0)
    if message.envelope.sent.year not in USABLE_YEARS:
        message = replace(message, envelope=replace(message.envelope, sent=received_at))
    if isinstance(message, CascadeAlert) and message.sent.year not in USABLE_YEARS:
        incoming.warnings.append(f"Its send time is in the year {message.sent.year}, so the time of receipt is used.")
        message = replace(message, sent=received_at)
    return message


def _accept_alert(incoming: Incoming, partner: Partner, message: CascadeAlert) -> tuple[str, Alert | None]:
    details = {"identifier": to_alert.as_stored(message.identifier), "sha256": incoming.sha256}
    if the_agency().oid in {message.sender, *(addition.agency_oid for addition in message.additions)}:
        record(partner, "cascade.looped", incoming, **details)
        return State.LOOP, None
    if first := deduplication.find_repeated_arrival(partner, message):
        record(partner, "cascade.repeated", first.alert, **details)
        return State.REPEAT, first.alert
    originals = alert_chain.originals_of(partner, message)
    sensitive = _is_sensitive(message, originals)
    alert, flags = to_alert.create_alert(partner, message, sensitive=sensitive)
    alert.original = originals[0].alert if originals else None
    alert.save(update_fields=["original"])
    envelope = message.envelope.reference
    arrival = Arrival.objects.create(
        alert=alert,
        incoming=incoming,
        partner=partner,
        received_at=incoming.received_at,
        content_hash=message_key(message).content_hash,
        envelope=[one_line(part) for part in (envelope.distribution_id, envelope.sender_id, envelope.sent)],
        references=alert_chain.references_in(message),
        line=alert.pk,
        is_addressed=to_alert.is_addressed(message),
        flags=flags,
        look_at=incoming.received_at + delivery_reports.check_interval(),
    )
    alert_chain.join_chain(arrival, originals)
    record(partner, "cascade.received", alert, sensitive=sensitive, **details)
    release.hold_or_release(arrival)
    return State.TAKEN, alert


def _is_sensitive(message: CascadeAlert, originals: list[Arrival]) -> bool:
    """Whether to treat the message as sensitive: it is marked so, or an alert in its chain is.

    An update with no audience whose original has not arrived is also sensitive. It will go to the original's
    recipients, and the original may turn out to be sensitive.
    """
    if message.msg_type == MessageType.UPDATE and not (originals or to_alert.is_addressed(message)):
        return True
    chain = Arrival.objects.filter(line__in=[each.line for each in originals])
    return message.sensitive or chain.filter(alert__sensitive=True).exists()
