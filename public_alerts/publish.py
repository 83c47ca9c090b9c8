"""Publishes a released alert, or withdraws its public version, and retries when that fails."""

import logging
from datetime import datetime, timedelta

from django.db import connection, transaction
from django.db.models import Max
from django.utils import timezone

from alerts.follow_ups import first_in_chain
from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, MessageType, Severity
from audit.trail import record
from directory.access import PORTAL, Actor
from public_alerts import cap_documents, cap_rules, notifications
from public_alerts.alert_chain import PublicChain
from public_alerts.cap_areas import places_of
from public_alerts.models import Edition, Publication, Setback

logger = logging.getLogger(__name__)


def on_release(actor: Actor, alert: Alert) -> None:
    """Updates the public pages and feeds for an alert. Call it in the release's transaction.

    A failure here is queued for retry, and never keeps the alert from its recipients.
    """
    if alert.source or not (alert.public or alert.original):
        return
    first = first_in_chain(alert)
    waiting = Setback.objects.select_related("alert")
    if any(first_in_chain(setback.alert) == first for setback in waiting) or not _try_apply(actor, alert):
        Setback.objects.create(alert=alert)
        notifications.notify_publish_failure(alert)


def retry_failed_publications() -> None:
    """Retries failed publications in order. One that fails again blocks the later ones of its chain."""
    blocked = set()
    for pk in Setback.objects.order_by("pk").values_list("pk", flat=True):
        with transaction.atomic():
            setback = Setback.objects.select_for_update().filter(pk=pk).first()
            if setback is None or (first := first_in_chain(setback.alert)) in blocked:
                continue
            if _try_apply(PORTAL, setback.alert):
                setback.delete()
            else:
                blocked.add(first)


def lock_publications() -> None:
    """Locks all publications until the transaction ends, so that `changed_at` rises in commit order.

    It is a dedicated lock, so that no alert waits behind a long import. SQLite has one writer anyway.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            # The key is not an import path. It must stay the same across releases that share a database.
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext('console.public'))")


def build_publication(alert: Alert, chain: PublicChain) -> tuple[Publication, list[Edition]]:
    """Returns the unsaved publication and editions for a stamped public alert. The preview uses it too."""
    assert alert.public and not alert.sensitive and alert.sent_at
    latest, is_withdrawal = chain.latest, alert.msg_type in WITHDRAWALS
    is_all_clear = cap_rules.is_all_clear(alert)
    if is_withdrawal or is_all_clear:
        default_expiry = alert.sent_at + cap_rules.CLOSING_LIFETIME
    else:
        default_expiry = max(
            [alert.sent_at + cap_rules.DEFAULT_LIFETIME, *([chain.in_effect.expires_at] if chain.in_effect else [])]
        )
    publication = Publication(
        alert=alert,
        agency_name=alert.agency_name,
        status=alert.status,
        # If no earlier message is in effect, the public gets an update as a new alert.
        msg_type=MessageType.CANCEL if is_withdrawal else MessageType.UPDATE if chain.in_effect else MessageType.ALERT,
        severity=alert.severity,
        is_high_priority=cap_rules.is_high_priority(alert),
        is_all_clear=is_all_clear,
        places=places_of(alert, latest.places if latest else ()),
        sent_at=alert.sent_at,
        expires_at=(alert.expires_at or default_expiry).replace(microsecond=0),
    )
    return publication, cap_documents.build_editions(publication, chain.editions)


def build_withdrawal(chain: PublicChain, *, with_title: bool = True) -> tuple[Publication, list[Edition]]:
    """Returns an unsaved Cancel that says only that the alert no longer applies, and its editions, English first."""
    assert chain.latest
    now = timezone.now().replace(microsecond=0)
    publication = Publication(
        agency_name=chain.latest.agency_name,
        status=chain.latest.status,
        msg_type=MessageType.CANCEL,
        severity=Severity.MINOR,
        places=chain.latest.places,
        sent_at=now,
        expires_at=now + cap_rules.CLOSING_LIFETIME,
    )
    return publication, cap_documents.build_editions(publication, chain.editions, with_title=with_title)


def publish_withdrawal(actor: Actor, line: PublicChain, *, with_title: bool = True) -> Publication:
    """Publishes what `build_withdrawal` returns. The caller holds `lock_publications`."""
    publication, drafted = build_withdrawal(line, with_title=with_title)
    _store(line, publication, drafted)
    record(actor, "public.withdrawn", line.first, number=publication.pk)
    return publication


def _try_apply(actor: Actor, alert: Alert) -> bool:
    """Applies the alert in a savepoint, and returns whether that succeeded."""
    try:
        with transaction.atomic():
            _apply(actor, alert)
    except Exception:
        logger.exception("The public side of %s could not be stored", alert.identifier)
        return False
    return True


def _apply(actor: Actor, alert: Alert) -> None:
    if not (alert.public or PublicChain.of(alert).latest):
        return
    lock_publications()
    chain = PublicChain.of(alert)
    if alert.public and (chain.latest or alert.msg_type not in WITHDRAWALS):
        publication, drafted = build_publication(alert, chain)
        _store(chain, publication, drafted)
        record(actor, "public.published", alert, number=publication.pk, feeds=[edition.feed for edition in drafted])
    elif chain.in_effect and alert.msg_type in WITHDRAWALS:
        # Nothing can follow a withdrawal, so this is the last chance to take the advice back from the public.
        publish_withdrawal(actor, chain)
    elif chain.unchecked_update:
        notifications.notify_private_update(chain, alert)


def _store(chain: PublicChain, publication: Publication, drafted: list[Edition]) -> None:
    earlier = [] if publication.msg_type == MessageType.ALERT else chain.editions
    publication.line, publication.changed_at = chain.first, _next_second()
    publication.listed_until = max([publication.expires_at, *(each.listed_until for each in chain.publications)])
    publication.save()
    cap_documents.save_editions(publication, drafted, earlier)
    if chain.latest:
        Publication.objects.filter(pk=chain.latest.pk).update(replaced_by=publication)


def _next_second() -> datetime:
    """Returns a whole second later than every other publication's `changed_at`.

    Last-Modified counts whole seconds, so two publications in one second would hide the later from a reader.
    """
    now = timezone.now().replace(microsecond=0)
    last: datetime | None = Publication.objects.aggregate(last=Max("changed_at"))["last"]
    return max(now, last + timedelta(seconds=1)) if last else now
