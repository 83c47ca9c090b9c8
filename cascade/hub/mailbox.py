"""The payload store behind both exchanges. Every query starts from the caller, who sees only their own."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from audit.trail import record
from cascade.hub.models import Certificate, Partner, Payload, PayloadFile, Status
from cascade.hub.soap_codec import Fault
from directory.access import Actor, System, require_agency_admin


@dataclass(frozen=True)
class Mailbox:
    caller: Certificate

    @property
    def partner(self) -> Partner:
        return self.caller.partner

    def received(self) -> QuerySet[Payload]:
        return Payload.objects.filter(receiver=self.partner)

    def sent(self) -> QuerySet[Payload]:
        return Payload.objects.filter(sender=self.partner)

    def all(self) -> QuerySet[Payload]:
        return Payload.objects.filter(Q(receiver=self.partner) | Q(sender=self.partner))

    @transaction.atomic
    def post(
        self,
        activity_id: int,
        name: str,
        content: bytes,
        receivers: Sequence[Partner],
        *,
        note: str = "",
        alert_identifier: str = "",
    ) -> list[int]:
        """Store a copy for each receiver, all or none, and return their ids."""
        file, now, ids = PayloadFile.objects.create(content=content), timezone.now(), []
        for receiver in dict.fromkeys(receivers):
            payload = Payload.objects.create(
                activity_id=activity_id,
                name=name,
                file=file,
                sender=self.partner,
                receiver=receiver,
                sent_by=self.caller,
                sent_at=now,
                sender_note=note,
                alert_identifier=alert_identifier,
            )
            record(self._actor, "hub.sent", payload, to=receiver.oid, activity=activity_id, size=len(content))
            ids.append(payload.pk)
        return ids

    @transaction.atomic
    def mark_read(self, payload: Payload) -> None:
        """Marks a received payload as read. A second call changes nothing."""
        unread = self.received().filter(pk=payload.pk, status=Status.SENT)
        if unread.update(status=Status.READ, read_at=timezone.now(), read_by=self.caller):
            record(self._actor, "hub.read", payload)

    @property
    def _actor(self) -> System:
        return System(f"Hub partner {self.partner.name} ({self.partner.oid})")


def enrolled_partners() -> QuerySet[Partner]:
    return Partner.objects.filter(revoked_at=None).order_by("pk")


def not_found(payload_id: int | None) -> str:
    """Returns the same error text whether the payload does not exist or is someone else's."""
    return f"You have no such message with the id {payload_id}."


def get_payload(payloads: QuerySet[Payload], payload_id: int | None) -> Payload:
    payload = payloads.filter(pk=payload_id or 0).first()
    if payload is None:
        raise Fault(not_found(payload_id))
    return payload


def content_of(payload: Payload) -> bytes:
    if payload.file is None:
        raise Fault(f"Message {payload.pk} was archived, and its content deleted.")
    return bytes(payload.file.content)


@transaction.atomic
def archive(actor: Actor, days: int) -> int:
    """Delete the content of what was read more than `days` ago, and return how many. Unread messages are kept."""
    require_agency_admin(actor)
    old = Payload.objects.filter(status=Status.READ, read_at__lt=timezone.now() - timedelta(days=days))
    count = old.update(status=Status.ARCHIVED, file=None)
    PayloadFile.objects.filter(payloads=None).only("pk").delete()
    record(actor, "hub.archived", days=days, count=count)
    return count
