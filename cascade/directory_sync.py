"""Exchanging directories with partners, over the File Exchange and under an activity of their own (Guide 3.7)."""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from audit.trail import record
from cascade import exchange_health, inbox, outbox
from cascade.models import Incoming, Kind, Outgoing, Partner
from cascade.quarantine import quarantine
from directory import access
from directory.access import PORTAL, Actor
from directory.imports.dsml.partner_import import import_dsml
from foundation.errors import Refusal
from foundation.jobs import run_all_then_raise, skipping_on_error

JOB = "partners' directories"
SEND_INTERVAL = timedelta(days=7)
MAX_TRIES = 3


@transaction.atomic
def send_directory(actor: Actor, partner: Partner) -> None:
    access.require_agency_admin(actor)
    if not partner.on_exchange:
        raise Refusal(f"{partner} is not on the Exchange. Export the directory, and give them the file.")
    if not partner.outgoing.filter(kind=Kind.DIRECTORY, state=Outgoing.State.WAITING).exists():
        outbox.queue(partner, Kind.DIRECTORY)
        record(actor, "directory.send_asked", partner, oid=partner.oid)


def exchange_directories() -> None:
    """Sends and imports directories. It is a separate job, so that a large file holds up no alert."""
    if settings.HAN_EXCHANGE is None:
        return
    recent = Outgoing.objects.filter(kind=Kind.DIRECTORY, created_at__gt=timezone.now() - SEND_INTERVAL)
    for partner in Partner.objects.filter(gets_directory=True, is_listed=True).exclude(pk__in=recent.values("partner")):
        with skipping_on_error("The directory for partner", partner.pk):
            send_directory(PORTAL, partner)
    outbox.send_due([Kind.DIRECTORY], exchange_health.DIRECTORIES)
    with exchange_health.exchange_client(exchange_health.DIRECTORIES) as exchange:
        inbox.fetch_and_store(exchange, exchange.unread_files(settings.HAN_EXCHANGE.directory), kind=Kind.DIRECTORY)
    waiting = _directories().filter(state=Incoming.State.WAITING)
    run_all_then_raise(waiting.defer("content").order_by("pk"), _import_directory)


def _directories() -> QuerySet[Incoming]:
    return Incoming.objects.filter(kind=Kind.DIRECTORY)


def _import_directory(incoming: Incoming) -> None:
    partner, row = incoming.partner, Incoming.objects.filter(pk=incoming.pk)
    assert partner
    row.update(tries=incoming.tries + 1)
    try:
        if incoming.tries >= MAX_TRIES:
            raise Refusal("The portal failed each time that it tried to import this directory. See its log.")
        if not partner.takes_directory:
            raise Refusal(
                "It is a directory, and we take none from this partner. Change their settings, then try again."
            )
        if partner.area_id is None:
            raise Refusal("It is a directory, and the Exchange does not say which area this partner speaks for.")
        if _directories().filter(partner=partner, state=Incoming.State.TAKEN, pk__gt=incoming.pk).exists():
            raise Refusal("It is a directory, and a later one from this partner has been taken in.")
        import_dsml(PORTAL, bytes(incoming.content), partner.oid, jurisdictions=[partner.area_id])
    except Refusal as refusal:
        quarantine(incoming, str(refusal))
    else:
        # The directory now holds what the file did, and a copy a week would fill the database.
        row.update(state=Incoming.State.TAKEN, content=b"")
