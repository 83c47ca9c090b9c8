"""What the holder of a personal link may see and do."""

from dataclasses import dataclass
from functools import cached_property

from alerts.models import Alert
from alerts.renderings.content import Occasion, content_of
from alerts.vocabulary import WITHDRAWALS
from delivery import permissions
from delivery.chain import Chain
from delivery.chain.answers import Answers
from delivery.links import Addressee, read_token
from delivery.models import Recipient
from directory import sensitive_access
from directory.alternates import is_alternate_for
from directory.models import Person
from foundation.times import first_known_zone


@dataclass(frozen=True)
class LinkVisit:
    recipient: Recipient
    alternate: Person | None
    visitor: Person | None
    """Whoever is signed in."""

    @classmethod
    def by_token(cls, token: str, visitor: Person | None) -> "LinkVisit | None":
        if not (found := read_token(token)):
            return None
        recipient, alternate_id = found
        visit = cls(recipient, Person.objects.get(pk=alternate_id) if alternate_id else None, visitor)
        return visit if visit.holder.is_active else None

    @property
    def alert(self) -> Alert:
        return self.recipient.alert

    @property
    def holder(self) -> Person:
        """The person the link was sent to, or the one they were merged into. A merge opens nothing sensitive."""
        person = self.alternate or self.recipient.person
        return person.merged_into if person.merged_into and not self.alert.sensitive else person

    @property
    def needs_sign_in(self) -> bool:
        return self.alert.sensitive and self.visitor != self.holder

    @property
    def blocker(self) -> sensitive_access.Blocker | None:
        return sensitive_access.find_blocker(self.holder) if self.alert.sensitive and not self.alternate else None

    @cached_property
    def is_former_alternate(self) -> bool:
        return self.alternate is not None and not is_alternate_for(self.alternate, self.recipient.person)

    @property
    def may_acknowledge(self) -> bool:
        return not self.needs_sign_in and self.blocker is None and not self.is_former_alternate

    def standing_answer(self) -> Recipient | None:
        """Returns the row whose answer stands for the recipient, if the reader may read it."""
        if not (self.alert.response_options and self.may_read):
            return None
        if len(self.chain.versions) == 1:
            return None if self.recipient.answer is None else self.recipient
        row = Answers(self.alert).of(self.recipient)
        return row if row and permissions.may_read(self.holder, row.alert) else None

    @property
    def may_read(self) -> bool:
        """An alternate reads a sensitive alert only if it was sent to them too."""
        return not self.alert.sensitive or (not self.needs_sign_in and permissions.may_read(self.holder, self.alert))

    def occasion(self, default_zone: str) -> Occasion:
        recipient, holder = self.recipient, self.holder
        return Occasion(
            content_of(self.alert, secure=self.may_read, language=holder.language),
            recipient.delivery_time,
            recipient.deadline,
            recipient.must_acknowledge,
            first_known_zone(holder.time_zone, default_zone),
            on_behalf_of=recipient.name if self.alternate else "",
        )

    @cached_property
    def chain(self) -> Chain:
        return Chain.of(self.alert)

    def superseded_by(self) -> tuple[Alert, str] | None:
        """Returns the latest follow-up that applies to this reader, and the path of their own link to it, if any.

        One that was sent to the person for whom they are the alternate applies to them too.
        """
        if not (later := self.chain.later_than(self.alert)):
            return None
        holder, person = self.holder, self.recipient.person
        entries = {holder.pk, person.pk, person.merged_into_id or person.pk}
        rows = list(self.chain.recipients(later).filter(person__in=entries).select_related("alert__delivery"))
        paths = {row.alert_id: Addressee.of(row).path for row in rows if row.person_id == holder.pk}
        sent = {row.alert_id for row in rows}
        bearing = [alert for alert in later if alert.pk in sent or alert.msg_type in WITHDRAWALS]
        return (bearing[-1], paths.get(bearing[-1].pk, "")) if bearing else None

    def outdated_by(self) -> Alert | None:
        """Returns the follow-up that makes these words outdated for this reader: its own, or a forwarded alert's."""
        later = self.superseded_by()
        return self.chain.stopped_by(self.alert) or (later[0] if later else self.chain.source_change(self.alert))
