"""Messages that the portal cannot use. They are kept with their cause, and block no others."""

from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from audit.trail import record
from cascade.models import Incoming, Kind
from directory import access, sensitive_access
from directory.access import PORTAL, Actor
from directory.models import Person
from directory.system_email import notify_admins
from foundation.errors import NotAllowed, Refusal
from foundation.routes import absolute_url
from foundation.text import one_line

State = Incoming.State
MAX_NOTICES_PER_HOUR = 5


def quarantined() -> QuerySet[Incoming]:
    return Incoming.objects.filter(state=State.QUARANTINED).defer("content").order_by("-pk")


@transaction.atomic
def quarantine(incoming: Incoming, cause: str) -> None:
    """Quarantines a message and notifies admins. The cause may quote it, so is not emailed or audited."""
    incoming.state, incoming.cause = State.QUARANTINED, one_line(cause)[:1000]
    incoming.save(update_fields=["state", "cause", "kind", "warnings"])
    record(PORTAL, "cascade.quarantined", incoming, sender=incoming.sender_name, sha256=incoming.sha256)
    recent = quarantined().filter(sender_name=incoming.sender_name, received_at__gt=timezone.now() - timedelta(hours=1))
    if (count := recent.count()) <= MAX_NOTICES_PER_HOUR:
        last = "Further ones from this sender within the hour get no email.\n\n" * (count == MAX_NOTICES_PER_HOUR)
        consequence = (
            "It is a directory, and has not been imported."
            if incoming.kind == Kind.DIRECTORY
            else "The portal could not use it, so nobody has been alerted and its sender has had no acknowledgement. "
            "It may be an urgent alert."
        )
        notify_admins(
            f"A message from {incoming.sender_name or 'a partner'} is in quarantine",
            f"{consequence}\n\n{last}See why: {absolute_url('quarantine')}\n",
        )


@transaction.atomic
def try_again(actor: Actor, pk: int) -> None:
    """Queues the message to be processed again, as after an upgrade or a change to its partner's settings."""
    incoming = _locked(actor, pk)
    if incoming.partner_id is None:
        raise Refusal("There is nothing here that the portal could try again.")
    Incoming.objects.filter(pk=pk).update(state=State.WAITING, cause="", tries=0)
    record(actor, "cascade.retried", incoming)


@transaction.atomic
def dismiss(actor: Actor, pk: int) -> None:
    """Removes the message from the quarantine list. Its bytes are kept."""
    incoming = _locked(actor, pk)
    Incoming.objects.filter(pk=pk).update(state=State.DISMISSED)
    record(actor, "cascade.dismissed", incoming)


@transaction.atomic
def content_of(actor: Actor, pk: int) -> bytes:
    """Returns the message's bytes. It could not be read, and may be sensitive, so this needs sensitive access."""
    incoming = _locked(actor, pk)
    if isinstance(actor, Person) and (blocker := sensitive_access.find_blocker(actor)):
        raise NotAllowed(blocker.message)
    record(actor, "cascade.quarantine_read", incoming, sha256=incoming.sha256)
    return bytes(incoming.content)


def _locked(actor: Actor, pk: int) -> Incoming:
    access.require_agency_admin(actor)
    incoming = quarantined().filter(pk=pk).select_for_update().first()
    if incoming is None:
        raise Refusal("That message is no longer in quarantine.")
    return incoming
